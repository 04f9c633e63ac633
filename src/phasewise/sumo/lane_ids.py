"""What the id of a SUMO lane tells."""

from sys import intern


def edge_of(lane: str) -> str:
    """SUMO names a lane by its edge and its index."""
    return intern(lane.rpartition("_")[0])


def is_internal(lane: str) -> bool:
    return lane.startswith(":")
