"""When the steps of a network's own fixed-time program end, so that a hand-back keeps its offset."""

from dataclasses import dataclass
from itertools import accumulate

from phasewise.sumo.traffic import Sumo

_STATIC = 0


@dataclass(frozen=True)
class Timetable:
    ends_s: tuple[float, ...]
    """For each step, a time at which it ends."""
    cycle_s: float

    def next_end_s(self, step: int, earliest_s: float) -> float:
        return earliest_s + round(self.ends_s[step] - earliest_s, 3) % self.cycle_s


def read_timetable(sumo: Sumo, signal_id: str, program_id: str) -> Timetable | None:
    """Call it while the program runs. None if it has no fixed cycle."""
    lights = sumo.trafficlight
    if lights.getProgram(signal_id) != program_id:
        return None
    logic = next(x for x in lights.getAllProgramLogics(signal_id) if x.programID == program_id)
    if logic.type != _STATIC or any(step.next for step in logic.phases):
        return None
    ends_s = list(accumulate(step.duration for step in logic.phases))
    shift_s = lights.getNextSwitch(signal_id) - ends_s[lights.getPhase(signal_id)]
    return Timetable(tuple(end_s + shift_s for end_s in ends_s), round(ends_s[-1], 3))
