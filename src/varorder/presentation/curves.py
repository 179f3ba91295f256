"""Shares against the sample size, and the distribution of the chosen orders."""

from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle

from varorder.core.linalg import Array
from varorder.presentation.canvas import Canvas, Drawing, Layout, grid, process_title, text_width
from varorder.style import Look, label, looks

MEASURES = {"accuracy": "Accuracy", "over": "Over-selection", "under": "Under-selection"}
_PANEL_KEYS = ("study", "process", "errors")
_DODGE = 0.055  # inches between criteria, so that equal values stay apart
_BAND = (0.1, 0.9)


def curves(layout: Layout, summary: pd.DataFrame) -> Drawing:
    panels, measures, styles = layout["panels"], layout["measures"], looks(layout["criteria"])
    rows = [_rows(summary, panel, layout["criteria"]) for panel in panels]
    subject = MEASURES[measures[0]] if len(measures) == 1 else "Selection of the true order"
    titles, title = _titles(layout, subject)
    everything = pd.concat(rows)
    # Wide bands hide one another, so a lone setting gives each criterion its own panel.
    apart = len(panels) == len(measures) == 1 and everything["draw"].nunique() > 1
    if apart:
        title, titles = f"{title}, {titles[0]}", [look.label for look in styles.values()]
        rows = [everything[everything["criterion"] == name] for name in styles]
    columns, size = grid(len(rows), len({panel["errors"] for panel in panels}))
    if len(measures) > 1:
        columns, size = len(measures), (5.5 / len(measures), 1.45)
    legend = [] if apart else list(styles.values())
    canvas = Canvas(
        [name for name in titles for _ in measures],
        columns,
        size,
        title=title,
        labels=[look.label for look in legend],
        footnote=_footnote(everything, layout["notes"], shifted=len(legend) > 1),
        gap=0.45 if len(measures) == 1 else 0.6,
    )
    for position, (cells, measure) in enumerate(product(rows, measures)):
        axes = canvas.axes[position]
        step = _size_axis(axes, np.unique(everything["n"]), size[0], max(len(legend), 1))
        for place, (name, look) in enumerate(styles.items()):
            shift = step * (place - (len(styles) - 1) / 2)
            _draw_criterion(axes, cells[cells["criterion"] == name], measure, look, shift)
        axes.set(ylim=(-0.04, 1.04), yticks=np.linspace(0, 1, 6))
        if len(measures) > 1 or not position % columns:
            axes.set_ylabel(MEASURES[measure])
    return canvas.finish([Line2D([], [], **_line_style(look)) for look in legend])


def _line_style(look: Look) -> dict[str, Any]:
    size = 6.5 if look.marker == "*" else 4
    return {"color": look.colour, "marker": look.marker, "ls": look.dashes, "ms": size, "mew": 0.5}


def _rows(table: pd.DataFrame, panel: Layout, criteria: Sequence[str]) -> pd.DataFrame:
    keep = table["criterion"].isin(criteria)
    for key in _PANEL_KEYS:
        keep &= table[key] == panel[key]
    return table[keep]


def _titles(layout: Layout, subject: str) -> tuple[list[str], str]:
    """Each panel's title says what sets it apart; the figure's says what they share."""
    panels = layout["panels"]
    errors = {panel["errors_label"] for panel in panels}
    settings = {(panel["process"], panel["errors"]) for panel in panels}
    titles = [
        process_title(panel["process"], panel["dimension"], panel["true_order"])
        + f", {panel['errors_label']}" * (len(errors) > 1)
        + f" ({panel['study']})" * (len(settings) < len(panels))
        for panel in panels
    ]
    shared = f"{subject} with {errors.pop()} errors" if len(errors) == 1 else subject
    return titles, layout["title"] or shared


def _footnote(cells: pd.DataFrame, notes: Sequence[str], *, shifted: bool) -> str:
    replicates = " or ".join(f"{count:,}" for count in sorted(set(cells["replicates"])))
    draws = cells.groupby("study")["draw"].nunique()
    sentences = []
    if draws.min() == 1:
        sentences.append(f"Bars: ±1 standard error over {replicates} replicates.")
    if draws.max() > 1:
        counts = " or ".join(map(str, sorted(set(draws) - {1})))
        sentences.append(
            f"Lines: the median of {counts} draws of the random matrices, each with {replicates} "
            "replicates. Bands: 10–90% of the draws."
        )
    if shifted:
        sentences.append("Points are shifted sideways to keep them apart.")
    for name, failed in cells.groupby("criterion")["failed"].sum().items():
        if failed:
            sentences.append(f"{label(str(name))} failed on {failed:,} series, counted as misses.")
    return " ".join([*sentences, *notes])


