"""Signal programs and their schedules, as the network's files give them."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from phasewise.sumo.xml_files import Attributes, scan, seconds

OFF = "off"
"""The program of a signal that is switched off."""


class DefinedStep(NamedTuple):
    """One `<phase>` of a program."""

    state: str
    duration_s: float
    shortest_s: float
    """Less than its duration only under a logic that responds to traffic."""
    is_extendable: bool = False
    jumps: tuple[int, ...] = ()
    """The steps that may follow it, if not the next in the list."""


@dataclass
class ProgramDefinition:
    """One `<tlLogic>`."""

    logic: str
    offset_s: float | None = 0.0
    """None if the cycle starts with the simulation."""
    steps: list[DefinedStep] = field(default_factory=list)

    def successors(self, number: int) -> tuple[int, ...]:
        return self.steps[number].jumps or ((number + 1) % len(self.steps),)

    def reachable(self, begin_s: float) -> set[int]:
        """The numbers of the steps that can be shown in a simulation which begins then."""
        found: set[int] = set()
        pending = [self._first_step(begin_s)]
        while pending:
            if (number := pending.pop()) not in found:
                found.add(number)
                pending += self.successors(number)
        return found

    def _first_step(self, begin_s: float) -> int:
        """SUMO counts the offset along the list of steps, whatever their `next` says."""
        cycle_s = sum(step.duration_s for step in self.steps)
        left_s = (begin_s - self.offset_s) % cycle_s if cycle_s and self.offset_s is not None else 0.0
        for number, step in enumerate(self.steps):
            left_s -= step.duration_s
            if left_s < 0:
                return number
        return 0


@dataclass
class TimeOfDaySchedule:
    """One `<WAUT>`, which switches between programs by the time of day."""

    first_program: str
    reference_s: float = 0.0
    period_s: float = 0.0
    switches: list[tuple[float, str]] = field(default_factory=list)

    def programs_from(self, time_s: float) -> list[str]:
        """The program that runs at that time, and then those that it switches to."""
        switches = sorted((self._in_period(self.reference_s + at_s), to) for at_s, to in self.switches)
        past = [to for at_s, to in switches if at_s <= self._in_period(time_s)]
        coming = [to for _, to in switches[len(past) :]]
        return [past[-1] if past else self.first_program, *coming, *past]

    def _in_period(self, time_s: float) -> float:
        return time_s % self.period_s if self.period_s > 0 else time_s


@dataclass
class Programs:
    """All the programs of one signal."""

    by_name: dict[str, ProgramDefinition] = field(default_factory=dict)
    last_loaded: str = ""
    schedule: TimeOfDaySchedule | None = None

    def first_from(self, time_s: float) -> str:
        """The first program that plain SUMO would run from then on, passing over any time switched off."""
        scheduled = self.schedule.programs_from(time_s) if self.schedule else []
        return next((name for name in scheduled if name in self.by_name), self.last_loaded)


def read_programs(files: Sequence[Path]) -> dict[str, Programs]:
    """The programs of each signal. Rail signals and level crossings have none, and are left out."""
    reader = _ProgramReader()
    for path in files:
        reader.read(path)
    return {name: programs for name, programs in reader.signals.items() if programs.by_name}


class _ProgramReader:
    """Collects programs and schedules from network and additional files, in the order SUMO loads them."""

    def __init__(self) -> None:
        self.signals: defaultdict[str, Programs] = defaultdict(Programs)
        self._schedules: dict[str, TimeOfDaySchedule] = {}
        self._schedule = TimeOfDaySchedule("")
        self._program = ProgramDefinition("static")
        self._signal_id = self._program_id = ""

    def read(self, path: Path) -> None:
        scan(path, lambda tag, attributes, _line: self._take(path, tag, attributes))

    def _take(self, path: Path, tag: str, element: Attributes) -> None:
        if tag == "include":
            self.read(path.parent / element["href"])
        elif tag == "WAUT":
            reference_s, period_s = (seconds(element.get(key, "0")) for key in ("refTime", "period"))
            self._schedule = TimeOfDaySchedule(element["startProg"], reference_s, period_s)
            self._schedules[element["id"]] = self._schedule
        elif tag == "wautSwitch":
            self._schedule.switches.append((seconds(element["time"]), element["to"]))
        elif tag == "wautJunction":
            self.signals[element["junctionID"]].schedule = self._schedules.get(element["wautID"])
        elif tag == "tlLogic":
            self._open_program(element)
        elif tag == "phase" and self._program_id != OFF:
            self._add_phase(element)

    def _open_program(self, element: Attributes) -> None:
        """Start a `<tlLogic>`.

        One that repeats a known program's name only changes its offset or parameters.
        """
        self._signal_id, self._program_id = element["id"], element.get("programID", "<unknown>")
        known = self.signals[self._signal_id].by_name
        self._program = known.get(self._program_id) or ProgramDefinition(element.get("type", "static"))
        if offset := element.get("offset"):
            self._program.offset_s = None if offset == "begin" else seconds(offset)

    def _add_phase(self, phase: Attributes) -> None:
        program, signal = self._program, self.signals[self._signal_id]
        signal.by_name[self._program_id], signal.last_loaded = program, self._program_id
        state, duration_s = phase["state"], seconds(phase["duration"])
        jumps = tuple(int(word) for word in phase.get("next", "").split() if int(word) >= 0)
        if program.logic == "static":
            program.steps.append(DefinedStep(state, duration_s, duration_s, jumps=jumps[:1]))
        elif program.logic == "NEMA":
            program.steps += _spell_out(phase)
        else:
            least_s = seconds(phase.get("minDur", phase["duration"]))
            most_s = seconds(phase.get("maxDur", phase["duration"]))
            shortest_s = min(least_s, duration_s) if least_s >= 0 else duration_s
            program.steps.append(DefinedStep(state, duration_s, shortest_s, most_s > least_s, jumps))


def _spell_out(phase: Attributes) -> list[DefinedStep]:
    """The green, yellow and all-red steps of a NEMA phase, which states the last two only as numbers."""
    green = phase["state"]
    yellow = "".join("y" if letter in "Gg" else "r" for letter in green)
    green_s, yellow_s, red_s = (seconds(phase.get(key, "0")) for key in ("duration", "yellow", "red"))
    return [
        DefinedStep(green, green_s, green_s, is_extendable=True),
        DefinedStep(yellow, yellow_s, yellow_s),
        DefinedStep("r" * len(green), red_s, red_s),
    ]
