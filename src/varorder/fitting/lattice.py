"""Every order's least-squares fit from the one below it, for a batch without regressors.

This is Whittle's recursion made exact for the rows that each order really has, after Morf. A
forward and a backward fit extend each other by a lag. Before each step, the forward fit gives up
its first row and the backward fit its last, through a gain vector each. Past the cross-products,
the cost is k³Q² where a Cholesky factor's is k³Q³.
"""

from collections.abc import Iterator

import numpy as np

from varorder.fitting.cholesky import UnsafeGramError, require_safe
from varorder.fitting.linalg import Array, diagonal

_SMALLEST_SAFE_SLACK = 0.02  # one less the leverage of a row that is given up


def lattice(products: Array, series: Array) -> Iterator[tuple[Array, Array]]:
    """Each order's residual cross-product, and its (replicates, k, k (p + 1)) error weights.

    The weights apply to ``[lag 0, ..., lag p]``, and are overwritten by the next step.
    ``products`` are those of ``series``, as ``LagDesign.products`` has them.
    """
    count, k, lags, _ = products.shape
    size, scale = k * lags, diagonal(products[:, :, 0])[:, None]
    # The forward weights fill their array from the left, and the backward ones from the right.
    forward, backward, cross = np.zeros((3, count, k, size))
    forward[..., :k] = backward[..., -k:] = np.eye(k)
    head = series[:, lags - 1 :: -1].reshape(count, size, 1)
    tail = series[:, : -lags - 1 : -1].reshape(count, size, 1)
    squares = np.stack([products[:, :, 0]] * 2, axis=1)
    gains = np.zeros((count, 2, 0))
    for order in range(lags):
        width = k * (order + 1)
        ahead, behind = forward[..., :width], backward[..., -width:]
        yield squares[:, 0], ahead
        if width == size:
            break
        first, last = head[:, -width:], tail[:, :width]
        padded = np.zeros((count, 2, width))
        padded[:, 0, k:], padded[:, 1, :-k] = gains[:, 0], gains[:, 1]
        ends = np.stack([first[..., 0], last[..., 0]], axis=1)
        slack = (1 - np.vecdot(padded, ends))[..., None, None]
        errors = np.stack([ahead @ first, behind @ last], axis=1)
        shares = errors / slack
        squares = squares - shares * errors.mT
        inverses = _inverted(squares, slack, scale)
        # The gains of the two end rows in the whole Gram matrix, then each without the other row.
        solved = inverses @ errors
        solved /= 1 + solved.mT @ shares
        whole = padded + np.concatenate([solved[:, 0].mT @ ahead, solved[:, 1].mT @ behind], axis=1)
        overlaps = whole @ ends.mT
        gains = (
            whole
            + (overlaps[:, 0, 1, None] / (1 - diagonal(overlaps)[:, ::-1]))[..., None]
            * whole[:, ::-1]
        )
        ahead += shares[:, 0] * padded[:, :1]
        behind += shares[:, 1] * padded[:, 1:]
        cross[..., size - width + k :] -= last[:, -k:] * last[:, :-k].mT
        cross[..., -width : size - width + k] = products[:, :, order + 1]
        coupling = ahead @ cross[..., -width:].mT
        couplings = np.stack([coupling, coupling.mT], axis=1)
        reflections = couplings @ inverses[:, ::-1]
        squares = squares - reflections @ couplings.mT
        from_behind, from_ahead = reflections[:, 0] @ behind, reflections[:, 1] @ ahead
        forward[..., k : width + k] -= from_behind
        backward[..., -width - k : -k] -= from_ahead
    _inverted(squares, np.ones(1), scale)


def _inverted(squares: Array, slack: Array, scale: Array) -> Array:
    try:
        inverses = np.linalg.inv(squares)
    except np.linalg.LinAlgError:
        raise UnsafeGramError from None
    if not (slack > _SMALLEST_SAFE_SLACK).all():
        raise UnsafeGramError
    require_safe(0.1 / diagonal(inverses), scale)  # with a margin, as errors carry over
    return inverses
