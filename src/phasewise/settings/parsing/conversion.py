"""Converts written values to plain data, by the types of the model that will validate them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from inspect import isclass
from pathlib import Path
from types import NoneType
from typing import Any, get_args

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from phasewise.errors import PROBLEMS_LISTED, InputError, Problems
from phasewise.settings.demand_tables import is_table
from phasewise.settings.parsing.annotations import (
    alternatives,
    any_of,
    choices_of,
    fields_by_key,
    is_a,
    item_types,
)
from phasewise.settings.parsing.clock_times import (
    RunWindow,
    bare_clock_times,
    format_clock,
    parse_clock,
    refuse_if_clock,
)
from phasewise.settings.parsing.run_window import written_window
from phasewise.settings.parsing.scalars import SWITCHES, guess, parse_number
from phasewise.settings.parsing.tree import Written
from phasewise.text.decoding import why_missing
from phasewise.text.spelling import find_name

Keys = tuple[str | int, ...]

# Under these keys, and as a key itself, 07:30 is a time of day. As a duration it could be minutes or hours.
_TIMES_OF_DAY = ("begin", "end", "start", "until", "time", "")
_DEMAND_SECTIONS = (("demand",), ("forecast",))
_CLOCK_KEYS = (("time", "begin"), ("time", "end"), ("demand", "until"), ("forecast", "until"))


@dataclass(frozen=True)
class TypedBy:
    """Marks a field whose model depends on what is written in it, such as a network on its `kind`."""

    choose: Callable[[Written], type[BaseModel]]


class ExistingFile:
    """Marks a path that must name a file when the settings are read."""


def dotted(keys: Keys) -> str:
    """A path of keys as messages show it, such as `demand.flow[0]`."""
    return "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in keys).removeprefix(".")


@dataclass
class Conversion:
    """Converts one tree, noting where each value came from so that the model's errors can be placed."""

    problems: Problems
    prefix: Keys = ()
    nodes: dict[Keys, Written] = field(default_factory=dict)
    fields: dict[Keys, dict[str, FieldInfo]] = field(default_factory=dict)
    refused: set[Keys] = field(default_factory=set)

    def convert(self, node: Written, annotation: Any, keys: Keys = ()) -> Any:
        """The data that `node` means as a value of this type. `keys` is its path from the top of the tree."""
        self.nodes[keys] = node
        if node.refused:
            self.refused.add(keys)
        if node.value is None or node.refused:
            return node.value
        options, marks = alternatives(annotation)
        try:
            options = [mark.choose(node) for mark in marks if isinstance(mark, TypedBy)] or options
            if isinstance(node.value, dict):
                return self._mapping(node, options, keys)
            if isinstance(node.value, list):
                return self._list(node.value, options, keys)
            return self._scalar(node, options, keys, must_exist=ExistingFile in marks)
        except InputError as error:
            self.problems.add_all(error, node.place, dotted(self.prefix + keys))
            self.refused.add(keys)
            return {} if isinstance(node.value, dict) else node.as_written()

    def _mapping(self, node: Written, options: list[Any], keys: Keys) -> Any:
        """A block, as the model that knows most of its keys, or as a table, or as a list."""
        models = [option for option in options if isclass(option) and issubclass(option, BaseModel)]
        tables = [get_args(option) or (Any, Any) for option in options if is_a(option, Mapping)]

        def keys_known_to(model: type[BaseModel]) -> int:
            return sum(find_name(key, fields_by_key(model)) is not None for key in node.entries)

        model = max(models, key=keys_known_to) if len(models) > 1 else next(iter(models), None)
        if model and (not tables or keys_known_to(model) == len(node.entries)):
            return self._section(node, model, keys)
        if not tables and (item_type := item_types(options, 0)):
            if item_types(alternatives(item_type)[0], 0):  # the points of a curve, as {time: value}
                points = [
                    Written([Written(key, one.place), one], one.place) for key, one in node.entries.items()
                ]
                return self._list(points, options, keys)
            return [self.convert(node, item_type, (*keys, 0))]
        key_options = alternatives(any_of([key for key, _ in tables] or [Any]))[0]
        value_type = any_of([value for _, value in tables] or [Any])
        data: dict[Any, Any] = {}
        for written, child in node.entries.items():
            key = self._scalar(Written(written, child.place), key_options, (*keys, ""))
            if key in data:
                self._repeated(child, (*keys, written))
            data[key] = self.convert(child, value_type, (*keys, str(key)))
        return data

    def _section(self, node: Written, model: type[BaseModel], keys: Keys) -> dict[str, Any]:
        """A block as the fields of `model`, with each key in the model's spelling."""
        fields = fields_by_key(model)
        self.fields[keys] = fields
        data: dict[str, Any] = {}
        for written, child in node.entries.items():
            key = find_name(written, fields) or written
            if key in data:
                self._repeated(child, (*keys, key))
            elif key not in fields:
                data[key] = self.convert(child, Any, (*keys, key))
                if len(data) > len(fields) + PROBLEMS_LISTED and model.model_config.get("extra") == "forbid":
                    break  # enough to fill a refusal
            elif child.value is not None or NoneType in alternatives(fields[key].annotation)[0]:
                annotation = fields[key].rebuild_annotation()
                data[key] = self.convert(child, annotation, (*keys, key))
            # A key left empty that cannot be null keeps its default.
        return data

    def _repeated(self, node: Written, keys: Keys) -> None:
        self.problems.add(node.place, dotted(self.prefix + keys), "given twice, spelled two ways; keep one")

    def _list(self, items: list[Written], options: list[Any], keys: Keys) -> list[Any]:
        if keys[:1] in _DEMAND_SECTIONS and items and not is_table(items[0]):
            items = _with_clock_times(items, written_window(self.nodes[()]))
        return [
            self.convert(item, item_types(options, index) or Any, (*keys, index))
            for index, item in enumerate(items)
        ]

    def _scalar(self, node: Written, options: list[Any], keys: Keys, *, must_exist: bool = False) -> Any:
        """Text as the first allowed type that it fits: choice, switch, number, path, text or list."""
        text = str(node.value)
        choices = choices_of(options)
        if (choice := find_name(text, choices)) is not None:
            return choices[choice]
        switch = SWITCHES.get(text.lower())
        if switch is not None and bool in options:
            return switch
        if "off" in choices and (switch is False or text.lower() in ("never", "none")):
            return "off"
        if int in options or float in options:
            if str in options and node.quoted:
                return text
            if (number := written_number(text, keys)) is not None:
                return number
        if Path in options:
            if must_exist and (reason := why_missing(node.as_path())):
                raise InputError(reason)
            return node.as_path()
        if str in options:
            return text
        if NoneType in options and text.lower() in ("none", ""):
            return None
        if not {int, float, bool} & {one for one in options if isclass(one)} and item_types(options, 0):
            return self._list(_split(node, options), options, keys)
        return text if node.quoted or Any not in options else guess(text)


