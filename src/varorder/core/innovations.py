"""The kinds of error that drive a simulated process."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from varorder.core.linalg import Array, Indices
from varorder.core.matrices import random_covariance

Settings = Mapping[str, Any]


@dataclass(frozen=True)
class ErrorStructure:
    """The drawn part of an error kind. Components are a mixture's parts, or the regimes."""

    weights: Array  # (components,)
    means: Array  # (components, k)
    covariances: Array  # (components, k, k)

    @cached_property
    def roots(self) -> Array:
        """Standard normal rows times ``roots[c]`` have component c's covariance."""
        return np.ascontiguousarray(np.linalg.cholesky(self.covariances).mT)

    @property
    def k(self) -> int:
        return int(self.means.shape[1])


def draw_structure(rng: np.random.Generator, settings: Settings, k: int) -> ErrorStructure:
    """The means and covariances that ``settings`` fixes or asks to have drawn."""
    if settings["kind"] == "diagonal":
        covariances = [np.eye(k) * settings["variances"]]
    elif settings["kind"] == "mixture":
        given = settings["covariances"] or [settings["covariance"]] * settings["components"]
        covariances = [_covariance(rng, one, k) for one in given]
    else:
        covariances = [_covariance(rng, settings["covariance"], k)] * settings.get("regimes", 1)
    count = len(covariances)
    weights = np.array(settings.get("weights") or np.ones(count), dtype=np.float64)
    weights /= weights.sum()
    if settings.get("means"):
        means = np.array(settings["means"], dtype=np.float64)
    else:
        low, high = settings.get("mean_range", (0, 0))
        means = rng.uniform(low, high, (count, k))
        if settings["kind"] == "mixture":
            means -= weights @ means
    return ErrorStructure(weights, means, np.array(covariances))


def _covariance(rng: np.random.Generator, given: Any, k: int) -> Array:
    if given == "identity":
        return np.eye(k)
    if isinstance(given, Mapping):
        return random_covariance(rng, k, **given)
    return np.array(given, dtype=np.float64)


def innovation_covariance(structure: ErrorStructure, settings: Settings) -> Array:
    """The errors' covariance; for switching, that of one regime."""
    if settings["kind"] == "switching":
        return np.array(structure.covariances[0])
    gaps = structure.means - structure.weights @ structure.means
    within = np.tensordot(structure.weights, structure.covariances, axes=1)
    total: Array = within + (gaps.T * structure.weights) @ gaps
    if settings["kind"] == "outliers":
        total *= 1 + settings["probability"] * (settings["scale"] ** 2 - 1)
    return total


def regime_spells(settings: Settings, n: int) -> tuple[Indices, Indices]:
    """Each spell's regime and length, over n rows."""
    if settings["length"]:
        bounds = np.append(np.arange(0, n, settings["length"]), n)
    else:
        bounds = np.arange(settings["segments"] + 1) * n // settings["segments"]
    return np.arange(len(bounds) - 1) % settings["regimes"], np.diff(bounds)


def regime_means(structure: ErrorStructure, settings: Settings, burn_in: int, n: int) -> Array:
    """(burn_in + n, k): the switching mean at every step. The burn-in is in the first regime."""
    regimes, lengths = regime_spells(settings, n)
    lengths[0] += burn_in
    return np.repeat(structure.means[regimes], lengths, axis=0)


def gaussian(
    rng: np.random.Generator, structure: ErrorStructure, settings: Settings, steps: int
) -> Array:
    errors: Array = rng.standard_normal((steps, structure.k)) @ structure.roots[0]
    return errors


def mixture(
    rng: np.random.Generator, structure: ErrorStructure, settings: Settings, steps: int
) -> Array:
    """A fresh component at every step."""
    uniforms = rng.random(steps)
    components = np.zeros(steps, dtype=np.intp)
    for bound in structure.weights.cumsum()[:-1]:
        components += uniforms >= bound
    candidates = rng.standard_normal((steps, structure.k)) @ structure.roots
    errors = candidates.reshape(-1, structure.k).take(components * steps + np.arange(steps), axis=0)
    errors += structure.means.take(components, axis=0)
    return errors


def student_t(
    rng: np.random.Generator, structure: ErrorStructure, settings: Settings, steps: int
) -> Array:
    """Multivariate t, scaled so that its covariance is the stated one."""
    scales: Array = np.sqrt((settings["df"] - 2) / rng.chisquare(settings["df"], (steps, 1)))
    return gaussian(rng, structure, settings, steps) * scales


def outliers(
    rng: np.random.Generator, structure: ErrorStructure, settings: Settings, steps: int
) -> Array:
    """Gaussian errors, of which a share of the rows is inflated."""
    errors = gaussian(rng, structure, settings, steps)
    errors[rng.random(steps) < settings["probability"]] *= settings["scale"]
    return errors


def garch(
    rng: np.random.Generator, structure: ErrorStructure, settings: Settings, steps: int
) -> Array:
    """Independent GARCH(1,1) factors of variance 1, mixed to the stated covariance."""
    alpha, beta = settings["alpha"], settings["beta"]
    normals = rng.standard_normal((steps, structure.k))
    # variance[t] = omega + (alpha normal[t-1]² + beta) variance[t-1], solved by doubling.
    variances = np.full_like(normals, 1 - alpha - beta)
    variances[0] = 1
    carries, gap = alpha * normals[:-1] ** 2 + beta, 1
    while gap < steps and carries.max() > 1e-18:
        variances[gap:] += carries * variances[:-gap]
        carries, gap = carries[gap:] * carries[:-gap], 2 * gap
    errors: Array = (normals * np.sqrt(variances)) @ structure.roots[0]
    return errors


# Switching errors are Gaussian; `regime_means` supplies the mean that they lack.
SAMPLERS: dict[str, Callable[[np.random.Generator, ErrorStructure, Settings, int], Array]] = {
    "diagonal": gaussian,
    "correlated": gaussian,
    "mixture": mixture,
    "switching": gaussian,
    "student_t": student_t,
    "garch": garch,
    "outliers": outliers,
}
