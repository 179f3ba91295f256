"""Checks that span the config's sections. Each problem lists the keys that could be its cause."""

from collections.abc import Collection, Iterable, Iterator, Sequence

from varorder import plugins
from varorder.config.generators import PluginErrors
from varorder.config.model import Config, Figure, ResolvedStudy
from varorder.core.draws import draw_coefficients, plugin_errors, stream
from varorder.core.process import VARProcess, burn_in
from varorder.exceptions import InputError, unknown
from varorder.selection.criteria import CRITERIA, resolve
from varorder.selection.fits import MAX_COEFFICIENTS, MAX_ORDER

MAX_SERIES_VALUES = 20_000_000
MAX_STUDY_SERIES = 20_000_000
MAX_DRAWS = 1000

Keys = tuple[str | int, ...]
Problems = Iterator[tuple[Sequence[Keys], str]]


def problems(config: Config) -> Problems:
    """Names first: the later checks look them up."""
    studies: dict[Keys, ResolvedStudy] = {
        (*section, name): config.resolve(study)
        for section, entries in [
            (("studies",), config.studies),
            (("robustness", "extra_studies"), config.robustness.extra_studies),
        ]
        for name, study in entries.items()
    }
    wrong_names = [*_names(config, studies), *_criteria(config, studies), *_plugin_errors(config)]
    if wrong_names:
        yield from wrong_names
        return
    for keys, study in studies.items():
        if config.run is None or keys[-1] in config.run:
            yield from _study(config, keys, study)
    for name, figure in config.figures.items():
        yield from _figure(config, ("figures", name), figure, studies.values())
    if config.robustness.draws > MAX_DRAWS:
        yield [("robustness", "draws")], f"the limit is {MAX_DRAWS} draws. Ask for fewer."


def _known(keys: Keys, what: str, names: Iterable[str] | None, known: Collection[str]) -> Problems:
    for name in names or []:
        if name not in known:
            yield [keys], unknown(what, name, known)


def _names(config: Config, studies: dict[Keys, ResolvedStudy]) -> Problems:
    study_names = [str(keys[-1]) for keys in studies]
    yield from _known(("run",), "study", config.run, study_names)
    for keys, study in studies.items():
        yield from _known((*keys, "processes"), "process", study.processes, config.processes)
        yield from _known((*keys, "errors"), "error structure", study.errors, config.errors)
        yield from _known((*keys, "skip"), "process", study.skip, config.processes)
    for name, figure in config.figures.items():
        keys = ("figures", name)
        yield from _known((*keys, "studies"), "study", figure.studies, study_names)
        yield from _known((*keys, "processes"), "process", figure.processes, config.processes)
        yield from _known((*keys, "variances"), "process", figure.variances, config.processes)
        yield from _known((*keys, "errors"), "error structure", figure.errors, config.errors)
    for name, claim in config.claims.items():
        for label, check in claim.checks.items():
            keys = ("claims", name, "checks", label)
            yield from _known(keys, "study", check.flat_loss, study_names)
            for cells in filter(None, (check.of, check.minus)):
                yield from _known(keys, "study", cells.study, study_names)
                yield from _known(keys, "process", cells.process, config.processes)
                yield from _known(keys, "error structure", cells.errors, config.errors)
                yield from _known(
                    keys, "criterion", cells.criterion, _shown(config, studies.values())
                )
    for name, exhibit in config.exhibits.items():
        yield from _known(("exhibits", name, "claims"), "claim", exhibit.claims, config.claims)
    for section in ("studies", "figures", "applications"):
        yield from _case_clashes(section, getattr(config, section))


def _case_clashes(section: str, names: Iterable[str]) -> Problems:
    seen: dict[str, str] = {}
    for name in names:
        if (other := seen.setdefault(name.casefold(), name)) != name:
            yield (
                [(section, name)],
                f'"{other}" gives the same file name on some systems. Rename one.',
            )


def _criteria(config: Config, studies: dict[Keys, ResolvedStudy]) -> Problems:
    lists: dict[Keys, list[str]] = {("criteria",): config.criteria}
    lists["robustness", "extra_criteria"] = config.robustness.extra_criteria
    for keys, study in studies.items():
        if study.criteria is not config.criteria:
            lists[*keys, "criteria"] = study.criteria
    for name, application in config.applications.items():
        lists["applications", name, "criteria"] = application.criteria
    for keys, criteria in lists.items():
        try:
            if criteria:
                resolve(criteria)
        except InputError as error:
            yield [keys], str(error)


