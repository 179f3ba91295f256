"""What the population loss predicts of MIC under switching, beside what MIC did."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from varorder.core.linalg import Array
from varorder.selection.criteria import mic_scale
from varorder.storage import read_metadata, write_frame

_CELL = ["study", "process", "errors", "draw", "n"]
_PREDICTED = ["penalty", "drop_after", "drop_at", "predicted_order"]


def store_switching(output: Path, *, population: str, orders: str) -> None:
    losses, counts = pd.read_parquet(population), pd.read_parquet(orders)
    rows = [
        (*keys, *predict(curve["loss"].to_numpy(), curve.iloc[0]))
        for keys, curve in losses[losses["n"] > 0].groupby(_CELL, sort=False)
    ]
    counts = counts[counts["criterion"] == "mic"]
    counts["hits"] = counts["count"] * counts["order"].eq(counts["true_order"]).fillna(False)
    by_cell = counts.sort_values("count", ascending=False, kind="stable").groupby(_CELL)
    observed = by_cell[["true_order", "order"]].first().rename(columns={"order": "modal_order"})
    observed["accuracy"] = by_cell["hits"].sum() / by_cell["count"].sum()
    predicted = pd.DataFrame(rows, columns=[*_CELL, *_PREDICTED]).astype(losses.dtypes[_CELL])
    table = predicted.merge(observed.reset_index(), on=_CELL)
    write_frame(output, table, read_metadata(Path(orders))["settings"])


def predict(loss: Array, cell: Any) -> tuple[float, float, float, int]:
    """MIC's λ on a loss to order 2P, the two drops it must lie between, and its order.

    Fitting noise lowers the sample loss by about ``k loss / n`` an order, so that joins MD.
    """
    top, n, k, true = len(loss) // 2, cell["n"], cell["dimension"], cell["true_order"]
    mean_drop = abs(loss[top] - loss[-1]) / top + k * loss[top] / n
    penalty = mean_drop * mic_scale(n, k)
    orders = np.arange(top + 1)
    slopes = (loss[true] - loss[: top + 1]) / np.where(orders == true, 1, orders - true)
    chosen = int((loss[: top + 1] + penalty * orders).argmin())
    return penalty, slopes[true + 1 :].max(initial=0), slopes[:true].min(), chosen
