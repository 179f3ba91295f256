"""Every order's least-squares fit from one Cholesky factor.

The factor is that of the rows which all orders share, and its leading blocks are the lower
orders. A fit that starts earlier owns a few more rows. With U their regressors solved against
the factor and E their errors under the shared fit, they add ``E'(I + UU')⁻¹E`` to the residual
cross-product.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from varorder.core.design import LagDesign
from varorder.core.linalg import Array, Indices, diagonal, solve_triangular

# Rounding in a Gram matrix reaches the residuals multiplied by one over its smallest pivot.
_SMALLEST_SAFE_PIVOT = 1e-4
_GROUP_CELLS = 40_000


class UnsafeGramError(ArithmeticError):
    """The Gram matrix has lost too many digits to be trusted."""


class _Update(NamedTuple):
    """What the early rows change, for a group of fits along axis -3."""

    fits: slice
    used: Array
    regressors: Array
    errors: Array
    gain: Array


class GramFits:
    """Fits of ``orders[i]`` on the rows from time ``starts[i]``; both ascend."""

    def __init__(
        self, design: LagDesign, gram: Array, scale: Array, orders: Indices, starts: Indices
    ) -> None:
        try:
            factor = np.linalg.cholesky(gram)
        except np.linalg.LinAlgError:
            raise UnsafeGramError from None
        if not (diagonal(factor) ** 2 > _SMALLEST_SAFE_PIVOT * scale).all():
            raise UnsafeGramError
        size, early = design.predictors, design.early_rows
        self._starts = starts
        self._widths = design.d + design.k * orders
        self._triangle = factor[..., :size, :size]
        self._targets = np.ascontiguousarray(factor[..., None, size:, :].mT)
        self._early_targets = early[..., None, :, size:]
        self._early = solve_triangular(self._triangle, early[..., :size].mT, lower=True)

    def _updates(self) -> Iterator[_Update]:
        """Replicates fill the arrays of a batch; a lone series fills them with its orders."""
        early = self._early[..., None, :, :]
        step = 1 if early.ndim > 3 else max(1, _GROUP_CELLS // max(early.size, 1))
        for first in range(0, len(self._starts), step):
            fits = slice(first, first + step)
            widths, starts = self._widths[fits], self._starts[fits]
            used = (np.arange(self._targets.shape[-2]) < widths[:, None])[..., None] * 1.0
            regressors = early[..., : widths[-1], starts[0] :]
            targets = self._early_targets[..., starts[0] :, :]
            if step > 1:
                owned = (np.arange(starts[0], early.shape[-1]) >= starts[:, None])[..., None]
                regressors = regressors * (used[:, : widths[-1]] * owned.mT)
                targets = targets * owned
            errors = targets - regressors.mT @ self._targets[..., : widths[-1], :]
            kernel = regressors.mT @ regressors.copy()  # a copy avoids NumPy's slow small syrk
            kernel += np.eye(kernel.shape[-1])
            yield _Update(fits, used, regressors, errors, np.linalg.solve(kernel, errors))

    def residual_roots(self) -> Array:
        """(..., fits, k, k): lower Cholesky factors of the residual cross-products."""
        products = [
            (self._targets * (1 - update.used)).mT @ self._targets + update.errors.mT @ update.gain
            for update in self._updates()
        ]
        return np.linalg.cholesky(np.concatenate(products, axis=-3))

    def coefficients(self) -> Array:
        """(..., predictors, fits, k), zero beyond each fit's own predictors."""
        *batch, size, _ = self._triangle.shape
        shape = (*batch, size, len(self._starts), self._targets.shape[-1])
        whitened = np.zeros(shape)
        for update in self._updates():
            width = update.regressors.shape[-2]
            shared = self._targets[..., :width, :] * update.used[:, :width]
            fitted = shared + update.regressors @ update.gain
            whitened[..., :width, update.fits, :] = fitted.swapaxes(-2, -3)
        flat = whitened.reshape(*batch, size, shape[-2] * shape[-1])
        return solve_triangular(self._triangle.mT, flat, lower=False).reshape(shape)
