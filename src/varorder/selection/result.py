"""The result of ``select_order``."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from varorder.selection.advice import advise
from varorder.selection.criteria import Criterion, Scores
from varorder.selection.fits import LagFits
from varorder.selection.sample import Columns

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class PrintsAsTable:
    """Text and notebook views of a heading, a table of strings and notes."""

    def _view(self) -> tuple[list[str], pd.DataFrame, Sequence[str]]:
        raise NotImplementedError

    def __repr__(self) -> str:
        heading, table, notes = self._view()
        lines = [*heading, "", table.reset_index().to_string(index=False)]
        return "\n".join([*lines, *([""] if notes else []), *(f"Note: {note}" for note in notes)])

    def _repr_html_(self) -> str:
        heading, table, notes = self._view()
        paragraphs = "".join(f"<p><em>Note:</em> {escape(note)}</p>" for note in notes)
        html = table.reset_index().to_html(index=False, border=0)
        return f"<div><p>{'<br>'.join(map(escape, heading))}</p>{html}{paragraphs}</div>"


class OrderSelection(PrintsAsTable):
    """Each criterion's order, with the scores behind it. ``select_order`` builds it.

    Attributes
    ----------
    orders : dict, criterion to its order
    scores : DataFrame, a row for each order from 0 and a column for each criterion
    loss : Series, L(p) for each order
    penalties : dict, criterion to its price for one more lag (NaN where it has no single one)
    notes : tuple of str, cautions about this result
    n, columns, max_order : the rows, the series and the highest order that were used
    """

    def __init__(
        self,
        fits: LagFits,
        criteria: Mapping[str, Criterion],
        scores: Mapping[str, Scores],
        data: Columns,
        sample: str,
        trend: str,
        standardize: bool,
        notes: Sequence[str],
    ) -> None:
        self.orders = {name: int(score.values.argmin()) for name, score in scores.items()}
        self.penalties = {name: float(score.penalty) for name, score in scores.items()}
        self.n = len(data.values)
        self.columns: list[Any] = list(data.names)
        self.max_order = fits.max_order
        self._fits, self._scores, self._data, self._notes = fits, scores, data, notes
        self._logged = {name for name, criterion in criteria.items() if criterion.logged}
        self._trend = trend
        self._settings = f"sample={sample}, trend={trend}" + (", standardized" * bool(standardize))

    @cached_property
    def scores(self) -> pd.DataFrame:
        with np.errstate(over="ignore", under="ignore"):
            columns = {
                name: np.exp(score.values) if name in self._logged else score.values
                for name, score in self._scores.items()
            }
        return pd.DataFrame(columns).rename_axis("order")

    @cached_property
    def loss(self) -> "pd.Series[float]":
        return pd.Series(self._fits.loss, name="loss").rename_axis("order")

    @cached_property
    def notes(self) -> tuple[str, ...]:
        return (*self._notes, *advise(self._fits, self._scores, self._data, self._trend))

    def plot(self) -> "Figure":
        """The loss curve, and each criterion's scores with its choice ringed."""
        from varorder.selection.charts import selection_chart

        scores = {name: score.values for name, score in self._scores.items()}
        return selection_chart(self._fits.loss, scores, self._logged)

    def _view(self) -> tuple[list[str], pd.DataFrame, Sequence[str]]:
        heading = [
            f"{self.n} rows of {len(self.columns)} series: {', '.join(map(str, self.columns))}",
            f"{self._settings}; * marks each criterion's choice",
        ]
        table = pd.DataFrame(index=self.scores.index)
        for name, chosen in self.orders.items():
            scores = self.scores[name]
            plain = 0.01 < abs(scores[np.isfinite(scores)]).max() < 1e6
            table[name] = [
                f"{score:{'.4f' if plain else '.4e'}}{'*' if order == chosen else ' '}"
                for order, score in scores.items()
            ]
        return heading, table, self.notes
