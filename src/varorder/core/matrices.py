"""The paper's random coefficient and covariance matrices."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from varorder.core.linalg import Array
from varorder.core.process import is_stable
from varorder.core.recursion import spectral_radius
from varorder.exceptions import InputError

_ATTEMPTS = 200


def nonzero_count(k: int, sparsity: float) -> int:
    """``floor(k² (1 - sparsity))`` in exact arithmetic: floats put 100 (1 - 0.8) below 20."""
    return math.floor(k * k * (1 - Fraction(sparsity).limit_denominator(10**9)))


def random_coefficients(
    rng: np.random.Generator, k: int, lags: Sequence[Mapping[str, Any]]
) -> Array:
    """(p, k, k): a stable draw, from each lag's ``sparsity`` and ``magnitude`` range."""
    for _ in range(_ATTEMPTS):
        coefficients = np.zeros((len(lags), k * k))
        for entries, lag in zip(coefficients, lags, strict=True):
            count = nonzero_count(k, lag["sparsity"])
            places = rng.choice(k * k, count, replace=False)
            low, high = lag["magnitude"]
            entries[places] = rng.uniform(low, high, count) * rng.choice([-1, 1], count)
        matrices = coefficients.reshape(-1, k, k)
        if is_stable(spectral_radius(matrices)):
            return matrices
    raise InputError(
        f"all {_ATTEMPTS} draws of the coefficients were unstable. "
        "Lower the magnitudes or raise the sparsity."
    )


def random_covariance(
    rng: np.random.Generator, k: int, bound: float, max_condition: float, ridge_step: float
) -> Array:
    """``U'U`` for a uniform U, with a ridge that caps the condition number, at unit variances."""
    entries = rng.uniform(-bound, bound, (k, k))
    matrix = entries.T @ entries
    smallest, largest = np.linalg.eigvalsh(matrix)[[0, -1]]
    needed = (largest - max_condition * smallest) / (max_condition - 1)
    matrix += max(0, math.ceil(needed / ridge_step)) * ridge_step * np.eye(k)
    scales = np.sqrt(matrix.diagonal())
    correlations: Array = matrix / np.outer(scales, scales)
    return correlations
