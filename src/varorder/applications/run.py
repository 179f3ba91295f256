"""Prepare each data set of the config, choose its orders, and compare their forecasts."""

import datetime
import logging
import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from varorder.applications.download import require_file
from varorder.data.dataset import Dataset, read_dataset
from varorder.data.table import ReadOptions
from varorder.exceptions import InputError
from varorder.selection.forecast import Backtest, backtest
from varorder.storage import write_frame

Entry = Mapping[str, Any]

_TEST_COLUMNS = ["application", "series", "adf", "adf_p", "kpss", "kpss_p"]

logger = logging.getLogger(__name__)


def run_applications(*outputs: Path, applications: Mapping[str, Entry]) -> None:
    choices, curves, tests = [], [], []
    for name, entry in applications.items():
        with _blamed_on(f"applications.{name}"):
            data = prepare(entry)
            options = {key: entry[key] for key in ("criteria", "standardize", "train_fraction")}
            result = backtest(data.frame, entry["max_order"], **options)
            choices += [{"application": name, **row} for row in _choices(result, entry["paper"])]
            curves.append(result.wmsfe_by_order.reset_index().assign(application=name))
            if entry["stationarity_tests"]:
                tests += [(name, key, *_tests(series)) for key, series in data.frame.items()]
        logger.info("%s\n%s", name, "\n".join([repr(result), *data.notes]))
    tables = [
        pd.DataFrame(choices).astype({"paper_order": "Int64"}),
        pd.concat(curves)[["application", "order", "wmsfe"]],
        pd.DataFrame(tests, columns=_TEST_COLUMNS),
    ]
    for output, table in zip(outputs, tables, strict=True):
        write_frame(output, table, {"applications": applications})


@contextmanager
def _blamed_on(place: str) -> Iterator[None]:
    """The reader's messages name command-line options; here they are keys of the entry."""
    try:
        yield
    except InputError as error:
        message = re.sub(r"(?<= )--missing (?=\w)", "missing: ", str(error))
        message = re.sub(
            r"(?<=[ (])--([a-z][a-z-]+)", lambda flag: flag[1].replace("-", "_"), message
        )
        raise InputError(f"{place}: {message}") from None


def prepare(entry: Entry) -> Dataset:
    options = ReadOptions(**{field.name: entry[field.name] for field in fields(ReadOptions)})
    options = replace(
        options, long=entry["long"] and (entry["long"]["series"], entry["long"]["value"])
    )
    several = len(entry["files"]) > 1
    parts = [_read(file, options, entry.get("value"), several) for file in entry["files"]]
    data = parts[0]
    if several:
        frame = pd.concat([part.frame for part in parts], axis=1, sort=True)
        if unmatched := set(entry["columns"] or []) - set(frame):
            raise InputError(f'no file has a column "{min(unmatched)}". Correct columns.')
        data = Dataset(frame[entry["columns"] or list(frame)], None)
    start, end = (
        entry[key] and datetime.date.fromisoformat(entry[key]) for key in ("start", "end")
    )
    return data.between(start, end).without_gaps(entry["missing"]).transformed(entry["transform"])


def _read(file: Entry, options: ReadOptions, value: str | None, several: bool) -> Dataset:
    require_file(file)
    if file.get("series") or several:
        options = replace(options, columns=[value] if value and file.get("series") else None)
    with _blamed_on(file["path"]):
        data = read_dataset(file["path"], options)
        if not file.get("series"):
            return data
        if data.frame.shape[1] > 1:
            raise InputError("the file has several series. Name one in the source's value.")
    return replace(data, frame=data.frame.set_axis([file["series"]], axis=1))


def _choices(result: Backtest, paper: Mapping[str, list[Any]]) -> Iterator[dict[str, Any]]:
    for criterion, order in result.orders.items():
        published, error = paper.get(criterion, (None, np.nan))
        scores = result.selection.scores[criterion]
        yield {
            "criterion": criterion,
            "order": order,
            "wmsfe": result.wmsfe[criterion],
            "n": result.n,
            "k": len(result.columns),
            "paper_order": published,
            "paper_wmsfe": error,
            "margin": scores.get(published, np.nan) - scores[order],
            "wmsfe_at_paper_order": result.wmsfe_by_order.get(published, np.nan),
        }


def _tests(series: "pd.Series[float]") -> tuple[float, ...]:
    from statsmodels.tsa.stattools import adfuller, kpss

    # KPSS warns whenever its statistic is outside the table of p-values; the tables show that.
    with warnings.catch_warnings(action="ignore"):
        return (*adfuller(series, regression="ct")[:2], *kpss(series, regression="ct")[:2])
