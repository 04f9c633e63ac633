"""How SUMO's lanes join up, read only for the lanes that somebody asks about."""

from functools import cache

from phasewise.sumo.lane_ids import edge_of, is_internal
from phasewise.sumo.traffic import Sumo

_U_TURNS = ("t", "T")
_GIVES_WAY = ("m", "s")
"""SUMO's states of a link without a signal that has a give-way sign or a stop sign."""
_HAS_PRIORITY = "M"


class LaneGraph:
    """The lanes of the roads, without the ways across their nodes and without U-turns."""

    def __init__(self, sumo: Sumo) -> None:
        self._sumo = sumo
        self.length_m = cache(sumo.lane.getLength)
        self.lanes_of = cache(self._lanes_of)
        self.edges_after = cache(self._edges_after)
        self.lanes_after = cache(self._lanes_after)
        self.links_into = cache(self._links_into)
        self.priority_roads = cache(self._priority_roads)

    def _lanes_of(self, edge: str) -> tuple[str, ...]:
        return tuple(f"{edge}_{index}" for index in range(self._sumo.edge.getLaneNumber(edge)))

    def _edges_after(self, lane: str) -> tuple[str, ...]:
        links = self._sumo.lane.getLinks(lane)
        ends = (edge_of(end) for end, *_, direction, _ in links if direction not in _U_TURNS)
        return tuple(dict.fromkeys(edge for edge in ends if not is_internal(edge)))

    def _lanes_after(self, lane: str) -> tuple[str, ...]:
        """Every lane of the roads that a lane leads to, since drivers may change lanes there."""
        return tuple(each for edge in self.edges_after(lane) for each in self.lanes_of(edge))

    def _priority_roads(self, lane: str) -> tuple[str, ...]:
        """The edges to which a lane gives way at its end, if that has no signal."""
        edge = edge_of(lane)
        if is_internal(lane) or self._link_states(lane).isdisjoint(_GIVES_WAY):
            return ()
        meeting = self._sumo.junction.getIncomingEdges(self._sumo.edge.getToJunction(edge))
        return tuple(other for other in meeting if other != edge and self._has_priority(other))

    def _has_priority(self, edge: str) -> bool:
        states = map(self._link_states, self.lanes_of(edge))
        return not is_internal(edge) and any(_HAS_PRIORITY in each for each in states)

    def _link_states(self, lane: str) -> set[str]:
        links = self._sumo.lane.getLinks(lane)
        return {state for end, *_, state, _, _ in links if not is_internal(end)}

    def _links_into(self, signal: str, edge: str) -> dict[int, set[str]]:
        """A signal's links that lead only into one edge, each with the lanes that it comes from."""
        return {
            link: {start for start, _, _ in ways}
            for link, ways in enumerate(self._sumo.trafficlight.getControlledLinks(signal))
            if ways and all(edge_of(end) == edge and not is_internal(start) for start, end, _ in ways)
        }
