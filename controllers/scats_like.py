"""A SCATS-like baseline: a cycle from the degree of saturation, voted splits, and linked neighbours."""

from collections import Counter, deque
from collections.abc import Collection, Sequence
from typing import Self

import numpy as np
from pydantic import Field

from phasewise import Controller, Green, Junction, Observation, Plan

from .capacity import Floats, demand_vph
from .cycles import Cycle, CycleBounds, choose_cycle, left_out_notes, share_greens
from .offsets import SignalRoad, choose_offsets, find_groups, find_roads

# The degrees of saturation that ask for the shortest, the middle and the longest cycle.
CYCLE_POINTS = (0.3, 0.5, 0.9)
MOST_PRESETS = 17
# The sensors' loops are points. A real one is about as long as a car, and so is occupied twice as long.
LOOP_LENGTH_M = 4.5
CAR_LENGTH_M = 5.0
# Offsets are planned anew once the cycle has moved this far from the one that they were planned for.
OFFSETS_HOLD_S = 15.0
# The share of a cycle by which a junction may run long or short to regain its offset.
MOST_CORRECTION = 0.25


def degree_of_saturation(green_s: float, occupied_s: float, vehicles: float, standard_gap_s: float) -> float:
    """The share of a green that was used: gaps longer than those of a discharging queue are waste."""
    if green_s <= 0:
        return 0.0
    unoccupied_s = max(green_s - occupied_s, 0.0)
    return (green_s - (unoccupied_s - standard_gap_s * max(vehicles - 1, 0.0))) / green_s


def cycle_for_s(saturation: float, min_s: float, max_s: float) -> float:
    return float(np.interp(saturation, CYCLE_POINTS, [min_s, (min_s + max_s) / 2, max_s]))


def preset_splits(base: Floats, step: float) -> list[Floats]:
    """`base`, and for each phase two splits that take one and two steps of the green from the others."""
    presets = [base]
    for steps in (1, 2):
        for phase in np.argsort(-base, kind="stable"):
            favoured = min(base[phase] + steps * step, 1.0)
            split = base * (1 - favoured) / (1 - base[phase])
            split[phase] = favoured
            presets.append(split)
    return presets[:MOST_PRESETS]


def elected(votes: Sequence[int]) -> int:
    """The preset with most votes; the latest vote breaks a tie."""
    return Counter(reversed(votes)).most_common(1)[0][0]


class _Subsystem:
    """Neighbouring signals that share the cycle of the busiest. Signals are positions in `junctions`."""

    def __init__(
        self,
        junctions: Sequence[Junction],
        cycles: dict[int, Cycle],
        roads: Sequence[SignalRoad],
        cycle_s: float,
    ) -> None:
        self._junctions, self._cycles, self._roads = junctions, cycles, roads
        self.critical = max(cycles, key=lambda signal: cycles[signal].ratios.sum())
        self.shortest_s = max(cycle.shortest_s for cycle in cycles.values())
        self.cycle_s = max(cycle_s, self.shortest_s)
        self.started_s: float | None = None
        """When the critical junction's latest cycle starts."""
        self._planned_for_s = -np.inf
        self._offsets_s: dict[int, float] = {}

    def length_s(self, signal: int, start_s: float) -> float:
        """The length of a signal's cycle that starts at `start_s`, so that the next is at its offset."""
        cycle_s = self.cycle_s
        if signal == self.critical:
            self.started_s = start_s
            return cycle_s
        if abs(cycle_s - self._planned_for_s) > OFFSETS_HOLD_S:
            greens = {member: cycle.greens(cycle_s) for member, cycle in self._cycles.items()}
            self._offsets_s = choose_offsets(self._junctions, greens, self._roads, cycle_s)
            self._planned_for_s = cycle_s
        lag = (self._offsets_s[signal] - self._offsets_s[self.critical]) / self._planned_for_s % 1
        critical_s = start_s if self.started_s is None else self.started_s
        early = (lag + (critical_s - start_s) / cycle_s + 0.5) % 1 - 0.5
        if cycle_s * (1 + early) < self._cycles[signal].shortest_s - cycle_s * MOST_CORRECTION:
            early += 1  # it has too little green to give up, so it waits for the next cycle
        return round(cycle_s * (1 + min(max(early, -MOST_CORRECTION), MOST_CORRECTION)))


