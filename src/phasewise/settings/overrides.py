"""Dotted keys, as `--set` and sweeps use them, and what they change in scenarios and controllers."""

import re
from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from phasewise.errors import InputError, Place, Problems
from phasewise.settings import limits
from phasewise.settings.controllers import WrittenController
from phasewise.settings.inheritance import overridden, with_tables
from phasewise.settings.parsing.annotations import fields_by_key
from phasewise.settings.parsing.conversion import written_number
from phasewise.settings.parsing.scalars import guess
from phasewise.settings.parsing.tree import Written
from phasewise.settings.parsing.yaml_tree import parse_value
from phasewise.settings.scenario import PLAIN_KEYS, SECTION_MODELS, Scenario, homes_of
from phasewise.text.spelling import find_name, fold, suggestion

Overrides = Iterable[str] | Mapping[str, Any]
_NEXT_OVERRIDE = re.compile(r",\s*(?=[\w-]+\.[\w.-]+=)")


@dataclass(frozen=True)
class Override:
    """One dotted key set to one value, by `--set` or by a sweep."""

    key: str
    value: Written

    @property
    def keys(self) -> list[str]:
        return [key.strip() for key in self.key.split(".")]

    @property
    def is_of_scenario(self) -> bool:
        return find_name(self.keys[0], fields_by_key(Scenario)) is not None

    @property
    def cell(self) -> Any:
        """The value as its column in the results shows it."""
        text = self.value.as_written()
        if not isinstance(self.value.value, str) or (text.startswith("0") and text[1:].isdecimal()):
            return text
        try:
            number = written_number(text, tuple(self.keys))
        except InputError:
            return text
        return guess(text) if number is None else number

    def parameter_of(self, controller: WrittenController, labels: Container[str] = ()) -> list[str] | None:
        """The path of the parameter that the key means in this controller, or None.

        A key that starts with exactly one of the `labels` is for that controller alone, even if another's
        label is spelt almost the same.
        """
        if fold(self.keys[0]) == "controller":
            return self.keys[1:] if self.keys[1:] and controller.has_parameter(self.keys[1]) else None
        # A label may hold dots itself, so every dot is tried as its end.
        for length in range(1, len(self.keys)):
            typed = ".".join(self.keys[:length])
            has_label = (
                typed == controller.label if typed in labels else fold(typed) == fold(controller.label)
            )
            if has_label or fold(typed) == fold(controller.name):
                return self.keys[length:]
        return None

    def why_unknown(self, controllers: list[WrittenController]) -> str | None:
        """A refusal if the key belongs neither to a scenario nor to any of the controllers."""
        if self.is_of_scenario or any(self.parameter_of(controller) for controller in controllers):
            return None
        parameters = [key for controller in controllers for key in fields_by_key(controller.model)]
        if fold(self.keys[0]) == "controller" and self.keys[1:]:
            return f"none of the controllers has this parameter; {suggestion(self.keys[1], parameters)}"
        if fold(self.keys[0]) == "controller":
            return "choose controllers with -c, and set a parameter as controller.NAME=VALUE"
        if len(self.keys) == 1 and (full := homes_of(self.key, controller=parameters)):
            return f"unknown key; did you mean {' or '.join(map(repr, full))}?"
        starts = [
            *SECTION_MODELS,
            *PLAIN_KEYS,
            "controller",
            *(controller.label for controller in controllers),
        ]
        return f"unknown key {self.keys[0]!r}; {suggestion(self.keys[0], starts)}"


def read_overrides(overrides: Overrides, problems: Problems) -> list[Override]:
    """The changes that `--set key=value`, or a mapping given in Python, asks for."""
    if isinstance(overrides, Mapping):
        return [Override(key, Written.of(value, Place("overrides"))) for key, value in overrides.items()]
    changes = []
    place = Place("--set")
    options = [overrides] if isinstance(overrides, str) else overrides
    for text in (part for option in options for part in _NEXT_OVERRIDE.split(option)):
        key, equals, value = text.partition("=")
        with problems.gathered():
            if not equals or not all(part.strip() for part in key.split(".")):
                raise InputError(f"--set {text}: write dotted.key=value, such as time.end=1800")
            if key.count(".") > limits.YAML_DEPTH:
                raise InputError(
                    f"--set: a key is nested deeper than the limit of {limits.YAML_DEPTH} levels"
                )
            changes.append(Override(key.strip(), parse_value(value, place, problems)))
    return changes


def changed_scenario(tree: Written, changes: Iterable[Override], problems: Problems) -> Written:
    """A scenario's tree with its overrides applied and its demand tables read in."""
    for change in changes:
        if change.is_of_scenario:
            tree = overridden(tree, change.keys, change.value, problems)
    return with_tables(tree, problems)


def changed_controller(
    controller: WrittenController, changes: Iterable[Override], labels: Container[str] = ()
) -> WrittenController:
    """The controller with the overrides of its own parameters applied."""
    for change in changes:
        if not change.is_of_scenario and (keys := change.parameter_of(controller, labels)):
            controller = controller.with_parameter(keys, change.value)
    return controller


def read_sweep(sweep: Written, problems: Problems, prefix: str = "") -> list[list[Override]]:
    """One list of changes for each swept key. Nested blocks mean the same as dotted keys."""
    if not isinstance(sweep.value, dict):
        problems.add(sweep.place, "sweep", "write keys with their values, as in {demand.flow: [300, 600]}")
    axes = []
    for key, values in sweep.entries.items():
        if values.entries:
            axes += read_sweep(values, problems, f"{prefix}{key}.")
            continue
        axis = [Override(prefix + key, value) for value in values.parts if value.value != {}]
        if not axis:
            problems.add(values.place, f"sweep.{prefix}{key}", "has no values; list some, as in [300, 600]")
        elif len({change.cell for change in axis}) < len(axis):
            problems.add(values.place, f"sweep.{prefix}{key}", "lists a value twice; keep one")
        elif len(axis[0].keys) > limits.YAML_DEPTH:
            problems.add(
                values.place, "sweep", f"a key is deeper than the limit of {limits.YAML_DEPTH} levels"
            )
        else:
            axes.append(axis)
    return axes
