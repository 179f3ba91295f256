"""Tests of each order, as Stata's varsoc and R's vars print them."""

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from varorder.fitting.design import LagDesign
from varorder.fitting.leastsquares import error_weights, lag_matrices
from varorder.fitting.linalg import Array, invert_lower
from varorder.processes.recursion import spectral_radius
from varorder.selection.evidence import likelihood_ratios
from varorder.selection.fits import LagFits


def default_portmanteau_lags(max_order: int) -> int:
    """R's 16, or more where that would leave a candidate order few degrees of freedom."""
    return max(16, max_order + 6)


def order_tests(fits: LagFits, portmanteau_lags: int, lm_lags: int) -> pd.DataFrame:
    k, common = fits.k, fits.common
    ratios = np.append(np.nan, likelihood_ratios(fits))
    rows = []
    for order in fits.orders.tolist():
        residuals = Residuals(fits, order)
        radius = spectral_radius(lag_matrices(residuals.weights, fits.design.d))
        rows.append(
            (*residuals.portmanteau(portmanteau_lags), *residuals.breusch_godfrey(lm_lags), radius)
        )
    table = pd.DataFrame(rows, columns=["portmanteau", "portmanteau_p", "lm", "lm_p", "radius"])
    loglik = -common.n / 2 * (common.logdets + k * (1 + np.log(2 * np.pi)))
    likelihood = pd.DataFrame({"loglik": loglik, "lr": ratios, "lr_p": chdtrc(k**2, ratios)})
    return likelihood.join(table).rename_axis("order")


class Residuals:
    """One order's residuals on all the rows that it can use, whitened."""

    def __init__(self, fits: LagFits, order: int) -> None:
        self._design = design = fits.design.at_depth(order)
        self.weights = error_weights(design, fits.offsets)
        trials = [one.filtered(self.weights) for one in design.trials if one.n > order]
        self._lengths = tuple(map(len, trials))
        errors = trials[0] if len(trials) == 1 else np.concatenate(trials)
        del trials
        root = np.linalg.cholesky(errors.T @ errors / len(errors))
        self._errors = errors @ invert_lower(root).T

    def _lagged(self, lags: int) -> LagDesign:
        return LagDesign(self._errors, np.empty((len(self._errors), 0)), lags, self._lengths)

    def portmanteau(self, lags: int) -> tuple[float, float]:
        """The adjusted statistic and its p-value; NaN where the lags do not exceed the order."""
        freedom = self._design.k**2 * (lags - self._design.depth)
        if freedom <= 0 or lags >= max(self._lengths):
            return np.nan, np.nan
        lagged = self._lagged(lags)
        products = np.sum([trial.products for trial in lagged.trials], axis=0)
        squares = (products[:, 1:] ** 2).sum(axis=(0, 2))
        statistic = float((squares / lagged.rows_from(np.arange(1, lags + 1))).sum())
        return statistic, float(chdtrc(freedom, statistic))

    def breusch_godfrey(self, lags: int) -> tuple[float, float]:
        """Regress the residuals on the fit's regressors and their own lags, padded with zeros."""
        design, rows = self._design, len(self._errors)
        k, width = design.k, design.predictors + design.k * lags
        if rows < width + k:
            return np.nan, np.nan
        factor: Array = np.zeros((width + k, width + k))
        step = 2 * max(1024, width)
        fitted = (one for one in design.trials if one.n > design.depth)
        for trial, own in zip(fitted, self._lagged(lags).trials, strict=True):
            for first in range(0, own.n, step):
                last = min(first + step, own.n)
                regressors = trial.rows(first + design.depth, last + design.depth)[:, :-k]
                block = np.hstack([regressors, own.rows(first, last)])
                factor = np.asarray(np.linalg.qr(np.vstack([factor, block]), mode="r"))
        statistic = float(rows * k - (factor[-k:, -k:] ** 2).sum())
        return statistic, float(chdtrc(lags * k**2, statistic))
