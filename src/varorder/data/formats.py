"""Open a file by what it holds, whatever its name says."""

import bz2
import datetime
import gzip
import io
import lzma
import re
import sys
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd

from varorder.data.grid import table_from_rows
from varorder.data.table import MAX_BYTES, RawTable, ReadOptions, distinct_names, require_size
from varorder.data.text import read_text
from varorder.exceptions import InputError, quoted, unknown

_COMPRESSED: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh9": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_TOO_LARGE = (
    f"the file holds over {MAX_BYTES // 10**6} MB, which is the limit. "
    "Save only the rows and columns that you need."
)


def read_raw(source: str, options: ReadOptions) -> RawTable:
    """``source`` is a path, or "-" for standard input."""
    content = _content(source)
    for magic, opener in _COMPRESSED.items():
        if content.startswith(magic):
            with _damage("compressed"), opener(io.BytesIO(content)) as file:
                content = _bounded(file)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old or encrypted Excel file. Save it as .xlsx or CSV.")
    for pattern, kind, reader in [
        (rb"PK\x03\x04", "xlsx", _xlsx),
        (rb"PAR1\x15", "parquet", _parquet),
        (rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01", "Stata", _stata),
        (rb"RD[XA][23]\n|[XA]\n(\0\0\0[\2\3]|[23]\n\d{6}\n)", "R data", _r_data),
    ]:
        if re.match(pattern, content):
            with _damage(kind):
                return reader(content, options)
    return read_text(content, options)


def _content(source: str) -> bytes:
    if source == "-":
        return _bounded(sys.stdin.buffer)
    try:
        if Path(source).stat().st_size > MAX_BYTES:
            raise InputError(_TOO_LARGE)
        with Path(source).open("rb") as file:
            return _bounded(file)
    except OSError as error:
        raise InputError(f"{error.strerror}. Give the path of a data file.") from None


def _bounded(file: IO[bytes]) -> bytes:
    buffer = io.BytesIO()
    while block := file.read(1 << 20):
        buffer.write(block)
        if buffer.tell() > MAX_BYTES:
            raise InputError(_TOO_LARGE)
    return buffer.getvalue()


@contextmanager
def _damage(kind: str) -> Iterator[None]:
    """Each format's library has exceptions and warnings of its own."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"this looks like a {kind} file, but cannot be read ({str(error)[:120]}). "
            "Save it again, or as CSV."
        ) from None


def _first_table(
    names: Iterable[str], wanted: str | None, read: Callable[[str], RawTable]
) -> RawTable:
    """The sheet or object asked for, or else the longest that holds a table."""
    names = list(names)
    if wanted is not None and wanted not in names:
        raise InputError(unknown("sheet", wanted, names))
    tables, errors = {}, []
    for name in [wanted] if wanted else names:
        try:
            tables[name] = read(name)
        except InputError as error:
            errors.append(error)
    if not tables:
        raise errors[0] if errors else InputError("the file holds no table. Save it as CSV.")
    chosen = max(tables, key=lambda name: len(tables[name].frame))
    if not wanted and len(names) > 1:
        tables[chosen].notes.append(f'Read "{chosen}" of {quoted(names)}. Use --sheet for another.')
    return tables[chosen]


def _xlsx(content: bytes, options: ReadOptions) -> RawTable:
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
            raise InputError(_TOO_LARGE)
    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)

    def read(name: str) -> RawTable:
        book[name].reset_dimensions()  # some programs record them wrongly
        rows = ([_cell_text(cell) for cell in row] for row in book[name].values)
        notes: list[str] = []
        return RawTable(table_from_rows(enumerate(rows, start=1), notes, full_rows=False), notes)

    return _first_table((sheet.title for sheet in book.worksheets), options.sheet, read)


def _cell_text(value: object) -> str:
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if isinstance(value, float) and re.search(r"\.\d{3}$", repr(value)):
        return f"{value!r}0"  # a fourth decimal cannot be taken for thousands
    return "" if value is None else str(value)


def _typed(frame: pd.DataFrame) -> RawTable:
    """Columns become numbers, times or text, and a meaningful index becomes a column."""
    require_size(*frame.shape)
    if frame.empty:
        raise InputError("the table is empty. Give one row for each time.")
    if not (frame.index.dtype.kind in "iu" and frame.index.name is None):
        frame = frame.rename_axis([name or "" for name in frame.index.names])
        frame = frame.reset_index(allow_duplicates=True)
    columns = {}
    for name, (_, column) in zip(distinct_names(list(frame)), frame.items(), strict=True):
        native = column.dtype.kind in "fiubM" and not isinstance(column.dtype, pd.CategoricalDtype)
        columns[name] = column if native else column.astype("str").fillna("").str.strip()
    return RawTable(pd.DataFrame(columns).set_axis(pd.RangeIndex(1, len(frame) + 1)))


def _parquet(content: bytes, options: ReadOptions) -> RawTable:
    import pyarrow.parquet as pq

    with pq.ParquetFile(io.BytesIO(content)) as file:
        require_size(file.metadata.num_rows, file.metadata.num_columns)
        return _typed(file.read().to_pandas(date_as_object=False))


def _stata(content: bytes, options: ReadOptions) -> RawTable:
    return _typed(pd.read_stata(io.BytesIO(content), convert_categoricals=False))


def _r_data(content: bytes, options: ReadOptions) -> RawTable:
    from rdata import conversion, parser

    def indexed(values: Any, attributes: Mapping[str, Any]) -> pd.DataFrame:
        return _r_frame(values).set_axis(pd.Index(np.asarray(attributes["index"]), name="time"))

    constructors: dict[Any, Any] = {
        **conversion.DEFAULT_CLASS_MAP,
        "Date": lambda days, _: pd.to_datetime(
            np.ma.filled(days.astype(float), np.nan), unit="D"
        ).to_numpy(),
        "POSIXct": lambda seconds, _: pd.to_datetime(seconds, unit="s").to_numpy(),
        **dict.fromkeys(["ts", "mts"], lambda values, _: _r_frame(values)),
        **dict.fromkeys(["xts", "zoo"], indexed),
    }
    several = content.startswith(b"RD")
    parsed = parser.parse_data(content, extension=".rda" if several else ".rds")
    loaded = conversion.convert(parsed, constructors, default_encoding="utf-8")
    objects = {str(name): one for name, one in loaded.items()} if several else {"data": loaded}
    return _first_table(objects, options.sheet, lambda name: _typed(_r_frame(objects[name])))


def _r_frame(value: Any) -> pd.DataFrame:
    if hasattr(value, "to_pandas"):  # a matrix with names
        return pd.DataFrame(value.to_pandas()).rename_axis(index=None, columns=None)
    if isinstance(value, pd.DataFrame):
        return value
    if isinstance(value, np.ndarray) and value.ndim <= 2:
        return pd.DataFrame(value).rename(columns=lambda _: "")
    raise InputError("the R object is not a data frame, a matrix or a series. Save one of those.")
