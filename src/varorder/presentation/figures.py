"""The plot job: each layout to a PNG, a PDF and a caption."""

import re
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd
from joblib import Parallel, delayed

from varorder.presentation import curves, losses
from varorder.presentation.canvas import Drawing, Layout
from varorder.storage import atomic, read_table, write_text
from varorder.style import DPI, house_style

# Each kind's function, and the tables that it takes after the layout.
KINDS: dict[str, tuple[Callable[..., Drawing], list[str]]] = {
    "curves": (curves.curves, ["summary"]),
    "orders": (curves.order_distribution, ["orders"]),
    "population_loss": (losses.population_loss, ["population_loss"]),
    "switching": (losses.switching, ["population", "switching"]),
    "wmsfe": (losses.forecast_errors, ["applications", "forecast_errors"]),
}


def draw_figures(
    *outputs: Path, workers: int, layouts: Mapping[str, Layout], **tables: str
) -> None:
    """``outputs`` holds three paths for each layout."""
    jobs: list[tuple[Any, ...]] = [
        (layout, tables, *outputs[3 * position : 3 * position + 3])
        for position, layout in enumerate(layouts.values())
    ]
    jobs.sort(key=lambda job: -len(job[0].get("panels", ())) * len(job[0].get("measures", ())))
    # Forked workers inherit pandas and matplotlib, which take longer to import than to use.
    Parallel(workers, backend="multiprocessing", batch_size=1)(delayed(_draw)(*job) for job in jobs)


@cache
def _table(path: str) -> pd.DataFrame:
    frame: pd.DataFrame = read_table(path).to_pandas()
    return frame


def _draw(layout: Layout, tables: Mapping[str, str], png: Path, pdf: Path, caption: Path) -> None:
    function, needed = KINDS[layout["kind"]]
    with house_style():
        drawing = function(layout, *(_table(tables[name]) for name in needed))
        with atomic(png) as temporary:
            drawing.figure.savefig(temporary, format="png", dpi=DPI, metadata={"Software": None})
        with atomic(pdf) as temporary:
            drawing.figure.savefig(temporary, format="pdf", metadata={"CreationDate": None})
    write_text(caption, _plain_rst(drawing.caption))


def _plain_rst(text: str) -> str:
    """Snakemake reads a caption as Jinja, then as reStructuredText: escape it for both."""
    return "\\ " + re.sub(r"([!-/:-@[-`{-~])", r"\\\1", " ".join(text.split())) + "\n"
