"""The VAR recursion as matrix products, with no loop over time."""

from functools import cached_property

import numpy as np

from varorder.fitting.linalg import Array

_BLOCK_WIDTH = 60
_NEGLIGIBLE = 1e-18
_MOST_DOUBLINGS = 32  # more blocks than any series has; the powers of a unit root never fade


def companion(coefficients: Array) -> Array:
    order, k, _ = coefficients.shape
    matrix = np.eye(order * k, k=-k)
    matrix[:k] = np.hstack(list(coefficients))
    return matrix


def spectral_radius(coefficients: Array) -> float:
    if not len(coefficients):
        return 0.0
    return float(abs(np.linalg.eigvals(companion(coefficients))).max())


def squarings(matrix: Array, most: int = 64) -> list[Array]:
    """The powers 1, 2, 4, ... of a matrix, until they no longer matter."""
    powers: list[Array] = []
    while abs(matrix).max() > _NEGLIGIBLE and len(powers) < most:
        powers.append(matrix)
        matrix = matrix @ matrix
    return powers


def moving_average(errors: Array, ma: Array) -> Array:
    """``e[t] + M1 e[t-1] + ...`` along axis -2, from rest."""
    summed = errors.copy() if len(ma) else errors
    for lag, matrix in enumerate(ma, start=1):
        summed[..., lag:, :] += errors[..., :-lag, :] @ matrix.T
    return summed


def impulse_responses(coefficients: Array, horizon: int, ma: Array | None = None) -> Array:
    """(..., horizon, k, k): the moving-average coefficients at horizons 1 to ``horizon``."""
    *batch, order, k, _ = coefficients.shape
    responses = np.zeros((*batch, horizon + 1, k, k))
    responses[..., 0, :, :] = np.eye(k)
    if ma is not None:
        responses[..., 1 : len(ma) + 1, :, :] = ma[:horizon]
    oldest_first = coefficients[..., ::-1, :, :].swapaxes(-2, -3).reshape(*batch, k, order * k)
    for step in range(1, horizon + 1):
        used = min(step, order)
        past = responses[..., step - used : step, :, :].reshape(*batch, used * k, k)
        responses[..., step, :, :] += oldest_first[..., (order - used) * k :] @ past
    return responses[..., 1:, :, :]


class Recursion:
    """Runs ``z[t] = A1 z[t-1] + ... + Ap z[t-p] + e[t]`` from rest, a block of steps at a time.

    One product gives each block's response to its own errors. The states that blocks hand on
    follow a first-order recursion, which doubling solves in a few more products.
    """

    def __init__(self, coefficients: Array) -> None:
        self._coefficients = coefficients
        self._order, self._k, _ = coefficients.shape
        self.block = max(self._order, _BLOCK_WIDTH // self._k, 1)

    @cached_property
    def _responses(self) -> Array:
        """A block's values, as a map of the ``order`` rows before it and of its errors."""
        order, k = self._order, self._k
        values = np.eye((order + self.block) * k).reshape(-1, order + self.block, k)
        for step in range(order, order + self.block):
            for lag, matrix in enumerate(self._coefficients, start=1):
                values[:, step] += values[:, step - lag] @ matrix.T
        return np.ascontiguousarray(values[:, order:].reshape(len(values), -1))

    @cached_property
    def _carries(self) -> list[Array]:
        state = self._order * self._k
        return squarings(np.ascontiguousarray(self._responses[:state, -state:]), _MOST_DOUBLINGS)

    def __call__(self, errors: Array) -> Array:
        """(..., steps, k) errors to a series of the same shape."""
        if not self._order:
            return errors
        *batch, steps, k = errors.shape
        state, blocks = self._order * k, -(-steps // self.block)
        if steps % self.block:
            padding = np.zeros((*batch, blocks * self.block - steps, k))
            errors = np.concatenate([errors, padding], axis=-2)
        series = errors.reshape(*batch, blocks, -1) @ self._responses[state:]
        states = series[..., :-1, -state:].copy()
        for doubling, carry in enumerate(self._carries[: blocks.bit_length()]):
            states[..., 2**doubling :, :] += states[..., : -(2**doubling), :] @ carry
        series[..., 1:, :] += states @ self._responses[:state]
        return series.reshape(*batch, -1, k)[..., :steps, :]
