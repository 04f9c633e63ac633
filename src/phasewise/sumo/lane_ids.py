"""What the id of a SUMO lane tells."""

from sys import intern


def edge_of(lane: str) -> str:
    """The edge of a lane. SUMO names a lane by its edge and its index."""
    return intern(lane.rpartition("_")[0])


def is_internal(lane: str) -> bool:
    """Whether the lane or edge lies inside a junction."""
    return lane.startswith(":")
