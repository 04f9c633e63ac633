"""Detectors inside a junction, for the vehicles that a green has left there.

New greens that start round such vehicles can wedge them in, until everyone waits for someone else.
"""

from collections.abc import Iterator
from functools import cache
from itertools import chain

from phasewise.model.junction import Junction, Movement
from phasewise.model.rules import CAR_ROOM_M
from phasewise.sensing.presence import CRAWLING_MPS, SHORT_LANE_M
from phasewise.sumo.traffic import HALTING_MPS, Traffic

CLEARING_MPS = 8.0
"""A faster vehicle has left the junction before people can step into its way."""


class Box:
    """The area between a junction's stop lines and its exits."""

    def __init__(self, junction: Junction, traffic: Traffic) -> None:
        self._junction, self._traffic = junction, traffic
        self._across_traffic = cache(self._find_across_traffic)
        self._across_walks = cache(self._find_across_walks)
        self._lanes_across = cache(self._find_lanes_across)
        self._over_crossing = cache(self._find_over_crossing)

    def is_blocked(self, phase: int, closed: frozenset[int], *, free_exits_only: bool = False) -> bool:
        """Whether vehicles are in the way of a phase, in which the `closed` crossings stay red.

        Traffic finds its way round the vehicles of one approach, but not round those of two. People stop
        even a single vehicle, which then stands in the junction for as long as they take to cross.
        Those that stand at a further stop line are not counted, as they need a green to leave.
        With `free_exits_only`, nor are vehicles that have a queue ahead of them.
        """
        traffic = self._traffic
        if not any(map(traffic.vehicles_on, self._lanes_across(phase, closed))):
            return False

        def holds(movement: Movement, under_mps: float) -> bool:
            speeds_mps = [x for x in map(traffic.speed_mps, self._inside(movement)) if x < under_mps]
            if not speeds_mps or (max(speeds_mps) < HALTING_MPS and self._ends_at_stop_line(movement)):
                return False
            return not (free_exits_only and self._has_queue_ahead(movement))

        approaches = {x.approach for x in self._across_traffic(phase) if holds(x, CRAWLING_MPS)}
        return len(approaches) > 1 or any(holds(x, CLEARING_MPS) for x in self._across_walks(phase, closed))

    def crossings_in_the_way(self, crossings: frozenset[int], standing_s: float) -> frozenset[int]:
        """Those of some crossings before which a vehicle with a free exit has stood inside for so long."""
        return frozenset(
            crossing
            for crossing in crossings
            for movement in self._over_crossing(crossing)
            if self._wait_s(movement) >= standing_s and not self._has_queue_ahead(movement)
        )

    def _wait_s(self, movement: Movement) -> float:
        return max(map(self._traffic.standing_s, self._inside(movement)), default=0.0)

    def _inside(self, movement: Movement) -> Iterator[str]:
        return chain.from_iterable(map(self._traffic.vehicles_on, movement.inside))

    def _ends_at_stop_line(self, movement: Movement) -> bool:
        """Whether a vehicle that waits at the next light is still inside the junction."""
        junction = self._junction
        road = junction.exits[movement.exit]
        is_too_short = road.next_signal is not None and road.length_m < CAR_ROOM_M
        return is_too_short or any(line.lane_id in movement.inside for line in junction.inner_lines)

    def _has_queue_ahead(self, movement: Movement) -> bool:
        segments = self._junction.exits[movement.exit].segments
        return any(self._traffic.halting_on(x.lane_id) for x in segments if x.offset_m < SHORT_LANE_M)

    def _without_green(self, phase: int) -> list[Movement]:
        own = self._junction.phases[phase]
        return [x for index, x in enumerate(self._junction.movements) if index not in own.movements]

    def _find_across_traffic(self, phase: int) -> list[Movement]:
        green = self._junction.phases[phase].movements
        return [x for x in self._without_green(phase) if not x.foes.isdisjoint(green)]

    def _find_across_walks(self, phase: int, closed: frozenset[int]) -> list[Movement]:
        opening = set(self._junction.phases[phase].crossings) - closed
        return [x for x in self._without_green(phase) if any(x in self._over_crossing(y) for y in opening)]

    def _find_lanes_across(self, phase: int, closed: frozenset[int]) -> list[str]:
        movements = [*self._across_traffic(phase), *self._across_walks(phase, closed)]
        return [lane_id for movement in movements for lane_id in movement.inside]

    def _find_over_crossing(self, crossing: int) -> list[Movement]:
        junction = self._junction
        links, intergreens_s = set(junction.crossings[crossing].links), junction.clearances.intergreen_s
        return [x for x in junction.movements if not links.isdisjoint(intergreens_s[x.links[0]])]
