"""The plots of ``OrderSelection`` and ``Backtest``."""

from collections.abc import Collection, Mapping
from io import BytesIO

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from varorder.core.linalg import Array
from varorder.style import DPI, Look, house_style, looks

_CURVE = "#555555"


class _NotebookFigure(Figure):
    """Shows in a notebook even when pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        buffer = BytesIO()
        self.savefig(buffer, format="png", dpi=DPI // 2)
        return buffer.getvalue()


def selection_chart(loss: Array, scores: Mapping[str, Array], logged: Collection[str]) -> Figure:
    panels = len(scores) + 1
    columns = min(panels, 3)
    rows = -(-panels // columns)
    with house_style():
        figure = _NotebookFigure((2.5 * columns, 2.1 * rows), layout="constrained")
        first, *others = (figure.add_subplot(rows, columns, i + 1) for i in range(panels))
        _draw_curve(first, loss, Look("", _CURVE, ".", "solid"), "Loss L(p)")
        for axes, (name, look) in zip(others, looks(scores).items(), strict=True):
            chosen = int(scores[name].argmin())
            _draw_curve(axes, scores[name], look, "Log score" if name in logged else "Score")
            axes.plot(chosen, scores[name][chosen], "o", ms=11, mfc="none", mec=look.colour)
            axes.set_title(f"{look.label}: order {chosen}")
    return figure


def forecast_chart(wmsfe: Array, orders: Mapping[str, int]) -> Figure:
    with house_style():
        figure = _NotebookFigure((4.6, 3.2), layout="constrained")
        draw_forecast_errors(figure.add_subplot(), wmsfe, orders)
    return figure


def draw_forecast_errors(axes: Axes, wmsfe: Array, orders: Mapping[str, int]) -> None:
    """The curve, with nested hollow markers where criteria agree."""
    _draw_curve(axes, wmsfe, Look("", _CURVE, ".", "solid"), "wMSFE")
    taken: list[int] = []
    handles, labels = [], []
    for name, look in looks(orders).items():
        order, size = orders[name], 7 + 5 * taken.count(orders[name])
        handles += axes.plot(
            order, wmsfe[order], look.marker, ms=size, mfc="none", mec=look.colour, mew=1.4
        )
        labels.append(f"{look.label}: {order} ({wmsfe[order]:.3f})")
        taken.append(order)
    best = int(wmsfe.argmin())
    handles.append(axes.axhline(wmsfe[best], color=_CURVE, lw=0.6, ls=":"))
    labels.append(f"Best: {best} ({wmsfe[best]:.3f})")
    if len(wmsfe) > 3 and 0 not in taken and wmsfe[0] > wmsfe[1:].max() + 2 * np.ptp(wmsfe[1:]):
        # Order 0 would flatten the differences that matter.
        margin = 0.1 * np.ptp(wmsfe[1:])
        axes.set_ylim(wmsfe[best] - margin, wmsfe[1:].max() + margin)
        handles += axes.plot([], [], " ")
        labels.append(f"Off the scale: 0 ({wmsfe[0]:.3f})")
    legend = axes.legend(handles, labels, fontsize=7.5, handlelength=1.5)
    for handle in legend.get_lines():
        handle.set_markersize(6)


def _draw_curve(axes: Axes, values: Array, look: Look, measure: str) -> None:
    axes.plot(np.arange(len(values)), values, color=look.colour, marker=look.marker)
    axes.set(xlabel="Order p", ylabel=measure)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, nbins=7, steps=[1, 2, 5, 10]))
    axes.margins(0.07)
