"""Choose the lag order of a vector autoregression."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from varorder.exceptions import InputError, quoted, unknown, whole_number
from varorder.processes.process import VARProcess
from varorder.selection.analysis import Analysis
from varorder.selection.criteria import CRITERIA, DEFAULT_CRITERIA, Criterion
from varorder.selection.entries import Conventions, CriterionLike, Entry, resolve
from varorder.selection.fits import MAX_COEFFICIENTS, MAX_ORDER, Shape, order_limit
from varorder.selection.inputs import as_inputs
from varorder.selection.result import OrderSelection

_PAPER_MAX_ORDER = 10
_MEANS = ("own", "pooled")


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
    min_order: int = 0,
    shifts: str | Iterable[Any] | None = None,
    missing: str = "error",
    means: str = "own",
) -> OrderSelection:
    """Score the orders up to ``max_order`` by each criterion. The defaults are the paper's.

    Parameters
    ----------
    data : array (n, k) or (n,), Series or DataFrame; or trials
        Rows are time, oldest first. Trials are a list of such tables, an array (trials, n, k),
        or a frame indexed by (unit, time). No lag reaches from one trial into the next.
    max_order : int, optional
        By default 10, or less where the deepest fit would have under two rows a coefficient.
    criteria : names, functions, ``"file.py:function"``, mappings or ``"all"``, optional
        By default aic, bic, hq and mic. A mapping gives ``use``, and may give ``name``,
        ``label``, ``options`` and its own ``sample``, ``trend``, ``min_order`` and ``shifts``.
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
    min_order : int
        The lowest order that may be chosen.
    shifts : "auto", or a list of rows or dates, optional
        Take level shifts out first. Each is the first row of a new level.
    missing : "error" or "split"
        With "split", a row with a gap is left out and no lag reaches across it.
    means : "own" or "pooled"
        Subtract each trial's own means, or those of all the rows.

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
    if means not in _MEANS:
        raise InputError(unknown("choice for means", means, _MEANS))
    conventions = Conventions().changed(
        sample=sample, trend=trend, min_order=min_order, shifts=shifts
    )
    given: Any = DEFAULT_CRITERIA if criteria is None else criteria
    requested = (
        [given] if isinstance(given, str) or callable(given) or _is_entry(given) else [*given]
    )
    entries = resolve(requested, conventions)
    analysis = Analysis(*as_inputs(data, exog, missing), season, standardize, means == "own")
    shape = analysis.shape(entry.conventions.trend for entry in entries.values())
    lowest = max(entry.conventions.min_order for entry in entries.values())
    if max_order is None:
        max_order = max(_default_max_order(entries, shape), lowest)
    max_order = whole_number("max_order", max_order, 0)
    if lowest > max_order:
        raise InputError(f"min_order={lowest} is above max_order={max_order}. Lower min_order.")
    optional = criteria is None or any(str(one).strip().lower() == "all" for one in requested)
    entries, notes = _affordable(entries, shape, max_order, named=not optional)
    analysis.run(entries, max_order, _penalty_bound(entries, process, shape.k, standardize))
    return OrderSelection(analysis, conventions, notes)


def _is_entry(criteria: Any) -> bool:
    """Any other mapping stands for its keys."""
    return isinstance(criteria, Mapping) and "use" in criteria


def _largest_max_order(criteria: Sequence[Criterion], shape: Shape) -> int:
    """The largest max_order that the rows allow; -1 if there is none."""
    order = -1
    while order < MAX_ORDER and all(one.has_rows(shape, order + 1) for one in criteria):
        order += 1
    return order


def _default_max_order(entries: Mapping[str, Entry], shape: Shape) -> int:
    roomy = Shape(shape.lengths, 2 * shape.k, 2 * shape.d)
    for order in range(min(_PAPER_MAX_ORDER, order_limit(shape.k)), 1, -1):
        if all(one.criterion.has_rows(roomy, order) for one in entries.values()):
            return order
    return 1


def _affordable(
    entries: dict[str, Entry], shape: Shape, max_order: int, *, named: bool
) -> tuple[dict[str, Entry], list[str]]:
    """Leave out, with a note, a criterion that was not named and needs more rows than there are."""
    k, limit = shape.k, order_limit(shape.k)
    short = [name for name, one in entries.items() if not one.criterion.has_rows(shape, max_order)]
    if not short and max_order <= limit:
        return entries, []
    largest = min(limit, _largest_max_order([one.criterion for one in entries.values()], shape))
    if max_order > limit:
        raise InputError(
            f"max_order={max_order} is past the limit for {k} series: max_order may be at most "
            f"{MAX_ORDER}, and k × max_order at most {MAX_COEFFICIENTS}. "
            f"Use max_order={max(largest, 0)} or less."
        )
    lower = f"Use max_order={largest} or less" if largest > 0 else "Give more rows or fewer series"
    size = f"{shape.rows(0)} rows of {k} series"
    size += f" in {len(shape.lengths)} stretches" * (len(shape.lengths) > 1)
    if not shape.allows(max_order):
        plain = _largest_max_order([CRITERIA["aic"]], shape)
        if not named and plain > max(largest, 0):
            lower = f"Use max_order={plain} or less"
            lower += f" (max_order={largest} or less to include MIC)" if largest > 0 else ""
        raise InputError(f"max_order={max_order} is too high for {size}. {lower}.")

    def problem(name: str) -> str:
        criterion = entries[name].criterion
        reason = f"it also fits order {2 * max_order}"
        if criterion.held_out:
            reason = f"it fits order {criterion.reach * max_order} on 70% of the rows"
        return f"max_order={max_order} is too high for {name.upper()} on {size}: {reason}."

    if named:
        raise InputError(f"{problem(short[0])} {lower}, or leave {quoted(short)} out of criteria.")
    notes = [f"{name.upper()} is absent. {problem(name)} {lower} to include it." for name in short]
    return {name: one for name, one in entries.items() if name not in short}, notes


def _penalty_bound(
    entries: Mapping[str, Entry], process: VARProcess | None, k: int, standardize: bool
) -> float:
    if not any(entry.criterion.needs_process for entry in entries.values()):
        return np.nan
    if not isinstance(process, VARProcess) or process.dimension != k or standardize:
        raise InputError(
            f"mic-oracle needs the true process, in the data's own units. Pass process= a "
            f'VARProcess of dimension {k} without standardize, or leave "mic-oracle" out.'
        )
    return process.penalty_bound()
