"""Accuracy, over- and under-selection, with their standard errors."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.parquet as pq

from varorder.storage import read_metadata, write_frame

KEYS = ["study", "process", "errors", "draw", "n", "criterion", "true_order"]


def store_summary(summary: Path, orders: Path, *, estimates: str) -> None:
    keys = [*KEYS, "order"]
    with pq.ParquetFile(estimates) as file:
        parts = [
            batch.to_pandas().groupby(keys, sort=False, dropna=False).size()
            for batch in file.iter_batches(200_000, columns=keys)
        ]
    counts = pd.concat(part.reset_index(name="count") for part in parts)
    counts = counts.groupby(keys, sort=False, dropna=False)[["count"]].sum().reset_index()
    settings = read_metadata(Path(estimates))["settings"]
    write_frame(summary, summarize(counts), settings)
    write_frame(orders, counts.astype({"order": "Int64"}).sort_values(keys), settings)


def summarize(counts: pd.DataFrame) -> pd.DataFrame:
    """Shares of all the replicates: one that failed is neither right, over nor under."""
    gap, count = counts["order"] - counts["true_order"], counts["count"]
    tallies = counts[KEYS].assign(
        replicates=count,
        failed=count * gap.isna(),
        accuracy=count * (gap == 0),
        over=count * (gap > 0),
        under=count * (gap < 0),
    )
    summary = tallies.groupby(KEYS, sort=False).sum().reset_index()
    for measure in ("accuracy", "over", "under"):
        share = summary[measure] = summary[measure] / summary["replicates"]
        summary[f"{measure}_se"] = np.sqrt(share * (1 - share) / summary["replicates"])
    return summary
