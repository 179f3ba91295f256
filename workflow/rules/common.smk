import os
import sys
from pathlib import Path

from varorder.pipeline import console, layers
from varorder.pipeline.plan import Plan

IS_MODULE = workflow.modifier.parent_modifier is not None
TEMPLATES = Path(str(workflow.current_basedir)).parent / "report"


def config_layers():
    project = Path(str(globals().get("PROJECT", TEMPLATES.parents[1])))
    if IS_MODULE:
        return layers.module_layers(project, config)
    given = workflow.config_settings
    return layers.run_layers(project, config, workflow.configfiles, given.configfiles, given.config)


plan = Plan(config_layers, config)
RESULTS, FIGURES, LOGS, STORE = plan.results, plan.figures, plan.logs, plan.store
# Each rule runs one subcommand of src/varorder/pipeline/steps.py, on its files in their order.
# As a path, the interpreter is no param that Snakemake tracks, so moving it reruns nothing.
STEP = [Path(sys.executable), "-P", "-m", "varorder.pipeline.steps"]


def figure_files(folder, target, category):
    """Each figure in each of its formats, and its caption. The report shows the first format."""
    for layout in plan.layouts(target):
        caption = f"{RESULTS}/captions/{target}/{layout.name}.rst"
        first, *others = (f"{folder}/{layout.name}.{suffix}" for suffix in layout.formats)
        details = {"category": category, "labels": {"figure": layout.name}}
        yield from [report(first, caption=os.path.abspath(caption), **details), *others, caption]


def table_files(name):
    stem = f"{RESULTS}/tables/{name}"
    page = report(f"{stem}.html", category="Tables", labels={"table": name})
    return [f"{stem}.md", f"{stem}.tex", page]


def finished_for_report(*optional):
    """A report also shows the other targets' results, where they have been made."""
    outputs = [one.output for one in optional if layers.is_report()]
    return [file for output in outputs if all(map(os.path.exists, output)) for file in output]


if not IS_MODULE:

    onstart:
        jobs = list(workflow.dag.needrun_jobs())
        for note in plan.project.notes:
            logger.warning(f"Note: {note}")
        seconds = [plan.order(job.wildcards).seconds for job in jobs if job.name == "simulate"]
        if workflow.local_exec and not (
            workflow.output_settings.verbose or workflow.output_settings.printshellcmds
        ):
            console.shorten(logger, seconds, len(jobs), workflow.cores)
