"""Choose the lag order of a vector autoregression."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from varorder.core.process import VARProcess
from varorder.core.qr import SingularDesignError
from varorder.exceptions import InputError, quoted, unknown, whole_number
from varorder.selection.criteria import (
    CRITERIA,
    DEFAULT_CRITERIA,
    Criterion,
    CriterionLike,
    resolve,
)
from varorder.selection.fits import MAX_COEFFICIENTS, MAX_ORDER, LagFits, rows_suffice
from varorder.selection.result import OrderSelection
from varorder.selection.sample import as_columns, as_exog, explain_singular, prepare

SAMPLES = ("per-order", "common")
_PAPER_MAX_ORDER = 10


def select_order(
    data: Any,
    max_order: int | None = None,
    *,
    criteria: CriterionLike | Iterable[CriterionLike] | None = None,
    sample: str = "per-order",
    trend: str = "demean",
    season: int | None = None,
    exog: Any = None,
    standardize: bool = False,
    process: VARProcess | None = None,
) -> OrderSelection:
    """Score the orders 0 to ``max_order`` by each criterion. The defaults are the paper's.

    Parameters
    ----------
    data : array (n, k) or (n,), Series or DataFrame
        Rows are time, oldest first.
    max_order : int, optional
        By default 10, or less where the deepest fit would have under two rows a coefficient.
    criteria : names, functions or ``"file.py:function"``, optional
        By default aic, bic, hq and mic. Also fpe, mic-sp, mic-mt, mic-oracle and mic-w.
    sample : "per-order" or "common"
        Fit each order on all the rows it can use, or all orders on the same rows as
        statsmodels and R do.
    trend : "demean", "n", "c", "ct" or "ctt"
        Subtract the means; or fit no term, an intercept, a linear or a quadratic trend.
    season : int, optional
        The period of seasonal dummies, such as 4 or 12.
    exog : array, Series or DataFrame, optional
        Further regressors, with the rows of ``data``.
    standardize : bool
        Divide each series by its standard deviation. MIC depends on units; AIC does not.
    process : VARProcess, optional
        The true process, for mic-oracle.

    Raises
    ------
    InputError
        A ``ValueError`` that names the cause and the remedy.

    Examples
    --------
    >>> series = VARProcess([0.5, -0.3]).simulate(2000, rng=0)
    >>> select_order(series, criteria=["bic", "mic"]).orders
    {'bic': 2, 'mic': 2}
    """
    if sample not in SAMPLES:
        raise InputError(unknown("sample", sample, SAMPLES))
    if isinstance(criteria, str) or callable(criteria):
        criteria = [criteria]
    chosen = resolve(DEFAULT_CRITERIA if criteria is None else criteria)
    columns = as_columns(data)
    prepared = prepare(columns, as_exog(exog, columns), trend, season, standardize)
    shape = (*prepared.series.shape, prepared.regressors.shape[1])
    if max_order is None:
        max_order = _default_max_order(chosen, shape)
    max_order = whole_number("max_order", max_order, 0)
    chosen, notes = _affordable(chosen, shape, max_order, named=criteria is not None)
    try:
        fits = LagFits(
            prepared.design(max_order * max(criterion.reach for criterion in chosen.values())),
            max_order,
            common=sample == "common",
            offsets=prepared.offsets,
            penalty_bound=_penalty_bound(chosen, process, shape[1], standardize),
        )
        scores = {name: criterion.score(fits) for name, criterion in chosen.items()}
    except SingularDesignError as error:
        raise explain_singular(prepared, error) from None
    return OrderSelection(fits, chosen, scores, columns, sample, trend, standardize, notes)


def _largest_max_order(criteria: Iterable[Criterion], shape: tuple[int, int, int]) -> int:
    """The largest max_order that the rows allow; -1 if there is none."""
    criteria, order = list(criteria), -1
    while order < MAX_ORDER and all(one.rows_suffice(*shape, order + 1) for one in criteria):
        order += 1
    return order


def _default_max_order(chosen: Mapping[str, Criterion], shape: tuple[int, int, int]) -> int:
    n, k, d = shape
    for order in range(min(_PAPER_MAX_ORDER, MAX_COEFFICIENTS // k), 1, -1):
        if all(one.rows_suffice(n, 2 * k, 2 * d, order) for one in chosen.values()):
            return order
    return 1


def _affordable(
    chosen: dict[str, Criterion], shape: tuple[int, int, int], max_order: int, *, named: bool
) -> tuple[dict[str, Criterion], list[str]]:
    """Leave out, with a note, a default criterion that needs more rows than there are."""
    n, k, _ = shape
    limit = min(MAX_ORDER, MAX_COEFFICIENTS // k)
    short = {name: one for name, one in chosen.items() if not one.rows_suffice(*shape, max_order)}
    if not short and max_order <= limit:
        return chosen, []
    largest = min(limit, _largest_max_order(chosen.values(), shape))
    if max_order > limit:
        raise InputError(
            f"max_order={max_order} is past the limit for {k} series: max_order may be at most "
            f"{MAX_ORDER}, and k × max_order at most {MAX_COEFFICIENTS}. "
            f"Use max_order={max(largest, 0)} or less."
        )
    others = {name: one for name, one in chosen.items() if name not in short}
    lower = f"Use max_order={largest} or less" if largest > 0 else "Give more rows or fewer series"
    size = f"{n} rows of {k} series"
    if not rows_suffice(*shape, max_order):
        plain = _largest_max_order([CRITERIA["aic"]], shape)
        if not named and plain > max(largest, 0):
            lower = f"Use max_order={plain} or less"
            lower += f" (max_order={largest} or less to include MIC)" if largest > 0 else ""
        raise InputError(f"max_order={max_order} is too high for {size}. {lower}.")
    name, criterion = next(iter(short.items()))
    reason = f"it also fits order {2 * max_order}"
    if criterion.held_out:
        reason = f"it fits order {criterion.reach * max_order} on 70% of the rows"
    problem = f"max_order={max_order} is too high for {name.upper()} on {size}: {reason}."
    if named:
        raise InputError(f"{problem} {lower}, or leave {quoted(short)} out of criteria.")
    return others, [f"{name.upper()} is absent. {problem} {lower} to include it."]


def _penalty_bound(
    chosen: Mapping[str, Criterion], process: VARProcess | None, k: int, standardize: bool
) -> float:
    if not any(criterion.needs_process for criterion in chosen.values()):
        return np.nan
    if not isinstance(process, VARProcess) or process.dimension != k or standardize:
        raise InputError(
            f"mic-oracle needs the true process, in the data's own units. Pass process= a "
            f'VARProcess of dimension {k} without standardize, or leave "mic-oracle" out.'
        )
    return process.penalty_bound()
