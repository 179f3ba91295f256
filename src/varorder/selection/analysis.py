"""One data set under the conventions of each criterion. Criteria that agree share their fits."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from varorder.exceptions import InputError, when
from varorder.fitting.qr import SingularDesignError
from varorder.selection.entries import Choice, Conventions, Entry
from varorder.selection.fits import LagFits, Shape
from varorder.selection.inputs import Columns
from varorder.selection.sample import Sample, explain_singular, prepare
from varorder.selection.shifts import Cuts, find_shifts, without_shifts

_MOST_NAMED = 12


class Analysis:
    def __init__(
        self,
        data: Columns,
        exog: Columns | None,
        season: int | None,
        standardize: bool,
        own_means: bool,
    ) -> None:
        self.data, self.standardize, self.own_means = data, bool(standardize), own_means
        self._exog, self._season = exog, season
        self._samples: dict[str, Sample] = {}
        self._found: dict[str, Cuts] = {}
        self._fits: dict[tuple[str, str, Cuts], LagFits] = {}

    def sample(self, trend: str) -> Sample:
        if trend not in self._samples:
            self._samples[trend] = prepare(
                self.data, self._exog, trend, self._season, self.standardize, self.own_means
            )
        return self._samples[trend]

    def shape(self, trends: Iterable[str]) -> Shape:
        """That of the most demanding trend."""
        n, k = self.data.values.shape
        d = max(self.sample(trend).regressors.shape[1] for trend in set(trends))
        return Shape(self.data.lengths or (n,), k, d)

    def run(self, entries: Mapping[str, Entry], max_order: int, penalty_bound: float) -> None:
        self.entries, self.max_order, self._penalty_bound = entries, max_order, penalty_bound
        self._depth = max_order * max(entry.criterion.reach for entry in entries.values())
        self.choices: dict[str, Choice] = {}
        with self._explained(next(iter(entries.values())).conventions.trend):
            for name, entry in entries.items():
                self.choices[name] = entry.choose(self.fits(entry.conventions))

    def __getstate__(self) -> dict[str, Any]:
        """Users' functions have done their work, and need not be picklable."""
        entries = {
            name: one if one.criterion.built_in else one.without_function()
            for name, one in self.entries.items()
        }
        return vars(self) | {"entries": entries}

    @contextmanager
    def _explained(self, trend: str) -> Iterator[None]:
        try:
            yield
        except SingularDesignError as error:
            widest = max([trend, *self._samples], key=lambda one: self.sample(one).regressors.size)
            raise explain_singular(self.sample(widest), error) from None

    def fits(self, conventions: Conventions) -> LagFits:
        cuts = self.cuts(conventions)
        key = (conventions.sample, conventions.trend, cuts)
        if key not in self._fits:
            sample = self.sample(conventions.trend)
            if cuts:
                series = without_shifts(sample.series, sample.regressors, cuts)
                sample = replace(sample, series=series)
            self._fits[key] = LagFits(
                sample.design(self._depth),
                self.max_order,
                common=conventions.sample == "common",
                offsets=sample.offsets,
                penalty_bound=self._penalty_bound,
            )
        return self._fits[key]

    def cuts(self, conventions: Conventions) -> Cuts:
        shifts, trend = conventions.shifts, conventions.trend
        if not shifts:
            return ()
        if self.data.lengths:
            raise InputError(
                "level shifts need one unbroken series, and this has trials or gaps. "
                "Leave shifts out, or give one stretch."
            )
        if shifts != "auto":
            return tuple(sorted(set(map(self._row, shifts))))
        if trend not in self._found:
            (self._found[trend],) = find_shifts(self.sample(trend).design(0), self.max_order)
        return self._found[trend]

    def _row(self, shift: Any) -> int:
        n, times, row = len(self.data.values), self.data.times, -1
        counts = isinstance(shift, Integral) and not isinstance(shift, bool)
        if counts and (times is None or times.dtype.kind not in "if"):
            row = int(shift)
        elif times is not None:
            try:
                if isinstance(times, pd.DatetimeIndex) and isinstance(shift, str):
                    shift = pd.Timestamp(shift, tz=times.tz)
                later = np.asarray(times >= shift)
                row = int(later.argmax()) if later.any() else n
            except (TypeError, ValueError):
                pass
        if not 0 < row < n:
            span = f"a row from 1 to {n - 1}"
            if times is not None:
                span = f"a time from {when(times[1])} to {when(times[-1])}"
            raise InputError(f'no new level can start at "{when(shift)}". Give {span}.')
        return row

    def dated(self, cuts: Cuts) -> list[Any]:
        return list(cuts) if self.data.times is None else self.data.times[list(cuts)].tolist()

    def named(self, cuts: Cuts) -> str:
        places = ", ".join(map(when, self.dated(cuts[:_MOST_NAMED])))
        places += f" and {len(cuts) - _MOST_NAMED} more" * (len(cuts) > _MOST_NAMED)
        return f"{'at row' if self.data.times is None else 'at'} {places}" if cuts else "none found"