def written_number(text: str, keys: Keys) -> int | float | None:
    """The number, clock time or percentage that `text` spells as the value of `keys`, or None."""
    if keys in _CLOCK_KEYS or (keys == ("time", "warmup") and text.isdecimal()):
        refuse_if_clock(text)
    # `1h` could as well be a duration, and is refused like any other number with a unit.
    may_be_clock = ":" in text or (_is_time_of_day(keys) and not text.lower().endswith("h"))
    if may_be_clock and (seconds := parse_clock(text)) is not None:
        if text.count(":") == 1 and not _is_time_of_day(keys):
            raise InputError(f"{text} could be hours or minutes; write seconds, or hours:minutes:seconds")
        return seconds
    # In YAML a point is a decimal point; only a comma leaves doubt.
    number = parse_number(text.removesuffix("%"), None if "," in text else ".")
    return number / 100 if number is not None and text.endswith("%") else number


def _with_clock_times(points: list[Written], run: RunWindow) -> list[Written]:
    """The points of a curve, with times such as 0700, 0715 written so that they are not taken for seconds."""
    if not all(len(point.items) == 2 for point in points):
        return points
    texts = [point.items[0].as_written() for point in points]
    if len(texts) == 2 and all(text.isdecimal() and text[0] != "0" for text in texts):
        return points  # A ramp may be steep, so only the run's window can show these to be clock times.
    try:
        times_s = bare_clock_times(texts, run)
    except InputError as error:
        raise InputError(f"{error}, and seconds as 0:00:30") from None
    return [
        replace(point, value=[Written(format_clock(times_s[text]), point.place), point.items[1]])
        if text in times_s
        else point
        for point, text in zip(points, texts, strict=True)
    ]


def _is_time_of_day(keys: Keys) -> bool:
    starts_a_point = len(keys) > 1 and isinstance(keys[-2], int) and keys[-1] == 0
    return starts_a_point or next((key for key in keys[::-1] if isinstance(key, str)), "") in _TIMES_OF_DAY


def _split(node: Written, options: list[Any]) -> list[Written]:
    """The items of text that stands where a list belongs: `a, b` is two, unless a file has that name."""
    text = str(node.value)
    if node.quoted or ("," in text and Path in alternatives(item_types(options, 0))[0] and _is_file(node)):
        return [node]
    return [replace(node, value=part.strip()) for part in text.split(",") if part.strip()]


def _is_file(node: Written) -> bool:
    return why_missing(node.as_path()) is None
