"""Join the jobs' files into the result tables, one file in memory at a time."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from varorder.storage import labelled, read_table, table_writer


def collect(
    *outputs: Path, parts: Mapping[str, Sequence[Mapping[str, str]]], settings: Mapping[str, Any]
) -> None:
    """``parts`` lists each table's files, with the labels of their rows."""
    for output in outputs:
        with table_writer(output, settings) as append:
            for part in parts[output.stem]:
                labels = dict(part)
                append(labelled(read_table(labels.pop("file")), **labels))
