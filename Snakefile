# Hellstern and Shojaie (2025), from config/config.yaml to every figure. See docs/architecture.md.
import os
import sys
from pathlib import Path

from snakemake.utils import min_version

from varorder.pipeline.wiring import Wire, make_plan

min_version("9.27")

given = workflow.config_settings
plan = make_plan(Path(workflow.basedir), given.configfiles, given.config)


report: "workflow/report/workflow.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/study.smk"
include: "workflow/rules/applications.smk"
include: "workflow/rules/robustness.smk"


# Every figure of the paper.
rule all:
    default_target: True
    input:
        rules.coefficients.output,
        rules.errors.output,
        rules.collect.output,
        rules.summarize.output,
        rules.plot.output,
        rules.describe.output,
        finished_for_report(
            rules.application_tables,
            rules.plot_applications,
            rules.claim_tables,
            rules.plot_robustness,
        ),
    message:
        "The figures are in figures/, and the results in results/"


rule applications:
    """The paper's forecasting tables."""
    input:
        rules.backtest.output,
        rules.application_tables.output,
        rules.plot_applications.output,
    message:
        "The tables are in results/tables/applications.md"


rule robustness:
    """The studies over many draws, and the verdict on each claim."""
    input:
        rules.collect_robustness.output,
        rules.summarize_robustness.output,
        rules.claims.output,
        rules.claim_tables.output,
        rules.plot_robustness.output,
    message:
        "The verdicts are in results/tables/claims.md"


rule reproduction:
    """All of the above, and the page that sums them up."""
    input:
        rules.all.input,
        rules.applications.input,
        rules.robustness.input,
        rules.page.output,
    message:
        "The page is results/reproduction.md"
