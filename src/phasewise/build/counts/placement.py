"""Puts each counted movement, such as NBL, on the edges of a network that sumolib has read."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from phasewise.build.counts.road_following import follow, is_open_to_cars, ways_on
from phasewise.errors import InputError
from phasewise.model.compass import TURN_LETTERS, arrival_heading_deg, turn_between, turned_deg
from phasewise.settings.counts.tallies import Series
from phasewise.sumo.named_movements import NamedMovement, named_movements

KEY = "demand.approaches"
_SLIP_LANE_M = 150.0
"""A slip lane leaves its road, and joins the other, within this distance of the junction."""
_USUAL_ANGLES_DEG = {"L": -90, "T": 0, "R": 90, "U": 180}


@dataclass(frozen=True, eq=False)
class CountedMovement:
    """A movement with its counts and its way through the network."""

    signal: str
    name: str
    series: Series
    approach: Any = None
    """The edge that ends at its stop line."""
    edges: tuple[Any, ...] = ()
    """Empty if the network has no such movement."""


def place_counts(
    net: Any, signal: str, counts: Mapping[str, Series], settled: Mapping[str, str]
) -> list[CountedMovement]:
    """`settled` holds the user's own choices: an approach for a direction, or an exit for a movement."""
    ways = [way for way in named_movements(net, signal) if _is_drivable(net, way)]
    approaches = {way.edges[0]: way for way in ways}
    for name, edge in settled.items():
        choices = {way.edges[0 if name.endswith("B") else -1] for way in ways}
        if edge not in choices:
            message = f"{name} of signal {signal} cannot be {edge!r}; choose from {_listed(net, choices)}"
            raise InputError(message, key=KEY)
    placed = []
    for name, series in counts.items():
        direction, turn = name[:-1], name[-1]
        fitting = [
            edge
            for edge, way in approaches.items()
            if way.direction == direction and edge not in settled.values()
        ]
        fitting = [settled[direction]] if direction in settled else fitting
        is_diagonal = len(direction) > len("NB") and not fitting
        has_traffic = any(tally.vehicles for tally in series)
        example = f"{{{signal!r}: {{{direction}: {min(fitting or approaches, default='')!r}}}}}"
        if has_traffic and (is_diagonal or (len(fitting) > 1 and not _are_one_road(ways, fitting))):
            raise InputError(
                f"{direction} at signal {signal} could be {_listed(net, fitting or approaches)}; "
                f"choose one, as in `approaches: {example}`",
                key="demand.counts",
            )
        own = [way for way in ways if way.edges[0] in fitting]
        own = [
            way for way in own if (way.edges[-1] == settled[name] if name in settled else way.turn == turn)
        ]
        if own:
            edges = tuple(map(net.getEdge, min(own, key=lambda way: _oddness(net, way)).edges))
            placed.append(CountedMovement(signal, name, series, edges[0], edges))
        else:
            approach = net.getEdge(fitting[0]) if fitting else None
            exits = [net.getEdge(way.edges[-1]) for way in ways]
            slip_lane = _slip_lane(approach, exits, turn) if approach and turn in "LR" else ()
            placed.append(CountedMovement(signal, name, series, approach, slip_lane))
    return placed


def _is_drivable(net: Any, way: NamedMovement) -> bool:
    edges = map(net.getEdge, way.edges)
    return all(is_open_to_cars(edge.getOutgoing()[after]) for edge, after in pairwise(edges))


def _are_one_road(ways: list[NamedMovement], approaches: list[str]) -> bool:
    """Whether they share no turn, as a road and its own turn lane beyond an island."""
    turns = [{way.turn for way in ways if way.edges[0] == edge} - {"U"} for edge in approaches]
    return sum(map(len, turns)) == len(set().union(*turns))


def _oddness(net: Any, way: NamedMovement) -> tuple[int, float]:
    """Of two exits to the same side, a count means the wider, and then the one at a right angle."""
    approach, exit_ = net.getEdge(way.edges[0]), net.getEdge(way.edges[-1])
    angle = turned_deg(
        arrival_heading_deg(approach.getShape()), arrival_heading_deg(exit_.getShape()[::-1]) + 180
    )
    return -exit_.getLaneNumber(), abs(turned_deg(_USUAL_ANGLES_DEG[way.turn], angle))


def _slip_lane(approach: Any, exits: list[Any], turn: str) -> tuple[Any, ...]:
    """The edges of a turn that leaves its road before the signal; none if there is no such way."""
    road = follow(approach, _SLIP_LANE_M, backwards=True)
    beyond = {
        edge
        for exit_ in exits
        if TURN_LETTERS[turn_between(approach.getShape(), exit_.getShape())] == turn
        for edge in follow(exit_, _SLIP_LANE_M)
    }
    for fork in road[1:]:
        for branch in ways_on(fork):
            way = follow(branch, _SLIP_LANE_M, beyond)
            if branch not in road and way[-1] in beyond:
                return (fork, *way)
    return ()


def _listed(net: Any, edges: Any) -> str:
    def described(edge: Any) -> str:
        facts = (edge.getName(), f"heading {arrival_heading_deg(edge.getShape()):.0f}°")
        return f"{edge.getID()!r} ({', '.join(filter(None, facts))})"

    return " or ".join(described(net.getEdge(edge)) for edge in sorted(edges))
