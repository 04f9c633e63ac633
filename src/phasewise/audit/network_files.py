"""Signals as the network's files describe them."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import permutations
from pathlib import Path
from typing import Any

from phasewise.audit.programs import Programs, read_programs
from phasewise.sumo.net_file import read_net

WALKING_MPS = 1.39
"""SUMO's default pedestrian."""


@dataclass
class AuditedSignal:
    """One signal's programs, links and conflicts. Links are positions in the state string."""

    programs: Programs
    foes: defaultdict[int, set[int]] = field(default_factory=lambda: defaultdict(set))
    vehicle_links: set[int] = field(default_factory=set)
    crossings_m: dict[int, float] = field(default_factory=dict)
    second_halves: defaultdict[int, set[int]] = field(default_factory=lambda: defaultdict(set))
    """For each link that starts inside the junction (`linkIndex2`), the links that lead to it."""
    unregulated: list[set[int]] = field(default_factory=list)
    """The links of each of its junctions for which the network has no table of foes."""

    @property
    def links(self) -> set[int]:
        """The links that control vehicles or pedestrians."""
        return self.vehicle_links | self.crossings_m.keys()

    def crossing_s(self, link: int) -> float:
        """The time to walk across; 0 for a link of vehicles."""
        return self.crossings_m.get(link, 0.0) / WALKING_MPS


def read_signals(net_file: Path, additional: Sequence[Path] = ()) -> dict[str, AuditedSignal]:
    """Every signal that has a program."""
    signals = {
        name: AuditedSignal(programs) for name, programs in read_programs([net_file, *additional]).items()
    }
    for node in read_net(net_file, crossings=True).getNodes():
        _add_node(node, signals)
    for signal in signals.values():
        # One that shares its letter with an ordinary link is judged as that link.
        for link in signal.links:
            signal.second_halves.pop(link, None)
        signal.vehicle_links |= signal.second_halves.keys()
    return signals


def _add_node(node: Any, signals: dict[str, AuditedSignal]) -> None:
    requests: list[tuple[str, int, int]] = []
    start_lanes: dict[int, str] = {}
    held_inside: set[int] = set()
    for connection in node.getConnections():
        name, link = connection.getTLSID(), connection.getTLLinkIndex()
        source, target = connection.getFrom(), connection.getTo()
        if name not in signals or link < 0 or source.getFunction() == "internal":
            continue
        signal = signals[name]
        if source.getFunction() == "crossing":
            # The light for those who walk the other way has the foes of the way in.
            connection = next(way for ways in source.getIncoming().values() for way in ways)
            target = source
        if target.getFunction() == "crossing":
            signal.crossings_m[link] = max(signal.crossings_m.get(link, 0.0), target.getLength())
        else:
            signal.vehicle_links.add(link)
            if (second_half := connection.getTLLinkIndex2()) is not None and second_half >= 0:
                signal.second_halves[second_half].add(link)
                held_inside.add(node.getLinkIndex(connection))
        if (request := node.getLinkIndex(connection)) >= 0:
            requests.append((name, link, request))
            start_lanes[request] = connection.getFromLane().getID()
    # An ordinary junction's table may rightly list no foes, as at a bend in a road.
    if node.getType().endswith("unregulated") and not node.hasFoes():
        for name in {name for name, _, _ in requests}:
            signals[name].unregulated.append({link for owner, link, _ in requests if owner == name})
    else:
        for (name, link, request), (other_name, other, other_request) in permutations(requests, 2):
            # A turn in two steps crosses the path of those from its own lane only under its second light.
            if start_lanes[request] == start_lanes[other_request] and held_inside & {request, other_request}:
                continue
            if name == other_name and link != other and node.areFoes(request, other_request):
                signals[name].foes[link].add(other)
                signals[name].foes[other].add(link)
