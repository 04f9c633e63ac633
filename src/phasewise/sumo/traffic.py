"""Raw reads of traffic, with the same answers in-process and over a socket."""

from collections.abc import Callable, Sequence
from typing import Any, Protocol

Sumo = Any
"""The `libsumo` module, the `traci` module or one of its connections."""


class Traffic(Protocol):
    """Each member takes one id, so that it can be mapped over many at C speed."""

    vehicles_on: Callable[[str], Sequence[str]]
    """A lane's vehicles, from its start to its end."""
    halting_on: Callable[[str], int]
    lane: Callable[[str], str]
    """A vehicle's lane; empty once it has left the road."""
    position_m: Callable[[str], float]
    speed_mps: Callable[[str], float]
    standing_s: Callable[[str], float]
    """Time since the vehicle last moved, not counting a planned stop."""
    length_m: Callable[[str], float]

    def vehicle_ids(self) -> Sequence[str]:
        """Every vehicle on the road."""

    def forget(self) -> None:
        """Call after each simulation step."""


def read_traffic(sumo: Sumo) -> Traffic:
    return SocketTraffic(sumo) if not sumo.isLibsumo() else DirectTraffic(sumo)
