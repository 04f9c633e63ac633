"""DESRA: decentralised, spillback-resistant, acyclic control. The rule itself is in `desra_rule`."""

from collections.abc import Sequence
from math import inf
from typing import Literal

from pydantic import Field

from phasewise import Controller, Junction, Observation, Phase, Show, Vehicle

from .desra_rule import Stream, decide, discharge_time_s, queue_reach_m

QUEUED_MPS = 5 / 3.6
IDLE_S = 1.0


class Desra(Controller):
    """Serves the queues that discharge fastest, for as long as they last and their exits have room."""

    class Parameters(Controller.Parameters):
        queue: Literal["platoon", "stopped", "last-stopped"] = Field(
            default="platoon", description="how a queue is measured; the paper uses the last two"
        )
        platoon_headway: float = Field(default=3, gt=0, description="s of headway that ends a platoon")
        spillback_control: bool = Field(default=True, description="limit green to the room downstream")
        arrival_interval: float = Field(default=10, gt=0, le=300, description="s over which arrivals count")
        lost_time: float | None = Field(default=None, ge=0, description="s; by default the calibration's")
        min_phase: float = Field(default=0, ge=0, description="s that a phase lasts at least")
        partial_phases: bool = Field(default=True, description="let any part of a phase set the phase time")
        skip_stalled: bool = Field(default=True, description="ignore lanes that stand still under green")

    parameters: Parameters

    def __init__(self, junction: Junction, parameters: Parameters | None = None) -> None:
        super().__init__(junction, parameters)
        lost_time_s = self.parameters.lost_time
        self._lost_time_s = junction.lost_time_s if lost_time_s is None else lost_time_s
        # Where parts of phases compete, a phase that is part of another adds nothing: 111 come down to 17.
        everything = range(len(junction.phases))
        self._candidates = widest_phases(junction.phases) if self.parameters.partial_phases else everything
        self._spacings_m = [
            1000 / junction.movements[lane.movements[0]].jam_density_vpkm for lane in junction.lanes
        ]
        # For each movement: its lanes, and its place among the movements of each.
        self._places = [
            [(lane, junction.lanes[lane].movements.index(index)) for lane in movement.lanes]
            for index, movement in enumerate(junction.movements)
        ]

    def decide(self, observation: Observation) -> Show:
        current = observation.phase
        queues_m = self._lane_queues_m(observation)
        if not any(queues_m):
            return Show(current, IDLE_S)
        streams = self._streams(observation, queues_m)
        phases = [self._usable_movements(observation, phase) for phase in self._candidates]
        decision = decide(phases, streams, self._lost_time_s, partial=self.parameters.partial_phases)
        if decision is None:
            return Show(current, IDLE_S)
        phase = self._candidates[decision.phase]
        green_s = max(decision.green_s, self.parameters.min_phase)
        return Show(phase, self.junction.change_s(current, phase) + green_s)

    def _lane_queues_m(self, observation: Observation) -> Sequence[float]:
        method = self.parameters.queue
        if method == "last-stopped":
            queues_m = list(observation.queues_m)
        else:
            headway_s = self.parameters.platoon_headway if method == "platoon" else None
            queues_m = [
                spacing_m * queued_vehicles(vehicles, spacing_m, headway_s) if vehicles else 0.0
                for vehicles, spacing_m in zip(observation.vehicles, self._spacings_m, strict=True)
            ]
        return queues_m

    def _usable_movements(self, observation: Observation, phase: int) -> Sequence[int]:
        stalled = observation.stalled_lanes(phase) if self.parameters.skip_stalled else None
        greens = self.junction.phases[phase].movements
        if not stalled:
            return greens
        movements = self.junction.movements
        return [each for each in greens if not stalled.issuperset(movements[each].lanes)]

    def _streams(self, observation: Observation, queues_m: Sequence[float]) -> list[Stream]:
        junction = self.junction
        ratios = observation.lane_ratios
        interval_s = self.parameters.arrival_interval
        arrivals_vph: dict[tuple[int, float], float] = {}
        streams = []
        for movement, places in zip(junction.movements, self._places, strict=True):
            width = queue_m = 0.0
            for lane, place in places:
                share = ratios[lane][place]
                width += share
                queue_m += share * queues_m[lane]
            if not width:
                streams.append(Stream(0.0, 0.0, 0.0, 0.0))
                continue
            queue_m /= width

            # The vehicles now at the queue's tail passed the upstream detector this many intervals ago.
            approach = junction.approaches[movement.approach]
            sections = max(approach.length_m - queue_m, 0.0) / approach.speed_mps // interval_s
            arrival_vph = arrivals_vph.get((movement.approach, sections))
            if arrival_vph is None:
                flow_vph = observation.arrival_vph(movement.approach, sections * interval_s, interval_s)
                arrival_vph = arrivals_vph[movement.approach, sections] = flow_vph / len(approach.lanes)

            saturation_vph, jam_vpkm = movement.saturation_vph, movement.jam_density_vpkm
            reach_m = queue_reach_m(
                queue_m, arrival_vph, saturation_vph, movement.critical_density_vpkm, jam_vpkm
            )
            room_m = self._room_m(observation, movement.exit) if queue_m else inf
            green_s = discharge_time_s(min(reach_m, approach.length_m, room_m), saturation_vph, jam_vpkm)
            afterwards_vph = min(arrival_vph, saturation_vph) if reach_m <= room_m else 0.0
            streams.append(Stream(green_s, width * saturation_vph, width * afterwards_vph, width * queue_m))
        return streams

    def _room_m(self, observation: Observation, exit_index: int) -> float:
        road = self.junction.exits[exit_index]
        if road.next_signal is None or not self.parameters.spillback_control:
            return inf
        return max(road.length_m - observation.exit_queues_m[exit_index], 0.0)


def widest_phases(phases: Sequence[Phase]) -> Sequence[int]:
    """The phases whose greens and priorities are not all within those of some wider phase."""
    rights = [
        {(m, "green") for m in phase.movements}
        | {(m, "priority") for m in phase.movements if m not in phase.yielding}
        for phase in phases
    ]
    return [index for index, own in enumerate(rights) if not any(own < other for other in rights)]


def queued_vehicles(vehicles: Sequence[Vehicle], spacing_m: float, headway_s: float | None) -> float:
    """Vehicles at 5 km/h or less; with a headway, also those still discharging in a platoon from the line."""
    if headway_s is None:
        return sum(vehicle.share for vehicle in vehicles if vehicle.speed_mps <= QUEUED_MPS)
    queued = ahead_m = 0.0
    unbroken = True
    for vehicle in vehicles:
        gap_m = vehicle.distance_m - ahead_m - spacing_m
        unbroken = vehicle.speed_mps <= QUEUED_MPS or (unbroken and gap_m <= headway_s * vehicle.speed_mps)
        if unbroken:
            queued += vehicle.share
        ahead_m = vehicle.distance_m
    return queued
