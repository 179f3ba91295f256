"""Which figures a run can fill, and with which panels and criteria."""

from collections.abc import Mapping
from typing import Any

from varorder import plugins
from varorder.config.model import Config, Figure, ResolvedStudy
from varorder.selection.criteria import CRITERIA

Layout = dict[str, Any]


def main_figures(config: Config) -> dict[str, Layout]:
    layouts = _study_figures(config, config.main_studies(), extras=[])
    for name, figure in config.figures.items():
        if figure.kind == "population_loss" and config.run is None:
            layouts[name] = {"kind": figure.kind, "name": name, "title": figure.title}
    return layouts


def robustness_figures(config: Config) -> dict[str, Layout]:
    studies = config.robustness_studies()
    layouts = {
        name: layout
        for name, layout in _study_figures(
            config, studies, config.robustness.extra_criteria
        ).items()
        if layout["kind"] == "curves" and layout["measures"] == ["accuracy"]
    }
    if any(
        config.errors[errors].kind == "switching" and "mic" in study.criteria
        for study in studies.values()
        for errors in study.errors
    ):
        layouts["switching_explained"] = {"kind": "switching", "title": None}
    return layouts


def _study_figures(
    config: Config, studies: Mapping[str, ResolvedStudy], extras: list[str]
) -> dict[str, Layout]:
    own = {f"accuracy_{name}": Figure(studies=[name]) for name in studies}
    layouts = {
        name: _layout(config, figure, studies, extras)
        for name, figure in (own | config.figures).items()
        if figure.studies and set(figure.studies) <= studies.keys()
    }
    # Every study keeps its accuracy figure, even if it has none of the criteria asked for.
    for name in own:
        if not (name in layouts and layouts[name]["criteria"] and layouts[name]["panels"]):
            layouts[name] = _layout(config, own[name], studies, extras)
    return {name: one for name, one in layouts.items() if one["criteria"] and one["panels"]}


def _layout(
    config: Config, figure: Figure, running: Mapping[str, ResolvedStudy], extras: list[str]
) -> Layout:
    studies = {name: running[name] for name in figure.studies or []}
    available = list(
        dict.fromkeys(one for study in studies.values() for one in study.criterion_names)
    )
    wanted = [plugins.function_name(one) for one in figure.criteria or available]
    if figure.extras:
        wanted += [one for one in available if one not in CRITERIA or one in extras]
    panels = [
        {
            "study": name,
            "process": process,
            "errors": errors,
            "dimension": config.processes[process].k,
            "true_order": config.processes[process].order,
            "max_order": study.max_order,
            "errors_label": config.errors[errors].label or errors,
        }
        for name, study in studies.items()
        for process in study.processes
        for errors in study.errors
        if process in (figure.processes or [process])
        and errors in (figure.errors or [errors])
        and study.sizes(process)
    ]
    return {
        "kind": figure.kind,
        "title": figure.title,
        "panels": panels,
        "criteria": [one for one in dict.fromkeys(wanted) if one in available],
        "measures": figure.measures,
        "notes": list(dict.fromkeys(study.note for study in studies.values() if study.note)),
    }
