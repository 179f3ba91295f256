"""Run the criteria on replicates. A failure is recorded, never redrawn or dropped."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from varorder import plugins
from varorder.core.design import LagDesign
from varorder.core.draws import Generator
from varorder.core.linalg import centre, column_means
from varorder.exceptions import InputError
from varorder.selection.criteria import Criterion, resolve
from varorder.selection.fits import LagFits, rows_suffice

# A batch's largest arrays hold about this many numbers, so that they stay in cache.
_BATCH_VALUES = 700_000
_HEAP_VALUES = 4_000_000
_NUMERICAL_FAILURES = (InputError, ArithmeticError, np.linalg.LinAlgError)


class Estimates:
    """The results of a range of replicates of one cell."""

    def __init__(
        self, generator: Generator, n: int, replicates: range, max_order: int, criteria: list[str]
    ) -> None:
        self._generator, self._max_order = generator, max_order
        self.draw, self.n, self.replicates = generator.keys[2], n, replicates
        k, chosen = generator.structure.k, resolve(criteria)
        # The depth ignores the criteria, so that adding one changes no bit of the others.
        self.depth = 2 * max_order if rows_suffice(n, k, 0, 2 * max_order) else max_order
        self._bound = generator.process.penalty_bound()
        self.names = list(chosen)
        shape = (len(replicates), len(chosen))
        self.order, self.penalty = np.zeros(shape, dtype=np.int64), np.full(shape, np.nan)
        self.failure = np.full(shape, None, dtype=object)
        self.loss, self.logdet = np.full((2, len(replicates), self.depth + 1), np.nan)
        step = max(1, _BATCH_VALUES // max(n * k, (k * (self.depth + 1)) ** 2, 2000))
        # Freeing one large block makes glibc keep its heap, which spares each batch page faults.
        np.empty(_HEAP_VALUES)
        with np.errstate(all="ignore"):
            for first in range(0, len(replicates), step):
                self._fill(range(len(replicates))[first : first + step], chosen)

    def _fill(self, rows: range, criteria: Mapping[str, Criterion]) -> None:
        at = slice(rows.start, rows.stop)
        try:
            fits = self._fit(self.replicates[at])
        except _NUMERICAL_FAILURES as error:
            if len(rows) == 1:
                self.failure[at] = str(error)
            else:
                for row in rows:
                    self._fill(range(row, row + 1), criteria)
            return
        self.loss[at], self.logdet[at] = fits.losses, fits.logdets
        for column, criterion in enumerate(criteria.values()):
            if not (criterion.built_in and self._score((at, column), criterion, fits) is None):
                for index, row in enumerate(rows):
                    cell = (row, column)
                    self.failure[cell] = self._score(cell, criterion, fits.replicate(index))

    def _fit(self, replicates: range) -> LagFits:
        series = self._generator.series(self.n, replicates)
        centred = centre(series, column_means(series))
        design = LagDesign(centred, np.empty((self.n, 0)), self.depth)
        if not np.isfinite(design.sums_of_squares).all():
            raise InputError("the series has missing, infinite or huge values")
        return LagFits(design, self._max_order, every_order=True, penalty_bound=self._bound)

    def _score(self, cells: tuple[Any, int], criterion: Criterion, fits: LagFits) -> str | None:
        """Store the orders and penalties, or return why there are none."""
        try:
            values, self.penalty[cells] = criterion.score(fits)
        except Exception as error:  # a user's criterion may raise anything
            known = isinstance(error, InputError)
            return str(error) if known else plugins.describe_failure(error)
        self.order[cells] = values.argmin(axis=-1)
        return None

    def estimate_columns(self) -> dict[str, Any]:
        failure = self.failure.ravel().tolist()
        return {
            **self._keys(len(self.names)),
            "criterion": self.names * len(self.replicates),
            "order": np.ma.array(self.order.ravel(), mask=[text is not None for text in failure]),
            "true_order": np.full(len(failure), self._generator.process.order),
            "penalty": self.penalty.ravel(),
            "failure": failure,
        }

    def loss_columns(self) -> dict[str, Any]:
        return {
            **self._keys(self.depth + 1),
            "order": np.tile(np.arange(self.depth + 1), len(self.replicates)),
            "loss": self.loss.ravel(),
            "logdet": self.logdet.ravel(),
        }

    def _keys(self, rows_each: int) -> dict[str, Any]:
        replicate = np.repeat(self.replicates, rows_each)
        draw, n = np.full_like(replicate, self.draw), np.full_like(replicate, self.n)
        return {"draw": draw, "n": n, "replicate": replicate}
