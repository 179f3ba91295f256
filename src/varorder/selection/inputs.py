"""A user's array, frame or trials as checked columns of floats."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from varorder.exceptions import InputError, unknown
from varorder.fitting.linalg import Array, Indices

MAX_SERIES = 1000
LARGEST = 1e100
_CALENDAR = "year|quarter|month|week|day|date|hour|minute|time"


@dataclass(frozen=True)
class Columns:
    """Finite columns with their names. ``values`` may be the caller's own memory.

    ``units`` are the rows of each trial as given, and ``lengths`` those of each unbroken stretch.
    Both are empty for a plain series. ``kept`` are the given rows that are left, if not all.
    """

    values: Array
    names: tuple[Any, ...]
    index: "pd.Index[Any] | None"
    units: tuple[int, ...] = ()
    lengths: tuple[int, ...] = ()
    kept: Indices | None = None

    def head(self, rows: int) -> Self:
        index = None if self.index is None else self.index[:rows]
        return replace(self, values=self.values[:rows], index=index)

    def take(self, rows: Indices) -> Self:
        index = None if self.index is None else self.index[rows]
        return replace(self, values=self.values[rows], index=index)

    @property
    def clock(self) -> Indices:
        """Each row's time from the start of its trial. It runs on through a gap."""
        if not self.units:
            return np.arange(len(self.values))
        clock = np.concatenate([np.arange(n) for n in self.units])
        return clock if self.kept is None else clock[self.kept]

    @property
    def unit_of_row(self) -> Indices:
        units = np.repeat(np.arange(len(self.units)), self.units)
        return units if self.kept is None else units[self.kept]

    @property
    def times(self) -> "pd.Index[Any] | None":
        """The index, if it tells the time."""
        dated = isinstance(self.index, pd.DatetimeIndex | pd.PeriodIndex)
        named = self.index is not None and str(self.index.name).lower() in ("time", "year", "date")
        return self.index if dated or named else None


def as_inputs(data: Any, exog: Any, missing: str = "error") -> tuple[Columns, Columns | None]:
    if missing not in ("error", "split"):
        raise InputError(unknown("choice for missing", missing, ("error", "split")))
    columns, regressors = _stacked(data, "data"), None if exog is None else _stacked(exog, "exog")
    if regressors is not None:
        _require_aligned(columns, regressors)
    if missing == "split":
        columns, regressors = _split_at_gaps(columns, regressors)
    n, k = columns.values.shape
    if k > n:
        remedy = "so it looks transposed. Rows are time and columns are series: pass data.T"
        if columns.times is not None or columns.lengths:
            remedy = "too many series for the rows. Choose fewer columns"
        elif isinstance(data, list | tuple):
            remedy += ", or for trials of one series a list of (n, 1) arrays"
        raise InputError(f"data has {n} rows and {k} columns, {remedy}, or give more rows.")
    for what, one in [("data", columns), ("exog", regressors)]:
        if one is not None and one.values.shape[1] > MAX_SERIES:
            count = one.values.shape[1]
            raise InputError(
                f"{what} has {count:,} columns; the limit is {MAX_SERIES:,}. Choose fewer."
            )
        if one is not None and not -LARGEST < one.values.min() <= one.values.max() < LARGEST:
            raise _bad_value(one, what)
    return columns, regressors


def _stacked(data: Any, what: str) -> Columns:
    if _holds_trials(data):
        return _joined([_table(one, f"trial {i} of {what}") for i, one in enumerate(data)], what)
    columns = _table(data, what)
    if not isinstance(columns.index, pd.MultiIndex):
        return columns
    units = _unit_codes(columns.index)
    if units is None or not units.any():
        return columns
    lengths = tuple(np.bincount(units).tolist())
    return replace(columns.take(units.argsort(kind="stable")), units=lengths, lengths=lengths)


def _holds_trials(data: Any) -> bool:
    if not isinstance(data, list | tuple):
        return getattr(data, "ndim", None) == 3
    if not data or not all(hasattr(one, "__len__") and len(one) for one in data):
        return False
    first = data[0]
    if isinstance(first, list | tuple):
        return isinstance(first[0], list | tuple | np.ndarray)
    # Flat arrays of one length are the rows of one table.
    return np.ndim(first) == 2 or (np.ndim(first) == 1 and len(set(map(len, data))) > 1)


def _joined(trials: Sequence[Columns], what: str) -> Columns:
    if len(trials) < 2:
        return trials[0] if trials else _table([], what)
    names, values = trials[0].names, []
    for position, trial in enumerate(trials):
        numbered = trial.names == tuple(range(len(names)))
        if trial.names == names or numbered:
            values.append(trial.values)
        elif len(trial.names) == len(set(names)) and set(trial.names) == set(names):
            values.append(trial.values[:, [trial.names.index(name) for name in names]])
        elif len(trial.names) == len(names) == 1:
            values.append(trial.values)
        else:
            raise InputError(
                f"trial {position} of {what} has the columns {list(trial.names)}, and trial 0 has "
                f"{list(names)}. Give every trial the same series."
            )
    lengths = tuple(map(len, values))
    places = [np.repeat(range(len(trials)), lengths), np.concatenate([range(n) for n in lengths])]
    return Columns(
        np.concatenate(values), names, pd.MultiIndex.from_arrays(places), lengths, lengths
    )


