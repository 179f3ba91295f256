"""What a statistician would point out about a selection."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cache

import numpy as np
import pandas as pd

from varorder.exceptions import quoted
from varorder.fitting.design import LagDesign
from varorder.fitting.leastsquares import error_weights
from varorder.fitting.linalg import Array, diagonal
from varorder.selection.analysis import Analysis
from varorder.selection.diagnostics import Residuals, default_portmanteau_lags
from varorder.selection.entries import Choice, Conventions, trend_columns
from varorder.selection.fits import LagFits, order_limit
from varorder.selection.inputs import Columns

_NEAR_TIE = 0.1  # of the penalty for one lag
_DOMINANT_SHARE = 0.9
_PERSISTENT = 0.7
_LEVEL = 0.05
_SHORT_TRIAL = 50
# MacKinnon's (2010) 5% points of the ADF statistic: a + b / T + c / T².
_ADF_CRITICAL = {
    "c": (-2.86154, -2.8903, -4.234),
    "ct": (-3.41049, -4.3904, -9.036),
    "ctt": (-3.83239, -5.9057, -12.490),
}


def advise(analysis: Analysis, conventions: Conventions, shifted: Conventions) -> Iterator[str]:
    fits, data = analysis.fits(conventions), analysis.data
    yield from _trials(analysis, conventions.trend)
    yield from _time_order(data)
    yield from _at_the_limit(fits, analysis)
    yield from _near_ties(analysis.choices)
    # A check that these data do not allow must not cost the user the result.
    with suppress(ArithmeticError, np.linalg.LinAlgError):
        if any(entry.criterion.uses_trace for entry in analysis.entries.values()):
            yield from _dominant_scale(fits, data)
        yield from _near_dependence(fits, data)
        yield from _autocorrelation(analysis)
        wandering = list(_non_stationary(fits, data, conventions.trend))
        yield from wandering
        if not (shifted.shifts or data.lengths):
            yield from _level_shifts(analysis, conventions, bool(wandering))


def _trials(analysis: Analysis, trend: str) -> Iterator[str]:
    data = analysis.data
    if len(data.units) > 1:
        own = analysis.own_means
        means = "Each has its own means subtracted" if own else "They share their means"
        means = "No mean is subtracted" if trend == "n" else means
        yield f"The rows are {len(data.units)} trials, and no lag joins two of them. {means}."
        if own and trend != "n" and np.median(data.units) < _SHORT_TRIAL:
            yield (
                "Own means of trials this short add autocorrelation, which favours high orders. "
                'If the trials share a level, use means="pooled".'
            )
    if data.kept is not None:
        yield (
            f"Left out {sum(data.units) - len(data.kept)} row(s) with a missing value. No lag "
            f"crosses a gap, and the stretches of one series share their means."
        )


def _time_order(data: Columns) -> Iterator[str]:
    index = data.index
    if isinstance(index, pd.MultiIndex):
        dated = [one for one in range(index.nlevels) if index.levels[one].dtype.kind == "M"]
        index = index.get_level_values(dated[0]) if dated and data.units else None
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
        rising = np.diff(np.asarray(index.array.view("i8"))) > 0
        if not (rising | (np.diff(data.unit_of_row) > 0 if data.units else False)).all():
            yield (
                "The dates in the index do not increase, and the rows were used as they came. "
                "Sort them oldest first, with each date once."
            )


def _at_the_limit(fits: LagFits, analysis: Analysis) -> Iterator[str]:
    top, shape = fits.max_order, fits.shape
    names = [name for name, choice in analysis.choices.items() if choice.order == top]
    if not names:
        return
    start = f"The choice of {', '.join(names)} sits at max_order={top}"
    coefficients = shape.d + shape.k * top
    if top and (shape.rows(top) < 2 * coefficients or not shape.allows(top + 1)):
        yield (
            f"{start}, where the fit is nearly saturated: {shape.rows(top)} rows for "
            f"{coefficients} coefficients a series. Try a smaller max_order."
        )
    elif top < order_limit(shape.k) and shape.allows(top + 1):
        entries = analysis.entries.items()
        short = [name for name, one in entries if not one.criterion.has_rows(shape, top + 1)]
        without = f" without {', '.join(short)}, for which the rows are too few" * bool(short)
        yield f"{start}, so a higher order may score better. Try a larger max_order{without}."


def _near_ties(choices: Mapping[str, Choice]) -> Iterator[str]:
    for name, (_, values, penalty, is_minimum) in choices.items():
        finite = values[np.isfinite(values)]
        if len(finite) < 2 or not is_minimum:
            continue
        best, second = values.argsort(kind="stable")[:2]
        margin = values[second] - values[best]
        scale = penalty if penalty > 0 else np.median(abs(np.diff(finite)))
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


def _autocorrelation(analysis: Analysis) -> Iterator[str]:
    top, lags = analysis.max_order, default_portmanteau_lags(analysis.max_order)

    @cache
    def p_value(fits: LagFits, order: int) -> float:
        return Residuals(fits, order).portmanteau(lags)[1]

    failing: dict[LagFits, dict[int, list[str]]] = {}
    for name, choice in analysis.choices.items():
        fits = analysis.fits(analysis.entries[name].conventions)
        if p_value(fits, int(choice.order)) < _LEVEL:
            failing.setdefault(fits, {}).setdefault(int(choice.order), []).append(name)
    for fits, orders in failing.items():
        white = next((p for p in range(top + 1) if p_value(fits, p) >= _LEVEL), None)
        listed = " and ".join(f"{p} ({', '.join(names)})" for p, names in sorted(orders.items()))
        remedy = f"The lowest order that passes it is {white}."
        yield (
            f"The residuals are autocorrelated at order {listed}, by a portmanteau test of {lags} "
            f"lags at 5%. {f'No order to {top} passes it.' if white is None else remedy}"
        )


def _level_shifts(analysis: Analysis, conventions: Conventions, wandering: bool) -> Iterator[str]:
    if cuts := analysis.cuts(conventions._replace(shifts="auto")):
        advice = "A unit root or a trend can look the same." if wandering else ""
        yield (
            f"The data seem to have level shifts, {analysis.named(cuts)}. Shifts make most "
            f'criteria choose too many lags; shifts="auto" takes them out. {advice}'.strip()
        )


def _non_stationary(fits: LagFits, data: Columns, trend: str) -> Iterator[str]:
    regression = trend if trend in ("ct", "ctt") else "c"
    longest = max(fits.design.trials, key=lambda trial: trial.n).series
    names = [
        name
        for name, series in zip(data.names, longest.T, strict=True)
        if may_have_unit_root(series, regression)
    ]
    if names:
        model = "if they are cointegrated, a VECM" if names[1:] else "a model of the changes"
        yield (
            f"Series {quoted(names)} may be non-stationary: an ADF test does not reject a unit "
            f"root at 5%. Lags can still be chosen in levels, and {model} then takes one fewer."
        )


def may_have_unit_root(series: Array, regression: str) -> bool:
    """The ADF test, as the fit of the changes with and without the level before them."""
    n, centred = len(series), series - series.mean()
    if n < 20 or not centred[1:] @ centred[:-1] > _PERSISTENT * (centred @ centred):
        return False
    lags, changes = min(int((n - 1) ** (1 / 3)), 12), np.diff(centred)[:, None]
    fixed = trend_columns(np.arange(n - 1), regression)
    restricted = LagDesign(changes, fixed, lags)
    full = LagDesign(changes, np.column_stack([centred[:-1], fixed]), lags)
    weights = [error_weights(design, np.zeros(1)) for design in (restricted, full)]
    without, within = (
        (design.filtered(one) ** 2).sum()
        for design, one in zip((restricted, full), weights, strict=True)
    )
    rows = n - 1 - lags
    size = np.sqrt(max(without / within - 1, 0) * (rows - full.predictors))
    critical = np.polynomial.polynomial.polyval(1 / rows, _ADF_CRITICAL[regression])
    return bool(-np.sign(weights[1][0, 0]) * size > critical)
