"""A grid of panels with a title, a legend and a footnote, laid out in inches.

Matplotlib's automatic layouts draw a figure several times, which would triple the plot job.
"""

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

Layout = Mapping[str, Any]

_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_LEFT, _RIGHT, _BELOW, _EDGE = 0.62, 0.25, 0.5, 0.12
_INCHES_A_POINT = 1 / 72
_LETTER = 0.6  # a generous mean width, as a share of the font size
_TITLE, _PANEL, _LEGEND, _NOTE = 10.5, 9.5, 8.5, 7.0


class Drawing(NamedTuple):
    figure: Figure
    caption: str


def process_title(name: str, dimension: int, order: int) -> str:
    """VAR₁₀(3), after the process's name if that says anything more."""
    if dimension == 1:
        symbol, usual = f"AR({order})", f"ar{order}"
    else:
        symbol = f"VAR{str(dimension).translate(_SUBSCRIPTS)}({order})"
        usual = f"var{dimension}_{order}"
    return symbol if name == usual else f"{name}: {symbol}"


def text_width(text: str, size: float) -> float:
    return len(text) * size * _LETTER * _INCHES_A_POINT


def _wrapped(text: str, size: float, width: float) -> list[str]:
    return textwrap.wrap(text, max(8, int(width / text_width("x", size))))


def _height(lines: int, size: float) -> float:
    return lines * size * 1.3 * _INCHES_A_POINT


class Canvas:
    def __init__(
        self,
        titles: Sequence[str],
        columns: int,
        size: tuple[float, float],
        *,
        title: str,
        labels: Sequence[str] = (),
        footnote: str = "",
        gap: float = 0.45,
        right: float = _RIGHT,
    ) -> None:
        """One panel of ``size`` for each of ``titles``. ``labels`` are the legend's entries."""
        self.columns, self._labels, (wide, tall) = columns, labels, size
        rows = -(-len(titles) // columns)
        width = _LEFT + columns * wide + (columns - 1) * gap + right
        inner = width - 2 * _EDGE
        heading, notes = _wrapped(title, _TITLE, inner), _wrapped(footnote, _NOTE, inner * 1.1)
        names = [_wrapped(one, _PANEL, wide + gap / 2) for one in titles]
        entries = [text_width(label, _LEGEND) + 0.55 for label in labels]
        self._legend_columns = max(1, len(labels))
        if sum(entries) > inner:
            self._legend_columns = max(1, int(inner / max(entries)))
        above_legend = _EDGE + _height(len(heading), _TITLE)
        top = above_legend + 0.21 * -(-len(labels) // self._legend_columns) + 0.05
        step = _height(max(map(len, names)), _PANEL) + 0.12 + tall + _BELOW
        height = top + rows * step + _height(len(notes), _NOTE) + _EDGE
        self._legend_top = 1 - above_legend / height
        self.figure = Figure((width, height))
        self.figure.text(
            0.5, 1 - _EDGE / height, "\n".join(heading), size=_TITLE, ha="center", va="top"
        )
        self.figure.text(_EDGE / width, _EDGE / height, "\n".join(notes), size=_NOTE, va="bottom")
        self.axes: list[Axes] = []
        for position, name in enumerate(names):
            row, column = divmod(position, columns)
            left, bottom = _LEFT + column * (wide + gap), height - top - (row + 1) * step + _BELOW
            axes = self.figure.add_axes(
                (left / width, bottom / height, wide / width, tall / height)
            )
            axes.set_title("\n".join(name), y=1)
            self.axes.append(axes)
        self._caption = f"{title}. {footnote}"

    def finish(self, handles: Sequence[Artist] = ()) -> Drawing:
        if handles:
            self.figure.legend(
                handles,
                self._labels,
                loc="upper center",
                bbox_to_anchor=(0.5, self._legend_top),
                ncols=self._legend_columns,
                borderaxespad=0.1,
                columnspacing=1.4,
            )
        return Drawing(self.figure, self._caption)


def grid(panels: int, across: int) -> tuple[int, tuple[float, float]]:
    """The columns and the panel size that suit a page; ``across`` panels a row if that fits."""
    if panels == 1:
        return 1, (4.7, 2.7)
    if across == 2 or (panels in (2, 4) and across == 1):
        return 2, (2.9, 1.95)
    return (across if across in (3, 4) else 3 if panels <= 9 else 4), (2.2, 1.6)