def _unit_codes(index: pd.MultiIndex) -> Indices | None:
    """Each row's unit, counted from 0; None where all levels tell the time, as (year, month)."""
    levels = [index.get_level_values(level) for level in range(index.nlevels)]

    def tells_time(level: "pd.Index[Any]") -> bool:
        if isinstance(level, pd.DatetimeIndex | pd.PeriodIndex) or level.inferred_type == "date":
            return True
        if level.name is None:
            return level.dtype.kind in "iu" and 1500 < level.min() <= level.max() < 2200
        return str(level.name).lower().removesuffix("s") in _CALENDAR.split("|")

    timed = [tells_time(level) for level in levels]
    if not any(timed):
        timed[-1] = True
    if timed[0] and not timed[-1]:
        inner = levels[-1].astype(str)  # 1 to 12 or Q1 to Q4 under a year, with no name
        timed[-1] = levels[-1].name is None and bool(inner.str.fullmatch(r"[QqMm]?[1-9]\d?").all())
    units = [level for level, is_time in zip(levels, timed, strict=True) if not is_time]
    return pd.MultiIndex.from_arrays(units).factorize()[0] if units else None


def _table(data: Any, what: str) -> Columns:
    """An array, Series or DataFrame as floats, rows being time."""
    index = names = None
    if isinstance(data, pd.Series | pd.DataFrame):
        frame = data.to_frame() if isinstance(data, pd.Series) else data
        index, names, values = frame.index, tuple(frame.columns), _frame_values(frame)
    else:
        values = _array_values(data, what)
    n, k = values.shape
    if not values.size:
        raise InputError(f"{what} is empty ({n} rows, {k} columns). Give one row for each time.")
    return Columns(np.ascontiguousarray(values), names or tuple(range(k)), index)


def _array_values(data: Any, what: str) -> Array:
    try:
        array = np.asarray(data)
    except ValueError:
        raise InputError(f"the rows of {what} differ in length. Give a full table.") from None
    if array.ndim not in (1, 2):
        raise InputError(
            f"{what} must be an array of shape (n, k) or (n,), a Series, a DataFrame or trials, "
            f"not {type(data).__name__} of shape {array.shape}."
        )
    array = array[:, None] if array.ndim == 1 else array
    if array.dtype.kind not in "fiub":
        return _frame_values(pd.DataFrame(array))
    values = array.astype(np.float64, copy=False)
    if np.ma.is_masked(data):
        return np.where(np.ma.getmaskarray(data).reshape(array.shape), np.nan, values)
    return values


def _frame_values(frame: pd.DataFrame) -> Array:
    if all(dtype.kind in "fiub" for dtype in frame.dtypes):
        return frame.to_numpy(dtype=np.float64, na_value=np.nan)
    values = np.empty(frame.shape)
    for position, (name, column) in enumerate(frame.items()):
        numbers = pd.to_numeric(column, errors="coerce")
        stray = numbers.isna() & column.notna()
        if column.dtype.kind in "Mm" or numbers.dtype.kind == "c" or stray.all():
            raise InputError(
                f'column "{name}" holds {column.dtype} values, not real numbers. '
                "Leave it out, or make it the index."
            )
        if stray.any():
            row = int(stray.to_numpy().argmax())
            raise InputError(
                f'column "{name}" has {column.iloc[row]!r} at row {frame.index[row]}, '
                "which is not a number. Correct it, or leave the column out."
            )
        values[:, position] = numbers.to_numpy(dtype=np.float64, na_value=np.nan)
    return values


def _bad_value(columns: Columns, what: str) -> InputError:
    row, column = np.argwhere(~(abs(columns.values) < LARGEST))[0]
    value = columns.values[row, column]
    label = row if columns.index is None else columns.index[row]
    place = f'{"" if what == "data" else what + " "}column "{columns.names[column]}"'
    if np.isfinite(value):
        return InputError(f"{place} has {value:g} at row {label}, too large to square. Rescale it.")
    return InputError(
        f"{place} has {'a missing' if np.isnan(value) else 'an infinite'} value at row {label}. "
        'Drop or interpolate such rows first, or pass missing="split".'
    )


def _require_aligned(data: Columns, exog: Columns) -> None:
    if len(exog.values) != len(data.values) or exog.units != data.units:
        raise InputError(
            f"exog has {exog.units or len(exog.values)} rows and data has "
            f"{data.units or len(data.values)}. Give one row of exog for each row of data."
        )
    if not (exog.index is None or data.index is None or exog.index.equals(data.index)):
        raise InputError("exog and data have different indexes. Align them, or pass exog.values.")


def _split_at_gaps(data: Columns, exog: Columns | None) -> tuple[Columns, Columns | None]:
    gaps = np.isnan(data.values).any(axis=1)
    if exog is not None:
        gaps |= np.isnan(exog.values).any(axis=1)
    if not gaps.any():
        return data, exog
    if gaps.all():
        raise InputError("no row is complete. Leave out the series that have most gaps.")
    kept = np.flatnonzero(~gaps)
    data = replace(data.take(kept), units=data.units or (len(data.values),), kept=kept)
    breaks = np.flatnonzero((np.diff(kept) > 1) | (np.diff(data.unit_of_row) > 0)) + 1
    lengths = tuple(np.diff([0, *breaks, len(kept)]).tolist()) if len(breaks) else ()
    return replace(data, lengths=lengths), exog and exog.take(kept)
