"""The streets at a run's signals, since a map's ids mean nothing to its user."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from phasewise.model.compass import directions
from phasewise.sumo.lane_ids import edge_of

Edge = Mapping[str, Any]


class SignalStreets:
    """Reads a run's network.json.gz. That of an older run names no streets."""

    def __init__(self, network: Mapping[str, Any]) -> None:
        edges = {edge["id"]: edge for edge in network["edges"]}
        self._leaving: defaultdict[str, list[Edge]] = defaultdict(list)
        for edge in edges.values():
            self._leaving[edge["from"]].append(edge)
        self._approaches: dict[str, list[Edge]] = {}
        for signal in network["signals"]:
            ids = dict.fromkeys(edge_of(link["lane"]) for link in signal["links"])
            self._approaches[str(signal["id"])] = [edges[each] for each in ids if each in edges]
        self.names = {
            signal: {edge["street"] for edge in (*own, *self._exits(signal)) if edge.get("street")}
            for signal, own in self._approaches.items()
        }
        """Those of each signal's streets."""

    def _exits(self, signal: str) -> list[Edge]:
        nodes = dict.fromkeys(edge["to"] for edge in self._approaches[signal])
        return [edge for node in nodes for edge in self._leaving[node] if edge["to"] not in nodes]

    def lines(self, signal: str) -> Iterator[str]:
        """For each street of a signal, the edges by which it arrives and leaves."""
        approaches = self._approaches[signal]
        if not self.names[signal]:
            return
        heading = directions({edge["id"]: edge["lanes"][0] for edge in approaches})
        roles = [(edge, f"arrives {heading[edge['id']]}") for edge in approaches]
        roles += [(edge, "leaves") for edge in self._exits(signal)]
        for street in sorted(self.names[signal]):
            own = (f"{edge['id']} {role}" for edge, role in roles if edge.get("street") == street)
            yield f"{street}: {'; '.join(own)}"
