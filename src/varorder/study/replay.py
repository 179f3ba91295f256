"""Make a stored replicate's series again from its keys."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from varorder.core.draws import Generator, draw_generator
from varorder.core.linalg import Array
from varorder.core.process import VARProcess
from varorder.exceptions import InputError, unknown
from varorder.storage import read_metadata

_KEYS = ("study", "process", "errors", "draw", "n", "replicate")


def replay(row: Any, results: str | PathLike[str] = "results") -> Array:
    """The (n, k) series behind a row of ``estimates.parquet`` or ``losses.parquet``.

    Parameters
    ----------
    row : a DataFrame's row, a named tuple or a dict
        It gives study, process, errors, draw, n and replicate.
    results : path
        The folder that holds ``estimates.parquet``, whose metadata carry the settings.
    """
    keys = _keys(row)
    replicate = int(keys["replicate"])
    series: Array = _generator(keys, results).series(
        int(keys["n"]), range(replicate, replicate + 1)
    )[0]
    return series


def replay_process(row: Any, results: str | PathLike[str] = "results") -> VARProcess:
    """The process behind a row, as mic-oracle knows it. The arguments are those of ``replay``."""
    return _generator(_keys(row), results).process


def _keys(row: Any) -> Mapping[str, Any]:
    if getattr(row, "ndim", None) == 2:
        if len(row) != 1:
            raise InputError(f"replay takes one row, not {len(row)}. Pass rows.iloc[0].")
        row = row.iloc[0]
    try:
        return {key: getattr(row, key) if isinstance(row, tuple) else row[key] for key in _KEYS}
    except (KeyError, AttributeError, TypeError, IndexError):
        raise InputError(
            f"the row must give {', '.join(_KEYS)}. Pass a row of estimates."
        ) from None


def _generator(keys: Mapping[str, Any], results: str | PathLike[str]) -> Generator:
    path = Path(results)
    path = path if path.suffix == ".parquet" else path / "estimates.parquet"
    settings = read_metadata(path)["settings"]
    for key, section in [("study", "studies"), ("process", "processes"), ("errors", "errors")]:
        if keys[key] not in settings.get(section, {}):
            raise InputError(f"{path} has {unknown(key, keys[key], settings.get(section, {}))}")
    process, errors = keys["process"], keys["errors"]
    seed, draw = settings["studies"][keys["study"]]["seed"], int(keys["draw"])
    definitions = settings["processes"][process], settings["errors"][errors]
    return draw_generator((seed, process, draw, errors), *definitions)
