"""Residual covariances and held-out losses of every order, by the fastest safe route."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import numpy as np

from varorder.fitting.cholesky import (
    GramFits,
    UnsafeGramError,
    nested_products,
    safe_cholesky,
    window_roots,
)
from varorder.fitting.design import LagDesign
from varorder.fitting.lattice import lattice
from varorder.fitting.linalg import Array, Indices, diagonal, solve_triangular
from varorder.fitting.qr import fit_factors, triangular_factor

Route = Callable[[LagDesign], Array]

# Longer series come a few to a batch, too few to share the cost of the lattice's many small steps.
_LATTICE_VALUES = 60_000
_WIDEST_WINDOW, _WINDOW_VALUES = 64, 50_000


def training_rows(n: int) -> int:
    return 7 * n // 10


def residual_roots(design: LagDesign, orders: Indices, starts: Indices, offsets: Array) -> Array:
    """(..., fits, k, k): lower-triangular L with ``L L' = S``, for each order and first row.

    Roots, not S itself, keep the determinant of nearly collinear series accurate.
    """

    def by_gram(design: LagDesign) -> Array:
        if starts[0] == design.depth:
            factor = safe_cholesky(design.gram, design.sums_of_squares)
            products = nested_products(factor, design.d, design.k)
            return np.linalg.cholesky(products[..., orders, :, :])
        fits = GramFits(design, design.gram, design.sums_of_squares, orders, starts)
        return fits.residual_roots()

    def by_qr(design: LagDesign) -> Array:
        k = design.k
        roots = np.empty((len(orders), k, k))
        for index, factor in fit_factors(design, orders, starts, offsets):
            roots[index] = factor[-k:, -k:].T
        return roots

    def by_lattice(design: LagDesign) -> Array:
        squares = np.stack([one for one, _ in lattice(design.products, design.series)], axis=1)
        return np.linalg.cholesky(squares[:, orders])

    routes: list[Route] = [by_gram] * (not design.lengths)
    if (orders == starts).all():
        if _suits_lattice(design):
            routes = [by_lattice, *routes]
        elif _suits_windows(design) and len(orders) > 1:
            routes = [lambda one: window_roots(one.series, orders)]
    roots: Array = _safely(design, routes, by_qr)
    roots /= np.sqrt(design.rows_from(starts))[:, None, None]
    return roots


def error_weights(design: LagDesign, offsets: Array) -> Array:
    """(..., k, predictors + k): ``[-B, I]``, which maps a row to its error at order ``depth``."""
    k = design.k

    def from_triangle(triangle: Array) -> Array:
        solved = solve_triangular(triangle[..., :-k, :-k], triangle[..., :-k, -k:], lower=False)
        identity = np.broadcast_to(np.eye(k), (*solved.shape[:-2], k, k))
        return np.concatenate([-solved.mT, identity], axis=-1)

    return _safely(
        design,
        [lambda one: from_triangle(safe_cholesky(one.gram, one.sums_of_squares).mT)],
        lambda one: from_triangle(triangular_factor(one, offsets)),
    )


def lag_matrices(weights: Array, d: int) -> Array:
    """(..., p, k, k): the coefficient matrices in ``error_weights``."""
    *batch, k, width = weights.shape
    lags = -weights[..., d:-k].reshape(*batch, k, (width - d) // k - 1, k)
    return lags.swapaxes(-2, -3)


def held_out_losses(design: LagDesign, offsets: Array) -> Array:
    """(..., depth + 1): H(p), fitted on the first 70% of the rows and scored on the rest."""
    cut, orders = training_rows(design.n), np.arange(design.depth + 1)

    def by_gram(design: LagDesign) -> Array:
        test, seam = design.part(cut, design.n), design.rows(cut, cut + design.depth)
        gram = -seam.mT @ seam
        gram += design.gram
        gram -= test.gram
        fits = GramFits(design, gram, design.sums_of_squares, orders, orders)
        return _test_losses(test, fits.coefficients())

    def by_lattice(design: LagDesign) -> Array:
        k, test = design.k, design.part(cut, design.n)
        reaching_back = design.rows(cut, cut + design.depth) - test.early_rows
        across = reaching_back[..., :-k].mT @ test.series[:, : design.depth]
        products = design.products - test.products
        products[:, :, 1:] -= across.reshape(-1, design.depth, k, k).swapaxes(1, 2)
        fits = lattice(products, design.series[:, :cut])
        return _filtered_losses(test, (weights for _, weights in fits))

    def by_qr(design: LagDesign) -> Array:
        k, (train, test) = design.k, _split(design)
        fits = {
            order: solve_triangular(factor[:-k, :-k], factor[:-k, -k:], lower=False).T
            for order, factor in fit_factors(train, orders, orders, offsets)
        }
        squares = np.zeros(len(orders))
        for trial in test.trials:
            squares += [
                _squared_errors(trial.early_rows[p : trial.n], fits[p]) for p in sorted(fits)
            ]
        for block in test.blocks(test.depth):
            squares += [_squared_errors(block, fits[order]) for order in sorted(fits)]
        return squares / test.rows_from(orders)

    routes = [by_lattice] * _suits_lattice(design) + [by_gram] * (not design.lengths)
    return _safely(design, routes, by_qr)


def _suits_lattice(design: LagDesign) -> bool:
    return design.series.ndim == 3 and not design.d and design.n * design.k <= _LATTICE_VALUES


def _suits_windows(design: LagDesign) -> bool:
    lone = design.series.ndim == 2 and not (design.d or design.lengths)
    width = design.predictors + design.k
    return lone and width <= _WIDEST_WINDOW and design.n * width <= _WINDOW_VALUES


def _test_losses(test: LagDesign, fits: Iterable[Array]) -> Array:
    """Each order's mean squared error, from the Gram matrix and the rows before it."""
    size, squares = test.predictors, []
    cross, total = 2 * test.gram[..., size:, :], diagonal(test.gram)[..., size:].sum(axis=-1)
    for order, fit in enumerate(fits):
        width = fit.shape[-1]
        gradient = fit @ test.gram[..., :width, :width] - cross[..., :width]
        early = _squared_errors(test.early_rows[..., order:, :], fit)
        squares.append((total + _inner(gradient, fit) + early) / (test.n - order))
    return np.stack(squares, axis=-1)


