"""What the command line prints."""

import io
import json
import math
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from varorder.exceptions import InputError

if TYPE_CHECKING:
    from varorder import Backtest, OrderSelection


@contextmanager
def plain_errors() -> Iterator[None]:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # names need not fit the terminal
    try:
        yield
    except InputError as error:
        message = str(error)
    except BrokenPipeError:
        raise
    except OSError as error:
        message = f"{error}. Check the path, its permissions and the free space."
    except MemoryError:
        message = "there is not enough memory. Use fewer rows, fewer series or a lower order."
    else:
        return
    typer.echo(f"Error: {_printable(message)}", err=True)
    raise typer.Exit(1)


def _printable(text: str) -> str:
    """A file's control characters must not steer the terminal."""
    return "".join(one if one.isprintable() or one == "\n" else repr(one)[1:-1] for one in text)


@contextmanager
def progress() -> Iterator[Callable[[Sequence[int]], Iterable[int]]]:
    """A bar on a terminal's standard error, and a function that makes it count orders."""
    from rich.console import Console
    from rich.progress import Progress, TimeElapsedColumn

    console = Console(stderr=True)
    columns = (*Progress.get_default_columns()[:-1], TimeElapsedColumn())
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task("Reading and fitting", total=None)

        def track(orders: Sequence[int]) -> Iterable[int]:
            bar.reset(task, description="Forecasting")
            return bar.track(orders, task_id=task)

        yield track


def show(
    result: "OrderSelection | Backtest",
    selection: "OrderSelection",
    notes: Sequence[str],
    extras: Mapping[str, object],
    plot: Path | None,
    as_json: bool,
) -> None:
    if plot:
        _save_plot(result, plot)
    if not as_json:
        gap = [""] * bool(notes and not selection.notes)
        typer.echo(_printable("\n".join([repr(result), *gap, *(f"Note: {one}" for one in notes)])))
        return
    scores = {
        name: [score if math.isfinite(score) else None for score in values]
        for name, values in selection.scores.items()
    }
    content = {"n": result.n, "columns": result.columns, "max_order": selection.max_order}
    content |= {"orders": result.orders, "scores": scores, **extras}
    typer.echo(json.dumps(content | {"notes": [*selection.notes, *notes]}))


def _save_plot(result: "OrderSelection | Backtest", path: Path) -> None:
    from varorder.storage import atomic
    from varorder.style import DPI, house_style

    with house_style(), atomic(path) as temporary:
        result.plot().savefig(temporary, format=path.suffix[1:].lower(), dpi=DPI)
