"""Checks every field of a controller's answer before the signal sees it.

What comes out is a copy in plain numbers, so nothing that the controller does later can change it.
"""

import math
from collections.abc import Collection, Mapping, Sequence
from numbers import Real
from reprlib import repr as brief
from typing import Any

from phasewise.errors import ControllerError
from phasewise.model.controller import Controller, Green, Plan, Rest, Show, ShowOnCall
from phasewise.model.junction import Junction
from phasewise.model.observation import Observation

LONGEST_S = 1e12
"""The longest time in a plan. Beyond it a float loses milliseconds, and SUMO's clock soon overflows."""
MOST_GREENS = 100_000
_ENDLESS_CYCLES = 1e9
"""So many cycles count as for ever, since no simulation reaches their end."""
_LOGICS = ("static", "actuated", "delay_based")
_NUMERIC_PARAMETERS = frozenset(
    {"max-gap", "detector-gap", "passing-time", "jam-threshold", "detector-length", "inactive-threshold"}
    | {"detectorRange", "minTimeloss"}
)
"""The numeric settings of SUMO's adaptive logics. SUMO refuses a wrong one without naming it."""


def ask(controller: Controller, observation: Observation, junction: Junction) -> Show | Plan:
    """The controller's checked answer."""
    return checked_request(controller.decide(observation), junction)


def checked_request(request: object, junction: Junction) -> Show | Plan:
    """A plain copy of a request; or a ControllerError that names the first field which is wrong."""
    if isinstance(request, Show):
        return _checked_show(request, junction)
    if isinstance(request, Plan):
        return _checked_plan(request, junction)
    raise ControllerError(f"decide() must return Show or Plan, not {brief(request)}")


def _checked_show(show: Show, junction: Junction) -> Show:
    phase, again_s = show
    # Nearly every request is plain already, and this runs at every decision.
    is_plain = type(show) in (Show, Rest) and type(phase) is int and type(again_s) in (float, int)
    if is_plain and 0 <= phase < len(junction.phases) and 0 <= again_s < LONGEST_S:
        return show
    phase, again_s = _phase(phase, junction), _seconds("again_s", again_s)
    if isinstance(show, ShowOnCall):
        return ShowOnCall(phase, again_s, _closed(show.closed, junction))
    return Show(phase, again_s)


def _checked_plan(plan: Plan, junction: Junction) -> Plan:
    if not isinstance(plan.logic, str) or plan.logic not in _LOGICS:
        raise ControllerError(f"logic must be one of {', '.join(_LOGICS)}, not {brief(plan.logic)}")
    return Plan(
        _greens(plan.greens, junction),
        _offset_s(plan.offset_s),
        _cycles(plan.cycles),
        plan.logic,
        _logic_parameters(plan.logic_parameters),
    )


def _greens(greens: object, junction: Junction) -> tuple[Green, ...]:
    if not isinstance(greens, Sequence):
        raise ControllerError(f"greens must be a list of at least one Green, not a {type(greens).__name__}")
    if len(greens) > MOST_GREENS:
        raise ControllerError(f"greens may hold at most {MOST_GREENS}, not {len(greens)}")
    if not greens or not all(isinstance(green, Green) for green in greens):
        raise ControllerError(f"greens must be a list of at least one Green, not {brief(greens)}")
    checked = tuple(_green(green, junction) for green in greens)
    if sum(green.green_s for green in checked) > LONGEST_S:
        raise ControllerError(f"green_s must add up to at most {LONGEST_S:g} s; use Show to hold a phase")
    return checked


def _green(green: Green, junction: Junction) -> Green:
    phase, green_s = _phase(green.phase, junction), _seconds("green_s", green.green_s)
    min_s = None if green.min_s is None else _seconds("min_s", green.min_s)
    if min_s is not None and min_s > LONGEST_S:
        raise ControllerError(f"min_s must be at most {LONGEST_S:g} s; use Show to hold a phase")
    max_s = None if green.max_s is None else min(_seconds("max_s", green.max_s), LONGEST_S)
    return Green(phase, green_s, min_s, max_s)


def _offset_s(value: object) -> float | None:
    if value is None:
        return None
    offset_s = _number(value)
    if not abs(offset_s) <= LONGEST_S:
        raise ControllerError(
            f"offset_s must be None or a number of seconds up to {LONGEST_S:g}, not {brief(value)}"
        )
    return offset_s


def _cycles(value: object) -> int | None:
    """A whole number of cycles, since part of one would end the plan in the middle of a change."""
    cycles = _number(value)
    if value is None or cycles >= _ENDLESS_CYCLES:
        return None
    if not (cycles >= 1 and cycles.is_integer()):
        raise ControllerError(f"cycles must be None or a whole number of at least 1, not {brief(value)}")
    return int(cycles)


def _logic_parameters(parameters: object) -> dict[str, str]:
    if not isinstance(parameters, Mapping):
        raise ControllerError(f"logic_parameters must be a dict of SUMO's settings, not {brief(parameters)}")
    checked = {}
    for name, value in parameters.items():
        text = value if isinstance(value, str) else f"{_number(value):.15g}"
        if not isinstance(name, str):
            raise ControllerError(f"logic_parameters must have text for keys, not {brief(name)}")
        if (name in _NUMERIC_PARAMETERS or not isinstance(value, str)) and not _spells_a_number(text):
            wanted = "a finite number" if name in _NUMERIC_PARAMETERS else "text or a finite number"
            raise ControllerError(f"logic_parameters[{name!r}] must be {wanted}, not {brief(value)}")
        checked[str(name)] = str(text)
    return checked


def _spells_a_number(text: str) -> bool:
    try:
        return math.isfinite(float(text))
    except ValueError:
        return False


def _phase(value: object, junction: Junction) -> int:
    """A phase's position. True and False count, since a comparison is a natural way to choose among two."""
    plain, count = _unwrapped(value), len(junction.phases)
    phase = _number(int(plain) if isinstance(plain, bool) else plain)
    if not _is_index(phase, count):
        raise ControllerError(f"it asked for phase {brief(value)}, but the phases are 0 to {count - 1}")
    return int(phase)


def _closed(crossings: object, junction: Junction) -> frozenset[int]:
    count = len(junction.crossings)
    numbers = [_number(x) for x in crossings] if isinstance(crossings, Collection) else [math.nan]
    if not all(_is_index(number, count) for number in numbers):
        known = f"they are 0 to {count - 1}" if count else "the junction has none"
        raise ControllerError(f"closed must be a set of crossings, not {brief(crossings)}; {known}")
    return frozenset(map(int, numbers))


def _is_index(number: float, count: int) -> bool:
    return 0 <= number < count and number.is_integer()


def _seconds(name: str, value: object) -> float:
    time_s = _number(value)
    if not time_s >= 0:
        raise ControllerError(f"{name} must be a number of seconds, 0 or more, not {brief(value)}")
    return time_s


def _number(value: object) -> float:
    """The value as a float. What is no number, True and False included, gives NaN and fails every check."""
    value = _unwrapped(value)
    if isinstance(value, bool) or not isinstance(value, Real):
        return math.nan
    try:
        return float(value)
    except OverflowError:
        return -math.inf if value < 0 else math.inf


def _unwrapped(value: Any) -> object:
    """The Python number inside one of numpy's, or inside an array or tensor without dimensions."""
    return value.item() if getattr(value, "ndim", None) == 0 else value
