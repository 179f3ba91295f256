"""A criterion and an error generator that plugins.yaml plugs in."""

import numpy as np
from numpy.typing import NDArray

from varorder import LagFits


def aicc(fits: LagFits) -> NDArray[np.float64]:
    """Hurvich and Tsai's small-sample AIC: one score for each order, the lowest wins."""
    n, k, lagged = fits.n, fits.k, fits.k * fits.orders
    return fits.logdet + k * (n + lagged) / (n - lagged - k - 1)


def skewed(rng: np.random.Generator, n: int, k: int, shape: float) -> NDArray[np.float64]:
    """Gamma errors with mean 0 and variance 1. Draw from ``rng`` only, so that rows replay."""
    return (rng.gamma(shape, size=(n, k)) - shape) / np.sqrt(shape)
