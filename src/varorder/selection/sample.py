"""A user's data as a checked, centred array with its regressors."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from varorder.core.design import LagDesign
from varorder.core.linalg import EPSILON, Array, centre, column_means
from varorder.core.qr import SingularDesignError, triangular_factor
from varorder.exceptions import InputError, quoted, unknown, whole_number

TREND_COLUMNS = {"demean": 0, "n": 0, "c": 1, "ct": 2, "ctt": 3}
MAX_SERIES = 1000
_LARGEST = 1e100


@dataclass(frozen=True)
class Columns:
    """Finite, varying columns with their names. ``values`` may be the caller's own memory."""

    values: Array
    names: tuple[Any, ...]
    index: "pd.Index[Any] | None"

    def head(self, rows: int) -> Self:
        index = None if self.index is None else self.index[:rows]
        return replace(self, values=self.values[:rows], index=index)


@dataclass(frozen=True)
class Sample:
    series: Array
    regressors: Array
    offsets: Array
    names: tuple[Any, ...]
    regressor_names: tuple[str, ...]

    def design(self, depth: int) -> LagDesign:
        return LagDesign(self.series, self.regressors, depth)


def as_columns(data: Any, what: str = "data") -> Columns:
    """An array, Series or DataFrame as floats, rows being time."""
    index = names = None
    if isinstance(data, pd.Series):
        data = data.to_frame()
    if isinstance(data, pd.DataFrame):
        index, names = data.index, tuple(data.columns)
        values = _frame_values(data)
    else:
        values = _array_values(data, what)
    n, k = values.shape
    if not values.size:
        raise InputError(f"{what} is empty ({n} rows, {k} columns). Give one row for each time.")
    if what == "data" and k > n:
        raise InputError(
            f"data has {n} rows and {k} columns, so it looks transposed. Rows are time and "
            "columns are series: pass data.T, or give more rows."
        )
    if k > MAX_SERIES:
        raise InputError(f"{what} has {k:,} columns; the limit is {MAX_SERIES:,}. Choose fewer.")
    columns = Columns(np.ascontiguousarray(values), names or tuple(range(k)), index)
    if not -_LARGEST < values.min() <= values.max() < _LARGEST:
        raise _bad_value(columns, what)
    return columns


def _array_values(data: Any, what: str) -> Array:
    try:
        array = np.asarray(data)
    except ValueError:
        raise InputError(f"the rows of {what} differ in length. Give a full table.") from None
    if array.ndim not in (1, 2):
        raise InputError(
            f"{what} must be an array of shape (n, k) or (n,), a Series or a DataFrame, "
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
    row, column = np.argwhere(~(abs(columns.values) < _LARGEST))[0]
    value = columns.values[row, column]
    label = row if columns.index is None else columns.index[row]
    place = f'{"" if what == "data" else what + " "}column "{columns.names[column]}"'
    if np.isfinite(value):
        return InputError(f"{place} has {value:g} at row {label}, too large to square. Rescale it.")
    return InputError(
        f"{place} has {'a missing' if np.isnan(value) else 'an infinite'} value at row {label}. "
        "Drop or interpolate such rows first."
    )


def as_exog(exog: Any, data: Columns) -> Columns | None:
    if exog is None:
        return None
    columns = as_columns(exog, "exog")
    if len(columns.values) != len(data.values):
        raise InputError(
            f"exog has {len(columns.values)} rows and data has {len(data.values)}. "
            "Give one row of exog for each row of data."
        )
    if not (columns.index is None or data.index is None or columns.index.equals(data.index)):
        raise InputError("exog and data have different indexes. Align them, or pass exog.values.")
    return columns


def prepare(
    data: Columns, exog: Columns | None, trend: str, season: int | None, standardize: bool
) -> Sample:
    if not isinstance(trend, str) or trend not in TREND_COLUMNS:
        raise InputError(unknown("trend", trend, TREND_COLUMNS))
    series, means, spreads = _centred(data)
    if trend == "n":
        series, means = data.values.copy(), np.zeros_like(means)
    if standardize:
        series, means = series / spreads, means / spreads
    regressors, names = _regressors(len(series), exog, trend, season)
    return Sample(series, regressors, means, data.names, names)


def _centred(data: Columns) -> tuple[Array, Array, Array]:
    """The centred columns, their means and their standard deviations."""
    means = column_means(data.values)
    series = centre(data.values, means)
    # A second pass removes the rounding in the mean of a column with a huge offset.
    residue = column_means(series)
    spreads = _spreads(series)
    if (abs(residue) > 1e-12 * spreads).any():
        series -= residue
        spreads = _spreads(series)
    flat = spreads <= np.maximum(2 * EPSILON * abs(means), 1 / _LARGEST)
    if flat.any() and len(series) > 1:
        column = int(flat.argmax())
        if 0 < np.ptp(data.values[:, column]) < 1e-90:
            raise InputError(f'column "{data.names[column]}" is too small to square. Rescale it.')
        raise InputError(f'column "{data.names[column]}" is constant. Leave it out.')
    return series, means, np.where(flat, 1, spreads)


def _spreads(series: Array) -> Array:
    n = len(series)
    spreads: Array = np.sqrt((series.T @ series).diagonal() / max(n - 1, 1))
    return spreads


def _regressors(
    n: int, exog: Columns | None, trend: str, season: int | None
) -> tuple[Array, tuple[str, ...]]:
    names = ["the intercept", "the trend", "the squared trend"][: TREND_COLUMNS[trend]]
    blocks: list[Array] = []
    if names:
        blocks.append(np.vander(np.linspace(-1, 1, n), len(names), increasing=True))
    if season is not None:
        season = whole_number("season", season, 2)
        if season > min(n // 2, MAX_SERIES):
            raise InputError(
                f"season={season} is too long for {n} rows. "
                f"Use season={min(n // 2, MAX_SERIES)} or less."
            )
        # Centred dummies, as in R's vars, leave the level to the trend.
        blocks.append((np.arange(n)[:, None] % season == np.arange(season - 1)) - 1 / season)
        names += ["the seasonal dummies"] * (season - 1)
    if exog is not None:
        blocks.append(exog.values if trend == "n" else _centred(exog)[0])
        names += [f'exog column "{name}"' for name in exog.names]
    return (np.hstack(blocks) if blocks else np.empty((n, 0))), tuple(names)


def explain_singular(sample: Sample, error: SingularDesignError) -> InputError:
    """Say whether columns are dependent outright, or only a fit on their lags is exact."""
    labels = [*sample.regressor_names, *(f"column {quoted([name])}" for name in sample.names)]
    try:
        triangular_factor(sample.design(0), 0, len(sample.series), sample.offsets)
    except SingularDesignError as outright:
        partners = " and ".join(dict.fromkeys(labels[i] for i in outright.partners)) or "zero"
        relation = "duplicates" if len(outright.partners) == 1 else "is a linear combination of"
        return InputError(
            f"{labels[outright.column]} {relation} {partners}, up to scale and shift. "
            "Leave one of them out."
        )
    if error.column < len(sample.regressor_names):
        return InputError(
            f"{labels[error.column]} is constant or redundant on the rows that are fitted. "
            "Leave it out, or lower max_order."
        )
    return InputError(
        f"{labels[error.column]} is fitted exactly on the rows used, so no error is left to "
        "measure. Leave it out: a count, a calendar, a formula, a lagged copy or a long flat "
        "stretch does this."
    )
