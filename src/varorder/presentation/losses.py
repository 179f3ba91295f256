"""Figures of losses against the order: in the population, under switching, and in forecasts."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from varorder.presentation.canvas import Canvas, Drawing, Layout, process_title
from varorder.selection.charts import draw_forecast_errors

_SHADES = [("#0072B2", "o"), ("#D55E00", "s"), ("#009E73", "^"), ("#CC79A7", "D"), ("#000000", "v")]
_SETTING = ["process", "errors"]
_FAR = 30  # ratios beyond this are drawn at the edge


def population_loss(layout: Layout, table: pd.DataFrame) -> Drawing:
    curves = [
        one for _, one in table[table["figure"] == layout["name"]].groupby("process", sort=False)
    ]
    labels = [
        f"{process_title(first['process'], first['dimension'], first['true_order'])}, "
        f"variance {first['error_variance'] / first['dimension']:g}"
        for first in (curve.iloc[0] for curve in curves)
    ]
    canvas = Canvas(
        [""],
        1,
        (5.4, 2.8),
        title=layout["title"] or "Population loss against the fitted order",
        labels=labels,
        footnote="A hollow circle marks the true order, from which the loss equals the error "
        "variance (dotted).",
    )
    axes, handles = canvas.axes[0], []
    for position, curve in enumerate(curves):
        colour, marker = _SHADES[position % len(_SHADES)]
        true = curve[curve["order"] == curve["true_order"]]
        handles += axes.plot(curve["order"], curve["loss"], color=colour, marker=marker, ms=3.5)
        axes.plot(true["order"], true["loss"], "o", ms=11, mfc="none", mec=colour, mew=1.2)
        axes.axhline(curve["error_variance"].iloc[0], color=colour, lw=0.6, ls=":")
    axes.set(xlabel="Fitted order p", ylabel="Population loss", ymargin=0.08)
    axes.grid(visible=False)
    axes.xaxis.set_major_locator(MaxNLocator(12, integer=True))
    return canvas.finish(handles)


def forecast_errors(layout: Layout, applications: pd.DataFrame, errors: pd.DataFrame) -> Drawing:
    chosen = applications[applications["application"] == layout["name"]]
    canvas = Canvas(
        [""],
        1,
        (4.7, 2.8),
        title=layout["title"],
        footnote="Weighted mean squared error of rolling one-step forecasts at every order. The "
        "legend gives each criterion's order and its error.",
    )
    wmsfe = errors.loc[errors["application"] == layout["name"], "wmsfe"].to_numpy()
    orders = dict(zip(chosen["criterion"], chosen["order"], strict=True))
    draw_forecast_errors(canvas.axes[0], wmsfe, orders)
    return canvas.finish()


def switching(layout: Layout, population: pd.DataFrame, cells: pd.DataFrame) -> Drawing:
    settings = [one for _, one in cells.groupby(_SETTING, sort=False)] or [cells]
    names = ["The loss never flattens", "λ must lie between two drops", "The loss predicts MIC"]
    prefixes = [f"{', '.join(one[_SETTING].iloc[0])}: " if settings[1:] else "" for one in settings]
    canvas = Canvas(
        [prefix + name for prefix in prefixes for name in names],
        3,
        (2.3, 2.1),
        title="Why MIC's success under switching depends on the draw",
        footnote="Left: the population loss at the largest n, less its value at the highest order "
        "shown; medians and 10–90% bands over draws. Middle: a point for each draw and n. MIC "
        "should find the true order p₀ in the upper right, where its penalty λ exceeds the loss's "
        f"steepest drop after p₀ but not its drop at p₀. Ratios beyond {_FAR} sit at the edge. "
        "Right: means over draws.",
        gap=1.0,
    )
    for row, setting in enumerate(one for one in settings if len(one)):
        left, middle, right = canvas.axes[3 * row : 3 * row + 3]
        _draw_tails(left, population.merge(setting[_SETTING].head(1)))
        # To the left, which makes room for the colour bar.
        middle.set_position(middle.get_position().translated(-0.03, 0))
        _draw_window(middle, setting)
        _draw_agreement(right, setting)
    return canvas.finish()


def _draw_tails(axes: Axes, losses: pd.DataFrame) -> None:
    true_order = losses["true_order"].iloc[0]
    kinds = {"One regime": (0, "#0072B2", "s"), "Switching": (losses["n"].max(), "#000000", "o")}
    for name, (n, colour, marker) in kinds.items():
        curves = losses[losses["n"] == n].pivot_table("loss", "order", "draw").loc[true_order - 1 :]
        low, median, high = (curves - curves.iloc[-1]).quantile([0.1, 0.5, 0.9], axis=1).to_numpy()
        axes.plot(curves.index, median, color=colour, marker=marker, ms=2.5, label=name)
        axes.fill_between(curves.index, low, high, color=colour, alpha=0.13, lw=0)
    axes.axvline(true_order, color="#777777", lw=0.7, ls=":", label="True order")
    axes.set(xlabel="Fitted order p", ylabel="Loss still to be gained")
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    axes.legend(fontsize=7.5, handlelength=1.8)


def _draw_window(axes: Axes, cells: pd.DataFrame) -> None:
    x = (cells["penalty"] / cells["drop_after"]).clip(1 / _FAR, _FAR)
    y = (cells["drop_at"] / cells["penalty"]).clip(1 / _FAR, _FAR)
    points = axes.scatter(x, y, 9, cells["accuracy"], cmap="viridis", vmin=0, vmax=1, lw=0)
    axes.axhline(1, color="#555555", lw=0.7)
    axes.axvline(1, color="#555555", lw=0.7)
    axes.set(xscale="log", yscale="log", xlabel="λ / drop after p₀", ylabel="Drop at p₀ / λ")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter("")
    axes.grid(visible=False)
    axes.figure.colorbar(points, cax=axes.inset_axes((1.03, 0, 0.04, 1)))
    points.colorbar.set_label("MIC's accuracy", size=7.5, labelpad=1)  # type: ignore[union-attr]


def _draw_agreement(axes: Axes, cells: pd.DataFrame) -> None:
    shares = {
        "Predicted order is MIC's mode": cells["predicted_order"].eq(cells["modal_order"]),
        "Predicted order is p₀": cells["predicted_order"].eq(cells["true_order"]),
        "MIC's accuracy": cells["accuracy"],
    }
    for (name, values), (colour, marker) in zip(shares.items(), _SHADES[2:], strict=True):
        means = values.astype(np.float64).groupby(cells["n"]).mean()
        axes.plot(means.index, means, color=colour, marker=marker, ms=3.5, label=name)
    axes.set(xscale="log", ylim=(-0.04, 1.04), xlabel="Sample size n (log scale)", ylabel="Share")
    axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.xaxis.set_minor_formatter("")
    axes.legend(fontsize=7, handlelength=1.5, loc="lower right")
