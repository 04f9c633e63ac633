"""How SUMO's lanes join up, read only for the lanes that somebody asks about."""

from functools import cache

from phasewise.sumo.lane_ids import edge_of, is_internal
from phasewise.sumo.traffic import Sumo

_U_TURNS = ("t", "T")


class LaneGraph:
    """The lanes of the roads, without the ways across their nodes and without U-turns."""

    def __init__(self, sumo: Sumo) -> None:
        self._sumo = sumo
        self.length_m = cache(sumo.lane.getLength)
        self.lanes_of = cache(self._lanes_of)
        self.edges_after = cache(self._edges_after)
        self.lanes_after = cache(self._lanes_after)
        self.links_into = cache(self._links_into)

    def _lanes_of(self, edge: str) -> tuple[str, ...]:
        return tuple(f"{edge}_{index}" for index in range(self._sumo.edge.getLaneNumber(edge)))

    def _edges_after(self, lane: str) -> tuple[str, ...]:
        links = self._sumo.lane.getLinks(lane)
        ends = (edge_of(end) for end, *_, direction, _ in links if direction not in _U_TURNS)
        return tuple(dict.fromkeys(edge for edge in ends if not is_internal(edge)))

    def _lanes_after(self, lane: str) -> tuple[str, ...]:
        """Every lane of the roads that a lane leads to, since drivers may change lanes there."""
        return tuple(each for edge in self.edges_after(lane) for each in self.lanes_of(edge))

    def _links_into(self, signal: str, edge: str) -> dict[int, set[str]]:
        """A signal's links that lead only into one edge, each with the lanes that it comes from."""
        return {
            link: {start for start, _, _ in ways}
            for link, ways in enumerate(self._sumo.trafficlight.getControlledLinks(signal))
            if ways and all(edge_of(end) == edge and not is_internal(start) for start, end, _ in ways)
        }
