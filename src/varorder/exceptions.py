"""The error that users see, and helpers that word it."""

import difflib
import errno
import operator
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any


class InputError(ValueError):
    """Data or settings that cannot be used. The message gives the cause and the remedy."""


@contextmanager
def exit_on_error() -> Iterator[None]:
    """Snakemake wraps every exception in a traceback, but lets SystemExit through."""
    try:
        yield
    except InputError as error:
        sys.exit(f"Error: {error}")
    except OSError as error:
        remedy = "Free some space" if error.errno == errno.ENOSPC else "Fix that"
        sys.exit(f"Error: {error}. {remedy}, and run again: finished work is kept.")


def quoted(names: Iterable[object]) -> str:
    return ", ".join(f'"{name}"' for name in names)


def when(time: object) -> str:
    return str(time).removesuffix(" 00:00:00")


def unknown(what: str, name: object, known: Iterable[str]) -> str:
    """Word a failed look-up, with the nearest known name or else the list of them."""
    by_lower = {choice.lower(): choice for choice in known}
    typed = str(name).lower()
    longer = [choice for choice in by_lower if len(typed) > 2 and choice.startswith(typed)]
    nearest = longer or difflib.get_close_matches(typed, by_lower, n=1)
    if nearest:
        return f'no {what} "{name}". Did you mean "{by_lower[nearest[0]]}"?'
    choices = quoted(list(by_lower.values())[:40]) + ", ..." * (len(by_lower) > 40)
    return f'no {what} "{name}". Choose from {choices or "(none defined)"}.'


def whole_number(name: str, value: Any, minimum: int) -> int:
    try:
        number = operator.index(value)
    except TypeError:
        number = None
    if number is None or isinstance(value, bool) or number < minimum:
        raise InputError(f"{name} must be a whole number of {minimum} or more, not {value!r}.")
    return number
