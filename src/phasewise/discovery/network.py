"""Derives every junction of a running SUMO, and decides which of them to drive."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import fmean
from typing import Any, Literal

from phasewise.discovery import nema
from phasewise.discovery.clearance_times import read_clearances
from phasewise.discovery.layout import Flows, JunctionParts, lay_out
from phasewise.discovery.links import Controlled, SignalLinks, read_links
from phasewise.discovery.phases import MOST_PHASES, conflict_free_states, phase_of
from phasewise.discovery.roads import Roads
from phasewise.discovery.stages import ProgramReading, read_stages, resolve_priority, yield_in_merges
from phasewise.discovery.steps import Step, read_steps
from phasewise.errors import InputError
from phasewise.model.clearances import GREEN, Clearances, whole_steps
from phasewise.model.junction import Junction, Phase
from phasewise.model.rules import Calibration, SignalRules, unknown_signals
from phasewise.sumo.traffic import NEMA_LOGIC, Sumo

_NOT_ROAD_SIGNALS = {1: "it is a rail signal", 2: "it is a level crossing"}
"""By SUMO's number for the type of logic."""
_ACTUATED_LOGIC = 3


@dataclass(frozen=True)
class Network:
    """The signals of a simulation: those that a controller drives, and why the others are left alone."""

    junctions: tuple[Junction, ...]
    """Every road signal that is switched on."""
    driven: tuple[Junction, ...]
    left_alone: Mapping[str, str]
    """The reason, by signal id."""


def discover(
    sumo: Sumo,
    rules: SignalRules,
    calibration: Calibration,
    *,
    phases: Literal["standard", "all"] | None = None,
    flows_vph: Flows | None = None,
    program_files: Sequence[Path] = (),
) -> Network:
    """Read every junction from a running SUMO.

    `phases` overrides that of the rules, unless their order is fixed. `program_files` are read only for
    what TraCI does not tell.
    """
    lights = sumo.trafficlight
    ids = lights.getIDList()
    if problems := unknown_signals(rules, ids):
        raise InputError(*problems)
    left_alone: dict[str, str] = {}
    logics = {}
    for signal in ids:
        running = lights.getProgram(signal)
        logic = next((x for x in lights.getAllProgramLogics(signal) if x.programID == running), None)
        if logic is not None and logic.type in _NOT_ROAD_SIGNALS:
            left_alone[signal] = _NOT_ROAD_SIGNALS[logic.type]
        elif logic is None or running == "off" or all(set(x.state) <= set("oO") for x in logic.phases):
            left_alone[signal] = "it is switched off"
        else:
            logics[signal] = logic

    controlled = {signal: lights.getControlledLinks(signal) for signal in logics}
    signals = {
        (start, end): signal for signal in logics for links in controlled[signal] for start, end, _ in links
    }
    if phases and rules.order == "free":
        rules = rules.model_copy(update={"phases": phases})
    builder = _Builder(sumo, Roads(sumo, signals), rules, calibration, flows_vph or {})
    times = nema.read_times(program_files) if any(x.type == NEMA_LOGIC for x in logics.values()) else {}
    junctions = [
        builder.junction(signal, logic, controlled[signal], times.get((signal, logic.programID), {}))
        for signal, logic in logics.items()
    ]
    for junction in junctions:
        if not rules.chooses(junction.id):
            left_alone[junction.id] = "signals.only or signals.except leaves it out"
        elif not junction.program_phases:
            left_alone[junction.id] = "its program has no green stage"
        elif len(junction.phases) == 1:
            left_alone[junction.id] = "its program has a single green stage"
    driven = tuple(junction for junction in junctions if junction.id not in left_alone)
    return Network(tuple(junctions), driven, left_alone)