class ScatsLike(Controller):
    """Adapts cycle and splits to stop-line detectors each cycle, in step with its neighbours."""

    class Parameters(CycleBounds):
        min_cycle: float = Field(default=60, gt=0, le=600, description="s, at a degree of saturation of 0.3")
        max_cycle: float = Field(default=140, gt=0, le=600, description="s, at 0.9; 0.5 gives the middle")
        cycle_step: float = Field(default=6, ge=1, description="s by which the cycle changes at most")
        standard_gap: float = Field(default=0.96, ge=0, le=10, description="s between discharging vehicles")
        split_step: float = Field(default=0.05, gt=0, le=0.5, description="share of green between presets")
        votes: int = Field(default=5, ge=1, le=1000, description="cycles whose votes choose the split")
        max_spacing: float = Field(default=800, ge=0, description="m; signals further apart run separately")

    needs_demand = True
    parameters: Parameters

    def __init__(self, junction: Junction, parameters: Parameters | None = None) -> None:
        super().__init__(junction, parameters)
        given = self.parameters
        bounds_s = (given.min_cycle, given.max_cycle)
        self.cycle = choose_cycle(junction, demand_vph(junction), *bounds_s, skip_phases=given.skip_phases)
        self.notes += left_out_notes(junction, self.cycle.phases)
        self._first_cycle_s = self.cycle.webster_s(*bounds_s)
        greens_s = self.cycle.split(max(self._first_cycle_s, sum(bounds_s) / 2))[0]
        self.presets = preset_splits(greens_s / greens_s.sum(), given.split_step)
        self._serves = np.array(
            [
                [
                    any(m in junction.phases[phase].movements for m in lane.movements)
                    for phase in self.cycle.phases
                ]
                for lane in junction.lanes
            ]
        ).reshape(len(junction.lanes), len(self.cycle.phases))
        shown = [junction.phases[phase] for phase in self.cycle.phases]
        protected = {index for phase in shown for index in phase.movements if index not in phase.yielding}
        # A driver who waits for a gap keeps a loop occupied however long the green is.
        self._sets_cycle = [not protected.isdisjoint(lane.movements) for lane in junction.lanes]
        self._signal = 0
        self._subsystem = _Subsystem([junction], {0: self.cycle}, [], self._first_cycle_s)
        self._votes: deque[int] = deque(maxlen=given.votes)
        self._preset = 0
        self._totals: Floats | None = None
        self._greens: list[Green] = []

    @classmethod
    def for_network(cls, junctions: Sequence[Junction], parameters: Controller.Parameters) -> list[Self]:
        assert isinstance(parameters, ScatsLike.Parameters)
        controllers = super().for_network(junctions, parameters)
        for signals, roads in find_groups(len(junctions), find_roads(junctions, parameters.max_spacing)):
            cycles = {signal: controllers[signal].cycle for signal in signals}
            cycle_s = max(controllers[signal]._first_cycle_s for signal in signals)
            subsystem = _Subsystem(junctions, cycles, roads, cycle_s)
            for signal in signals:
                controllers[signal]._signal, controllers[signal]._subsystem = signal, subsystem
        return controllers

    @classmethod
    def loop_distances_m(cls, parameters: Controller.Parameters) -> Collection[float]:
        return [0.0]

    def decide(self, observation: Observation) -> Plan:
        loops = observation.detectors(0.0)
        totals = np.array([(loop.green_s, loop.green_occupied_s, loop.green_vehicles) for loop in loops])
        start_s = observation.time_s
        if self._totals is not None:
            start_s += self.cycle.changes_s[-1]
            saturations = self._saturations(totals - self._totals, observation.connected_share)
            lane_ids = (lane.id for lane in self.junction.lanes)
            self.trace(saturation=lambda: dict(zip(lane_ids, saturations, strict=True)))
            self._vote(saturations)
            if self._signal == self._subsystem.critical:
                self._adapt_cycle(saturations[self._sets_cycle].max(initial=0.0))
        self._totals = totals
        cycle_s = self._subsystem.length_s(self._signal, start_s)
        self.trace(cycle_s=cycle_s, split_plan=self._preset)
        self._greens = self._greens_of(self._preset, cycle_s)
        return Plan(self._greens, cycles=1)

    def _saturations(self, last_cycle: Floats, seen_share: float) -> Floats:
        scale = 1 / (seen_share or 1.0)
        longer = 1 + LOOP_LENGTH_M / CAR_LENGTH_M
        gap_s = self.parameters.standard_gap
        return np.array(
            [
                degree_of_saturation(green_s, occupied_s * longer * scale, vehicles * scale, gap_s)
                for green_s, occupied_s, vehicles in last_cycle
            ]
        )

    def _greens_of(self, preset: int, cycle_s: float) -> list[Green]:
        return share_greens(self.junction, self.cycle.phases, self.presets[preset].tolist(), cycle_s)

    def _vote(self, saturations: Floats) -> None:
        def lane_greens_s(greens: Sequence[Green]) -> Floats:
            return np.asarray(self._serves @ [green.green_s for green in greens]).clip(min=1e-9)

        used_s = saturations * lane_greens_s(self._greens)
        cycle_s = sum(green.green_s for green in self._greens) + self.cycle.changes_s.sum()

        def unevenness(preset: int) -> tuple[list[float], bool]:
            would_be = used_s / lane_greens_s(self._greens_of(preset, cycle_s))
            return sorted(would_be.round(3).tolist(), reverse=True), preset != self._preset

        self._votes.append(min(range(len(self.presets)), key=unevenness))
        self._preset = elected(self._votes)

    def _adapt_cycle(self, saturation: float) -> None:
        given, subsystem = self.parameters, self._subsystem
        change_s = round(cycle_for_s(saturation, given.min_cycle, given.max_cycle)) - subsystem.cycle_s
        change_s = min(max(change_s, -given.cycle_step), given.cycle_step)
        subsystem.cycle_s = max(subsystem.cycle_s + change_s, subsystem.shortest_s)
