"""Residual covariances and held-out losses of every order, by the fastest safe route."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from varorder.core.cholesky import GramFits, UnsafeGramError
from varorder.core.design import LagDesign
from varorder.core.linalg import Array, Indices, solve_triangular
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
        test = design.part(cut, design.n)
        seam = design.rows(cut, cut + design.depth)
        gram = -seam.mT @ seam
        gram += design.gram
        gram -= test.gram
        fits = GramFits(design, gram, design.sums_of_squares, orders, orders)
        weights = _error_weights(fits.coefficients())
        squares = np.einsum("...ij,...ij->...j", test.gram @ weights, weights)
        return _mean_square(test, weights, squares)

    def by_qr(design: LagDesign) -> Array:
        k, test = design.k, design.part(cut, design.n)
        coefficients = np.zeros((design.predictors, len(orders), k))
        for order, factor in fit_factors(design.part(0, cut), orders, orders, offsets):
            solved = solve_triangular(factor[:-k, :-k], factor[:-k, -k:], lower=False)
            coefficients[: len(solved), order] = solved
        weights = _error_weights(coefficients)
        squares = np.zeros(weights.shape[-1])
        for block in row_blocks(test, test.depth, test.n):
            squares += ((block @ weights) ** 2).sum(axis=0)
        return _mean_square(test, weights, squares)

    return _safely(design, by_gram, by_qr)


def _error_weights(coefficients: Array) -> Array:
    """The matrix that turns a row of the design into every order's errors, side by side."""
    *batch, predictors, fits, k = coefficients.shape
    targets = np.broadcast_to(-np.tile(np.eye(k), fits), (*batch, k, fits * k))
    return np.concatenate([coefficients.reshape(*batch, predictors, fits * k), targets], axis=-2)


def _mean_square(test: LagDesign, weights: Array, shared_squares: Array) -> Array:
    """Add the early rows that each order owns to the squared errors of the shared rows."""
    orders = np.arange(test.depth + 1)
    owned = np.arange(test.depth)[:, None] >= orders.repeat(test.k)
    squares = shared_squares + ((test.early_rows @ weights) ** 2 * owned).sum(axis=-2)
    totals: Array = squares.reshape(*squares.shape[:-1], len(orders), test.k).sum(axis=-1)
    return totals / (test.n - orders)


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
