"""What count sheets and timing sheets call a signal's streets, approaches, movements and crossings."""

from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

from phasewise.build.timing_sheets.sheet_signal import SheetNetwork
from phasewise.model.junction import Junction


class SheetNames(NamedTuple):
    """The names at one junction, in the order of its own lists. A name is empty where sheets have none."""

    junction: str
    """The streets that meet, as in Alder Street & Birch Avenue."""
    directions: list[str]
    streets: list[str]
    movements: list[str]
    """Inside a signal of several nodes, a movement can be part of several ways across, as in EBL/NBT."""
    crossings: list[str]


def sheet_names(network: SheetNetwork, junction: Junction) -> SheetNames:
    """Taken from the code that reads sheets, so that a name shown is one that a sheet may use."""
    ways, signal = network.movements(junction.id), network.signal(junction.id)
    edges = [approach.edge_id for approach in junction.approaches]
    steps = [(edges[x.approach], junction.exits[x.exit].edge_id) for x in junction.movements]
    return SheetNames(
        junction=" & ".join(sorted(network.streets.get(junction.id, ()))),
        directions=[_either(way.direction for way in ways if way.edges[0] == edge) for edge in edges],
        streets=[network.street_of(edge) for edge in edges],
        movements=[_either(way.name for way in ways if step in pairwise(way.edges)) for step in steps],
        crossings=[_either(map(signal.name_of, crossing.links)) for crossing in junction.crossings],
    )


def _either(names: Iterable[str]) -> str:
    return "/".join(sorted(set(names)))
