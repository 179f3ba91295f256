"""A user's columns as a centred array with its regressors."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from varorder.exceptions import InputError, quoted, whole_number
from varorder.fitting.design import LagDesign
from varorder.fitting.linalg import EPSILON, Array, centre, column_means
from varorder.fitting.qr import SingularDesignError, triangular_factor
from varorder.selection.entries import TREND_COLUMNS, trend_columns
from varorder.selection.inputs import LARGEST, MAX_SERIES, Columns


@dataclass(frozen=True)
class Sample:
    series: Array
    regressors: Array
    offsets: Array
    names: tuple[Any, ...]
    regressor_names: tuple[str, ...]
    lengths: tuple[int, ...]

    def design(self, depth: int) -> LagDesign:
        return LagDesign(self.series, self.regressors, depth, self.lengths)


def prepare(
    data: Columns,
    exog: Columns | None,
    trend: str,
    season: int | None,
    standardize: bool,
    own_means: bool = False,
) -> Sample:
    """``own_means`` gives each trial its own means, in place of those of all the rows."""
    series, means, spreads = _centred(data)
    by_trial = own_means and len(data.units) > 1 and trend != "n"
    if by_trial:
        series = _less_own_means(series, data)
        spreads = np.maximum(_spreads(series), EPSILON * spreads)
    if trend == "n":
        series, means = data.values.copy(), np.zeros_like(means)
    if standardize:
        series, means = series / spreads, means / spreads
    blocks, names = _deterministic(data, trend, season)
    if exog is not None:
        values = exog.values if trend == "n" else _centred(exog)[0]
        blocks.append(_less_own_means(values, data) if by_trial else values)
        names += [f'exog column "{name}"' for name in exog.names]
    regressors = np.hstack(blocks) if blocks else np.empty((len(series), 0))
    return Sample(series, regressors, means, data.names, tuple(names), data.lengths)


def _less_own_means(values: Array, data: Columns) -> Array:
    _, starts, counts = np.unique(data.unit_of_row, return_index=True, return_counts=True)
    means = np.add.reduceat(values, starts) / counts[:, None]
    centred: Array = values - np.repeat(means, counts, axis=0)
    return centred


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
    flat = spreads <= np.maximum(2 * EPSILON * abs(means), 1 / LARGEST)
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


def _deterministic(data: Columns, trend: str, season: int | None) -> tuple[list[Array], list[str]]:
    n, names = len(data.values), ["the intercept", "the trend", "the squared trend"]
    names = names[: TREND_COLUMNS[trend]]
    blocks = [trend_columns(data.clock, trend)] if names else []
    if season is not None:
        season = whole_number("season", season, 2)
        if season > min(n // 2, MAX_SERIES):
            raise InputError(
                f"season={season} is too long for {n} rows. "
                f"Use season={min(n // 2, MAX_SERIES)} or less."
            )
        # Centred dummies, as in R's vars, leave the level to the trend.
        blocks.append((data.clock[:, None] % season == np.arange(season - 1)) - 1 / season)
        names += ["the seasonal dummies"] * (season - 1)
    return blocks, names


def explain_singular(sample: Sample, error: SingularDesignError) -> InputError:
    """Say whether columns are dependent outright, or only a fit on their lags is exact."""
    labels = [*sample.regressor_names, *(f"column {quoted([name])}" for name in sample.names)]
    try:
        triangular_factor(sample.design(0), sample.offsets)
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
