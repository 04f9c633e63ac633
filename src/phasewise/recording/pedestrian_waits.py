"""How long people wait at signalled crossings, from samples."""

from collections.abc import Sequence

from phasewise.model.junction import Junction
from phasewise.sumo.traffic import Traffic


class PedestrianWaits:
    """Keeps the longest wait of any pedestrian at a signalled crossing."""

    def __init__(self, junctions: Sequence[Junction], traffic: Traffic, measured_from_s: float) -> None:
        crossings = [crossing for junction in junctions for crossing in junction.crossings]
        self._crossings = {crossing.edge_id for crossing in crossings}
        self._waiting_areas = {area for crossing in crossings for area in crossing.kerbs}
        self._traffic = traffic
        self._measured_from_s = measured_from_s
        self.longest_wait_s: float | None = None
        """None until someone is seen waiting."""

    def sample(self, now_s: float) -> None:
        if now_s <= self._measured_from_s:
            return
        for area in self._waiting_areas:
            for facing, standing_s in self._traffic.people_standing(area):
                if facing in self._crossings:
                    wait_s = min(standing_s, now_s - self._measured_from_s)
                    self.longest_wait_s = max(self.longest_wait_s or 0.0, wait_s)
