"""Find the table in a grid of text: its header, and the titles and footers around it."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice, zip_longest

import numpy as np
import pandas as pd

from varorder.data.dates import is_clock, is_date
from varorder.data.numbers import is_missing, is_number
from varorder.data.table import Column, distinct_names, require_size
from varorder.exceptions import InputError

Row = tuple[int, Sequence[str]]  # its number in the file, and its cells

_CHUNK = 20_000
_HEAD, _TAIL = 500, 100  # the rows searched for a header and for a footer
_TITLE_ROWS = 10
_RULE = r"-{3,}|={3,}|_{3,}|:?-{3,}:?"
_COMMENT = r"(#|//)( |[^\W\d_][a-z]|$)"
_SUMMARY = r"(?i)(grand |sub)?(totals?|sum|mean|average|summe|gesamt)\b"


def is_value(text: Column) -> Column:
    return is_number(text) | is_date(text) | is_clock(text) | is_missing(text)


def table_from_rows(rows: Iterable[Row], notes: list[str], *, full_rows: bool) -> pd.DataFrame:
    """``full_rows`` says that the format cannot write an empty cell, so a short row is damage."""
    grid, widths = _grid(iter(rows))
    head = _Cells(grid.iloc[:_HEAD])
    start = head.first_data_row()
    header, body = head.header_row(start), grid.iloc[start:]
    first, last = body.iloc[:, 0].str, body.iloc[:, -1].str
    ruled = first.fullmatch(_RULE) & last.fullmatch(f"{_RULE}|")
    body = body[~(first.match(_COMMENT) | ruled)]
    body = body.iloc[: len(body) - _Cells(body.iloc[-_TAIL:], head.valued).footer_rows()]
    width = int(widths[body.index].mode().max())
    names = [""] * grid.shape[1]
    if header is not None:
        names = [re.sub(r"^# ?(?=.)", "", name) for name in grid.iloc[header]]
        if widths.iloc[header] == width - 1 and (body.iloc[:, width - 1] != "").any():
            names = ["", *names[:-1]]  # R leaves the column of row names unnamed
    _require_even_rows(body, widths[body.index], width, names, full_rows)
    notes += _unused_rows(grid.index.to_numpy(), body.index.to_numpy(), header)
    used = (body != "").any().to_numpy() | (np.array(names) != "")
    table: pd.DataFrame = body.set_axis(distinct_names(names), axis=1).loc[:, used]
    return table


def _unused_rows(filled: np.ndarray, data: np.ndarray, header: int | None) -> Iterator[str]:
    """Notes on the file's rows that are neither data nor the header."""
    others = filled if header is None else np.delete(filled, header)
    skipped = others[~np.isin(others, data)]
    if len(skipped):
        listed = ", ".join(map(str, skipped[:8])) + ", ..." * (len(skipped) > 8)
        yield f"Skipped as a title, comment or footer: row {listed}."
    if header is None:
        yield "The file has no header, so the columns are numbered."
    inside = (data[0] <= filled) & (filled <= data[-1])
    if empty := data[-1] - data[0] + 1 - inside.sum():
        yield f"Skipped {empty} empty row(s) inside the table."


def _grid(rows: Iterator[Row]) -> tuple[pd.DataFrame, Column]:
    """The rows that hold anything, as compact text columns, and each row's number of cells."""
    parts, widths, count, widest = [], [], 0, 0
    while chunk := list(islice(rows, _CHUNK)):
        numbers, cells = zip(*chunk, strict=True)
        widths.append(pd.Series(list(map(len, cells)), list(numbers)))
        count, widest = count + len(chunk), max(widest, widths[-1].max())
        require_size(count, widest)
        columns = (pd.array(one, dtype="str") for one in zip_longest(*cells, fillvalue=""))
        part = pd.DataFrame(dict(enumerate(columns)), pd.Index(numbers))
        parts.append(part.apply(lambda column: column.str.strip()))
    grid = pd.concat(parts).fillna("") if widest else pd.DataFrame()
    grid = grid[(grid != "").any(axis=1)]
    if grid.empty:
        raise InputError("the file is empty. Give a table with one row for each time.")
    return grid, pd.concat(widths)[grid.index]


