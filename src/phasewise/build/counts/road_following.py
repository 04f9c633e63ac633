"""Follows a road through the nodes between counted junctions. Edges are sumolib's."""

from collections.abc import Container
from typing import Any

from phasewise.model.compass import SUMO_TURNS


def follow(edge: Any, reach_m: float, last: Container[Any] = (), *, backwards: bool = False) -> list[Any]:
    """The edges from this one on, for as long as the way is plain, up to `reach_m` or one of `last`."""
    road = [edge]
    length_m = edge.getLength()
    while length_m < reach_m and road[-1] not in last:
        ways = ways_on(road[-1], backwards=backwards)
        plain = [each for each, turn in ways.items() if turn == "through" or len(ways) == 1]
        widest = max(plain, key=lambda each: (each.getLaneNumber(), each.getID()), default=None)
        if widest is None or widest in road:
            break
        road.append(widest)
        length_m += widest.getLength()
    return road


def ways_on(edge: Any, *, backwards: bool = False) -> dict[Any, str]:
    """The edges that a car can take next without turning round, each with its turn."""
    neighbours = edge.getIncoming() if backwards else edge.getOutgoing()
    turns = {
        other: SUMO_TURNS.get(connections[0].getDirection(), "through")
        for other, connections in neighbours.items()
        if is_open_to_cars(connections)
    }
    return {other: turn for other, turn in turns.items() if turn != "u-turn"}


def is_open_to_cars(connections: list[Any]) -> bool:
    return any(
        all(part.allows("passenger") for part in (each, each.getFromLane(), each.getToLane()))
        for each in connections
    )
