"""The parameters that `--vary` names, and the controller that each choice of their values makes."""

import json
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import islice, product
from pathlib import Path
from typing import Any

from phasewise import plugins
from phasewise.errors import InputError, Place, Problems
from phasewise.settings.controllers import ControllerChoice
from phasewise.settings.experiment import parse_controller
from phasewise.settings.parsing.annotations import alternatives, fields_by_key
from phasewise.text.spelling import find_name, suggestion

Values = dict[str, Any]
"""A value for each varied parameter."""

_FORMS = "write KEY=LOW..HIGH or KEY=A,B,C"
_LOGARITHMIC_FROM = 100
"""A range whose ends differ by this factor is searched by ratios, or its low end would never be tried."""
_MOST_CORNERS = 64
_NEAR_AN_END = 0.05


@dataclass(frozen=True)
class Range:
    """A parameter that may take any number from `low` to `high`, or any whole one."""

    low: float
    high: float
    is_whole: bool

    @property
    def is_logarithmic(self) -> bool:
        return self.low > 0 and self.high >= _LOGARITHMIC_FROM * self.low

    @property
    def extremes(self) -> Sequence[Any]:
        return self.at(0), self.at(1)

    def at(self, share: float) -> Any:
        """The value at a share of the way up, rounded to three digits so that it can be typed."""
        if self.is_logarithmic:
            value = scale = self.low * (self.high / self.low) ** share
        else:
            scale = self.high - self.low
            value = self.low + share * scale
        if self.is_whole:
            return round(value)
        return min(max(round(value, 2 - math.floor(math.log10(scale))), self.low), self.high)

    def beyond(self, value: Any) -> float | None:
        """A value just outside the end that this one is near; None if it is near neither."""
        share = self.share_of(value)
        if share is None or min(share, 1 - share) > _NEAR_AN_END:
            return None
        end, outwards = (self.low, -1) if share < 0.5 else (self.high, 1)
        return end + outwards * (1 if self.is_whole else abs(end or self.high - self.low) / 100)

    def share_of(self, value: Any) -> float | None:
        """The inverse of `at`; None for a value outside the range."""
        if not (is_number(value) and self.low <= value <= self.high):
            return None
        if self.is_logarithmic:
            return math.log(value / self.low) / math.log(self.high / self.low)
        return float(value - self.low) / (self.high - self.low)


@dataclass(frozen=True)
class Choices:
    """A parameter that takes one of the listed values. Numbers are kept in rising order."""

    values: Sequence[Any]

    @property
    def extremes(self) -> Sequence[Any]:
        return self.values

    def at(self, share: float) -> Any:
        return self.values[min(int(share * len(self.values)), len(self.values) - 1)]

    def share_of(self, value: Any) -> float | None:
        return (self.values.index(value) + 0.5) / len(self.values) if value in self.values else None


def is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