def _require_even_rows(
    body: pd.DataFrame, widths: Column, width: int, names: list[str], full_rows: bool
) -> None:
    named = max((position + 1 for position, name in enumerate(names) if name), default=0)
    uneven = (body.iloc[:, max(width, named) :] != "").any(axis=1) | (full_rows & (widths < width))
    if named and named < width - 1 and widths.nunique() > 1:
        uneven |= (body.iloc[:, named:] != "").any(axis=1)
        width = named
    if uneven.any():
        row = int(uneven.index[uneven][0])
        raise InputError(
            f"row {row} has {widths[row]} cells, where {width} are expected. Correct it, quote "
            "cells that hold the delimiter, or give --delimiter."
        )


class _Cells:
    """What kind of cell stands where, in some rows of the grid."""

    def __init__(self, grid: pd.DataFrame, valued: np.ndarray | None = None) -> None:
        self._grid = grid
        flat = pd.Series(grid.to_numpy().ravel(), dtype="str")
        number, self._date, missing, clock = (
            test(flat).to_numpy().reshape(grid.shape)
            for test in (is_number, is_date, is_missing, is_clock)
        )
        self._filled = (grid != "").to_numpy()
        value = number | self._date | clock
        later = slice(len(grid) // 2, None)
        if valued is None:
            valued = value[later].sum(axis=0) > (~value & ~missing)[later].sum(axis=0)
        self.valued = valued
        self._dated = self._date[later].mean(axis=0) > 0.5
        self._word = ~value & ~missing & valued
        self._values, self._words = (value & valued).sum(axis=1), self._word.sum(axis=1)

    def first_data_row(self) -> int:
        enough = 2 * (self._filled & self.valued).sum(axis=1) >= self.valued.sum()
        clean = (self._words == 0) & (self._values > 0) & enough
        # A date or a number in the title is not data: the first header comes after it.
        headers = np.flatnonzero(self._words[:_TITLE_ROWS] == self.valued.sum())
        title = slice(headers[0] if len(headers) and self.valued.sum() > 1 else 0)
        if not self._filled[title, self.valued].all(axis=1).any():
            clean[title] = False
        if not clean.any():
            raise InputError(
                "no rows of numbers were found. Give a table with one row for each time and one "
                "column for each series, or say how it is split with --delimiter."
            )
        start = int(clean.argmax())
        if self._counts_columns(start):
            return start + 1
        # A row with a stray word or with gaps is still data, and must not pass for a title.
        while start and self._is_damaged_data(start - 1):
            start -= 1
        return start

    def _counts_columns(self, row: int) -> bool:
        """Whether the row is pandas' default header: 0, 1, 2, ..."""
        cells = [cell for cell in self._grid.iloc[row] if cell]
        below = self._grid.iloc[row + 1 :, -1]
        whole = below.str.fullmatch(r"-?\d*").all()
        return cells == [str(position) for position in range(len(cells))] and not whole

    def _is_damaged_data(self, row: int) -> bool:
        if self._dated.any():
            return bool(
                self._date[row, self._dated].any() and self._filled[row].sum() > self._words[row]
            )
        values, words = self._values[row], self._words[row]
        under_header = row > 0 and self._words[row - 1] == self.valued.sum()
        mostly_values = values >= words and self._filled[row].sum() > 1
        return bool((under_header or mostly_values) if values else not words)

    def header_row(self, start: int) -> int | None:
        """Of the rows just above the data, the one that names most columns, units aside."""

        def names(row: int) -> int:
            cells = self._grid.iloc[row]
            return int(cells[~cells.str.fullmatch(rf"{_RULE}|[(\[].*[)\]]|")].nunique())

        candidates = range(start - 1, max(start - 4, -1), -1)
        best = max(candidates, key=names, default=None)
        return best if best is not None and 2 * names(best) >= self.valued.sum() else None

    def footer_rows(self) -> int:
        first = self._grid.iloc[:, 0]
        summary = (first.str.match(_SUMMARY) & ~first.duplicated(keep=False)).to_numpy()
        # In a lone column, one word may be a damaged value; a phrase or a row set apart is not.
        apart = np.diff(first.index, prepend=first.index[0]) > 1
        prose = (self.valued.sum() > 1) | apart | first.str.contains("[ :]").to_numpy()
        worded = (self._words > 0) | ~self._filled[:, self.valued].any(axis=1)
        labelled = self._word[:, 0] & first.str.endswith(":").to_numpy()
        footer = summary | labelled | ((self._values == 0) & worded & prose)
        return int(footer[::-1].argmin())
