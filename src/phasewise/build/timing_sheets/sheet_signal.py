"""A signal of a network file as a timing sheet sees it: links with names, foes and right of way."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import permutations
from pathlib import Path
from typing import Any

from phasewise.build.counts.junction_names import streets_by_signal
from phasewise.model.clearances import RIGHT_OF_WAY
from phasewise.model.compass import directions
from phasewise.settings.movement_lists import LINK
from phasewise.sumo.named_movements import NamedMovement, named_movements
from phasewise.sumo.net_file import read_net
from phasewise.sumo.xml_files import Attributes, scan

_ARMS = {"NB": "S", "EB": "W", "SB": "N", "WB": "E"}
"""The arm by which each direction arrives."""


@dataclass
class SheetSignal:
    """One signal. Links are positions in its state."""

    own_states: list[str]
    """Those of the network's own programs."""
    named: dict[str, set[int]] = field(default_factory=dict)
    """The links of each movement, such as NBL, and of each crossing, such as PN over the north arm."""
    links: set[int] = field(default_factory=set)
    crossings_m: dict[int, float] = field(default_factory=dict)
    foes: set[tuple[int, int]] = field(default_factory=set)
    """In both orders."""
    gives_way: set[tuple[int, int]] = field(default_factory=set)
    """The foes of which the first, without priority, waits for the second."""

    @property
    def size(self) -> int:
        return max([*map(len, self.own_states), max(self.links, default=0) + 1])

    @property
    def served(self) -> set[int]:
        """The links that a plan must not forget: all but those that the network keeps closed."""
        states = self.own_states
        return {x for x in self.links if not states or any(state[x] in RIGHT_OF_WAY for state in states)}

    def shows(self, link: int, letter: str, foe: int, foes_letter: str) -> bool:
        """Whether a program of the network's own shows these two letters together."""
        return any((state[link], state[foe]) == (letter, foes_letter) for state in self.own_states)

    def name_of(self, link: int) -> str:
        return "/".join(name for name, links in self.named.items() if link in links) or f"{LINK}{link}"

    def names_of(self, links: Iterable[int]) -> list[str]:
        """Exactly these links: by name where a movement is whole, and otherwise by number."""
        wanted = set(links)
        names = [name for name, own in self.named.items() if own <= wanted]
        return [
            *names,
            *(f"{LINK}{x}" for x in sorted(wanted.difference(*map(self.named.__getitem__, names)))),
        ]

    def share_an_approach(self, link: int, other: int) -> bool:
        one, two = ({name[:2] for name, own in self.named.items() if x in own} for x in (link, other))
        return bool(one & two)


class SheetNetwork:
    """The signals of a network, with the programs of its additional files."""

    def __init__(self, net_file: Path, additional: Sequence[Path]) -> None:
        self._net = read_net(net_file, crossings=True)
        self._states: defaultdict[str, list[str]] = defaultdict(list)
        for path in (net_file, *additional):
            self._read_states(path)
        self.streets = streets_by_signal(self._net)

    def _read_states(self, path: Path) -> None:
        signal_id = ""

        def start(tag: str, attributes: Attributes, _line: int) -> None:
            nonlocal signal_id
            if tag == "tlLogic":
                signal_id = attributes.get("id", "")
            elif tag == "phase":
                self._states[signal_id].append(attributes.get("state", ""))

        scan(path, start)

    def street_of(self, edge_id: str) -> str:
        return str(self._net.getEdge(edge_id).getName())

    def movements(self, signal_id: str) -> list[NamedMovement]:
        return sorted(named_movements(self._net, signal_id), key=_in_sheet_order)

    def signal(self, signal_id: str) -> SheetSignal:
        signal = SheetSignal([])
        arms = {}
        for way in self.movements(signal_id):
            arms[way.edges[0]] = _ARMS[way.direction]
            if way.links:
                signal.named.setdefault(way.name, set()).update(way.links)
        ends = (start.getEdge().getToNode() for start, _, _ in self._net.getTLS(signal_id).getConnections())
        for node in dict.fromkeys(ends):
            _add_node(signal, signal_id, node, arms)
        signal.own_states = [x for x in self._states[signal_id] if len(x) >= signal.size]
        return signal


def _in_sheet_order(way: Any) -> tuple[int, int]:
    return "NSEW".index(way.direction[0]), "ULTR".index(way.turn)


def _add_node(signal: SheetSignal, signal_id: str, node: Any, arms: dict[str, str]) -> None:
    requests = []
    for connection in node.getConnections():
        link, start = connection.getTLLinkIndex(), connection.getFrom()
        if connection.getTLSID() != signal_id or link < 0 or start.getFunction() == "internal":
            continue
        signal.links.add(link)
        if start.getFunction() == "crossing":  # the light for those who walk the other way
            connection = next(way for ways in start.getIncoming().values() for way in ways)
        if (crossing := connection.getTo()).getFunction() == "crossing":
            signal.crossings_m[link] = max(crossing.getLength(), signal.crossings_m.get(link, 0.0))
            signal.named.setdefault(f"P{_arm_of(crossing, node, arms)}", set()).add(link)
        elif (second := connection.getTLLinkIndex2()) is not None and second >= 0:
            signal.links.add(second)  # a second light inside the junction, which only its number names
        if node.hasFoes() and (request := node.getLinkIndex(connection)) >= 0:
            requests.append((link, request, connection))
    for (link, request, connection), (foe, foes_request, foes_connection) in permutations(requests, 2):
        if link != foe and node.areFoes(request, foes_request):
            signal.foes |= {(link, foe), (foe, link)}
            if node.forbids(foes_connection, connection):
                signal.gives_way.add((link, foe))


def _arm_of(crossing: Any, node: Any, arms: dict[str, str]) -> str:
    """That of the approach which it crosses; if it crosses only an exit, the side on which it lies."""
    for edge in crossing.getCrossingEdges():
        if edge.getID() in arms:
            return arms[edge.getID()]
    (x1, y1), *_, (x2, y2) = crossing.getLane(0).getShape()
    return _ARMS[directions({"": [((x1 + x2) / 2, (y1 + y2) / 2), node.getCoord()]})[""]]
