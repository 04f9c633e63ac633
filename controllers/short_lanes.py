"""What the pressure rule must know of lanes that are too short to show their demand."""

from phasewise import Junction, Observation

from .driving import SHORT_LANE_M

USUAL_LANE_M = 80.0
"""About what is driven in a short green. A shorter lane counts as if its traffic went back this far."""
_LEEWAY_M = 2.0


class ShortLanes:
    """The short lanes of one junction. When one is full, the rest of its queue is behind another signal."""

    def __init__(self, junction: Junction) -> None:
        self._junction = junction
        movements = junction.movements
        self.lane_factors = [
            max(1.0, USUAL_LANE_M / max(lane.length_m, 1000 / movements[lane.movements[0]].jam_density_vpkm))
            for lane in junction.lanes
        ]
        """For each lane, the number of vehicles that each of its own stands for."""
        self.movement_factors = [max(self.lane_factors[lane] for lane in each.lanes) for each in movements]
        yielding = {index for phase in junction.phases for index in phase.yielding}
        protected = {m for phase in junction.phases for m in phase.movements if m not in phase.yielding}
        self._pockets = [
            (index, lane)
            for index in yielding & protected
            for lane in movements[index].lanes
            if junction.lanes[lane].length_m < SHORT_LANE_M
        ]

    def full_turns(self, observation: Observation) -> set[int]:
        """The movements that have filled a short lane, and that give way in one phase but not in another.

        Two such turns between neighbouring signals can each block the stream that the other gives way to.
        """
        lanes = self._junction.lanes
        return {
            movement
            for movement, lane in self._pockets
            if observation.queues_m[lane] >= max(lanes[lane].length_m - _LEEWAY_M, _LEEWAY_M)
        }