def _size_axis(axes: Axes, sizes: Array, inches: float, criteria: int) -> float:
    """A log axis with a tick at each size. Returns the sideways step between criteria."""
    places = np.log10(sizes)
    span = float(np.ptp(places)) or 1.0
    spread = min(_DODGE * (criteria - 1), inches / 8)
    margin = spread / 2 + 0.1
    per_inch = span / (inches - 2 * margin)
    middle = (places[0] + places[-1]) / 2
    axes.set_xlim(middle - per_inch * inches / 2, middle + per_inch * inches / 2)
    labels, free_until = [], np.inf
    for size, place in zip(sizes[::-1], places[::-1] / per_inch, strict=True):
        text = f"{size:,}" if size >= 10_000 else str(size)
        half = text_width(text, 7.5) / 2 + 0.01
        labels.append(text if place + half <= free_until else "")
        free_until = place - half if labels[-1] else free_until
    axes.set_xticks(places, labels[::-1])
    axes.set_xlabel("Sample size n (log scale)")
    return per_inch * spread / max(criteria - 1, 1)


def _draw_criterion(
    axes: Axes, cells: pd.DataFrame, measure: str, look: Look, shift: float
) -> None:
    cells = cells.sort_values("n")
    if cells["n"].is_unique:
        x, y = np.log10(cells["n"].to_numpy()) + shift, cells[measure].to_numpy()
        error = cells[f"{measure}_se"].to_numpy()
        gaps = np.full_like(y, np.nan)
        bars = np.column_stack([y - error, y + error, gaps]).ravel()
        axes.add_line(Line2D(x.repeat(3), bars, color=look.colour, lw=0.8))
    else:
        shares = cells.groupby("n")[measure]
        y = shares.median().to_numpy()
        x = np.log10(cells["n"].unique()) + shift
        low, high = (shares.quantile(level).to_numpy() for level in _BAND)
        if len(x) > 1:
            axes.fill_between(x, low, high, color=look.colour, alpha=0.13, lw=0)
        axes.vlines(x, low, high, color=look.colour, lw=0.6, alpha=0.7)
    axes.add_line(Line2D(x, y, **_line_style(look), zorder=3))


def order_distribution(layout: Layout, orders: pd.DataFrame) -> Drawing:
    import seaborn  # slower to import than all the paper's figures are to draw

    panels, criteria = layout["panels"], layout["criteria"]
    titles, title = _titles(layout, "Chosen orders")
    footnote = (
        "Shading: the share of the replicates that chose each order. Outline: the true order."
    )
    canvas = Canvas(
        [f"{name}: {label(criterion)}" for name in titles for criterion in criteria],
        len(criteria),
        (max(1.6, 4 / len(criteria)), 1.8),
        title=title,
        footnote=" ".join([footnote, *layout["notes"]]),
        right=0.9,
    )
    for position, (panel, criterion) in enumerate(product(panels, criteria)):
        axes, cells = canvas.axes[position], _rows(orders, panel, [criterion])
        if cells.empty:
            axes.set_visible(False)
            continue
        totals = cells.groupby("n")["count"].sum()
        counts = cells.groupby(["order", "n"])["count"].sum().unstack(fill_value=0)
        shares = counts.reindex(range(panel["max_order"] + 1), columns=totals.index).fillna(0)
        last = position % len(criteria) == len(criteria) - 1
        seaborn.heatmap(
            (shares / totals).astype(float),
            vmin=0,
            vmax=1,
            cmap="Blues",
            ax=axes,
            cbar=last,
            cbar_ax=axes.inset_axes((1.06, 0, 0.05, 1)) if last else None,
            cbar_kws={"label": "Share"},
            xticklabels=-(-len(totals) // 5),
            yticklabels=-(-len(shares) // 11),
        )
        outline = Rectangle((0, panel["true_order"]), len(totals), 1, fill=False, clip_on=False)
        axes.add_patch(outline).set(edgecolor="#D55E00", linewidth=1.2)
        axes.invert_yaxis()
        axes.grid(visible=False)
        axes.tick_params(labelrotation=0, labelsize=6.5)
        axes.set(xlabel="Sample size n", ylabel="" if position % len(criteria) else "Order")
    return canvas.finish()
