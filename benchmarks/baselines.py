"""The same work as a statsmodels user would write it."""

import time

import numpy as np
from statsmodels.tsa.api import VAR
from statsmodels.tsa.ar_model import ar_select_order
from statsmodels.tsa.vector_ar.util import varsim

from varorder import VARProcess
from varorder.core.linalg import Array


def seconds_a_replicate(process: VARProcess, n: int, max_order: int, replicates: int) -> float:
    """Gaussian errors and AIC, BIC and HQ only, which is less work than the pipeline does."""

    def replicate(n: int) -> None:
        series = varsim(process.coefficients, None, process.covariance, steps=n + 500)[500:]
        if process.dimension == 1:
            ar_select_order(series[:, 0], max_order)
        else:
            VAR(series).select_order(max_order)

    replicate(250)  # imports and caches are not charged to it
    start = time.perf_counter()
    for _ in range(replicates):
        replicate(n)
    return (time.perf_counter() - start) / replicates


def refit_loop(data: Array, orders: set[int], window: int, rows: range) -> None:
    for order in orders:
        for row in rows:
            past = data[row - window : row]
            past = (past - past.mean(axis=0)) / np.std(past, axis=0, ddof=1)
            VAR(past).fit(order).forecast(past[len(past) - order :], 1)
