"""A task is a function call, identified by a hash of its arguments and of the code it runs.

Snakemake sees neither edits to imported modules nor, without ``.snakemake/``, changed settings.
So each task is written to a file named by that hash, and the file is its job's first input.
"""

import hashlib
import json
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np

import varorder
from varorder import plugins

STORE = "results/store"
_PACKAGE = Path(varorder.__file__).parent
_IMPORT = re.compile(r"^ *from (varorder[\w.]*) import (?:\(([^)]*)\)|(.*))", re.MULTILINE)
# Result classes import these for `.plot()`, which no numerical job calls.
_DRAWING = {"varorder.style", "varorder.selection.charts"}


@dataclass(frozen=True)
class Task:
    label: str
    function: str  # module:function
    arguments: Mapping[str, Any]
    needs: Sequence[str] = ()  # files that other jobs write
    depends_on: Sequence[str] = ()  # digests of whatever else should rerun it
    fixed_outputs: bool = False  # whether the outputs' names lack the hash
    seconds: float = 5
    megabytes: int = 1000

    @cached_property
    def _content(self) -> str:
        code = code_digest(self.function.partition(":")[0])
        return json.dumps(
            {
                "function": self.function,
                "arguments": self.arguments,
                "depends_on": [code, np.__version__, *self.depends_on],
                "receipt": self._receipt,
            }
        )

    @property
    def _receipt(self) -> str | None:
        return f"{STORE}/tasks/{self.label}.last" if self.fixed_outputs else None

    @cached_property
    def name(self) -> str:
        return f"{self.label}-{digest(self._content.encode())}"

    def inputs(self) -> list[str]:
        """The job's input files, with the task's own file first. This writes that file."""
        # A folder each: Snakemake lists a folder once, and would miss a file added after that.
        path = Path(f"{STORE}/tasks/{self.name}/task.json")
        if not path.exists():
            write_file(path, self._content)
        elif self._receipt and _read(Path(self._receipt)) != self.name:
            path.touch()  # the outputs come from another task, so this one must look newer
        return [str(path), *self.needs]


def step(
    label: str,
    function: str,
    arguments: Mapping[str, Any] | None = None,
    *,
    reads: Mapping[str, str] | None = None,
    **options: Any,
) -> Task:
    """A task with plainly named outputs. The files that it ``reads`` are passed by keyword."""
    options.setdefault("needs", list((reads or {}).values()))
    arguments = {**(arguments or {}), **(reads or {})}
    return Task(label, f"varorder.{function}", arguments, fixed_outputs=True, **options)


def write_file(path: Path, text: str) -> None:
    """Atomically, and safely beside other Snakemake processes that write the same text."""
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".{os.urandom(8).hex()}.part")
    try:
        temporary.write_text(text, encoding="utf-8")
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


def _read(path: Path) -> str:
    return path.read_text(encoding="utf-8") if path.exists() else ""


def digest(*contents: bytes) -> str:
    return hashlib.sha256(b"\0".join(contents)).hexdigest()[:16]


def plugin_digests(names: Iterable[str]) -> list[str]:
    return [
        digest(*(path.read_bytes() for path in plugins.source_files(name)))
        for name in names
        if plugins.is_reference(name)
    ]


@cache
def code_digest(module: str) -> str:
    return digest(*(_source(name).encode() for name in sorted(code_closure(module))))


def code_closure(module: str) -> set[str]:
    """The module, and every module of this package that it imports, however indirectly."""
    skipped = set() if module.startswith("varorder.presentation") else _DRAWING
    found: set[str] = set()
    waiting = [module]
    while waiting:
        name = waiting.pop()
        if name not in found | skipped and _source(name):
            found.add(name)
            waiting += _imports(name)
    return found


@cache
def _imports(module: str) -> list[str]:
    names = []
    for parent, bracketed, plain in _IMPORT.findall(_source(module)):
        children = re.findall(r"\b[a-z_]+\b", bracketed + plain)
        names += [parent, *(f"{parent}.{child}" for child in children)]
    return names


@cache
def _source(module: str) -> str:
    parts = module.split(".")[1:]
    return _read(_PACKAGE.joinpath(*parts).with_suffix(".py")) if parts else ""
