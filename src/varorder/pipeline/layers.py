"""Which config a run has: the paper's files, under whatever Snakemake was given."""

import json
import sys
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml

from varorder.config.load import base_layers, file_layers, merge, without_foreign_keys
from varorder.config.messages import Layer
from varorder.workflow import TEMPLATE


def is_report() -> bool:
    return any(one.split("=")[0] == "--report" for one in sys.argv)


def module_layers(project: Path, config: Mapping[str, Any]) -> list[Layer]:
    return [*_base(project), ("the module's config", without_foreign_keys(config))]


def run_layers(
    project: Path,
    config: Mapping[str, Any],
    named: Iterable[Path | str],
    given: Sequence[Path],
    overrides: Mapping[str, Any],
) -> list[Layer]:
    """``named`` are all of Snakemake's config files, of which ``given`` are the command line's.

    They are read again, for messages that name the file and for YAML without its traps.
    """
    files = [*map(Path, list(named)[len(given) :]), *given]
    saved = Path(config.get("output_dir") or ".", "results/config.yaml")
    if is_report() and saved.is_file() and not given and overrides.keys() <= {"output_dir"}:
        return file_layers([saved])
    layers = [*_base(Path(), project), *file_layers(files), ("--config", overrides)]
    loaded: dict[str, Any] = {}
    for layer in [*map(_as_snakemake_reads, files), overrides]:
        loaded = merge(loaded, layer, by_form=False)
    return [*layers, ("the Snakefile's config", _changes(config, loaded))]


def _base(*projects: Path) -> list[Layer]:
    """From the first of these folders that has a config, or else the package's own."""
    folders = [project / "config" for project in (*projects, TEMPLATE)]
    return base_layers(next(one for one in folders if (one / "config.yaml").exists()))


def _as_snakemake_reads(path: Path) -> Any:
    try:
        return json.loads(path.read_bytes())
    except ValueError:
        return yaml.safe_load(path.read_bytes())


def _changes(config: Mapping[str, Any], loaded: Mapping[str, Any]) -> dict[str, Any]:
    """What the Snakefile's own code has set."""
    return {
        key: _changes(value, loaded[key])
        if isinstance(value, Mapping) and isinstance(loaded.get(key), Mapping)
        else value
        for key, value in config.items()
        if key not in loaded or str(value) != str(loaded[key])
    }
