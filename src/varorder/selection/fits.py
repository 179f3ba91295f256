"""The fitted quantities that criteria are made of."""

from dataclasses import replace
from functools import cached_property
from typing import Self

import numpy as np

from varorder.core.design import LagDesign
from varorder.core.leastsquares import held_out_losses, residual_roots, training_rows
from varorder.core.linalg import Array, Indices, diagonal, solve_triangular

# The deepest Gram matrix has (2 k max_order)² entries: 128 MB at these limits.
MAX_ORDER = 400
MAX_COEFFICIENTS = 2000


def rows_suffice(n: int, k: int, d: int, order: int, *, held_out: bool = False) -> bool:
    """Whether a fit of this order leaves a residual covariance of full rank."""
    if held_out:
        return n - training_rows(n) > order and rows_suffice(training_rows(n), k, d, order)
    return n - order >= d + k * order + k


class LagFits:
    """Least-squares fits of the orders 0 to ``max_order``: what a criterion receives.

    Attributes
    ----------
    n, k, max_order : the sample size in the penalties, the series, and the highest order
    orders : (max_order + 1,), 0 to ``max_order``
    parameters : (max_order + 1,), each order's number of coefficients
    covariance : (max_order + 1, k, k), the residual covariances S(p)
    loss, logdet : (max_order + 1,), the trace and log determinant of S(p)
    series : (rows, k), the data as fitted

    Other attributes are internal. Built-in criteria also see a leading axis of replicates.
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
        self.design, self.series, self.k = design, design.series, design.k
        self.max_order = max_order
        self.orders = np.arange(max_order + 1)
        self.parameters = self.k * (self.k * self.orders + design.d)
        self.n = design.n - max_order if common else design.n
        self.penalty_bound = penalty_bound
        self._offsets = np.zeros(self.k) if offsets is None else offsets
        orders, self._starts, self._tail = _fits_needed(
            max_order, design.depth, common, every_order
        )
        self.roots = residual_roots(design, orders, self._starts, self._offsets)

    def replicate(self, index: int) -> Self:
        """One replicate of a batch, as a user's criterion expects it."""
        one = object.__new__(type(self))
        cached = {name for name, kind in vars(LagFits).items() if isinstance(kind, cached_property)}
        vars(one).update({key: value for key, value in vars(self).items() if key not in cached})
        one.series, one.roots = self.series[index].copy(), self.roots[index]
        one.orders, one.parameters = self.orders.copy(), self.parameters.copy()
        one.design = replace(self.design, series=one.series)
        return one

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
        return self.design.n - self._starts[: self.max_order + 1]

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
        design = self.design
        if not rows_suffice(design.n, self.k, design.d, design.depth, held_out=True):
            design = replace(design, depth=self.max_order)
        return held_out_losses(design, self._offsets)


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
