"""The criteria. Each picks the order with the lowest score; a tie goes to the smaller order.

To add one, write its function and give it a row in ``CRITERIA``.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from varorder.fitting.linalg import Array
from varorder.selection import evidence
from varorder.selection.fits import LagFits, Shape


class Scores(NamedTuple):
    values: Array  # (..., max_order + 1)
    penalty: Array | float  # what one more lag costs; NaN where that is not one number
    stops: NDArray[np.bool] | None = None  # for a test: the lowest order marked here is chosen


def aic(fits: LagFits) -> Scores:
    """Akaike's criterion: ``log det S(p) + 2 k²p / n``."""
    return _likelihood(fits, 2)


def bic(fits: LagFits) -> Scores:
    """Schwarz's criterion: ``log det S(p) + log(n) k²p / n``."""
    return _likelihood(fits, np.log(fits.n))


def hq(fits: LagFits) -> Scores:
    """Hannan and Quinn's criterion: ``log det S(p) + 2 log(log n) k²p / n``."""
    return _likelihood(fits, 2 * np.log(np.log(fits.n)))


def fpe(fits: LagFits) -> Scores:
    """The log of the final prediction error, ``((T + m) / (T - m))^k det S(p)``."""
    rows, predictors = fits.sample_sizes, fits.parameters / fits.k
    return Scores(fits.logdet + fits.k * np.log((rows + predictors) / (rows - predictors)), np.nan)


def aicc(fits: LagFits) -> Scores:
    """Hurvich and Tsai's: ``log det S(p) + k (T + m) / (T - m - k - 1)``, on the common sample."""
    common, predictors = fits.common, fits.parameters / fits.k
    spare = common.n - predictors - fits.k - 1
    price = np.where(spare > 0, fits.k * (common.n + predictors) / np.maximum(spare, 1), np.inf)
    return Scores(common.logdet + price, np.nan)


def lr(fits: LagFits, level: float = 0.05) -> Scores:
    """Going down from P, the first order whose last lag has a significant likelihood ratio."""
    values, next_is_idle = _tested(evidence.likelihood_ratios(fits), fits.k, level)
    return Scores(values, np.nan, np.logical_and.accumulate(next_is_idle[..., ::-1], -1)[..., ::-1])


def lr_up(fits: LagFits, level: float = 0.05) -> Scores:
    """Going up, the order before the first lag whose ``M(p)`` is not significant."""
    values, next_is_idle = _tested(evidence.tsay_statistics(fits), fits.k, level)
    return Scores(values, np.nan, next_is_idle)


def bf(fits: LagFits) -> Scores:
    """``-2 log`` of each order's weight from Bayes factors. This project's addition."""
    statistics = evidence.tsay_statistics(fits) / evidence.volatility_inflation(fits)
    return Scores(0 - 2 * evidence.log_weights(statistics, fits.design.n, fits.k), np.nan)


def bf_probabilities(scores: Array) -> Array:
    """From the scores of ``bf``. An order without a score has none."""
    weights = np.nan_to_num(np.exp((np.nanmin(scores, axis=-1, keepdims=True) - scores) / 2))
    probabilities: Array = weights / weights.sum(axis=-1, keepdims=True)
    return probabilities


def mic(fits: LagFits) -> Scores:
    """The mean square information criterion: ``L(p) + MD sqrt(n / (k² log n)) p``."""
    return _self_tuned(fits, fits.losses)


def mic_w(fits: LagFits) -> Scores:
    """MIC with ``trace(S(P)⁻¹ S(p))`` for the loss. This project's addition to the paper."""
    return _self_tuned(fits, fits.whitened_losses)


def mic_sp(fits: LagFits) -> Scores:
    """``L(p) + λp``, with λ the mean step of the held-out loss from order P to 2P."""
    steps = abs(np.diff(fits.held_out[..., fits.max_order :]))
    return _penalized(fits, fits.loss, steps.sum(axis=-1) / max(fits.max_order, 1))


def mic_mt(fits: LagFits) -> Scores:
    """The held-out loss ``H(p)``."""
    return _penalized(fits, fits.held_out, 0.0)


def mic_oracle(fits: LagFits) -> Scores:
    """``L(p) + (M / 2) p``, with M from the true process."""
    return _penalized(fits, fits.loss, fits.penalty_bound / 2)


def _tested(statistics: Array, k: int, level: float) -> tuple[Array, NDArray[np.bool]]:
    """By order: its last lag's statistic, and whether the next lag fails to be significant."""
    from scipy.special import chdtri  # a slow import, which the other criteria do without

    absent = np.full((*statistics.shape[:-1], 1), np.nan)
    following = np.concatenate([statistics, absent], axis=-1)
    return np.concatenate([absent, statistics], axis=-1), ~(following > chdtri(k**2, level))


def _likelihood(fits: LagFits, weight: float) -> Scores:
    return Scores(fits.logdet + weight / fits.n * fits.parameters, weight / fits.n * fits.k**2)


def mic_scale(n: int, k: int) -> float:
    """MIC's λ over its mean drop MD."""
    return float(np.sqrt(n / (k**2 * np.log(n))))


def _self_tuned(fits: LagFits, losses: Array) -> Scores:
    return _penalized(fits, losses, fits.mean_drop(losses) * mic_scale(fits.n, fits.k))


def _penalized(fits: LagFits, losses: Array, penalty: Array | float) -> Scores:
    candidates = losses[..., : fits.max_order + 1]
    return Scores(candidates + np.multiply.outer(penalty, fits.orders), penalty)


@dataclass(frozen=True)
class Criterion:
    score: Callable[..., Any]
    label: str
    reach: int = 1  # the deepest fit, in multiples of max_order
    held_out: bool = False
    needs_process: bool = False
    logged: bool = False  # scored on the log scale, and shown on its own
    uses_trace: bool = False  # so it changes with the units of a series
    built_in: bool = True

    def has_rows(self, shape: Shape, max_order: int) -> bool:
        return shape.allows(self.reach * max_order, held_out=self.held_out)


CRITERIA = {
    "aic": Criterion(aic, "AIC"),
    "bic": Criterion(bic, "BIC"),
    "hq": Criterion(hq, "HQ"),
    "fpe": Criterion(fpe, "FPE", logged=True),
    "aicc": Criterion(aicc, "AICc"),
    "lr": Criterion(lr, "LR"),
    "lr-up": Criterion(lr_up, "LR-up"),
    "bf": Criterion(bf, "BF"),
    "mic": Criterion(mic, "MIC", reach=2, uses_trace=True),
    "mic-sp": Criterion(mic_sp, "MIC-sp", reach=2, held_out=True, uses_trace=True),
    "mic-mt": Criterion(mic_mt, "MIC-mt", held_out=True, uses_trace=True),
    "mic-oracle": Criterion(mic_oracle, "MIC-oracle", needs_process=True),
    "mic-w": Criterion(mic_w, "MIC-w", reach=2),
}
DEFAULT_CRITERIA = ("aic", "bic", "hq", "mic")
WITHOUT_ORACLE = tuple(name for name, one in CRITERIA.items() if not one.needs_process)
# Users' functions may take any other name, so that a new built-in never breaks one of them.
RESERVED = {"aic", "bic", "hq", "fpe", "mic", "mic-sp", "mic-mt", "mic-oracle", "mic-w"}
