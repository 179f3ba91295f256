"""Draw the coefficient matrices and error structures, and store them one entry a row.

A block is a few draws of one process with one error structure. Each block is a row group, so a
simulation job reads only its own.
"""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow.parquet as pq

from varorder.core.draws import Generator, draw_coefficients, draw_errors
from varorder.core.innovations import ErrorStructure
from varorder.core.linalg import Array
from varorder.exceptions import InputError
from varorder.storage import Columns, as_table, labelled, read_metadata, table_writer

Block = Mapping[str, Any]

_COEFFICIENT_KEYS = ("seed", "process", "draws", "definition")
_ERROR_KEYS = ("seed", "process", "draws", "errors", "settings", "k")


def store_coefficients(output: Path, *, blocks: Sequence[Block]) -> None:
    _store(output, blocks, ("study", "process"), _COEFFICIENT_KEYS, _coefficient_columns)


def store_errors(output: Path, *, blocks: Sequence[Block]) -> None:
    _store(output, blocks, ("study", "process", "errors"), _ERROR_KEYS, _error_columns)


def _store(
    output: Path,
    blocks: Sequence[Block],
    labels: Sequence[str],
    keys: Sequence[str],
    columns: Callable[[Block, int], Columns],
) -> None:
    distinct = {(*(block[key] for key in labels), block["draws"][0]): block for block in blocks}
    groups = [{key: block[key] for key in keys} for block in distinct.values()]
    with table_writer(output, {"row_groups": groups}) as append:
        for block in distinct.values():
            draws = [columns(block, draw) for draw in block["draws"]]
            joined = {key: np.concatenate([one[key] for one in draws]) for key in draws[0]}
            append(labelled(as_table(joined), **{key: block[key] for key in labels}))


def _coefficient_columns(block: Block, draw: int) -> Columns:
    matrices = draw_coefficients(block["seed"], block["process"], draw, block["definition"])
    lag, row, column = np.indices(matrices.shape).reshape(3, -1)
    places = {"draw": np.full_like(lag, draw), "lag": lag + 1, "row": row, "column": column}
    return places | {"value": matrices.ravel()}


def _error_columns(block: Block, draw: int) -> Columns:
    structure = draw_errors(*_stream_keys(block, draw), block["settings"], block["k"])
    component, row, column = np.indices(structure.covariances.shape).reshape(3, -1)
    return {
        "draw": np.full_like(row, draw),
        "component": component,
        "row": row,
        "column": column,
        "weight": structure.weights[component],
        "mean": structure.means[component, row],
        "covariance": structure.covariances.ravel(),
    }


def _stream_keys(block: Block, draw: int) -> tuple[int, str, int, str]:
    return block["seed"], block["process"], draw, block["errors"]


def stored_generators(block: Block, coefficients: str, errors: str) -> dict[int, Generator]:
    """Each draw's generator, from the two files written above."""
    (lags,) = _read(coefficients, block, _COEFFICIENT_KEYS, ["value"])
    weights, means, covariances = _read(
        errors, block, _ERROR_KEYS, ["weight", "mean", "covariance"]
    )
    return {
        draw: Generator(
            _stream_keys(block, draw),
            lags[i],
            ErrorStructure(weights[i, :, 0, 0].copy(), means[i, :, :, 0].copy(), covariances[i]),
            block["settings"],
        )
        for i, draw in enumerate(block["draws"])
    }


def _read(path: str, block: Block, keys: Sequence[str], columns: list[str]) -> list[Array]:
    """Columns of the block's rows, each as (draws, matrices, k, k)."""
    groups = read_metadata(Path(path))["settings"]["row_groups"]
    if (wanted := {key: block[key] for key in keys}) not in groups:
        raise InputError(f"{path} was made from other settings. Delete it, and run again.")
    with pq.ParquetFile(path) as file:
        table = file.read_row_group(groups.index(wanted), columns)
    shape = (len(block["draws"]), -1, block["k"], block["k"])
    return [np.array(table[name].to_pylist()).reshape(shape) for name in columns]
