"""A file's table before its columns are interpreted, and the options that guide the reading."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import pandas as pd

from varorder.exceptions import InputError

Column: TypeAlias = "pd.Series[Any]"

MAX_BYTES = 500_000_000
MAX_CELLS = 50_000_000


@dataclass(frozen=True)
class ReadOptions:
    """Everything is found automatically unless it is given."""

    time: str | None = None
    columns: Sequence[str] | None = None
    long: tuple[str, str] | None = None  # the column of series names, and that of values
    sheet: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    date_format: str | None = None


@dataclass
class RawTable:
    """``frame`` has distinct text names, and is indexed by the file's own row numbers."""

    frame: pd.DataFrame
    notes: list[str] = field(default_factory=list)
    delimiter: str | None = None  # None where the format stores numbers as numbers


def require_size(rows: int, columns: int) -> None:
    if rows * columns > MAX_CELLS:
        raise InputError(
            f"the table has over {MAX_CELLS:,} cells, which is the limit. "
            "Save only the rows and columns that you need."
        )


def unnamed(position: int) -> str:
    return f"column {position + 1}"


def distinct_names(names: Sequence[object]) -> list[str]:
    """Blank names become "column 3", and repeated ones "x (2)"."""
    taken: dict[str, None] = {}
    for position, given in enumerate(names):
        name = base = " ".join(str(given).split()) or unnamed(position)
        copies = 1
        while name in taken:
            copies += 1
            name = f"{base} ({copies})"
        taken[name] = None
    return list(taken)