class SearchSpace:
    """A controller as `-c` gave it, with the parameters to vary. Making one checks them all."""

    def __init__(self, default: ControllerChoice, varied: Sequence[str]) -> None:
        self.default = default
        self.axes: dict[str, Range | Choices] = {}
        controller, parameters = default.load()
        self._fields = fields_by_key(controller.Parameters)
        problems = Problems()
        for text in varied:
            with problems.gathered(Place(f"--vary {text}")):
                self._add(text)
        problems.raise_any()
        for key, axis in self.axes.items():
            for value in axis.extremes:
                with problems.gathered(Place(f"--vary {key}")):
                    self._check(key, value)
        problems.raise_any()
        self.axes = {key: self._as_parsed(key, axis) for key, axis in self.axes.items()}
        defaults = parameters.model_dump(mode="json", by_alias=True)
        self.default_values: Values = {key: defaults[key] for key in self.axes}

    def text(self, values: Mapping[str, Any]) -> str:
        """What follows `-c` to run the controller with these values, from the current folder."""
        name = self.default.name
        if reference := plugins.split_reference(name):
            name = f"{Place(Path(reference[0]))}:{reference[1]}"
        settings = {**self.default.parameters, **values}
        return f"{name}:{settings_text(settings)}" if settings else name

    def controller(self, values: Mapping[str, Any]) -> ControllerChoice:
        """The controller with these values. It is read from its text, so what is pasted is what ran."""
        return parse_controller(self.text(values))

    def allows(self, values: Values) -> bool:
        """Whether the controller takes these values together, as it may not a minimum above a maximum."""
        try:
            self.controller(values)
        except InputError:
            return False
        return True

    def too_narrow(self, best: Values) -> list[str]:
        """The parameters whose best value is near an end of its range, if the controller allows more."""
        beyond = {key: axis.beyond(best[key]) for key, axis in self.axes.items() if isinstance(axis, Range)}
        return [
            key for key, value in beyond.items() if value is not None and self.allows(best | {key: value})
        ]

    def every_point(self, most: int) -> list[Values] | None:
        """All the values there are to try; None if there are more than `most`."""
        each: list[Sequence[Any]] = []
        for axis in self.axes.values():
            if isinstance(axis, Choices):
                each.append(axis.values)
            elif axis.is_whole and axis.high - axis.low < most:
                each.append(range(int(axis.low), int(axis.high) + 1))
            else:
                return None
        if math.prod(map(len, each)) > most:
            return None
        return [dict(zip(self.axes, point, strict=True)) for point in product(*each)]

    def _add(self, text: str) -> None:
        typed, equals, values = (part.strip() for part in text.partition("="))
        if not (typed and equals):
            raise InputError(_FORMS)
        if (key := find_name(typed, self._fields)) is None:
            remedy = suggestion(typed.rpartition(".")[2], self._fields)
            raise InputError(f"{self.default.label} has no parameter {typed!r}; {remedy}")
        if key in self.axes:
            raise InputError(f"{key} is varied twice; keep one")
        if ".." in values and "," not in values:
            self.axes[key] = _read_range(values, alternatives(self._fields[key].annotation)[0])
        else:
            self.axes[key] = Choices([word.strip() for word in values.split(",") if word.strip()])
            if len(self.axes[key].extremes) < 2:
                raise InputError(f"there is nothing to choose from; {_FORMS}")

    def _check(self, key: str, value: Any) -> Any:
        """The value as the controller takes it, with the others at their defaults or at any extremes."""
        others = {name: axis.extremes for name, axis in self.axes.items() if name != key}
        corners = (dict(zip(others, corner, strict=True)) for corner in product(*others.values()))
        try:
            return self.controller({key: value}).parameters[key]
        except InputError as error:
            for corner in islice(corners, _MOST_CORNERS):
                if self.allows(values := {**corner, key: value}):
                    return self.controller(values).parameters[key]
            raise InputError(*(problem.message for problem in error.found)) from None

    def _as_parsed(self, key: str, axis: Range | Choices) -> Range | Choices:
        if isinstance(axis, Range):
            return axis
        values = [self._check(key, word) for word in axis.values]
        if any(values.count(value) > 1 for value in values):
            raise InputError(f"--vary {key}: lists a value twice; keep one")
        return Choices(sorted(values) if all(map(is_number, values)) else values)


def _read_range(text: str, types: list[Any]) -> Range:
    if not {int, float} & set(types):
        raise InputError("this parameter is not a number; list its values, as in KEY=A,B,C")
    try:
        low, high = map(float, text.split(".."))
    except ValueError:
        low = high = math.nan
    if not math.isfinite(high - low) or "..." in text:
        raise InputError("a range is two numbers, as in 5..60")
    if low >= high:
        raise InputError("the range is empty; write LOW..HIGH, with LOW below HIGH")
    if float not in types and (low % 1 or high % 1):
        raise InputError("this parameter is a whole number, so the ends of its range must be too")
    return Range(low, high, is_whole=float not in types)


def settings_text(values: Mapping[str, Any]) -> str:
    """`key=value,key=value`, as `-c` reads it."""
    return ",".join(f"{key}={value_text(value)}" for key, value in values.items())


def value_text(value: object) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, str) and re.fullmatch(r"[\w./+-]+", value) and value.lower() != "null":
        return value
    # An equals sign inside a value would start the next setting.
    return json.dumps(value, ensure_ascii=False).replace("=", r"\u003d")