def _plugin_errors(config: Config) -> Problems:
    """Try each generator once, at each dimension that it will be asked for."""
    studies = [*config.studies.values(), *config.robustness.extra_studies.values()]
    for name, errors in config.errors.items():
        if not isinstance(errors, PluginErrors):
            continue
        used = {process for study in studies if name in study.errors for process in study.processes}
        try:
            plugins.load(errors.kind)
            for k in {config.processes[one].k for one in used & config.processes.keys()}:
                plugin_errors(stream(0), errors.settings(), 1000, k)
        except InputError as error:
            yield [("errors", name, "kind")], str(error)


def _study(config: Config, keys: Keys, study: ResolvedStudy) -> Problems:
    cells = sum(len(study.sizes(process)) for process in study.processes) * len(study.errors)
    if study.draws > MAX_DRAWS:
        yield [(*keys, "draws")], f"the limit is {MAX_DRAWS} draws. Ask for fewer."
    elif (series := cells * study.draws * study.replicates) > MAX_STUDY_SERIES:
        yield (
            [(*keys, "replicates"), ("replicates",)],
            f"a study has {series:,} series, past the limit of {MAX_STUDY_SERIES:,}. "
            "Use fewer replicates or draws.",
        )
    elif not cells:
        yield [(*keys, "skip")], "every sample size is skipped. Keep at least one."
    else:
        for process in study.processes:
            yield from _process_fits(config, keys, study, process)
            yield from _draws_are_stable(config, study, process)


def _process_fits(config: Config, keys: Keys, study: ResolvedStudy, name: str) -> Problems:
    process, top, sizes = config.processes[name], study.max_order, study.sizes(name)
    k = process.k
    order_keys = [(*keys, "max_order"), ("max_order",), (*keys, "processes"), ("processes", name)]
    if top > (limit := min(MAX_ORDER, MAX_COEFFICIENTS // k)):
        yield order_keys, f'max_order={top} is past the limit for "{name}". Use {limit} or less.'
        return
    if process.order > top:
        yield (
            order_keys,
            f'"{name}" has order {process.order}, above max_order={top}, so no criterion could '
            f"find it. Set max_order to {process.order} or more.",
        )
    for errors in study.errors:
        for key, implied in config.errors[errors].dimensions().items():
            if implied - {k}:
                yield (
                    [("errors", errors, key), (*keys, "errors")],
                    f'{key} of "{errors}" is for {min(implied - {k})} series, but study '
                    f'"{keys[-1]}" pairs it with "{name}", which has {k}. Make them equal.',
                )
    if sizes and sizes[-1] * k > MAX_SERIES_VALUES:
        yield (
            [(*keys, "sample_sizes")],
            f'n={sizes[-1]:,} is past the limit for "{name}": n × k may be at most '
            f"{MAX_SERIES_VALUES:,}. Use n={MAX_SERIES_VALUES // k:,} or less.",
        )
    needed = {
        criterion: one.rows_needed(k, top) for criterion, one in resolve(study.criteria).items()
    }
    criterion = max(needed, key=needed.__getitem__)
    if sizes and sizes[0] < needed[criterion]:
        yield (
            [(*keys, "sample_sizes"), *order_keys, (*keys, "criteria"), ("criteria",)],
            f'n={sizes[0]} is too small for {criterion} on "{name}" at max_order={top}. '
            f"Use n={needed[criterion]} or more, lower max_order, or change criteria.",
        )


def _draws_are_stable(config: Config, study: ResolvedStudy, name: str) -> Problems:
    settings = config.processes[name].model_dump()
    try:
        for draw in range(study.draw, study.draw + study.draws):
            burn_in(VARProcess(draw_coefficients(study.seed, name, draw, settings)).spectral_radius)
    except InputError as error:
        yield [("processes", name)], str(error)


def _shown(config: Config, studies: Iterable[ResolvedStudy]) -> list[str]:
    """Every name under which a criterion can appear in the results."""
    extras = map(plugins.function_name, config.robustness.extra_criteria)
    return [*CRITERIA, *extras, *(name for study in studies for name in study.criterion_names)]


def _figure(
    config: Config, keys: Keys, figure: Figure, studies: Iterable[ResolvedStudy]
) -> Problems:
    needed = "variances" if figure.kind == "population_loss" else "studies"
    if not getattr(figure, needed):
        yield [(*keys, needed)], f"a {figure.kind} figure needs this. Add it."
    own = str(keys[-1]).removeprefix("accuracy_")
    if own != keys[-1] and own in config.studies and own not in (figure.studies or [own]):
        yield [("studies", own), keys], f'figure "{keys[-1]}" shows another study. Rename either.'
    names = map(plugins.function_name, figure.criteria or [])
    yield from _known((*keys, "criteria"), "criterion", names, _shown(config, studies))
