"""The time window of a run as it is written, which can tell whether `700, 800` are seconds or clock times."""

from contextlib import suppress

from phasewise.errors import InputError
from phasewise.settings.parsing.clock_times import RunWindow, parse_clock
from phasewise.settings.parsing.scalars import parse_number
from phasewise.settings.parsing.tree import Written


def written_window(scenario: Written) -> RunWindow:
    """Demand is read before the rest is validated, so a time that makes no sense counts as left out."""
    end_s = _time_s(scenario, "time", "end") or _time_s(scenario, "demand", "until")
    return RunWindow(_time_s(scenario, "time", "begin") or 0, end_s)


def _time_s(scenario: Written, section: str, key: str) -> float | None:
    node = (block := scenario.get(section)) and block.get(key)
    if node and isinstance(node.value, str):
        with suppress(InputError):
            return parse_clock(node.value) or parse_number(node.value, ".")
    return None
