"""The fitted quantities that criteria are made of."""

from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from varorder.exceptions import InputError, whole_number
from varorder.fitting.design import LagDesign
from varorder.fitting.leastsquares import (
    error_weights,
    held_out_losses,
    lag_matrices,
    residual_roots,
    training_rows,
)
from varorder.fitting.linalg import Array, Indices, diagonal, solve_triangular

# The deepest Gram matrix has (2 k max_order)² entries: 128 MB at these limits.
MAX_ORDER = 400
MAX_COEFFICIENTS = 2000


def order_limit(k: int) -> int:
    return min(MAX_ORDER, MAX_COEFFICIENTS // k)


class Shape(NamedTuple):
    """The rows of each trial, the series, and the deterministic or exogenous columns."""

    lengths: tuple[int, ...]
    k: int
    d: int = 0

    def rows(self, order: int) -> int:
        return sum(n - order for n in self.lengths if n > order)

    def allows(self, order: int, *, held_out: bool = False) -> bool:
        """Whether a fit of this order leaves a residual covariance of full rank."""
        if held_out:
            training = self._replace(lengths=tuple(map(training_rows, self.lengths)))
            tested = any(n - training_rows(n) > order for n in self.lengths)
            return tested and training.allows(order)
        return self.rows(order) >= self.d + self.k * order + self.k


class LagFits:
    """Least-squares fits of the orders 0 to ``max_order``: what a criterion receives.

    Attributes
    ----------
    n, k, max_order : the sample size in the penalties, the series, and the highest order
    orders : (max_order + 1,), 0 to ``max_order``
    parameters : (max_order + 1,), each order's number of coefficients
    covariance : (max_order + 1, k, k), the residual covariances S(p)
    loss, logdet : (max_order + 1,), the trace and log determinant of S(p)
    series : (rows, k), the data as fitted; trials follow one another
    """

    def __init__(
        self,
        design: LagDesign,
        max_order: int,
        *,
        common: bool = False,
        every_order: bool = False,
        offsets: Array | None = None,
        penalty_bound: float = np.nan,
    ) -> None:
        # Other attributes are internal. Built-in criteria also see a leading axis of replicates.
        self.design, self.series, self.k = design, design.series, design.k
        self.max_order, self.is_common = max_order, common
        self.shape = Shape(design.lengths or (design.n,), design.k, design.d)
        self.orders = np.arange(max_order + 1)
        self.parameters = self.k * (self.k * self.orders + design.d)
        self.n = self.shape.rows(max_order if common else 0)
        self.penalty_bound, self._every_order = penalty_bound, every_order
        self.offsets = np.zeros(self.k) if offsets is None else offsets
        self._fitted, self._starts, self._tail = _fits_needed(
            max_order, design.depth, common, every_order
        )

    def coefficients(self, order: int) -> Array:
        """(order, k, k): the lag matrices of one fit, on the rows that ``covariance`` uses."""
        return lag_matrices(error_weights(self._design_of(order), self.offsets), self.design.d)

    def residuals(self, order: int) -> Array:
        """(rows, k): the residuals of that fit."""
        design = self._design_of(order)
        weights = error_weights(design, self.offsets)
        return np.concatenate([trial.filtered(weights) for trial in design.trials], axis=-2)

    def deeper(self, max_order: int) -> "LagFits":
        """The fits of the same series to another ``max_order``."""
        design = self.design.at_depth(self._allowed(max_order))
        return LagFits(design, max_order, common=self.is_common, offsets=self.offsets)

    def _allowed(self, order: int) -> int:
        order = whole_number("order", order, 0)
        if not self.shape.allows(order) or self.k * order > 2 * MAX_COEFFICIENTS:
            raise InputError(
                f"order {order} is too high for {self.design.n} rows of {self.k} series. "
                "Ask for a lower one."
            )
        return order

    def _design_of(self, order: int) -> LagDesign:
        design = self.design.at_depth(self._allowed(order))
        skipped = self.max_order - order
        if not self.is_common or skipped <= 0:
            return design
        kept = np.concatenate([np.arange(n) >= skipped for n in self.shape.lengths])
        lengths = tuple(n - skipped for n in design.lengths if n > skipped)
        return LagDesign(design.series[kept], design.regressors[kept], order, lengths)

    def replicate(self, index: int | None) -> Self:
        """One replicate of a batch, or the lone series, as a copy that a user's code may change."""
        design = self.design if index is None else self.design.take(index)
        one = type(self)(
            design,
            self.max_order,
            common=self.is_common,
            every_order=self._every_order,
            offsets=self.offsets,
            penalty_bound=self.penalty_bound,
        )
        one.series, one.roots = design.series.copy(), self.roots[... if index is None else index]
        return one

    @cached_property
    def roots(self) -> Array:
        return residual_roots(self.design, self._fitted, self._starts, self.offsets)

    @property
    def common(self) -> "LagFits":
        """The fits on the rows that all candidate orders share, which tests need."""
        # Caching self would make a cycle, which keeps the series alive.
        return self if self.is_common and self.design.depth == self.max_order else self._common

    @cached_property
    def _common(self) -> "LagFits":
        design = self.design.at_depth(self.max_order)
        return LagFits(design, self.max_order, common=True, offsets=self.offsets)

    @property
    def covariance(self) -> Array:
        roots = self.roots[..., : self.max_order + 1, :, :]
        return roots @ roots.mT

    @property
    def loss(self) -> Array:
        return self.losses[..., : self.max_order + 1].copy()

    @property
    def logdet(self) -> Array:
        return self.logdets[..., : self.max_order + 1].copy()

    @property
    def sample_sizes(self) -> Indices:
        return self.design.rows_from(self._starts[: self.max_order + 1])

    @cached_property
    def losses(self) -> Array:
        """The loss of every fit, those beyond ``max_order`` included."""
        return _sum_of_squares(self.roots)

    @cached_property
    def logdets(self) -> Array:
        logdets: Array = 2 * np.log(abs(diagonal(self.roots))).sum(axis=-1)
        return logdets

    @cached_property
    def whitened_losses(self) -> Array:
        """``trace(S(P)⁻¹ S(p))`` for every fit."""
        root = self.roots[..., self.max_order, None, :, :]
        return _sum_of_squares(solve_triangular(root, self.roots, lower=True))

    def mean_drop(self, losses: Array) -> Array:
        """The paper's MD: how far ``losses`` moves an order, between orders P and 2P."""
        drop: Array = abs(losses[..., self._tail] - losses[..., -1]) / max(self.max_order, 1)
        return drop

    @cached_property
    def held_out(self) -> Array:
        """H(p), to order 2P where the rows allow it, or else to P."""
        deep = self.shape.allows(self.design.depth, held_out=True)
        design = self.design if deep else self.design.at_depth(self.max_order)
        return held_out_losses(design, self.offsets)


def _sum_of_squares(roots: Array) -> Array:
    total: Array = (roots**2).reshape(*roots.shape[:-2], -1).sum(axis=-1)
    return total


def _fits_needed(
    max_order: int, depth: int, common: bool, every_order: bool
) -> tuple[Indices, Indices, int]:
    """Each fit's order and first row, and the fit that MD compares with the last one."""
    orders = list(range((depth if every_order else max_order) + 1))
    starts = [max_order] * len(orders) if common else orders
    if orders[-1] == depth:
        return np.array(orders), np.array(starts), max_order
    if common:
        return np.array([*orders, max_order, depth]), np.array([*starts, depth, depth]), -2
    return np.array([*orders, depth]), np.array([*starts, depth]), max_order
