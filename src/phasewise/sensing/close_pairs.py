"""Watches two signals that are so close that turns on the road between them can lock both.

A turn that waits for a gap at one signal backs its queue into the other junction. There the queue stands
in the way of the opposite turn, whose own queue then blocks the first. No light can undo that, and it takes
less time than a change of phase. So each signal acts as soon as its own turn waits, whatever the other does.
"""

from collections.abc import Collection, Mapping
from typing import NamedTuple

from phasewise.model.junction import Junction
from phasewise.sensing.presence import CRAWLING_MPS, SHORT_LANE_M
from phasewise.sumo.traffic import Traffic

HELD_S = 10.0
"""A turn that has stood inside this long is held up by a full road, and priority is no help."""


class _ShortTurn(NamedTuple):
    """A movement from a short road that gives way in some phase."""

    movement: int
    inside: tuple[str, ...]
    lane_ids: tuple[str, ...]


def _short_turns(junction: Junction, edge_id: str | None) -> list[_ShortTurn]:
    """Those of one approach."""
    return [
        _ShortTurn(index, movement.inside, tuple(junction.lanes[lane].id for lane in movement.lanes))
        for index, movement in enumerate(junction.movements)
        if (approach := junction.approaches[movement.approach]).edge_id == edge_id
        and approach.length_m < SHORT_LANE_M
        and any(index in phase.yielding for phase in junction.phases)
    ]


class ClosePairs:
    """Those of a junction's short turns that face such a turn at a neighbour."""

    def __init__(self, junction: Junction, junctions: Mapping[str, Junction], traffic: Traffic) -> None:
        self._traffic = traffic
        self.turns = [
            own
            for road in junction.exits
            if (neighbour := junctions.get(road.next_signal or "")) and neighbour is not junction
            if _short_turns(neighbour, road.next_edge_id)
            for back in neighbour.exits
            if back.next_signal == junction.id
            for own in _short_turns(junction, back.next_edge_id)
        ]

    def turns_at_risk(self, yielding: Collection[int]) -> list[int]:
        """The turns for which somebody waits inside the junction, or at the line if they are to give way."""
        return [turn.movement for turn in self.turns if self._is_at_risk(turn, yielding)]

    def _is_at_risk(self, turn: _ShortTurn, yielding: Collection[int]) -> bool:
        if waits_s := self._waits_s(turn):
            return min(waits_s) < HELD_S
        return turn.movement in yielding and any(map(self._traffic.halting_on, turn.lane_ids))

    def _waits_s(self, turn: _ShortTurn) -> list[float]:
        """How long each vehicle has stood that crawls or stands inside the junction."""
        traffic = self._traffic
        inside = (vehicle for lane_id in turn.inside for vehicle in traffic.vehicles_on(lane_id))
        return [traffic.standing_s(x) for x in inside if traffic.speed_mps(x) < CRAWLING_MPS]