def _filtered_losses(test: LagDesign, filters: Iterable[Array]) -> Array:
    """The same for the lattice's weights: the padded series' errors, less those at its ends."""
    count, size = len(test.series), test.predictors + test.k
    gram = test.toeplitz.reshape(count, size, size)
    ends = np.stack([test.early_rows, test.rows(test.n, test.n + test.depth)], axis=2)
    ends = np.roll(ends.reshape(count, -1, size), test.k, axis=-1).mT.copy()
    squares = []
    for order, weights in enumerate(filters):
        width = weights.shape[-1]
        errors = weights @ ends[:, :width, : 2 * order]
        padded = np.vecdot(weights @ gram[:, :width, :width], weights).sum(axis=-1)
        squares.append((padded - _inner(errors, errors)) / (test.n - order))
    return np.stack(squares, axis=-1)


def _split(design: LagDesign) -> tuple[LagDesign, LagDesign]:
    """The first 70% of each trial, and the rest."""
    lengths = design.lengths or (design.n,)
    early = np.concatenate([np.arange(n) < training_rows(n) for n in lengths])
    cuts = tuple(map(training_rows, lengths))
    rests = tuple(n - cut for n, cut in zip(lengths, cuts, strict=True))
    return (
        LagDesign(design.series[early], design.regressors[early], design.depth, cuts),
        LagDesign(design.series[~early], design.regressors[~early], design.depth, rests),
    )


def _squared_errors(rows: Array, fit: Array) -> Array:
    k, width = fit.shape[-2:]
    errors = rows[..., :width] @ fit.mT - rows[..., -k:]
    return _inner(errors, errors)


def _inner(left: Array, right: Array) -> Array:
    batch = left.shape[:-2]
    inner: Array = np.vecdot(left.reshape(*batch, -1), right.reshape(*batch, -1))
    return inner


def _safely(design: LagDesign, routes: Sequence[Route], by_qr: Route) -> Array:
    """The first safe route for each replicate by itself, so that no result depends on its batch."""
    if not routes:
        if design.series.ndim == 2:
            return by_qr(design)
        return np.stack([by_qr(replace(design, series=series)) for series in design.series])
    try:
        return routes[0](design)
    except UnsafeGramError:
        if design.series.ndim == 2 or len(design.series) == 1:
            return _safely(design, routes[1:], by_qr)
        alone = (replace(design, series=series[None]) for series in design.series)
        return np.concatenate([_safely(one, routes, by_qr) for one in alone])
