"""Checks what a controller passes to an observation's methods.

Unchecked, a wrong argument would fail deep in the sensors, or steps later, and look like a fault of theirs.
Call these straight from the method: the error is reported at the line that called it.
"""

import operator
from collections.abc import Sized
from math import isnan
from reprlib import repr as brief
from typing import Any


def check_index(method: str, name: str, value: Any, among: Sized) -> None:
    """As in a list, a negative index counts from the end."""
    try:
        index = operator.index(value)
    except TypeError:
        raise TypeError(f"{method}(): {name} must be a whole number, not {brief(value)}") from None
    if not -len(among) <= index < len(among):
        raise IndexError(f"{method}(): {name} must be from 0 to {len(among) - 1}, not {brief(value)}")


def checked_indices(method: str, name: str, values: Any, allowed: frozenset[int]) -> frozenset[int]:
    try:
        indices = frozenset(values)
    except TypeError:
        raise TypeError(f"{method}(): {name} must be a set of whole numbers, not {brief(values)}") from None
    if not indices <= allowed:
        raise IndexError(f"{method}(): {name} must be from 0 to {len(allowed) - 1}, not {brief(values)}")
    return indices


def check_number(method: str, name: str, value: Any, *, above: float | None = None) -> None:
    try:
        is_nan = isnan(value - 0.0)
    except (TypeError, OverflowError):
        raise TypeError(f"{method}(): {name} must be a number, not {brief(value)}") from None
    if is_nan or (above is not None and value <= above):
        wanted = "a number" if above is None else f"above {above:g}"
        raise ValueError(f"{method}(): {name} must be {wanted}, not {brief(value)}")
