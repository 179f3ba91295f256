"""Atomic writes, and the parquet format of the results."""

import glob
import json
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

import varorder
from varorder.exceptions import InputError

if TYPE_CHECKING:
    import pandas as pd

FORMAT_VERSION = 1
_METADATA_KEY = b"varorder"
_PACKAGES = ("numpy", "scipy", "pandas", "pyarrow", "matplotlib", "statsmodels", "snakemake")

Columns = Mapping[str, Any]


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a temporary path that replaces ``path`` only if the block completes."""
    path.parent.mkdir(parents=True, exist_ok=True)
    for abandoned in path.parent.glob(f".{glob.escape(path.name)}.*.part"):
        abandoned.unlink(missing_ok=True)
    temporary = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        yield temporary
        with temporary.open("rb+") as file:
            os.fsync(file.fileno())
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with atomic(path) as temporary:
        temporary.write_text(text, encoding="utf-8")


def versions() -> dict[str, str]:
    from importlib.metadata import version
    from platform import python_version

    installed = {package: version(package) for package in _PACKAGES}
    return {"varorder": varorder.__version__, "python": python_version(), **installed}


@contextmanager
def table_writer(
    path: Path, settings: Mapping[str, Any] | None = None
) -> Iterator[Callable[[pa.Table], None]]:
    """Yield a function that appends a table to the file. Results pass their ``settings``."""
    metadata: dict[str, Any] = {"format": FORMAT_VERSION}
    if settings is not None:
        metadata |= {"settings": settings, "versions": versions()}
    writers: list[pq.ParquetWriter] = []
    with atomic(path) as temporary:

        def append(table: pa.Table) -> None:
            if not writers:
                schema = table.schema.with_metadata({_METADATA_KEY: json.dumps(metadata)})
                writers.append(pq.ParquetWriter(temporary, schema))
            writers[0].write_table(table, row_group_size=max(len(table), 1))

        try:
            yield append
        finally:
            for writer in writers:
                writer.close()


def write_frame(path: Path, frame: "pd.DataFrame", settings: Mapping[str, Any]) -> None:
    with table_writer(path, settings) as append:
        append(pa.Table.from_pandas(frame, preserve_index=False))


def read_metadata(path: Path) -> dict[str, Any]:
    try:
        metadata: dict[str, Any] = json.loads(pq.read_schema(path).metadata[_METADATA_KEY])
    except (OSError, TypeError, KeyError, pa.ArrowInvalid):
        raise InputError(
            f"{path} is missing, or is not a varorder result. Run the pipeline, or give the "
            "folder that holds its results."
        ) from None
    if metadata["format"] > FORMAT_VERSION:
        raise InputError(f"{path} has format {metadata['format']}. Upgrade varorder to read it.")
    return metadata


def read_table(path: Path | str) -> pa.Table:
    with pq.ParquetFile(path) as file:
        return file.read()


def as_table(columns: Columns) -> pa.Table:
    """From NumPy arrays (masked where null) and lists of text.

    Built from buffers because ``pa.array`` imports pandas, which would double a job's start-up.
    """
    return pa.Table.from_arrays([_column(values) for values in columns.values()], list(columns))


def _column(values: Any) -> pa.Array:
    if isinstance(values, pa.Array | pa.ChunkedArray):
        return values
    if isinstance(values, list):
        return _text_column(values)
    present = None if np.ma.getmask(values) is np.ma.nomask else _bitmap(~values.mask)
    data = pa.py_buffer(np.ascontiguousarray(values))
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), [present, data])


def _text_column(values: Sequence[str | None]) -> pa.Array:
    encoded = [(value or "").encode(errors="replace") for value in values]
    offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
    present = _bitmap([value is not None for value in values])
    buffers = [present, pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded))]
    return pa.Array.from_buffers(pa.string(), len(values), buffers)


def _bitmap(flags: Any) -> pa.Buffer:
    return pa.py_buffer(np.packbits(np.asarray(flags, dtype=bool), bitorder="little"))


def labelled(table: pa.Table, **labels: str) -> pa.Table:
    """The table with constant text columns in front."""
    front = {key: pa.repeat(_text_column([text])[0], len(table)) for key, text in labels.items()}
    return as_table(front | dict(zip(table.column_names, table.columns, strict=True)))
