"""A junction's induction loops at one distance from its stop lines, and their totals."""

from collections.abc import Callable
from functools import cache

from phasewise.model.clearances import GREEN
from phasewise.model.junction import Junction, Lane
from phasewise.model.observation import Detector
from phasewise.sensing.imperfections import Quality
from phasewise.sensing.sumo_loop import SumoLoop, loop_id
from phasewise.sensing.virtual_loop import VirtualLoop
from phasewise.sumo.traffic import Traffic

_NEAREST_M = 2.0
"""The least distance of a loop from the stop line. SUMO's vehicles stop a metre short of the line."""


def loop_distance_m(lane: Lane, wanted_m: float, range_m: float) -> float:
    """How far before the line a lane's loop lies, as its road and the sensors' range allow."""
    return max(min(wanted_m, lane.length_m - 5.0, range_m), min(_NEAREST_M, lane.length_m))


class _Totals:
    """The running totals of one lane's `Detector`."""

    vehicles = occupied_s = green_s = green_vehicles = green_occupied_s = 0.0


class Loops:
    """A loop on each lane: SUMO's own if one was laid there, and otherwise a virtual one.

    `shown` gives the signal's lights. `update` must be called on every step if any loop is virtual, or if
    the totals are wanted.
    """

    def __init__(
        self,
        junction: Junction,
        distance_m: float,
        traffic: Traffic,
        quality: Quality,
        shown: Callable[[], str],
    ) -> None:
        self._junction, self._quality, self._shown = junction, quality, shown
        self._loops: list[SumoLoop | VirtualLoop] = []
        for lane in junction.lanes:
            at_m = loop_distance_m(lane, distance_m, quality.range_m)
            name = loop_id(lane, at_m)
            is_laid = name in traffic.loop_ids
            self._loops.append(
                SumoLoop(name, traffic) if is_laid else VirtualLoop(lane, at_m, traffic, quality)
            )
        self.any_virtual = any(isinstance(loop, VirtualLoop) for loop in self._loops)
        self.updated_s: float | None = None
        self._totals = [_Totals() for _ in junction.lanes]
        self._green_lanes = cache(self._find_green_lanes)

    def gaps_s(self, now_s: float) -> list[float]:
        return [loop.gap_s(now_s) for loop in self._loops]

    def readings(self, now_s: float) -> list[Detector]:
        return [
            Detector(gap_s, x.vehicles, x.occupied_s, x.green_s, x.green_vehicles, x.green_occupied_s)
            for gap_s, x in zip(self.gaps_s(now_s), self._totals, strict=True)
        ]

    def update(self, now_s: float) -> None:
        if now_s == self.updated_s:
            return
        step_s = 0.0 if self.updated_s is None else now_s - self.updated_s
        self.updated_s = now_s
        for loop, totals, was_green in zip(
            self._loops, self._totals, self._green_lanes(self._shown()), strict=True
        ):
            count, occupied_s = loop.passed(now_s, step_s)
            totals.green_s += was_green * step_s
            if count or occupied_s:
                (vehicles,), occupied_s = self._quality.counts([count]), min(occupied_s, step_s)
                totals.vehicles += vehicles
                totals.occupied_s += occupied_s
                totals.green_vehicles += was_green * vehicles
                totals.green_occupied_s += was_green * occupied_s

    def _find_green_lanes(self, state: str) -> list[bool]:
        movements = self._junction.movements
        return [any(state[movements[m].links[0]] in GREEN for m in x.movements) for x in self._junction.lanes]