class _Builder:
    """Builds junctions.

    Those with the same program and conflicts, as in a grid, share phases and clearances.
    """

    def __init__(
        self, sumo: Sumo, roads: Roads, rules: SignalRules, calibration: Calibration, flows_vph: Flows
    ) -> None:
        self._sumo = sumo
        self._roads = roads
        self._rules = rules
        self._calibration = calibration
        self._flows_vph = flows_vph
        self._step_s: float = sumo.simulation.getDeltaT()
        self._clearances: dict[object, tuple[Clearances, list[int]]] = {}
        self._free_phases: dict[object, tuple[Phase, ...]] = {}

    def junction(self, signal: str, logic: Any, controlled: Controlled, nema_times: nema.Times) -> Junction:
        if logic.type == NEMA_LOGIC:
            steps = [Step(phase.state, phase.duration, number) for number, phase in enumerate(logic.phases)]
        else:
            current = self._sumo.trafficlight.getPhase(signal)
            steps = read_steps(logic.phases, current, is_actuated=logic.type == _ACTUATED_LOGIC)
        links = read_links(self._sumo, self._roads, controlled, [step.state for step in steps])
        warnings = []
        if logic.type == NEMA_LOGIC:
            ends = frozenset(step.number for step in steps)
            reading = ProgramReading(nema.find_stages(steps, links), nema.spell_out(steps, nema_times), ends)
            if not nema_times:
                yellow_s, red_s = nema.ASSUMED_S
                warnings.append(
                    f"TraCI hides NEMA's times; we take {yellow_s:g} s yellow and {red_s:g} s all-red"
                )
        else:
            reading = read_stages(steps, links)
        stages = reading.stages
        states = [resolve_priority(stage.state, links) for stage in stages]
        layout = lay_out(self._roads, links, states, self._calibration, self._flows_vph)

        own: dict[str, Phase] = {}
        for stage, state in zip(stages, states, strict=True):
            phase = own.get(state) or phase_of(state, layout.movements, links.crossings)
            green_s = (phase.program_green_s or 0.0) + stage.duration_s
            step = stage.number if phase.program_step is None else phase.program_step
            own[state] = replace(phase, program_green_s=green_s, program_step=step)
        phases = program_phases = tuple(own.values())
        changed = (state for at, state in enumerate(states) if state != states[at - 1])
        cycle = tuple(map(list(own).index, changed))

        clearances, lengthened = self._read_clearances(reading, links)
        warnings += _warnings(stages, states, links, lengthened)
        moved = {link for movement in layout.movements for link in movement.links}
        if self._rules.phases == "all" and any(line.link not in moved for line in links.inner_lines):
            warnings.append("a stop line inside it has a light of its own, so its own stages are used")
        elif self._rules.phases == "all" and phases:
            phases = self._all_phases(layout, links, states) or phases
            if phases is program_phases:
                warnings.append(f"it has over {MOST_PHASES} conflict-free phases, so its own stages are used")

        # A call that is answered in mid-phase would lose the head start over turning traffic.
        leading = {link for link, _ in clearances.head_starts_s}
        on_call = [x for x, crossing in enumerate(links.crossings) if leading.isdisjoint(crossing.links)]

        points = [self._sumo.lane.getShape(start)[-1] for group in controlled for start, _, _ in group[:1]]
        return Junction(
            id=signal,
            position_m=(fmean(p[0] for p in points), fmean(p[1] for p in points)) if points else (0.0, 0.0),
            approaches=layout.approaches,
            lanes=layout.lanes,
            exits=layout.exits,
            movements=layout.movements,
            crossings=links.crossings,
            phases=phases,
            clearances=clearances,
            min_green_s=whole_steps(self._rules.min_green, self._step_s),
            max_red_s=self._rules.max_red,
            lost_time_s=self._calibration.lost_time,
            program_id=logic.programID,
            program_phases=program_phases,
            warnings=tuple(warnings),
            inner_lines=links.inner_lines,
            crossings_on_call=frozenset(on_call if self._rules.crossings == "on-call" else ()),
            fixed_order=cycle if self._rules.order == "fixed" else (),
        )

    def _read_clearances(self, reading: ProgramReading, links: SignalLinks) -> tuple[Clearances, list[int]]:
        walks = tuple((crossing.links, crossing.length_m) for crossing in links.crossings)
        key = (
            tuple(reading.steps),
            tuple(reading.stages),
            reading.change_ends,
            links.pattern,
            links.speeds_mps,
            walks,
        )
        if key not in self._clearances:
            self._clearances[key] = read_clearances(reading, links, self._rules, self._step_s)
        return self._clearances[key]

    def _all_phases(
        self, layout: JunctionParts, links: SignalLinks, states: Sequence[str]
    ) -> tuple[Phase, ...]:
        every_group = (*(m.links for m in layout.movements), *(c.links for c in links.crossings))
        groups = tuple(group for group in every_group if any(state[group[0]] in GREEN for state in states))
        key = (every_group, groups, links.pattern)
        if key not in self._free_phases:
            free = conflict_free_states(groups, links.foes) or []
            # Lanes that merge, within a movement or under one letter, can only be green together.
            safe = (resolve_priority(yield_in_merges(state, links), links) for state in free)
            self._free_phases[key] = tuple(phase_of(x, layout.movements, links.crossings) for x in safe)
        return self._free_phases[key]


def _warnings(
    stages: Sequence[Step], states: Sequence[str], links: SignalLinks, lengthened: Sequence[int]
) -> list[str]:
    used = sorted(links.used)
    kinds = {
        "no connection": [index for index in range(len(links.foes)) if index not in links.used],
        "never green": [index for index in used if all(state[index] not in GREEN + "s" for state in states)],
        "priority together with a foe in the program; we show a yielding green": [
            index
            for index in used
            if any(stage.state[index] != state[index] for stage, state in zip(stages, states, strict=True))
        ],
        "too little yellow for the speed limit in the program; we show more": lengthened,
    }
    return [
        f"{'link' if len(found) == 1 else 'links'} {', '.join(map(str, found))}: {what}"
        for what, found in kinds.items()
        if found
    ]
