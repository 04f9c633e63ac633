"""Fully actuated control: phases in order, skipped without a call, ended by a gap or at their maximum."""

from collections.abc import Collection, Mapping
from functools import cache
from typing import NamedTuple, Self

from pydantic import Field, model_validator

from phasewise import Controller, Junction, Observation, Phase, Show, Vehicle
from phasewise.model.controller import Rest

from .bus_priority import BusPriority
from .people import PeopleChoice

LOOK_AGAIN_S = 1.0
DRIVING_MPS = 2.0
HELD_UP_S = 2.0
"""A vehicle that stands this long on a lane with some green is waiting for another movement's green."""


class PhaseChange(NamedTuple):
    """What a change from one phase to another means for each lane and crossing."""

    starting: tuple[int, ...]
    """Lanes that go from no green to some."""
    improving: tuple[int, ...]
    """Lanes that have some green, and gain a movement or priority."""
    ending: tuple[int, ...]
    """Lanes that lose a movement or priority."""
    crossings: tuple[int, ...]
    """Crossings that gain green."""


def phase_change(junction: Junction, old: Phase, new: Phase) -> PhaseChange:
    """Compare two phases lane by lane."""

    def rights(phase: Phase, movement: int) -> int:
        return (movement in phase.movements) + (
            movement in phase.movements and movement not in phase.yielding
        )

    starting: list[int] = []
    improving: list[int] = []
    ending: list[int] = []
    for index, lane in enumerate(junction.lanes):
        pairs = [(rights(old, movement), rights(new, movement)) for movement in lane.movements]
        if any(after > before for before, after in pairs):
            (improving if any(before for before, _ in pairs) else starting).append(index)
        if any(after < before for before, after in pairs):
            ending.append(index)
    crossings = tuple(crossing for crossing in new.crossings if crossing not in old.crossings)
    return PhaseChange(tuple(starting), tuple(improving), tuple(ending), crossings)


class Actuated(Controller):
    """Extends each green while its detectors see traffic, and skips the phases that nobody calls."""

    class Parameters(PeopleChoice):
        min_green: float = Field(default=7, gt=0, description="s")
        max_green: float = Field(default=53, gt=0, description="s, if another phase is called")
        extension: float = Field(default=3, gt=0, description="s without a vehicle that ends a green")
        detector_distance: float = Field(default=20, gt=0, description="m before the stop line")
        skip_stalled: bool = Field(default=True, description="lanes that stand still do not extend a green")
        bus_extension: float = Field(
            default=15, gt=0, description="s that a bus may hold a green, with people"
        )
        bus_rival_green: float = Field(
            default=15, ge=0, description="s that a green keeps if a bus waits for it"
        )

        @model_validator(mode="after")
        def _bounds_in_order(self) -> Self:
            if self.min_green > self.max_green:
                raise ValueError(
                    f"min_green ({self.min_green:g} s) must not exceed max_green ({self.max_green:g} s)"
                )
            return self

    parameters: Parameters

    def __init__(self, junction: Junction, parameters: Parameters | None = None) -> None:
        super().__init__(junction, parameters)
        phases = junction.phases
        self._phase_change = cache(lambda old, new: phase_change(junction, phases[old], phases[new]))
        self._calling_lanes = cache(self._find_calling_lanes)
        self._has_decided = False
        given = self.parameters
        self._priority = (
            BusPriority(junction, given.bus_extension, given.bus_rival_green, self.counts)
            if given.people
            else None
        )

    @classmethod
    def loop_distances_m(cls, parameters: Controller.Parameters) -> Collection[float]:
        assert isinstance(parameters, Actuated.Parameters)
        return [parameters.detector_distance]

    def decide(self, observation: Observation) -> Show:
        parameters = self.parameters
        current, green_s = observation.phase, observation.green_s
        if not self._has_decided:
            # A virtual loop sees only the vehicles that come after it was first read.
            self._has_decided = True
            observation.gaps_s(parameters.detector_distance)
        if green_s < parameters.min_green:
            self.trace(reason="minimum green")
            return Show(current, parameters.min_green - green_s)
        if self._priority:
            self._priority.look(observation)
        calling_lanes = self._calling_lanes(current)
        firsts = observation.first_vehicles(parameters.detector_distance, calling_lanes)
        if not (firsts or self.junction.crossings or self._priority):
            self.trace(reason="no call")
            return Rest(current, LOOK_AGAIN_S).until_call(parameters.detector_distance, calling_lanes)
        called = self._next_called(observation, firsts)
        if called is None:
            self.trace(reason="no call")
            return Show(current, LOOK_AGAIN_S)

        # A lane that keeps its green through the change has no reason to put the change off.
        lanes = set(self._phase_change(current, called).ending)
        if parameters.skip_stalled:
            lanes -= observation.stalled_lanes(current)
        at_stops = self._priority.lanes_at_stops(parameters.detector_distance) if self._priority else set()
        gaps_s = observation.gaps_s(parameters.detector_distance)
        gap_s = min([gaps_s[lane] for lane in lanes - at_stops], default=parameters.extension)
        extend_s = parameters.extension - gap_s
        if extend_s <= 0 and self._is_anyone_driving(observation, lanes - at_stops):
            extend_s = LOOK_AGAIN_S
        usual_s = min(extend_s, parameters.max_green - green_s)
        left_s = self._priority.green_left_s(observation, lanes, usual_s) if self._priority else usual_s
        self.trace(called_phase=called, gap_s=gap_s)
        if left_s > 0:
            self.trace(reason="extension" if usual_s > 0 else "bus extension")
            return Show(current, left_s)
        if usual_s > 0:
            self.trace(reason="early green")
        else:
            is_gap_out = extend_s <= 0
            self.trace(reason="gap out" if is_gap_out else "max out")
            self.counts["gap_outs" if is_gap_out else "max_outs"] += 1
        return Show(called, observation.change_s(called) + parameters.min_green)

    def _find_calling_lanes(self, current: int) -> frozenset[int]:
        """The lanes to which another phase gives more. No other can place a call."""
        changes = (self._phase_change(current, phase) for phase in range(len(self.junction.phases)))
        return frozenset(lane for change in changes for lane in change.starting + change.improving)

    def _is_anyone_driving(self, observation: Observation, lanes: Collection[int]) -> bool:
        """Whether a vehicle drives between a loop and the line. The loop misses those who enter past it."""
        firsts = observation.first_vehicles(self.parameters.detector_distance, lanes)
        return any(first.speed_mps > DRIVING_MPS for first in firsts.values())

    def _next_called(self, observation: Observation, firsts: Mapping[int, Vehicle]) -> int | None:
        """The next phase in order with a call from a vehicle between a loop and the line, from a
        pedestrian, or from a bus that has checked in.
        """
        current, count = observation.phase, len(self.junction.phases)
        for ahead in range(1, count):
            phase = (current + ahead) % count
            change = self._phase_change(current, phase)
            if (
                not firsts.keys().isdisjoint(change.starting)
                or any(map(_held_up, map(firsts.get, change.improving)))
                or any(observation.pedestrians[crossing].waiting for crossing in change.crossings)
                or (self._priority and self._priority.calls(current, phase))
            ):
                return phase
        return None


def _held_up(first: Vehicle | None) -> bool:
    return first is not None and first.speed_mps < 0.1 and first.waiting_s >= HELD_UP_S
