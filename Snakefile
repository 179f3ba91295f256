# Hellstern and Shojaie (2025), from config/config.yaml to every figure.
from varorder.workflow import RULES

# The paper's config is read from config/ beside this file.
PROJECT = workflow.current_basedir

# A `configfile:` line of your own goes here, above the rules.


# They ship with the package; in the repository, they are in workflow/.
include: RULES


# Rules of your own go here. RESULTS, FIGURES and LOGS name the output folders.


rule all:
    default_target: True
    input:
        rules.figures.input,
    message:
        f"The figures are in {FIGURES}/, and the results in {RESULTS}/"
