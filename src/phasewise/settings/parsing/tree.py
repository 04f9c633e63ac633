"""Settings before validation: a tree of text in which every value remembers where it was written."""

from collections.abc import Container, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, replace
from enum import Enum
from pathlib import Path
from typing import Any, Self

from phasewise.errors import Place
from phasewise.text.decoding import locate
from phasewise.text.spelling import find_name


@dataclass(frozen=True, slots=True)
class Written:
    """A value as the user wrote it, with its place: text, a list of values or a block of them.

    Scalars stay text until a model says what type they have, so that `007` and `no` survive as ids.
    """

    value: "str | list[Written] | dict[str, Written] | None"
    place: Place
    quoted: bool = False
    refused: bool = False
    """Stands in for a value whose problem is already listed."""

    @classmethod
    def of(cls, data: Any, place: Place) -> Self:
        """The tree of plain Python data."""
        if isinstance(data, cls):
            return data
        if isinstance(data, Mapping):
            return cls({str(key): cls.of(value, place) for key, value in data.items()}, place)
        if hasattr(data, "tolist"):  # numpy's arrays and numbers
            return cls.of(data.tolist(), place)
        if isinstance(data, Enum):
            return cls.of(data.value, place)
        if isinstance(data, list | tuple | range | Set):
            return cls([cls.of(item, place) for item in data], place)
        return cls(None if data is None else str(data), place, quoted=isinstance(data, str))

    @property
    def entries(self) -> dict[str, "Written"]:
        """The keys and values of a mapping; none for anything else."""
        return self.value if isinstance(self.value, dict) else {}

    @property
    def items(self) -> list["Written"]:
        """The items of a list; a lone value counts as a list of one."""
        if self.value is None:
            return []
        return self.value if isinstance(self.value, list) else [self]

    @property
    def parts(self) -> list["Written"]:
        """The items of a list, which may also be written as unquoted text with commas.

        If some commas are followed by a space, only those separate items: `1,5, 2,5` is two numbers.
        """
        if not isinstance(self.value, str) or self.quoted:
            return self.items
        parts = self.value.split(", " if ", " in self.value else ",")
        return [replace(self, value=part.strip()) for part in parts if part.strip()]

    def get(self, key: str) -> "Written | None":
        """The value under `key` in any spelling, unless it is empty."""
        found = find_name(key, self.entries)
        return None if found is None or self.entries[found].value is None else self.entries[found]

    def place_of(self, keys: Sequence[str]) -> Place:
        """Where the value at the path `keys` was written, or the nearest block around it."""
        child = self.get(keys[0]) if keys and keys[0] else None
        return child.place_of(keys[1:]) if child else self.whole_place()

    def whole_place(self) -> Place:
        """The place of a whole block, together with any option that changed a part of it."""
        options = (source for source in self._sources() if isinstance(source, str))
        option = next(options, "") if self.place.is_file else ""
        return replace(self.place, detail=option and f"with {option}")

    def _sources(self) -> Iterator[Path | str]:
        for child in self.entries.values():
            yield child.place.source
            yield from child._sources()

    def without(self, *keys: str) -> "Written":
        """A copy of a block without these keys, however they are spelt."""
        if not isinstance(self.value, dict):
            return self
        dropped = {find_name(key, self.value) for key in keys}
        return replace(self, value={key: node for key, node in self.value.items() if key not in dropped})

    def with_value(self, keys: Sequence[str], value: "Written", ids: Container[str] = ()) -> "Written":
        """A copy with `value` at the path `keys`, which is created where it is missing.

        A key may be spelt in any way, but one of the `ids` never stands for another.
        """
        if not keys:
            return value
        key = find_name(keys[0], self.entries) or keys[0]
        if key != keys[0] and key in ids and keys[0] in ids:
            key = keys[0]
        child = self.entries.get(key, Written({}, value.place))
        place = self.place if isinstance(self.value, dict) else value.place
        return Written({**self.entries, key: child.with_value(keys[1:], value, ids)}, place)

    def as_path(self) -> Path:
        return locate(str(self.value), self.place.folder)

    def as_written(self) -> str:
        """The value on one line, in YAML's flow style."""
        if isinstance(self.value, dict):
            return "{" + ", ".join(f"{key}: {node.as_written()}" for key, node in self.value.items()) + "}"
        if isinstance(self.value, list):
            return "[" + ", ".join(node.as_written() for node in self.value) + "]"
        return "null" if self.value is None else self.value
