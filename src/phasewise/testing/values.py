"""Values given as a list, or as a few entries by position or name."""

from collections.abc import Mapping, Sequence, Sized
from numbers import Integral
from typing import Any, TypeVar

from phasewise.errors import InputError

T = TypeVar("T")
Values = Sequence[T] | Mapping[Any, T]


def position(key: int | str, names: Sequence[str], what: str) -> int:
    if isinstance(key, str) and key in names:
        return names.index(key)
    if isinstance(key, int | Integral) and 0 <= int(key) < len(names):
        return int(key)
    raise InputError(f"{what}: there is no {key!r}; give a position or one of: {', '.join(names)}")


def spread(given: Values[T] | None, names: Sequence[str], empty: T, what: str) -> list[T]:
    """A list with one value for each name, and `empty` wherever none is given."""
    values = [empty] * len(names)
    if isinstance(given, Mapping):
        for key, value in given.items():
            values[position(key, names, what)] = value
    elif given is not None:
        count = len(given) if isinstance(given, Sized) else "no list of"
        if count != len(names):
            raise InputError(f"{what}: {count} values given; give one for each of: {', '.join(names)}")
        values = list(given)
    return values
