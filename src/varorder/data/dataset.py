"""From a file to series in time order, with a note of everything that was decided."""

import datetime
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from varorder.data.formats import read_raw
from varorder.data.numbers import holds_numbers, parse_numbers
from varorder.data.table import Column, ReadOptions, require_size
from varorder.data.timeline import find_timeline
from varorder.exceptions import InputError, quoted, unknown

_CODES_FOR_MISSING = (-99, -999, -9999, -99999, -99.9, -99.99, -999.9, 9999, 99999)


@dataclass(frozen=True)
class Dataset:
    """``frame`` is indexed by time where the file tells it; ``rows`` are the file's numbers."""

    frame: pd.DataFrame
    rows: "np.ndarray | None"
    notes: tuple[str, ...] = ()

    def between(self, start: datetime.date | None, end: datetime.date | None) -> Self:
        if not (start or end):
            return self
        index = self.frame.index
        if not isinstance(index, pd.DatetimeIndex):
            raise InputError("start and end need a column of dates. Name it in time.")
        days = index.normalize()
        keep = (days >= pd.Timestamp(start or days[0])) & (days <= pd.Timestamp(end or days[-1]))
        if not keep.any():
            span = f"{_when(index[0])} to {_when(index[-1])}"
            raise InputError(f"no row lies between start and end. The data run from {span}.")
        return self._keep(keep)

    def without_gaps(self, policy: str) -> Self:
        self._refuse(np.isinf(self.frame), "an infinite value", "Correct it, or empty the cell.")
        gaps = self.frame.isna()
        if policy == "error":
            self._refuse(gaps, "a missing value", "Use --missing drop or --missing interpolate.")
        if not gaps.any(axis=None):
            return self
        result = self
        if policy == "interpolate":
            filled = self.frame.interpolate(limit_area="inside")
            note = f"Interpolated {(gaps & filled.notna()).sum().sum()} missing value(s)."
            result = replace(self, frame=filled, notes=(*self.notes, note))
        complete = result.frame.notna().all(axis=1).to_numpy()
        if not complete.any():
            worst = gaps.sum().idxmax()
            raise InputError(f'no row is complete. Leave out "{worst}", which has most gaps.')
        dropped = [f"Dropped {(~complete).sum()} row(s) with a missing value."] * (
            not complete.all()
        )
        return result._keep(complete, *dropped)

    def transformed(self, steps: Sequence[str]) -> Self:
        result = self
        for step in steps:
            if step == "log":
                remedy = "Logs need positive values: leave out --log, or this column."
                result._refuse(result.frame <= 0, "a zero or negative value", remedy)
                result = replace(result, frame=result.frame.apply(np.log))
            else:
                later = np.arange(len(result.frame)) > 0
                result = replace(result, frame=result.frame.diff())._keep(later)
        return result

    def _keep(self, keep: np.ndarray, *notes: str) -> Self:
        rows = None if self.rows is None else self.rows[keep]
        return replace(self, frame=self.frame[keep], rows=rows, notes=(*self.notes, *notes))

    def _refuse(self, bad: Any, what: str, remedy: str) -> None:
        if bad.any(axis=None):
            row, column = np.argwhere(bad.to_numpy())[0]
            place = _when(self.frame.index[row])
            if self.rows is not None:
                dated = self.frame.index.name == "time"
                place = f"row {self.rows[row]}" + f" ({place})" * dated
            raise InputError(
                f'column "{self.frame.columns[column]}" has {what} at {place}. {remedy}'
            )


def _when(time: object) -> str:
    return str(time).removesuffix(" 00:00:00")


def read_dataset(source: str, options: ReadOptions) -> Dataset:
    raw = read_raw(source, options)
    table, notes = raw.frame, raw.notes
    time = _match(options.time, list(table.columns)) if options.time else None
    wanted = options.long or options.columns or []
    names = list(dict.fromkeys(_match(name, list(table.columns)) for name in wanted))
    timeline = find_timeline(table, replace(options, time=time, columns=names))
    if options.long:
        if timeline.times is None or len(names) < 2:
            raise InputError("a long table needs three columns: times (--time), names and values.")
        values = parse_numbers({names[1]: table[names[1]]}, options.decimal, raw.delimiter, notes)
        frame = _widen(timeline.times, table[names[0]], values[names[1]], options.columns)
        return Dataset(frame, None, tuple(notes))
    names = names or _series_columns(table, timeline.columns, notes)
    frame = parse_numbers(
        {name: table[name] for name in names}, options.decimal, raw.delimiter, notes
    )
    notes += _suspect_codes(frame)
    if timeline.times is None:
        return Dataset(frame, frame.index.to_numpy(), tuple(notes))
    times = _in_time_order(timeline.times, notes)
    frame = frame.loc[times.index].set_axis(pd.Index(times, name="time"))
    return Dataset(frame, times.index.to_numpy(), tuple(notes))


