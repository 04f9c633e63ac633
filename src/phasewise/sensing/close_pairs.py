"""Watches two signals that are so close that turns on the road between them can lock both.

A turn that waits for a gap at one signal backs its queue into the other junction. There the queue stands
in the way of the opposite turn, whose own queue then blocks the first. No light can undo that, and it takes
less time than a change of phase. So a turn with a lane of its own is protected as soon as anyone waits.
In a shared lane most who wait want no gap, so there the signal acts once both turns are held up.
"""

from collections.abc import Collection, Mapping
from itertools import chain
from typing import NamedTuple

from phasewise.model.junction import Junction
from phasewise.sensing.presence import CRAWLING_MPS, SHORT_LANE_M
from phasewise.sumo.traffic import Traffic

HELD_S = 10.0
"""Two turns that have both stood this long are held up by full roads, and priority is no help."""


class _ShortTurn(NamedTuple):
    """A movement from a short road that gives way in some phase."""

    movement: int
    inside: tuple[str, ...]
    lane_ids: tuple[str, ...]
    has_own_lanes: bool


def _short_turns(junction: Junction, edge_id: str | None) -> list[_ShortTurn]:
    """Those of one approach."""
    return [
        _ShortTurn(
            index,
            movement.inside,
            tuple(junction.lanes[lane].id for lane in movement.lanes),
            all(len(junction.lanes[lane].movements) == 1 for lane in movement.lanes),
        )
        for index, movement in enumerate(junction.movements)
        if (approach := junction.approaches[movement.approach]).edge_id == edge_id
        and approach.length_m < SHORT_LANE_M
        and any(index in phase.yielding for phase in junction.phases)
    ]


class ClosePairs:
    """A junction's short turns, each with the opposite turn at its neighbour."""

    def __init__(self, junction: Junction, junctions: Mapping[str, Junction], traffic: Traffic) -> None:
        self._traffic = traffic
        self.pairs = [
            (own, opposite)
            for road in junction.exits
            if (neighbour := junctions.get(road.next_signal or "")) and neighbour is not junction
            for opposite in _short_turns(neighbour, road.next_edge_id)
            for back in neighbour.exits
            if back.next_signal == junction.id
            for own in _short_turns(junction, back.next_edge_id)
        ]

    def turns_at_risk(self, yielding: Collection[int]) -> list[int]:
        """The own turns that need priority, if the movements in `yielding` are to give way."""
        return [own.movement for own, opposite in self.pairs if self._is_at_risk(own, opposite, yielding)]

    def _is_at_risk(self, own: _ShortTurn, opposite: _ShortTurn, yielding: Collection[int]) -> bool:
        own_s = self._waits_s(own)
        if not (own_s or self._has_queue(own)):
            return False
        opposite_s = self._waits_s(opposite)
        if (own_s or opposite_s) and min([*own_s, *opposite_s]) >= HELD_S:
            return False
        if own.has_own_lanes and (own_s or own.movement in yielding):
            return True
        return bool(opposite_s or (own_s and self._has_queue(opposite)))

    def _has_queue(self, turn: _ShortTurn) -> bool:
        return any(map(self._traffic.halting_on, turn.lane_ids))

    def _waits_s(self, turn: _ShortTurn) -> list[float]:
        """How long each vehicle has stood that crawls or stands inside the junction."""
        traffic = self._traffic
        inside = chain.from_iterable(map(traffic.vehicles_on, turn.inside))
        return [traffic.standing_s(x) for x in inside if traffic.speed_mps(x) < CRAWLING_MPS]
