"""The movements of a signal in a network file, under the names of `model.compass`."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from phasewise.model.compass import SUMO_TURNS, TURN_LETTERS, directions, turn_between


@dataclass(frozen=True)
class NamedMovement:
    """A way across a signal's junction. Two may have one name, as where five roads meet."""

    direction: str
    """NB, EB, SB or WB."""
    turn: str
    """L, T, R or U."""
    edges: tuple[str, ...]
    """The approach, any edges between the signal's own nodes, and the exit."""
    links: tuple[int, ...]
    """Positions in the signal's state; none if the turn has no light."""
    street: str
    """The name of the approach, if it has one."""
    carless: bool
    """Whether it is closed to both cars and buses."""

    @property
    def name(self) -> str:
        return self.direction + self.turn


def named_movements(net: Any, signal_id: str) -> list[NamedMovement]:
    """Every way across a signal of a network that `read_net` has read."""
    links = net.getTLS(signal_id).getConnections()
    stopped = {start.getEdge() for start, _, _ in links if not start.getEdge().getFunction()}
    inner = stopped & {end.getEdge() for _, end, _ in links}
    compass = directions(
        {edge.getID(): _shape(edge) for edge in stopped},
        carless=[edge.getID() for edge in stopped if not _carries_cars(edge)],
    )
    movements = []
    for approach in sorted(stopped - inner or stopped, key=lambda edge: edge.getID()):
        for path in _ways_across(approach, inner):
            steps = [path[index].getOutgoing()[edge] for index, edge in enumerate(path[1:])]
            turn = SUMO_TURNS.get(steps[0][0].getDirection()) if len(steps) == 1 else None
            lights = {
                each.getTLLinkIndex() for step in steps for each in step if each.getTLSID() == signal_id
            }
            movements.append(
                NamedMovement(
                    direction=compass[approach.getID()],
                    turn=TURN_LETTERS[turn or turn_between(_shape(approach), _shape(path[-1]))],
                    edges=tuple(edge.getID() for edge in path),
                    links=tuple(sorted(lights)),
                    street=approach.getName(),
                    carless=not all(map(_carries_cars, path)),
                )
            )
    return movements


def _ways_across(approach: Any, inner: set[Any]) -> Iterator[list[Any]]:
    """The path of fewest edges to each exit."""
    paths, seen = deque([[approach]]), {approach}
    while paths:
        path = paths.popleft()
        for edge in path[-1].getOutgoing():
            if edge not in seen and not edge.getFunction():
                seen.add(edge)
                if edge in inner:
                    paths.append([*path, edge])
                else:
                    yield [*path, edge]


def _shape(edge: Any) -> Any:
    return edge.getLane(0).getShape()


def _carries_cars(edge: Any) -> bool:
    return bool(edge.allows("passenger") or edge.allows("bus"))
