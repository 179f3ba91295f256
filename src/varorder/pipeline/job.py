"""Run one task: ``python -m varorder.pipeline.job TASK THREADS OUTPUT...``."""

import errno
import gc
import importlib
import inspect
import json
import logging
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from varorder.exceptions import InputError

_THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)


@contextmanager
def plain_errors() -> Iterator[None]:
    """Snakemake wraps every exception in a traceback, but lets SystemExit through."""
    try:
        yield
    except InputError as error:
        sys.exit(f"Error: {error}")
    except OSError as error:
        remedy = "Free some space" if error.errno == errno.ENOSPC else "Fix that"
        sys.exit(f"Error: {error}. {remedy}, and run again: finished work is kept.")


def run(task_file: Path, threads: int, outputs: list[Path]) -> None:
    task = json.loads(task_file.read_text(encoding="utf-8"))
    receipt = Path(task["receipt"]) if task.get("receipt") else None
    if receipt:
        receipt.unlink(missing_ok=True)
    module, _, name = task["function"].partition(":")
    function = getattr(importlib.import_module(module), name)
    if "workers" in inspect.signature(function).parameters:
        task["arguments"]["workers"] = threads
    function(*outputs, **task["arguments"])
    if receipt:
        receipt.write_text(task_file.parent.name, encoding="utf-8")


def main() -> None:
    # The job's threads go to its workers. NumPy reads these when it is first imported.
    os.environ.update(dict.fromkeys(_THREAD_VARIABLES, "1"))
    gc.set_threshold(200_000)  # imports and fonts make many objects, and little garbage
    logging.basicConfig(format="%(asctime)s %(message)s")
    logging.getLogger("varorder").setLevel(logging.INFO)
    task_file, threads, *outputs = sys.argv[1:]
    try:
        with plain_errors():
            run(Path(task_file), int(threads), [Path(output) for output in outputs])
    except KeyboardInterrupt:
        sys.exit("Interrupted. Run again to finish.")
    gc.freeze()  # spares a last collection at exit


if __name__ == "__main__":
    main()