def _match(wanted: str, names: list[str]) -> str:
    def plain(name: str) -> str:
        return unicodedata.normalize("NFKC", " ".join(name.split())).casefold()

    alike = [name for name in names if plain(name) == plain(wanted)]
    if wanted in names or len(alike) == 1:
        return wanted if wanted in names else alike[0]
    if wanted.isdecimal() and f"column {wanted}" in names:
        return f"column {wanted}"
    raise InputError(unknown("column", wanted, names))


def _series_columns(table: pd.DataFrame, timeline: list[str], notes: list[str]) -> list[str]:
    names = [name for name in table.columns if name not in timeline and holds_numbers(table[name])]
    others = [name for name in table.columns if name not in timeline and name not in names]
    if timeline:
        notes.append(f"Dates, calendar fields or row numbers, not series: {quoted(timeline)}.")
    if others:
        notes.append(f"Left out, as they hold no numbers: {quoted(others)}.")
    if not names:
        raise InputError(
            f"none of the columns {quoted(table)} is a series of numbers. Name the series with "
            "--columns, or say how the file is split with --delimiter."
        )
    return names


def _suspect_codes(frame: pd.DataFrame) -> list[str]:
    notes = []
    for name, values in frame.items():
        coded = values.isin(_CODES_FOR_MISSING)
        if coded.any() and values[coded].abs().min() > 3 * values[~coded].abs().max():
            notes.append(
                f'Column "{name}" has {values[coded].iloc[0]:g} at row {coded.idxmax()}, which was '
                "used as a number. If it stands for a missing value, empty the cell."
            )
    return notes


def _in_time_order(times: Column, notes: list[str]) -> Column:
    if not times.is_unique:
        repeated = times[times == times[times.duplicated()].iloc[0]]
        raise InputError(
            f"the date {_when(repeated.iloc[0])} is repeated, at rows {repeated.index[0]} and "
            f"{repeated.index[1]}. Keep one row for each date. If the series are stacked, use "
            "--long; if another column tells the time, use --time."
        )
    if not times.is_monotonic_increasing:
        how = "listed newest first" if times.is_monotonic_decreasing else "out of order"
        notes.append(f"The rows were {how}, and have been sorted oldest first.")
        times = times.sort_values()
    steps = times.diff().iloc[1:]
    long = steps > 1.5 * steps.median()
    # Weekends make a fifth of a trading calendar's steps long; that needs no note.
    if 0 < long.sum() < 0.1 * len(steps):
        first = times.iloc[1:][long].iloc[0]
        notes.append(
            f"The dates skip {long.sum()} time(s), first before {_when(first)}. "
            "The rows are treated as evenly spaced."
        )
    return times


def _widen(
    times: Column, names: Column, values: Column, wanted: Sequence[str] | None
) -> pd.DataFrame:
    labels = names.astype("str")
    if (blank := labels.isna() | (labels == "")).any():
        raise InputError(f'column "{names.name}" names no series at row {blank.idxmax()}. Fill it.')
    known = list(labels.unique())
    chosen = list(dict.fromkeys(_match(name, known) for name in wanted or known))
    rows = pd.DataFrame({"time": times, "series": labels, "value": values})[labels.isin(chosen)]
    if (repeated := rows.duplicated(["time", "series"])).any():
        row = rows[repeated].iloc[0]
        raise InputError(
            f'the date {_when(row["time"])} is repeated for series "{row["series"]}", at row '
            f"{row.name}. Keep one row for each date and series."
        )
    require_size(rows["time"].nunique(), len(chosen))
    return rows.pivot(index="time", columns="series", values="value")[chosen].rename_axis(
        columns=None
    )
