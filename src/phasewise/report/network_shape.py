"""The shape of the network, as a run recorded it."""

import gzip
import json
import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from phasewise.report.pooling import Floats
from phasewise.study.unreadable_files import reading

Point = tuple[float, float]


@dataclass(frozen=True)
class Edge:
    """One direction of a road between two nodes."""

    id: str
    start: str
    end: str
    length_m: float
    lanes: tuple[tuple[Point, ...], ...]
    street: str = ""

    @cached_property
    def shape(self) -> Floats:
        """The points of its middle lane."""
        return np.array(self.lanes[len(self.lanes) // 2], dtype=float)


@dataclass(frozen=True)
class SignalSite:
    """A signal's place, and the lane that each of its link indices controls."""

    id: str
    x: float
    y: float
    links: tuple[tuple[int, str], ...]


@dataclass(frozen=True)
class Geometry:
    """Roads and signals, in metres."""

    edges: dict[str, Edge]
    signals: dict[str, SignalSite]

    def lane_shape(self, lane: str) -> tuple[Point, ...] | None:
        """A lane's points, or None for a walking area or a lane inside a junction."""
        edge_id, _, index = lane.rpartition("_")
        edge = self.edges.get(edge_id)
        if edge is None or not index.isdigit() or int(index) >= len(edge.lanes):
            return None
        return edge.lanes[int(index)]

    def bounds(self, edges: Iterable[str]) -> tuple[Floats, Floats]:
        """The lower left and upper right corners of some edges."""
        points = np.concatenate([self.edges[edge].shape for edge in edges])
        return points.min(axis=0), points.max(axis=0)

    def drives_on_left(self) -> bool:
        """Whether most two-way roads have their other direction on the right."""
        by_nodes = {(edge.start, edge.end): edge for edge in self.edges.values()}
        votes = 0.0
        for edge in self.edges.values():
            if opposite := by_nodes.get((edge.end, edge.start)):
                along, across = edge.shape[1] - edge.shape[0], opposite.shape[-1] - edge.shape[0]
                votes += float(np.sign(along[1] * across[0] - along[0] * across[1]))
        return votes > 0


def heading_deg(start: Floats, end: Floats) -> float:
    """The direction from one point to another, clockwise from north."""
    return math.degrees(math.atan2(end[0] - start[0], end[1] - start[1])) % 360


def compass(heading: float) -> str:
    """`eastbound` and the like."""
    return ("north", "east", "south", "west")[round(heading / 90) % 4] + "bound"


def read_geometry(folder: Path) -> Geometry:
    """The network of the run in `folder`."""
    path = folder / "network.json.gz"
    with reading(path):
        network = json.loads(gzip.decompress(path.read_bytes()))
        edges = {}
        for edge in network["edges"]:
            lanes = tuple(tuple((point[0], point[1]) for point in lane) for lane in edge["lanes"])
            if lanes and min(map(len, lanes)) >= 2:
                edges[edge["id"]] = Edge(
                    edge["id"], edge["from"], edge["to"], edge["length_m"], lanes, edge.get("street", "")
                )
        signals = {
            signal["id"]: SignalSite(
                signal["id"],
                signal["x"],
                signal["y"],
                tuple((link["index"], link["lane"]) for link in signal["links"]),
            )
            for signal in network["signals"]
        }
        return Geometry(edges, signals)
