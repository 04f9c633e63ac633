"""First vehicles that stand still on green. Each wants another turn, or priority, or has no room."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from phasewise import Observation, Vehicle

from .driving import STANDING_MPS
from .lane_lights import GIVE_WAY, LaneLights, Rights
from .people import about_to_leave

STALL_S = 2.0  # Tuned: a vehicle that has stood this long is held up by something.
STALL_GREEN_S = 3.0  # Physical: a first vehicle that can go has moved after this much green.
AT_LINE_M = 15.0  # Tuned: a first vehicle that stands this near the line is at it.
MOVED_M = 2.0  # Tuned: a first vehicle this far from where one stalled has moved, or is another.
RETRY_S = 20.0  # Tuned: a lane that stalled under a green is not offered that green for this long.


@dataclass
class _Stall:
    distance_m: float
    seen_s: dict[int, float] = field(default_factory=dict)
    """By phase, when the vehicle last stood under it."""
    was_retried: bool = False


class StalledHeads(dict[int, _Stall]):
    """The stalls of one junction, by lane."""

    def __init__(self, lights: LaneLights) -> None:
        self._lights = lights

    def look(self, observation: Observation, lanes: Sequence[Sequence[Vehicle]]) -> None:
        """Forgets the vehicles that have moved, and notes those that stand under the running green."""
        phase, rights = observation.phase, self._lights.rights
        for lane, stall in list(self.items()):
            head = lanes[lane][0] if lanes[lane] else None
            if (
                not head
                or head.speed_mps >= STANDING_MPS
                or about_to_leave(head)
                or abs(head.distance_m - stall.distance_m) > MOVED_M
            ):
                del self[lane]
            elif not stall.was_retried:
                # It may have stood behind a turn that has since left the junction, so it gets one more try.
                for ended in [x for x in stall.seen_s if x != phase and GIVE_WAY in rights[x][lane]]:
                    del stall.seen_s[ended]
                    stall.was_retried = True
        if observation.green_s < STALL_GREEN_S:
            return
        for lane in self._lights.green_lanes[phase]:
            if lane < len(lanes) and lanes[lane]:
                head = lanes[lane][0]
                if (
                    head.speed_mps < STANDING_MPS
                    and head.distance_m < AT_LINE_M
                    and head.waiting_s >= STALL_S
                    and not about_to_leave(head)
                ):
                    self.setdefault(lane, _Stall(head.distance_m)).seen_s[phase] = observation.time_s

    def is_stalled(self, lane: int) -> bool:
        return lane in self and bool(self[lane].seen_s)

    def tried(self, lane: int, now_s: float) -> Rights:
        """For each movement of a stalled lane, the most that it lately had in vain. Empty if nothing."""
        lately = [phase for phase, seen_s in self[lane].seen_s.items() if now_s - seen_s < RETRY_S]
        return tuple(map(max, zip(*(self._lights.rights[phase][lane] for phase in lately), strict=True)))
