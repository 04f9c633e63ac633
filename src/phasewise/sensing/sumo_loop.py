"""SUMO's own induction loops: the file that lays them, and one loop as the sensors read it."""

from collections.abc import Iterable
from math import inf
from pathlib import Path

from phasewise.model.junction import Lane
from phasewise.sumo.traffic import Traffic
from phasewise.sumo.xml_files import element

_FORGETS_AFTER_S = "60"
"""SUMO keeps every passage of a period, and looks through them all at each read."""


def loop_id(lane: Lane, at_m: float) -> str:
    return f"phasewise-{at_m:.2f}m-{lane.id}"


def write_loops(path: Path, places: Iterable[tuple[Lane, float]]) -> None:
    """Write an additional file with a loop for each stop-line lane and distance before its line."""
    loops = {}
    for lane, at_m in places:
        segment = [each for each in lane.upstream if each.offset_m <= at_m][-1]
        position_m = max(segment.offset_m + segment.length_m - at_m, 0.0)
        place = {"lane": segment.lane_id, "pos": repr(position_m), "friendlyPos": "true"}
        loops[loop_id(lane, at_m)] = place | {"period": _FORGETS_AFTER_S, "file": "NUL"}
    laid = "".join(element("inductionLoop", {"id": name} | rest) for name, rest in loops.items())
    path.write_text(element("additional", {}, laid), encoding="utf-8")


class SumoLoop:
    """A loop that `write_loops` laid. SUMO keeps its gap, so only `passed` needs a call on every step."""

    def __init__(self, name: str, traffic: Traffic) -> None:
        self._name, self._traffic = name, traffic
        self._seen: set[str] = set()

    def gap_s(self, now_s: float) -> float:
        gap_s = self._traffic.loop_gap_s(self._name)
        # Before the first vehicle, SUMO counts from a time before the run.
        return gap_s if gap_s <= now_s - self._traffic.begin_s else inf

    def passed(self, now_s: float, step_s: float) -> tuple[int, float]:
        """How many vehicles reached the loop in the last step, and for how long it was occupied."""
        before, self._seen = self._seen, set()
        occupied_s = 0.0
        for vehicle, entered_s, left_s in self._traffic.loop_passages(self._name):
            self._seen.add(vehicle)
            occupied_s += max(min(left_s, now_s) - max(entered_s, now_s - step_s), 0.0)
        return len(self._seen - before) if step_s else 0, occupied_s
