"""What a statistician would point out about a selection."""

import warnings
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from varorder.core.linalg import Array, diagonal
from varorder.exceptions import quoted
from varorder.selection.criteria import Scores
from varorder.selection.fits import LagFits
from varorder.selection.sample import Columns

_NEAR_TIE = 0.1  # of the penalty for one lag
_DOMINANT_SHARE = 0.9
_PERSISTENT = 0.7
_TRACE_BASED = {"mic", "mic-sp", "mic-mt"}


def advise(fits: LagFits, scores: Mapping[str, Scores], data: Columns, trend: str) -> Iterator[str]:
    yield from _time_order(data)
    yield from _at_the_limit(fits, scores)
    yield from _near_ties(scores)
    if _TRACE_BASED & scores.keys():
        yield from _dominant_scale(fits, data)
    yield from _near_dependence(fits, data)
    yield from _non_stationary(fits, data, trend)


def _time_order(data: Columns) -> Iterator[str]:
    index = data.index
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex) and not (
        index.is_monotonic_increasing and index.is_unique
    ):
        yield (
            "The dates in the index do not increase, and the rows were used as they came. "
            "Sort them oldest first, with each date once."
        )


def _at_the_limit(fits: LagFits, scores: Mapping[str, Scores]) -> Iterator[str]:
    names = [name for name, score in scores.items() if score.values.argmin() == fits.max_order]
    if names:
        yield (
            f"The choice of {', '.join(names)} sits at max_order={fits.max_order}, "
            "so a higher order may score better. Try a larger max_order."
        )


def _near_ties(scores: Mapping[str, Scores]) -> Iterator[str]:
    for name, (values, penalty) in scores.items():
        if len(values) < 2:
            continue
        best, second = values.argsort(kind="stable")[:2]
        margin = values[second] - values[best]
        scale = penalty if penalty > 0 else np.median(abs(np.diff(values[np.isfinite(values)])))
        if margin < _NEAR_TIE * scale:
            yield (
                f"Orders {best} and {second} nearly tie under {name} "
                f"(margin {margin:.2g}); either is defensible."
            )


def _dominant_scale(fits: LagFits, data: Columns) -> Iterator[str]:
    shares = fits.covariance[-1].diagonal() / fits.loss[-1]
    if fits.k > 1 and shares.max() > _DOMINANT_SHARE:
        yield (
            f'Series "{data.names[shares.argmax()]}" makes up {shares.max():.1%} of the loss, '
            "so its scale dominates MIC. Standardize the series, or use mic-w."
        )


def _near_dependence(fits: LagFits, data: Columns) -> Iterator[str]:
    own_parts = abs(diagonal(fits.roots[0])) / np.linalg.norm(fits.roots[0], axis=1)
    if own_parts.min() < 1e-3:
        yield (
            f'Series "{data.names[own_parts.argmin()]}" is nearly a linear combination of the '
            "others. If it is a rounded total or copy, leave it out."
        )


def _non_stationary(fits: LagFits, data: Columns, trend: str) -> Iterator[str]:
    regression = trend if trend in ("ct", "ctt") else "c"
    names = [
        name
        for name, series in zip(data.names, fits.series.T, strict=True)
        if _may_have_unit_root(series, regression)
    ]
    if names:
        yield (
            f"Series {quoted(names)} may be non-stationary: an ADF test does not reject a unit "
            "root at 5%. The criteria assume stationarity, so consider differences."
        )


def _may_have_unit_root(series: Array, regression: str) -> bool:
    centred = series - series.mean()
    centred /= centred.std()
    if len(series) < 20 or centred[1:] @ centred[:-1] < _PERSISTENT * len(series):
        return False
    from statsmodels.tsa.stattools import adfuller  # a slow import, which most data never need

    lags = min(int((len(series) - 1) ** (1 / 3)), 12)
    with warnings.catch_warnings(action="ignore"):
        return bool(adfuller(centred, lags, regression=regression, autolag=None)[1] > 0.05)
