"""Queues, spillback, waiting and gridlock as a run's results record them, from samples of standing vehicles.

These never depend on the sensors; what controllers observe is in `sensing/sensed_queues.py`. The cost of a
sample grows with the number of vehicles, not with the number of lanes.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from itertools import compress
from typing import NamedTuple

from phasewise.model.junction import Junction
from phasewise.model.rules import CAR_ROOM_M
from phasewise.recording.back_of_queue import NO_QUEUE, Queue, queue_at
from phasewise.recording.columns import Measures, ratio
from phasewise.sumo.lane_ids import edge_of
from phasewise.sumo.stop_lines import lanes_at_line
from phasewise.sumo.traffic import Traffic
from phasewise.text.csv_files import Row

GRIDLOCK_S = 600
SPILLBACK_COLUMNS = ("signal", "lane", "start_s", "duration_s")


class Gridlock(NamedTuple):
    """The first vehicle to stand for `GRIDLOCK_S`."""

    since_s: float
    lane_id: str
    vehicle_id: str
    signal: str | None
    """The signal in whose queue it stood, if any."""


class Queues:
    """Adds up the queues of all stop-line lanes, which are numbered through all junctions in order."""

    def __init__(
        self,
        junctions: Sequence[Junction],
        traffic: Traffic,
        measured_from_s: float,
        write_spillback: Callable[[Row], None],
        write_wait: Callable[[Row], None],
    ) -> None:
        """`write_wait` gets (time, lane number, waiting since) as a wait starts, and None last as it ends."""
        self._traffic = traffic
        self._measured_from_s = measured_from_s
        self._write_spillback = write_spillback
        self._write_wait = write_wait
        self._names = [(junction.id, lane.id) for junction in junctions for lane in junction.lanes]
        lanes = self._lanes = [lane for junction in junctions for lane in junction.lanes]
        self._storage_m = [lane.length_m for lane in lanes]
        # For each SUMO lane: the stop lines ahead, and those at which its vehicles wait.
        self._leads_to = _numbers_by_lane([segment.lane_id for segment in x.upstream] for x in lanes)
        self._waits_at = _numbers_by_lane(
            lanes_at_line(junction, index) for junction in junctions for index in range(len(junction.lanes))
        )

        self._queues: dict[int, Queue] = {}
        self._sampled_s: float | None = None
        self._measured_s = 0.0
        self._areas_m_s = [0.0] * len(lanes)
        self._samples = 0
        self._samples_by_length_m: list[Counter[int]] = [Counter() for _ in lanes]
        self._longest_m = 0.0
        self._spillback_lane_s = 0.0
        self._full_since_s: dict[int, float] = {}
        self._waiting: set[int] = set()
        self._stops: Counter[str] = Counter()
        self.gridlock: Gridlock | None = None

    @property
    def spillback_lanes(self) -> int:
        return len(self._full_since_s)

    def full_approaches(self) -> set[str]:
        """The edges with a lane in spillback."""
        return {edge_of(self._lanes[number].id) for number in self._full_since_s}

    def sample(self, everyone: Sequence[str], now_s: float, span_s: float) -> float:
        """Take a sample that represents the last `span_s`. Returns the mean queue per lane, in metres."""
        traffic = self._traffic
        times_s = list(map(traffic.standing_s, everyone))
        standing = list(compress(everyone, times_s))
        times_s = list(filter(None, times_s))
        lane_ids = list(map(traffic.lane, standing))
        self._queues = self._find_queues(set(standing), set(lane_ids))
        if self.gridlock is None and max(times_s, default=0) >= GRIDLOCK_S:
            longest_s, lane_id, vehicle = max(zip(times_s, lane_ids, standing, strict=True))
            signals = (self._names[n][0] for n, queue in self._queues.items() if vehicle in queue.vehicles)
            self.gridlock = Gridlock(round(now_s - longest_s, 3), lane_id, vehicle, next(signals, None))

        queues_m = {number: queue.length_m for number, queue in self._queues.items() if queue.vehicles}
        self._follow_waits(now_s, self._waits_s(lane_ids, times_s))
        self._follow_spillbacks(now_s, span_s, queues_m)
        weight_s = min(span_s, now_s - self._measured_from_s)
        if weight_s > 0:
            self._measured_s += weight_s
            self._samples += 1
            self._stops.update(compress(lane_ids, map(span_s.__ge__, times_s)))
            self._longest_m = max(self._longest_m, max(queues_m.values(), default=0.0))
            for number, queue_m in queues_m.items():
                self._areas_m_s[number] += queue_m * weight_s
                self._samples_by_length_m[number][round(queue_m)] += 1
        self._sampled_s = now_s
        return sum(queues_m.values()) / max(len(self._names), 1)

    def _find_queues(self, standing: set[str], lane_ids: set[str]) -> dict[int, Queue]:
        """The queue of each stop-line lane on whose road somebody stands."""
        numbers = {number for lane_id in lane_ids for number in self._leads_to.get(lane_id, ())}
        return {
            number: queue_at(self._lanes[number], self._traffic, standing, self._queues.get(number, NO_QUEUE))
            for number in sorted(numbers)
        }

    def _waits_s(self, lane_ids: Sequence[str], times_s: Sequence[float]) -> dict[int, float]:
        """The longest standing time near the line, of each stop-line lane that has any."""
        waits_s: dict[int, float] = {}
        for lane_id, time_s in zip(lane_ids, times_s, strict=True):
            for number in self._waits_at.get(lane_id, ()):
                if time_s > waits_s.get(number, 0.0):
                    waits_s[number] = time_s
        return waits_s

    def _follow_waits(self, now_s: float, waits_s: dict[int, float]) -> None:
        waiting = set(waits_s)
        for number in self._waiting - waiting:
            self._write_wait((self._sampled_s, number, None))
        for number in waiting - self._waiting:
            self._write_wait((now_s, number, round(now_s - waits_s[number], 3)))
        self._waiting = waiting

    def _follow_spillbacks(self, now_s: float, span_s: float, queues_m: dict[int, float]) -> None:
        storage_m = self._storage_m
        full = {number for number, queue_m in queues_m.items() if queue_m > storage_m[number] - CAR_ROOM_M}
        for number in sorted(self._full_since_s.keys() - full):
            self._end_spillback(number, now_s - span_s)
        for number in full:
            self._full_since_s.setdefault(number, now_s - span_s)

    def _end_spillback(self, number: int, end_s: float) -> None:
        start_s = max(self._full_since_s.pop(number), self._measured_from_s)
        if end_s > start_s:
            self._spillback_lane_s += end_s - start_s
            self._write_spillback((*self._names[number], round(start_s, 3), round(end_s - start_s, 3)))

    def close(self, end_s: float) -> None:
        """End the spillbacks that are still going on."""
        for number in sorted(self._full_since_s):
            self._end_spillback(number, end_s)

    def mean_queues_m(self) -> list[float]:
        """The mean queue of each lane over the measured time."""
        return [ratio(area_m_s, self._measured_s) or 0.0 for area_m_s in self._areas_m_s]

    def p95_queues_m(self) -> list[int]:
        """For each lane, the length in whole metres that its queue kept within in 95% of the samples."""
        return [_exceeded_by(lengths_m, self._samples // 20) for lengths_m in self._samples_by_length_m]

    def stops_by_edge(self) -> Counter[str]:
        stops: Counter[str] = Counter()
        for lane_id, count in self._stops.items():
            stops[edge_of(lane_id)] += count
        return stops

    def measures(self) -> Measures:
        return {
            "status": "gridlock" if self.gridlock else "ok",
            "mean_queue_m": ratio(sum(self.mean_queues_m()), len(self._names)),
            "max_queue_m": self._longest_m if self._names else None,
            "spillback_lane_s": self._spillback_lane_s,
            "gridlock_at_s": self.gridlock.since_s if self.gridlock else None,
            "gridlock_lane": self.gridlock.lane_id if self.gridlock else None,
        }


def _numbers_by_lane(groups: Iterable[Iterable[str]]) -> dict[str, list[int]]:
    """For each lane's id, the numbers of the groups that have it."""
    numbers: dict[str, list[int]] = {}
    for number, lane_ids in enumerate(groups):
        for lane_id in lane_ids:
            numbers.setdefault(lane_id, []).append(number)
    return numbers


def _exceeded_by(samples_by_length_m: Counter[int], most: int) -> int:
    """The least length that at most `most` samples exceed. Samples with no queue need not be given."""
    for length_m in sorted(samples_by_length_m, reverse=True):
        most -= samples_by_length_m[length_m]
        if most < 0:
            return length_m
    return 0
