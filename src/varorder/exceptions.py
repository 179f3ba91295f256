"""The error that users see, and helpers that word it."""

import difflib
import operator
from collections.abc import Iterable
from typing import Any


class InputError(ValueError):
    """Data or settings that cannot be used. The message gives the cause and the remedy."""


def quoted(names: Iterable[object]) -> str:
    return ", ".join(f'"{name}"' for name in names)


def unknown(what: str, name: object, known: Iterable[str]) -> str:
    """Word a failed look-up, with the nearest known name or else the list of them."""
    by_lower = {choice.lower(): choice for choice in known}
    typed = str(name).lower()
    longer = [choice for choice in by_lower if len(typed) > 2 and choice.startswith(typed)]
    nearest = longer or difflib.get_close_matches(typed, by_lower, n=1)
    if nearest:
        return f'no {what} "{name}". Did you mean "{by_lower[nearest[0]]}"?'
    return f'no {what} "{name}". Choose from {quoted(by_lower.values()) or "(none defined)"}.'


def whole_number(name: str, value: Any, minimum: int) -> int:
    try:
        number = operator.index(value)
    except TypeError:
        number = None
    if number is None or isinstance(value, bool) or number < minimum:
        raise InputError(f"{name} must be a whole number of {minimum} or more, not {value!r}.")
    return number
