"""Everything random in a study, from streams keyed by names and never by position."""

import hashlib
import json
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from varorder import plugins
from varorder.core.innovations import (
    SAMPLERS,
    ErrorStructure,
    Settings,
    draw_structure,
    innovation_covariance,
    regime_means,
)
from varorder.core.linalg import Array
from varorder.core.matrices import random_coefficients
from varorder.core.process import VARProcess, burn_in, checked_covariance
from varorder.core.recursion import Recursion
from varorder.exceptions import InputError

_ROWS_TO_MEASURE_A_PLUGIN = 200_000


def stream(*keys: int | str) -> np.random.Generator:
    """Stored results replay only while this stays as it is."""
    digest = hashlib.sha256(json.dumps(keys).encode()).digest()
    return np.random.Generator(np.random.PCG64(int.from_bytes(digest[:16], "little")))


def draw_coefficients(seed: int, process: str, draw: int, settings: Settings) -> Array:
    if settings["coefficients"]:
        return np.array(settings["coefficients"], dtype=np.float64)
    return random_coefficients(stream(seed, process, draw), settings["dimension"], settings["lags"])


def draw_errors(
    seed: int, process: str, draw: int, errors: str, settings: Settings, k: int
) -> ErrorStructure:
    rng = stream(seed, process, draw, errors)
    if settings["kind"] in SAMPLERS:
        return draw_structure(rng, settings, k)
    sample = plugin_errors(rng, settings, _ROWS_TO_MEASURE_A_PLUGIN, k)
    try:
        covariance = checked_covariance(np.cov(sample.T), k)
    except InputError:
        raise InputError(
            f"{settings['kind']} gives errors without a finite, full-rank covariance. "
            "Return finite values that vary in every direction."
        ) from None
    return ErrorStructure(np.ones(1), sample.mean(axis=0)[None], covariance[None])


def plugin_errors(rng: np.random.Generator, settings: Settings, steps: int, k: int) -> Array:
    reference = settings["kind"]
    function = plugins.load(reference)
    call = f"{plugins.function_name(reference)}(rng, n, k, **options)"
    try:
        errors = np.array(function(rng, steps, k, **settings["options"]), dtype=np.float64)
    except Exception as error:
        raise InputError(f"{call} failed: {plugins.describe_failure(error)}. Fix it.") from None
    if errors.shape != (steps, k):
        raise InputError(
            f"{call} returned shape {errors.shape} for n={steps}, k={k}. Return (n, k)."
        )
    return errors


@dataclass(frozen=True)
class Generator:
    """One draw of a process and its errors, which makes any of its replicates."""

    keys: tuple[int, str, int, str]  # seed, process, draw, errors
    coefficients: Array
    structure: ErrorStructure
    settings: Settings

    @cached_property
    def process(self) -> VARProcess:
        """The stationary process; for switching, that of one regime."""
        return VARProcess(self.coefficients, innovation_covariance(self.structure, self.settings))

    @cached_property
    def _recursion(self) -> Recursion:
        return Recursion(self.coefficients)

    def series(self, n: int, replicates: range) -> Array:
        """(replicates, n, k). Each replicate is the same, bit for bit, in any batch."""
        skipped, mean_as = burn_in(self.process.spectral_radius), self.settings.get("mean_as")
        steps = skipped + n
        # Whole blocks, so that the recursion need not copy the errors to pad them.
        errors = np.empty(
            (len(replicates), steps + -steps % self._recursion.block, self.structure.k)
        )
        errors[:, steps:] = 0
        for rows, replicate in zip(errors, replicates, strict=True):
            rows[:steps] = self._errors(stream(*self.keys, n, replicate), steps)
        if mean_as == "intercept":
            errors[:, :steps] += regime_means(self.structure, self.settings, skipped, n)
        series = self._recursion(errors)[:, skipped:steps]
        if mean_as == "level":
            series += regime_means(self.structure, self.settings, 0, n)
        return series

    def _errors(self, rng: np.random.Generator, steps: int) -> Array:
        if self.settings["kind"] in SAMPLERS:
            return SAMPLERS[self.settings["kind"]](rng, self.structure, self.settings, steps)
        return plugin_errors(rng, self.settings, steps, self.structure.k)


def draw_generator(
    keys: tuple[int, str, int, str], process: Settings, errors: Settings
) -> Generator:
    """Straight from the seed, without the pipeline's stored matrices."""
    coefficients = draw_coefficients(*keys[:3], process)
    structure = draw_errors(*keys, errors, coefficients.shape[-1])
    return Generator(keys, coefficients, structure, errors)
