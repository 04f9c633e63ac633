"""Watches two signals that are so close that turns on the road between them can lock both.

A turn that waits for a gap at one signal backs its queue into the other junction. There the queue stands
in the way of the opposite turn, whose own queue then blocks the first. No light can undo that, and it takes
only seconds, so each of the two signals looks at both turns.
"""

from collections.abc import Mapping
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


def _short_turns(junction: Junction, edge_id: str | None) -> list[_ShortTurn]:
    """Those of one approach."""
    return [
        _ShortTurn(index, movement.inside)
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

    def turns_at_risk(self) -> list[int]:
        """The own turn of each pair in which both turns wait for a gap."""
        return [
            own.movement
            for own, opposite in self.pairs
            if (own_s := self._waits_s(own))
            and (opposite_s := self._waits_s(opposite))
            and min(*own_s, *opposite_s) < HELD_S
        ]

    def _waits_s(self, turn: _ShortTurn) -> list[float]:
        """How long each vehicle has stood that crawls or stands inside the junction."""
        traffic = self._traffic
        inside = (vehicle for lane_id in turn.inside for vehicle in traffic.vehicles_on(lane_id))
        return [traffic.standing_s(x) for x in inside if traffic.speed_mps(x) < CRAWLING_MPS]
