"""What a phase does for each lane, given its lights and the lane's turning ratios."""

from collections.abc import Sequence
from typing import NamedTuple

from phasewise import Junction

from ..lane_lights import FLOWING_SHARE, GIVE_WAY, LaneLights, Rights


class LaneGreen(NamedTuple):
    """One lane under one phase."""

    rights: Rights
    """For each of the lane's movements."""
    opposing: frozenset[int]
    """The lanes to which some of its vehicles must give way."""
    open_share: float
    """The share of its vehicles that may go."""
    yielding_share: float
    """The share that may go only through gaps in other traffic."""
    flows: bool


def lane_greens(
    junction: Junction, lights: LaneLights, phase: int, ratios: Sequence[Sequence[float]]
) -> dict[int, LaneGreen]:
    """The lanes from which some vehicle may go under a phase. Those that give way come last."""
    greens = {
        lane: LaneGreen(
            rights,
            frozenset(x for foe in lights.gives_way_to[phase][lane] for x in junction.movements[foe].lanes)
            - {lane},
            lights.usable_share(phase, lane, ratios[lane]),
            lights.share(phase, lane, ratios[lane], GIVE_WAY),
            lights.share(phase, lane, ratios[lane]) > FLOWING_SHARE,
        )
        for lane, rights in enumerate(lights.rights[phase])
        if any(rights)
    }
    return dict(sorted(greens.items(), key=lambda item: bool(item[1].opposing)))
