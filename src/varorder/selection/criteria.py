"""The criteria. Each picks the order with the lowest score; a tie goes to the smaller order.

To add one, write its function and give it a row in ``CRITERIA``.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from varorder import plugins
from varorder.core.linalg import Array
from varorder.exceptions import InputError, unknown
from varorder.selection.fits import LagFits, rows_suffice


class Scores(NamedTuple):
    values: Array  # (..., max_order + 1)
    penalty: Array | float  # what one more lag costs; NaN where that is not one number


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
    score: Callable[[LagFits], Scores]
    reach: int = 1  # the deepest fit, in multiples of max_order
    held_out: bool = False
    needs_process: bool = False
    logged: bool = False  # scored on the log scale, and shown on its own
    built_in: bool = True

    def rows_suffice(self, n: int, k: int, d: int, max_order: int) -> bool:
        return rows_suffice(n, k, d, self.reach * max_order, held_out=self.held_out)

    def rows_needed(self, k: int, max_order: int) -> int:
        return bisect_left(range(10**9), True, key=lambda n: self.rows_suffice(n, k, 0, max_order))


CRITERIA = {
    "aic": Criterion(aic),
    "bic": Criterion(bic),
    "hq": Criterion(hq),
    "fpe": Criterion(fpe, logged=True),
    "mic": Criterion(mic, reach=2),
    "mic-sp": Criterion(mic_sp, reach=2, held_out=True),
    "mic-mt": Criterion(mic_mt, held_out=True),
    "mic-oracle": Criterion(mic_oracle, needs_process=True),
    "mic-w": Criterion(mic_w, reach=2),
}
DEFAULT_CRITERIA = ("aic", "bic", "hq", "mic")

CriterionLike = str | Callable[[LagFits], Any]


def canonical(name: str) -> str:
    """A built-in criterion's own spelling; any other name as it came."""
    spelled = name.strip().lower().replace("_", "-")
    return spelled if spelled in CRITERIA else name.strip()


def resolve(requested: Iterable[CriterionLike]) -> dict[str, Criterion]:
    """Criteria by name, from built-in names, plug-in references and functions."""
    chosen: dict[str, Criterion] = {}
    for item in dict.fromkeys(canonical(one) if isinstance(one, str) else one for one in requested):
        if isinstance(item, str) and item in CRITERIA:
            chosen[item] = CRITERIA[item]
            continue
        if callable(item):
            name, function = getattr(item, "__name__", type(item).__name__), item
        elif isinstance(item, str) and plugins.is_reference(item):
            name, function = plugins.function_name(item), plugins.load(item)
        else:
            raise InputError(unknown("criterion", item, CRITERIA))
        if canonical(name) in CRITERIA or name in chosen:
            raise InputError(f'there is already a criterion "{name}". Rename your function.')
        chosen[name] = _from_function(name, function)
    if not chosen:
        raise InputError('criteria is empty. Name at least one, such as "mic".')
    return chosen


def _from_function(name: str, function: Callable[[LagFits], Any]) -> Criterion:
    def score(fits: LagFits) -> Scores:
        values = np.asarray(function(fits), dtype=np.float64)
        if values.shape != (fits.max_order + 1,):
            raise InputError(
                f'criterion "{name}" returned shape {values.shape}. '
                f"Return one score for each order from 0 to {fits.max_order}."
            )
        if not np.isfinite(values.min()):
            raise InputError(f'criterion "{name}" returned NaN or no finite score. Return numbers.')
        return Scores(values, np.nan)

    return Criterion(score, built_in=False)
