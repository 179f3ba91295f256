"""Residual covariances and held-out losses of every order, by the fastest safe route."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from varorder.core.cholesky import GramFits, UnsafeGramError
from varorder.core.design import LagDesign
from varorder.core.linalg import Array, Indices, diagonal, solve_triangular
from varorder.core.qr import fit_factors, row_blocks


def training_rows(n: int) -> int:
    return 7 * n // 10


def residual_roots(design: LagDesign, orders: Indices, starts: Indices, offsets: Array) -> Array:
    """(..., fits, k, k): lower-triangular L with ``L L' = S``, for each order and first row.

    Roots, not S itself, keep the determinant of nearly collinear series accurate.
    """

    def by_gram(design: LagDesign) -> Array:
        fits = GramFits(design, design.gram, design.sums_of_squares, orders, starts)
        return fits.residual_roots()

    def by_qr(design: LagDesign) -> Array:
        k = design.k
        roots = np.empty((len(orders), k, k))
        for index, factor in fit_factors(design, orders, starts, offsets):
            roots[index] = factor[-k:, -k:].T
        return roots

    roots: Array = _safely(design, by_gram, by_qr) / np.sqrt(design.n - starts)[:, None, None]
    return roots


def held_out_losses(design: LagDesign, offsets: Array) -> Array:
    """(..., depth + 1): H(p), fitted on the first 70% of the rows and scored on the rest."""
    cut, orders = training_rows(design.n), np.arange(design.depth + 1)

    def by_gram(design: LagDesign) -> Array:
        test, size = design.part(cut, design.n), design.predictors
        seam = design.rows(cut, cut + design.depth)
        gram = -seam.mT @ seam
        gram += design.gram
        gram -= test.gram
        fits = GramFits(design, gram, design.sums_of_squares, orders, orders)
        cross, total = 2 * test.gram[..., size:, :], diagonal(test.gram)[..., size:].sum(axis=-1)
        squares = []
        for order, fit in enumerate(fits.coefficients()):
            width = fit.shape[-1]
            gradient = fit @ test.gram[..., :width, :width] - cross[..., :width]
            early = _squared_errors(test.early_rows[..., order:, :], fit)
            squares.append(total + _inner(gradient, fit) + early)
        return np.stack(squares, axis=-1)

    def by_qr(design: LagDesign) -> Array:
        k, test = design.k, design.part(cut, design.n)
        fits = {
            order: solve_triangular(factor[:-k, :-k], factor[:-k, -k:], lower=False).T
            for order, factor in fit_factors(design.part(0, cut), orders, orders, offsets)
        }
        squares = np.array(
            [_squared_errors(test.early_rows[p:], fits[p]) for p in range(len(fits))]
        )
        for block in row_blocks(test, test.depth, test.n):
            squares += [_squared_errors(block, fits[order]) for order in range(len(fits))]
        return squares

    losses: Array = _safely(design, by_gram, by_qr) / (design.n - cut - orders)
    return losses


def _squared_errors(rows: Array, fit: Array) -> Array:
    k, width = fit.shape[-2:]
    errors = rows[..., :width] @ fit.mT - rows[..., -k:]
    return _inner(errors, errors)


def _inner(left: Array, right: Array) -> Array:
    batch = left.shape[:-2]
    inner: Array = np.vecdot(left.reshape(*batch, -1), right.reshape(*batch, -1))
    return inner


def _safely(
    design: LagDesign, by_gram: Callable[[LagDesign], Array], by_qr: Callable[[LagDesign], Array]
) -> Array:
    """Fall back to QR replicate by replicate, so that no result depends on its batch."""
    try:
        return by_gram(design)
    except UnsafeGramError:
        if design.series.ndim == 2:
            return by_qr(design)
        if len(design.series) == 1:
            return by_qr(replace(design, series=design.series[0]))[None]
        alone = (replace(design, series=series[None]) for series in design.series)
        return np.concatenate([_safely(one, by_gram, by_qr) for one in alone])
