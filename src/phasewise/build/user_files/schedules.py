"""Time-of-day schedules (SUMO's WAUT), which would take a signal back from its controller."""

from collections.abc import Callable
from dataclasses import dataclass, field

from phasewise.sumo.xml_files import Attributes, element, seconds


@dataclass(slots=True)
class _Waut:
    """A time-of-day schedule: the program that a signal starts with, and when it switches to others."""

    first_program: str
    reference_s: float
    period_s: float
    switches: list[tuple[float, str]] = field(default_factory=list)

    def program_at(self, time_s: float) -> str:
        now_s = self._within_period(time_s)
        switches = [(self._within_period(self.reference_s + at_s), to) for at_s, to in self.switches]
        past = [switch for switch in switches if switch[0] <= now_s]
        return max(past, key=lambda switch: switch[0])[1] if past else self.first_program

    def _within_period(self, time_s: float) -> float:
        return time_s % self.period_s if self.period_s > 0 else time_s


class ScheduleHolder:
    """Keeps each driven signal on the program that its schedule gives at the start of the run.

    It is shown the elements of the additional files in order, as they are copied.
    """

    def __init__(self, is_driven: Callable[[str], bool], begin_s: float) -> None:
        self._is_driven = is_driven
        self._begin_s = begin_s
        self._schedules: dict[str, _Waut] = {}
        self._latest = _Waut("", 0, 0)
        self.held: list[str] = []

    def see(self, name: str, attributes: Attributes) -> str:
        """Take note of an element, perhaps changing its attributes, and return any XML to put before it."""
        try:
            if name == "WAUT":
                reference_s, period_s = (seconds(attributes.get(key, "0")) for key in ("refTime", "period"))
                self._latest = _Waut(attributes["startProg"], reference_s, period_s)
                self._schedules[attributes["id"]] = self._latest
            elif name == "wautSwitch":
                self._latest.switches.append((seconds(attributes["time"]), attributes["to"]))
            elif name == "wautJunction" and self._is_driven(attributes["junctionID"]):
                program = self._schedules[attributes["wautID"]].program_at(self._begin_s)
                self.held.append(attributes["junctionID"])
                attributes["wautID"] = f"phasewise.held.{len(self.held)}"
                return element("WAUT", {"id": attributes["wautID"], "refTime": 0, "startProg": program})
        except (KeyError, ValueError):
            pass  # a faulty schedule stays as it is, for SUMO to refuse in its own words
        return ""
