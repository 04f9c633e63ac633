"""DESRA as the paper has it: one queue a movement, and one decision a phase time."""

from collections.abc import Sequence
from math import inf

from phasewise import Controller, Observation, Phase, Show

from ..people import by_occupancy
from .desra_parameters import DesraParameters
from .queue_estimate import platoon_vehicles, stopped_vehicles
from .rule import Critical, Stream, critical_movements, decide, discharge_time_s, queue_reach_m

SHORTEST_REST_S = 1.0
LONGEST_REST_S = 5.0
"""A vehicle can also appear, or come to a stand, half way along a road."""


def widest_phases(phases: Sequence[Phase]) -> list[int]:
    """The phases whose greens and priorities are not all within those of some wider phase."""
    rights = [
        {(m, "green") for m in phase.movements}
        | {(m, "priority") for m in phase.movements if m not in phase.yielding}
        for phase in phases
    ]
    widest: list[int] = []
    for index in sorted(range(len(phases)), key=lambda index: -len(rights[index])):
        if not any(rights[index] < rights[other] for other in widest):
            widest.append(index)
    return sorted(widest)


class MovementRule:
    """Measures each movement's queue, arrivals and room downstream, and applies `rule.decide` to them."""

    def __init__(self, controller: Controller, parameters: DesraParameters) -> None:
        junction = controller.junction
        self.junction, self.parameters, self._trace = junction, parameters, controller.trace
        lost_time_s = self.parameters.lost_time
        self._lost_time_s = junction.lost_time_s if lost_time_s is None else lost_time_s
        # Where parts of phases compete, a phase that is part of another adds nothing: 111 come down to 17.
        everything = range(len(junction.phases))
        self._candidates = widest_phases(junction.phases) if self.parameters.partial_phases else everything
        self._greens = [junction.phases[phase].movements for phase in self._candidates]
        self._spacings_m = [
            1000 / junction.movements[lane.movements[0]].jam_density_vpkm for lane in junction.lanes
        ]
        # For each movement: its lanes, and its place among the movements of each.
        self._places = [
            [(lane, junction.lanes[lane].movements.index(index)) for lane in movement.lanes]
            for index, movement in enumerate(junction.movements)
        ]
        self._limited_exits = {
            index
            for index, road in enumerate(junction.exits)
            if road.next_signal is not None and self.parameters.spillback_control
        }

    def decide(self, observation: Observation) -> Show:
        current = observation.phase
        queues_m = self._lane_queues_m(observation)
        if not any(queues_m):
            return Show(current, self._rest_s(observation))
        greens, streams = self._usable_greens(observation), self._streams(observation, queues_m)
        partial, green_now = self.parameters.partial_phases, self.junction.phases[current].movements

        def rated() -> list[Critical]:
            return [critical_movements([own], streams, self._lost_time_s, partial=partial) for own in greens]

        self._trace(
            saturated_green_s=lambda: self._by_phase([each.green_s for each in rated()]),
            outflow_vph=lambda: self._by_phase([each.outflow_vph for each in rated()]),
        )
        decision = decide(greens, streams, self._lost_time_s, partial=partial, green_now=green_now)
        if decision is None:
            return Show(current, SHORTEST_REST_S)
        phase = self._candidates[decision.phase]
        green_s = max(decision.green_s, self.parameters.min_phase)
        return Show(phase, observation.change_s(phase) + green_s)

    def _by_phase(self, values: Sequence[float]) -> list[float | None]:
        """The candidates' values, with None for each phase that does not compete."""
        known = dict(zip(self._candidates, values, strict=True))
        return [known.get(phase) for phase in range(len(self.junction.phases))]

    def _lane_queues_m(self, observation: Observation) -> Sequence[float]:
        method, headway_s = self.parameters.queue, self.parameters.platoon_headway
        if method == "last-stopped":
            return observation.queues_m
        lanes = zip(observation.vehicles, self._spacings_m, strict=True)
        if method == "stopped":
            return [spacing_m * stopped_vehicles(vehicles) for vehicles, spacing_m in lanes]
        return [
            spacing_m * platoon_vehicles(vehicles, spacing_m, headway_s) if vehicles else 0.0
            for vehicles, spacing_m in lanes
        ]

    def _rest_s(self, observation: Observation) -> float:
        """With no queue anywhere, the time until one can start at a red light. Looking sooner is wasted."""
        if self.parameters.queue == "last-stopped":
            return SHORTEST_REST_S
        green = frozenset(self.junction.phases[observation.phase].movements)
        rest_s = LONGEST_REST_S
        lanes = zip(self.junction.lanes, observation.vehicles, self._spacings_m, strict=True)
        for lane, vehicles, spacing_m in lanes:
            if not green.issuperset(lane.movements):
                distance_m, speed_mps = vehicles[0][:2] if vehicles else (lane.length_m, 0.0)
                arrival_s = (distance_m - spacing_m) / max(speed_mps, lane.speed_mps)
                rest_s = min(rest_s, arrival_s - self.parameters.platoon_headway)
        return max(rest_s, SHORTEST_REST_S)

    def _usable_greens(self, observation: Observation) -> Sequence[Sequence[int]]:
        """The movements of each candidate phase, less those whose lanes would stand still under it."""
        if not self.parameters.skip_stalled:
            return self._greens
        movements = self.junction.movements
        stalls = map(observation.stalled_lanes, self._candidates)
        return [
            [each for each in greens if not stalled.issuperset(movements[each].lanes)] if stalled else greens
            for greens, stalled in zip(self._greens, stalls, strict=True)
        ]

    def _streams(self, observation: Observation, queues_m: Sequence[float]) -> list[Stream]:
        junction = self.junction
        ratios = observation.lane_ratios
        interval_s = self.parameters.arrival_interval
        arrivals_vph: dict[tuple[int, float], float] = {}
        streams = []
        for movement, places in zip(junction.movements, self._places, strict=True):
            width = total_m = 0.0
            for lane, place in places:
                share = ratios[lane][place]
                width += share
                total_m += share * queues_m[lane]
            queue_m = total_m / width if total_m else 0.0

            # The vehicles now at the queue's tail passed the upstream detector this many intervals ago.
            approach = junction.approaches[movement.approach]
            sections = max(approach.length_m - queue_m, 0.0) / approach.speed_mps // interval_s
            arrival_vph = arrivals_vph.get((movement.approach, sections))
            if arrival_vph is None:
                flow_vph = observation.arrival_vph(movement.approach, sections * interval_s, interval_s)
                arrival_vph = arrivals_vph[movement.approach, sections] = flow_vph / len(approach.lanes)

            saturation_vph, jam_vpkm = movement.saturation_vph, movement.jam_density_vpkm
            green_s, afterwards_vph = 0.0, min(arrival_vph, saturation_vph)
            if queue_m:
                critical_vpkm = movement.critical_density_vpkm
                reach_m = queue_reach_m(queue_m, arrival_vph, saturation_vph, critical_vpkm, jam_vpkm)
                room_m = self._room_m(observation, movement.exit)
                green_s = discharge_time_s(min(reach_m, approach.length_m, room_m), saturation_vph, jam_vpkm)
                if reach_m > room_m:
                    afterwards_vph = 0.0
            streams.append(Stream(green_s, width * saturation_vph, width * afterwards_vph, total_m))
        return self._of_people(observation, streams) if self.parameters.people else streams

    def _of_people(self, observation: Observation, streams: Sequence[Stream]) -> list[Stream]:
        """The streams with their saturation flows in cars' worth of people."""
        flows_vph = by_occupancy(self.junction, observation, [each.saturation_vph for each in streams])
        return [each._replace(saturation_vph=vph) for each, vph in zip(streams, flows_vph, strict=True)]

    def _room_m(self, observation: Observation, exit_index: int) -> float:
        if exit_index not in self._limited_exits:
            return inf
        return max(self.junction.exits[exit_index].length_m - observation.exit_queues_m[exit_index], 0.0)
