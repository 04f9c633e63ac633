"""Fixed plans on a common cycle, with offsets that let platoons through."""

from collections.abc import Sequence
from typing import Self

from pydantic import Field

from phasewise import Controller, Junction

from .offsets import choose_offsets, find_groups, find_roads
from .webster import Webster


class GreenWave(Webster):
    """Webster's splits on one cycle for neighbouring signals, with offsets between them."""

    class Parameters(Webster.Parameters):
        offset: float | None = Field(
            default=None, description="s from signal to signal; by default the one with least delay"
        )
        max_spacing: float = Field(default=800, gt=0, description="m; signals further apart run separately")

    parameters: Parameters

    @classmethod
    def for_network(cls, junctions: Sequence[Junction], parameters: Controller.Parameters) -> list[Self]:
        assert isinstance(parameters, GreenWave.Parameters)
        controllers = super().for_network(junctions, parameters)
        for signals, roads in find_groups(len(junctions), find_roads(junctions, parameters.max_spacing)):
            cycle_s = max(controllers[signal].cycle_s for signal in signals)
            greens = {signal: controllers[signal].cycle.greens(cycle_s) for signal in signals}
            for signal, offset_s in choose_offsets(
                junctions, greens, roads, cycle_s, parameters.offset
            ).items():
                controllers[signal].cycle_s = cycle_s
                controllers[signal].offset_s = offset_s
        return controllers
