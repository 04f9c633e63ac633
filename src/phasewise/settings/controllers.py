"""The controllers and seeds of an experiment, from the command line or from YAML."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from pydantic import Field

from phasewise import plugins
from phasewise.errors import InputError, Place, Problems
from phasewise.model.controller import Controller
from phasewise.model.rules import Section
from phasewise.settings import limits
from phasewise.settings.inheritance import plugin_name
from phasewise.settings.parsing.annotations import fields_by_key
from phasewise.settings.parsing.reader import validate
from phasewise.settings.parsing.scalars import parse_number
from phasewise.settings.parsing.tree import Written
from phasewise.settings.parsing.yaml_tree import parse_value
from phasewise.text.decoding import why_missing
from phasewise.text.spelling import find_name, fold

_CONTROLLER = re.compile(
    r"(?P<name>[^=]+?\.py:\w+|[^=]+?\.py(?=:|$)|[^:]*)(?::(?P<settings>.*))?", re.I | re.S
)
_NEXT_SETTING = re.compile(r"[,:;](?=\s*[\w.-]+\s*=)")
_SEED_RANGE = re.compile(r"(\d{1,20})(?:-|\.\.)(\d{1,20})")


class ControllerChoice(Section):
    """A controller with its settings, under the label that results show."""

    name: str
    """An entry point, or `file.py:Class` with an absolute path."""
    label: str
    parameters: dict[str, Any] = Field(default_factory=dict)
    """Only those that the user set."""

    def load(self) -> tuple[type[Controller], Controller.Parameters]:
        """The class, and its parameters with their defaults filled in."""
        controller = plugins.controller_class(self.name)
        return controller, controller.Parameters.model_validate(self.parameters)


@dataclass(frozen=True)
class WrittenController:
    """A controller whose parameters a sweep or an override may still change."""

    name: str
    label: str
    parameters: Written
    model: type[Controller.Parameters]

    def has_parameter(self, key: str) -> bool:
        return find_name(key, fields_by_key(self.model)) is not None

    def with_parameter(self, keys: list[str], value: Written) -> "WrittenController":
        return replace(self, parameters=self.parameters.with_value(keys, value))

    def choose(self, problems: Problems) -> ControllerChoice | None:
        """The controller with its parameters validated; None if they have problems."""
        parameters = validate(self.parameters, self.model, problems, (_split_name(self.label),))
        if parameters is None:
            return None
        given = parameters.model_dump(mode="json", by_alias=True, exclude_unset=True)
        return ControllerChoice(name=self.name, label=self.label, parameters=given)


def read_controllers(written: list[Written], problems: Problems) -> list[WrittenController]:
    """Each of `written` that names a controller, with labels that tell them apart."""
    found: list[tuple[WrittenController, Written]] = []
    for node in written:
        with problems.gathered(node.place, "controllers" if node.place.line else ""):
            found.append((_read_controller(node, problems), node))
    uses = Counter(controller.label for controller, _ in found)
    by_label: dict[str, WrittenController] = {}
    for controller, node in found:
        parameters = controller.parameters.entries
        if uses[controller.label] > 1 and parameters and node.entries and not node.get("label"):
            settings = ",".join(f"{key}={value.as_written()}" for key, value in parameters.items())
            controller = replace(controller, label=f"{controller.label}:{settings}")
        if controller.label in by_label:
            problems.add(node.place, controller.label, "is listed twice; remove one, or give it a `label`")
        by_label[controller.label] = controller
    return list(by_label.values())


def blocks_by_label(written: list[Written]) -> dict[str, Written]:
    """The controllers of a file by the labels that -c may use, found without importing any of them.

    A block without a label goes by its folded name, if no other controller has that name.
    """
    named: list[tuple[str, Written]] = []
    labelled = {}
    for node in written:
        block = node
        if isinstance(node.value, str):
            name = node.value.strip()
        elif own_name := node.get("name"):
            name = own_name.as_written()
        else:
            name, block = next(iter(node.entries.items()), ("", node))
        if label := block.get("label"):
            labelled[label.as_written()] = node
        else:
            named.append((fold(name), node))
    uses = Counter(name for name, _ in named)
    return {name: node for name, node in named if uses[name] == 1 and node.entries} | labelled


def _read_controller(node: Written, problems: Problems) -> WrittenController:
    if isinstance(node.value, str):
        typed, parameters = _split_controller(node.value.strip(), node.place, problems)
        label = node.value.strip()
    elif (name := node.get("name")) and isinstance(name.value, str):
        typed, parameters = _split_controller(name.value, name.place, problems)
        label = name.value
        parameters = Written(parameters.entries | node.without("name").entries, node.place)
        if (nested := parameters.get("parameters")) and nested.entries:
            parameters = Written(parameters.without("parameters").entries | nested.entries, node.place)
    elif len(node.entries) == 1 and not isinstance(next(iter(node.entries.values())).value, str | list):
        typed, block = next(iter(node.entries.items()))
        label, parameters = typed, Written(block.entries, node.place)
    else:
        raise InputError("write a controller as its name, or as {name: delay-pressure, step: 5}")
    name_found = plugin_name(typed, node.place, plugins.controller_names())
    if own_label := parameters.get("label"):
        label = own_label.as_written()
    elif label == typed and not plugins.split_reference(typed):
        label = name_found
    if reference := plugins.split_reference(name_found):
        if reason := why_missing(Path(reference[0])):
            raise InputError(reason)
    elif "=" in typed:
        raise InputError(f"{typed!r}: put a colon between a name and its settings, as in max-pressure:step=5")
    model = plugins.controller_class(name_found).Parameters
    if not label or not label.isprintable():
        raise InputError(f"the label {label!r} must be one line of text")
    return WrittenController(name_found, label, parameters.without("label"), model)


def _split_name(text: str) -> str:
    """The name in `name:key=value`."""
    match = _CONTROLLER.fullmatch(text)
    return match["name"] if match else text


def _split_controller(text: str, place: Place, problems: Problems) -> tuple[str, Written]:
    match = _CONTROLLER.fullmatch(text)
    assert match  # the pattern's last alternative takes any text
    settings: dict[str, Written] = {}
    for setting in filter(str.strip, _NEXT_SETTING.split((match["settings"] or "").rstrip(", "))):
        key, equals, value = (part.strip() for part in setting.partition("="))
        if not (key and equals):
            raise InputError(f"{setting!r} is no setting; write {match['name']}:key=value,key=value")
        if key in settings:
            raise InputError(f"{key}: given twice; keep one")
        settings[key] = parse_value(value, place, problems)
    return match["name"].strip(), Written(settings, place)


def read_seeds(written: Written) -> list[int]:
    """The seeds of `1-10`, `1,4,7` or a list of either, in order and each once."""
    text = " ".join(item.as_written() for item in written.items)
    text = re.sub(r" ?(-|\u2013|\.\.) ?", "-", " ".join(text.replace(",", " ").replace(";", " ").split()))
    ranges = [_seed_range(part) for part in text.split()]
    if not ranges:
        raise InputError("no seeds; write for instance 1-10 or 1,4,7")
    if (count := sum(map(len, ranges))) > limits.RUNS_IN_BATCH:
        raise InputError(f"{count:,} seeds, over the limit of {limits.RUNS_IN_BATCH:,} runs; use fewer")
    return list(dict.fromkeys(seed for seeds in ranges for seed in seeds))


def _seed_range(text: str) -> range:
    match = _SEED_RANGE.fullmatch(text)
    first, last = (int(match[1]), int(match[2])) if match else (parse_number(text, "."),) * 2
    if first is None or last is None or first % 1 or not min(first, last) >= 0:
        raise InputError(f"{text[:40]!r} is no seed; write whole numbers from 0, as in 1-10 or 1,4,7")
    if last < first:
        raise InputError(f"{text} runs backwards; write {last}-{first}")
    if last > limits.LARGEST_SEED:
        raise InputError(f"{text} is over the largest seed, {limits.LARGEST_SEED}; use a smaller one")
    return range(int(first), int(last) + 1)
