"""Finding a corridor from the network's shape: the road that runs straight on through the most signals."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from phasewise.report.network_shape import Edge, Geometry, compass, heading_deg
from phasewise.report.shown_lights import SignalMovement

SHARPEST_BEND_DEG = 50.0
# Beyond the first and last signal, enough road to show a queue forming and a platoon leaving.
LEAD_IN_M = 300.0
LEAD_OUT_M = 100.0


@dataclass(frozen=True)
class StopLine:
    """Where a corridor meets a signal, and the movement that carries it on."""

    distance_m: float
    movement: SignalMovement


@dataclass(frozen=True)
class CorridorPath:
    """A chain of edges, with the distance at which each begins."""

    starts_m: dict[str, float]
    length_m: float
    stop_lines: tuple[StopLine, ...]
    direction: str

    @property
    def signals(self) -> list[str]:
        return list(dict.fromkeys(line.movement.signal for line in self.stop_lines))


def find_corridor(
    geometry: Geometry,
    movements: Sequence[SignalMovement],
    vehicles: Mapping[str, float],
    through: str | None = None,
) -> CorridorPath | None:
    """The chain with the most signals, then the most traffic; it must pass the signal `through`."""
    by_turn = {(movement.from_edge, movement.to_edge): movement for movement in movements}
    best, best_rank = None, (0, 0.0)
    for chain in _straight_chains(geometry, movements, vehicles):
        corridor = _measure(chain, by_turn)
        if corridor is None or (through is not None and through not in corridor.signals):
            continue
        traffic = sum(vehicles.get(line.movement.from_edge, 0.0) for line in corridor.stop_lines)
        if (rank := (len(corridor.signals), traffic)) > best_rank:
            best, best_rank = corridor, rank
    return best


def _straight_chains(
    geometry: Geometry, movements: Sequence[SignalMovement], vehicles: Mapping[str, float]
) -> Iterator[list[Edge]]:
    # Unused edges are mostly footpaths and railways, which would lead the chain astray.
    used = [edge for edge in geometry.edges.values() if vehicles.get(edge.id, 0) > 0]
    leaving: dict[str, list[Edge]] = defaultdict(list)
    for edge in used:
        leaving[edge.start].append(edge)
    allowed: dict[str, set[str]] = defaultdict(set)
    for movement in movements:
        allowed[movement.from_edge].add(movement.to_edge)

    joins = []
    for edge in used:
        for onward in leaving[edge.end]:
            bend_deg = _bend_deg(edge, onward)
            permitted = edge.id not in allowed or onward.id in allowed[edge.id]
            if permitted and bend_deg < SHARPEST_BEND_DEG:
                # At a fork, the busier branch wins unless it bends much more.
                merit = min(vehicles[edge.id], vehicles[onward.id]) * (1 - bend_deg / SHARPEST_BEND_DEG)
                joins.append((-merit, edge.id, onward.id))
    following: dict[str, str] = {}
    joined: set[str] = set()
    for _, first, second in sorted(joins):
        if first not in following and second not in joined:
            following[first] = second
            joined.add(second)

    seen: set[str] = set()
    # Chains with a beginning come first; whatever is left is a ring.
    for edge in sorted(used, key=lambda each: each.id in joined):
        chain = []
        current: str | None = edge.id
        while current is not None and current not in seen:
            seen.add(current)
            chain.append(geometry.edges[current])
            current = following.get(current)
        if chain:
            yield chain


def _bend_deg(edge: Edge, onward: Edge) -> float:
    change = heading_deg(onward.shape[0], onward.shape[1]) - heading_deg(edge.shape[-2], edge.shape[-1])
    return abs((change + 180) % 360 - 180)


def _measure(chain: list[Edge], by_turn: Mapping[tuple[str, str], SignalMovement]) -> CorridorPath | None:
    starts_m, lines, distance_m = {}, [], 0.0
    for edge, onward in zip(chain, [*chain[1:], None], strict=True):
        starts_m[edge.id] = distance_m
        distance_m += edge.length_m
        if onward is not None:
            if movement := by_turn.get((edge.id, onward.id)):
                lines.append(StopLine(distance_m, movement))
            distance_m += float(np.linalg.norm(onward.shape[0] - edge.shape[-1]))
    if not lines:
        return None
    zero_m = max(0.0, lines[0].distance_m - LEAD_IN_M)
    end_m = min(distance_m, lines[-1].distance_m + LEAD_OUT_M)
    shown = [edge for edge in chain if zero_m - edge.length_m < starts_m[edge.id] < end_m]
    return CorridorPath(
        starts_m={edge.id: starts_m[edge.id] - zero_m for edge in shown},
        length_m=end_m - zero_m,
        stop_lines=tuple(StopLine(line.distance_m - zero_m, line.movement) for line in lines),
        direction=compass(heading_deg(shown[0].shape[0], shown[-1].shape[-1])),
    )
