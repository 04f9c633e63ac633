"""How long people wait at signalled crossings, from samples."""

from collections.abc import Sequence

from phasewise.model.junction import Junction
from phasewise.sumo.traffic import Traffic


class Kerbs:
    def __init__(self, junctions: Sequence[Junction], traffic: Traffic, measured_from_s: float) -> None:
        crossings = [crossing for junction in junctions for crossing in junction.crossings]
        self._crossings = {crossing.edge_id for crossing in crossings}
        self._kerbs = {kerb for crossing in crossings for kerb in crossing.kerbs}
        self._traffic = traffic
        self._measured_from_s = measured_from_s
        self.longest_wait_s: float | None = None
        """None until someone is seen waiting."""

    def sample(self, now_s: float) -> None:
        if now_s <= self._measured_from_s:
            return
        for kerb in self._kerbs:
            for facing, standing_s in self._traffic.people_standing(kerb):
                if facing in self._crossings:
                    wait_s = min(standing_s, now_s - self._measured_from_s)
                    self.longest_wait_s = max(self.longest_wait_s or 0.0, wait_s)
