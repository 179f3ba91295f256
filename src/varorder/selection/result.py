"""The result of ``select_order``."""

from collections.abc import Sequence
from functools import cached_property
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from varorder.exceptions import InputError, whole_number
from varorder.selection.analysis import Analysis
from varorder.selection.criteria import CRITERIA, bf_probabilities
from varorder.selection.entries import Conventions, Entry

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
    probabilities : Series, each order's probability under ``bf``
    shifts : list, the first row of each new level that was taken out; dates if the data have them
    notes : tuple of str, cautions about this result
    n, columns, max_order : the rows, the series and the highest order that were used
    """

    def __init__(self, analysis: Analysis, conventions: Conventions, notes: Sequence[str]) -> None:
        self.orders = {name: int(one.order) for name, one in analysis.choices.items()}
        self.penalties = {name: float(one.penalty) for name, one in analysis.choices.items()}
        self.n = len(analysis.data.values)
        self.columns: list[Any] = list(analysis.data.names)
        self.max_order = analysis.max_order
        self._analysis, self._conventions, self._notes = analysis, conventions, notes

    @cached_property
    def scores(self) -> pd.DataFrame:
        entries = self._analysis.entries
        with np.errstate(over="ignore", under="ignore"):
            columns = {
                name: np.exp(one.values) if entries[name].criterion.logged else one.values
                for name, one in self._analysis.choices.items()
            }
        return pd.DataFrame(columns).rename_axis("order")

    @cached_property
    def loss(self) -> "pd.Series[float]":
        loss = self._analysis.fits(self._conventions).loss
        return pd.Series(loss, name="loss").rename_axis("order")

    @cached_property
    def probabilities(self) -> "pd.Series[float]":
        entry = self._bayes_entry or Entry("bf", CRITERIA["bf"], self._conventions)
        scores = entry.choose(self._analysis.fits(entry.conventions)).values
        return pd.Series(bf_probabilities(scores), name="probability").rename_axis("order")

    @property
    def _bayes_entry(self) -> Entry | None:
        entries = self._analysis.entries.values()
        return next((one for one in entries if one.criterion == CRITERIA["bf"]), None)

    @property
    def _shifted(self) -> Conventions:
        used = [self._conventions, *(one.conventions for one in self._analysis.entries.values())]
        return next((one for one in used if one.shifts), self._conventions)

    @cached_property
    def shifts(self) -> list[Any]:
        return self._analysis.dated(self._analysis.cuts(self._shifted))

    @cached_property
    def notes(self) -> tuple[str, ...]:
        from varorder.selection.advice import advise

        return (*self._notes, *advise(self._analysis, self._conventions, self._shifted))

    def tests(self, portmanteau_lags: int | None = None, lm_lags: int = 5) -> pd.DataFrame:
        """A row for each order, with its likelihood ratio, residual whiteness and stability.

        The columns are ``loglik``, ``lr`` and ``lr_p`` on the common sample; the adjusted
        ``portmanteau`` and Breusch and Godfrey's ``lm``, each with its ``_p``; and ``radius``,
        which is below 1 for a stable fit. A test that the rows or lags do not allow is NaN.
        ``portmanteau_lags`` is 16 by default, or ``max_order`` + 6 if that is more.
        """
        from varorder.selection.diagnostics import default_portmanteau_lags, order_tests

        if portmanteau_lags is None:
            portmanteau_lags = default_portmanteau_lags(self.max_order)
        lags = (
            whole_number("portmanteau_lags", portmanteau_lags, 1),
            whole_number("lm_lags", lm_lags, 1),
        )
        if len(self.columns) * lm_lags > 4000:
            raise InputError("series × lm_lags is past the limit of 4,000. Lower lm_lags.")
        return order_tests(self._analysis.fits(self._conventions), *lags)

    def plot(self) -> "Figure":
        """The loss, each criterion's scores with its choice ringed, and any level shifts."""
        from varorder.selection.charts import selection_chart

        return selection_chart(self._analysis, self.loss.to_numpy(), self._shifted)

    def _view(self) -> tuple[list[str], pd.DataFrame, Sequence[str]]:
        analysis, (sample, trend, lowest, _) = self._analysis, self._conventions
        settings = f"sample={sample}, trend={trend}" + f", min_order={lowest}" * bool(lowest)
        heading = [
            f"{self.n} rows of {len(self.columns)} series: {', '.join(map(str, self.columns))}",
            f"{settings}{', standardized' * analysis.standardize}; * marks each criterion's choice",
        ]
        if self._shifted.shifts:
            heading.append(
                f"Level shifts taken out: {analysis.named(analysis.cuts(self._shifted))}"
            )
        table = pd.DataFrame(index=self.scores.index)
        for name, chosen in self.orders.items():
            scores = self.scores[name]
            plain = 0.01 < abs(scores[np.isfinite(scores)]).max() < 1e6
            table[name] = [
                f"{score:{'.4f' if plain else '.4e'}}".replace("nan", "")
                + ("*" if order == chosen else " ")
                for order, score in scores.items()
            ]
        if self._bayes_entry:
            table["probability"] = self.probabilities.map("{:.3f}".format)
        return heading, table, self.notes
