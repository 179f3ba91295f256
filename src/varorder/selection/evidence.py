"""The evidence for each lag: likelihood ratios, and the Bayes factors made of them."""

import numpy as np

from varorder.fitting.leastsquares import error_weights
from varorder.fitting.linalg import Array, invert_lower
from varorder.selection.fits import LagFits

_ABSENT = 0.2  # the prior probability that a lag below the last is zero
_PRIOR_POINTS = 24


def likelihood_ratios(fits: LagFits) -> Array:
    """(..., P): ``T D(p)`` for lags 1 to P, with D the drop in log det on the common sample."""
    ratios: Array = -fits.common.n * np.diff(fits.common.logdets)
    return ratios


def tsay_statistics(fits: LagFits) -> Array:
    """(..., P): ``M(p) = (T - d - kp - ½) D(p)``, which is nearer χ²(k²) in short samples."""
    rows = fits.common.n
    return likelihood_ratios(fits) * (1 - (fits.parameters[1:] / fits.k + 0.5) / rows)


def volatility_inflation(fits: LagFits) -> Array:
    """(..., P): how far clustered volatility inflates each lag's statistic; at least 1."""
    common, top = fits.common, fits.max_order
    whitener = invert_lower(common.roots[..., top, :, :])
    weights = whitener @ error_weights(common.design, fits.offsets)
    sums = np.zeros((*weights.shape[:-2], top))
    for trial in common.design.trials:
        errors = trial.filtered(weights)
        sizes = np.square(errors, out=errors) @ np.full(fits.k, 1 / fits.k)
        for lag in range(1, top + 1):
            sums[..., lag - 1] += np.vecdot(sizes[..., lag:], sizes[..., :-lag])
    pairs = np.maximum(common.design.rows_from(top + fits.orders[1:]), 1)
    inflation: Array = np.maximum(sums / pairs, 1)
    return inflation


def log_weights(statistics: Array, n: int, k: int) -> Array:
    """(..., P + 1): each order's log weight, from the statistics of lags 1 to P."""
    g = 3 / k * (max(n, 6) / 3) ** np.linspace(0, 1, _PRIOR_POINTS)
    terms = statistics[..., None] * (g / (2 + 2 * g)) - k**2 / 2 * np.log1p(g)
    peak = terms.max(axis=-1)
    factors = peak + np.log(np.exp(terms - peak[..., None]).mean(axis=-1))
    earlier = np.logaddexp(np.log(_ABSENT), np.log1p(-_ABSENT) + factors)
    weights = np.zeros((*statistics.shape[:-1], statistics.shape[-1] + 1))
    weights[..., 1:] = factors
    weights[..., 2:] += earlier[..., :-1].cumsum(axis=-1)
    return weights
