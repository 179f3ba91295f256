"""The command line's options as data and as keywords for the library."""

import csv
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from varorder.data.dataset import read_dataset
from varorder.data.table import ReadOptions
from varorder.exceptions import InputError, unknown

_PLOT_FORMATS = (".png", ".pdf", ".svg")


class Request:
    def __init__(self, given: Mapping[str, Any]) -> None:
        if given["plot"]:
            _require_plot_path(Path(given["plot"]))
        self.options: dict[str, Any] = {
            key: given[key] for key in ("sample", "trend", "season", "standardize")
        }
        self.options["criteria"] = _names(given["criteria"]) or None
        try:
            self._read(given)
        except InputError as error:
            source = "standard input" if given["file"] == "-" else given["file"]
            raise InputError(f"{source}: {error}") from None

    def _read(self, given: Mapping[str, Any]) -> None:
        columns, exog = _names(given["columns"]), _names(given["exog"])
        options = ReadOptions(**{field.name: given[field.name] for field in fields(ReadOptions)})
        options = replace(options, columns=columns and [*columns, *exog])
        data = read_dataset(given["file"], options).without_gaps(given["missing"])
        for name in set(exog) - set(data.frame):
            raise InputError(f"--exog: {unknown('series', name, data.frame.columns)}")
        steps = [step for step in ("log", "diff") if given[step]]
        series = replace(data, frame=data.frame.drop(columns=exog)).transformed(steps)
        self.series, self.notes = series.frame, list(series.notes)
        if exog:
            self.options["exog"] = data.frame.loc[self.series.index, exog]
        if steps:
            words = {"log": "logarithms", "diff": "first differences"}
            self.notes.append(f"Took {', then '.join(words[step] for step in steps)}.")


def _names(values: Sequence[str] | None) -> list[str]:
    """Comma-separated, and quoted as in CSV where a name holds a comma."""
    rows = csv.reader(
        (" ".join(value.splitlines()) for value in values or []), skipinitialspace=True
    )
    return [name.strip() for row in rows for name in row if name.strip()]


def _require_plot_path(path: Path) -> None:
    if path.suffix.lower() not in _PLOT_FORMATS or path.is_dir():
        raise InputError(f'--plot: "{path}" must be a file ending in {", ".join(_PLOT_FORMATS)}.')
