"""The programs that a timing sheet gives the signals of a network."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from phasewise.build.counts.junction_names import SignalFinder
from phasewise.build.timing_sheets.sheet_signal import SheetNetwork, SheetSignal
from phasewise.build.timing_sheets.stage_states import stage_states
from phasewise.build.timing_sheets.stage_steps import FixedProgram, TimedState, ending_links, merged, steps_of
from phasewise.errors import InputError, Problems
from phasewise.settings.timing_sheet import SheetPlan, StageTimes, read_timing_sheet
from phasewise.sumo.xml_files import DECLARATION, element

PROGRAM_ID = "timing-sheet"
_DESIGN_WALKING_MPS = 1.2
_SHORTEST_WALK_S = 4


@dataclass(frozen=True)
class SheetPrograms:
    """A sheet's programs by signal id, and sentences for the user."""

    programs: dict[str, FixedProgram]
    notes: list[str]

    def write(self, path: Path, scheduled: Collection[str]) -> None:
        """Write an additional file. Loaded last, it replaces the schedules of the `scheduled` signals."""
        lines = []
        for signal, program in self.programs.items():
            phases = (
                element("phase", {"duration": time_s, "state": state}) for state, time_s in program.steps
            )
            logic = {"id": signal, "type": "static", "programID": PROGRAM_ID, "offset": program.offset_s}
            lines.append(element("tlLogic", logic, "".join(f"\n        {x}" for x in phases) + "\n    "))
            if signal in scheduled:
                schedule = f"{PROGRAM_ID}.{signal}"
                lines.append(element("WAUT", {"id": schedule, "refTime": 0, "startProg": PROGRAM_ID}))
                lines.append(element("wautJunction", {"wautID": schedule, "junctionID": signal}))
        body = "".join(f"    {line}\n" for line in lines)
        path.write_text(f"{DECLARATION}\n<additional>\n{body}</additional>\n", "utf-8")


def sheet_programs(sheet: Path, network: SheetNetwork) -> SheetPrograms:
    """Raises InputError, with the row of each problem, if the sheet does not fit the network or is unsafe."""
    finder, problems = SignalFinder(network.streets), Problems()
    programs: dict[str, FixedProgram] = {}
    notes: list[str] = []
    for plan in read_timing_sheet(sheet):
        with problems.gathered():
            signal_id = _signal_id(plan, finder, taken=programs)
            programs[signal_id] = _program(plan, network.signal(signal_id), f"signal {signal_id}", notes)
    problems.raise_any()
    covered = f"{len(programs)} of the {len(network.streets)} signals"
    covered = covered if len(programs) < len(network.streets) else "every signal"
    return SheetPrograms(programs, [f"{sheet.name} gives the program of {covered}.", *dict.fromkeys(notes)])


def _signal_id(plan: SheetPlan, finder: SignalFinder, taken: Collection[str]) -> str:
    signals = finder.streets
    try:
        found = finder.find(plan.signal) if plan.signal or len(signals) != 1 else next(iter(signals))
        if found is None:
            fault = f"no signal is {plan.signal!r}" if plan.signal else "name the signal in a column `signal`"
            raise InputError(f"{fault}; choose from {finder.listed(signals)}")
        if found in taken:
            raise InputError(f"signal {found} has a plan further up, under another name; keep one")
    except InputError as error:
        raise InputError(*error.found, place=plan.place) from None
    return found


def _program(plan: SheetPlan, signal: SheetSignal, name: str, notes: list[str]) -> FixedProgram:
    states, problems = stage_states(plan, signal, name, notes), Problems()
    steps: list[TimedState] = []
    for at, (stage, state) in enumerate(zip(plan.stages, states, strict=True)):
        before, following = states[at - 1], states[(at + 1) % len(states)]
        with problems.gathered(stage.place):
            _check_yellow(stage.times, state, following, signal)
            times = _with_walk(stage.times, before, ending_links(state, following), signal)
            steps += steps_of(state, following, times, signal.crossings_m)
    problems.raise_any()
    program = FixedProgram(merged(steps), plan.stated_s.get("offset", 0.0))
    return program._replace(offset_s=round(program.offset_s % program.cycle_s, 3))


def _check_yellow(times: StageTimes, state: str, following: str, signal: SheetSignal) -> None:
    """A green ends in yellow, here or in the next row. A turn may lose its protection with a yellow of 0."""
    harmless = "y" if times.yellow_s is None or times.all_red_s else "ygo"
    ending = (x for x in ending_links(state, following) if x not in signal.crossings_m)
    if not times.yellow_s and (abrupt := [x for x in ending if following[x] not in harmless]):
        raise InputError(
            f"the green of {' '.join(signal.names_of(abrupt))} ends here; give the stage a yellow"
        )


def _with_walk(times: StageTimes, before: str, ending: list[int], signal: SheetSignal) -> StageTimes:
    """The times with a walk, if none is given, that lets the last person cross before the next stage."""
    crossings = [link for link in ending if link in signal.crossings_m]
    if times.walk_s is not None or not crossings:
        return times
    longest = max(crossings, key=signal.crossings_m.__getitem__)
    crossing_s = math.ceil(signal.crossings_m[longest] / _DESIGN_WALKING_MPS)
    walk_s = times.green_s - max(0, crossing_s - (times.yellow_s or 0) - times.all_red_s)
    least_s = 0 if all(before[link] == "G" for link in crossings) else min(_SHORTEST_WALK_S, times.green_s)
    if walk_s < least_s:
        raise InputError(
            f"{signal.name_of(longest)} takes {crossing_s} s to cross after its walk; "
            f"give the stage {least_s - walk_s:g} s more green, or set its `walk`"
        )
    return times._replace(walk_s=walk_s)
