"""The network over time: running totals of the vehicles under way, completed by the finished trips."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

from phasewise.recording.columns import ratio, rounded
from phasewise.recording.trips import Trip
from phasewise.text.csv_files import Row, write_csv

COLUMNS = (
    "time_s",
    "vehicles",
    "blocked",
    "entered",
    "exited",
    "speed_kmh",
    "production_veh_km_h",
    "mean_queue_m",
    "spillback_lanes",
    "delay_veh_s",
    "entry_wait_veh_s",
)


class Snapshot(NamedTuple):
    """The network at the end of an interval."""

    time_s: float
    loss_s: float
    """Lost so far by the vehicles now on the road."""
    distance_m: float
    """Driven so far by the same."""
    mean_queue_m: float
    spillback_lanes: int


class _Events:
    """Counts events of one kind, such as departures, by the interval between snapshots."""

    def __init__(self, times_s: Sequence[float]) -> None:
        self._times_s = times_s
        self._counts = [0] * len(times_s)
        self._sums_s = [0.0] * len(times_s)

    def add(self, time_s: float) -> int:
        # SUMO stamps an event with the start of its step, so a snapshot at that very time has not seen it.
        interval = min(bisect_right(self._times_s, time_s), len(self._times_s) - 1)
        self._counts[interval] += 1
        self._sums_s[interval] += time_s
        return interval

    def totals(self) -> tuple[list[int], list[float]]:
        """At each snapshot: how many events came before it, and the sum of the times since each."""
        counts = list(accumulate(self._counts))
        columns = zip(counts, self._times_s, accumulate(self._sums_s), strict=True)
        return counts, [count * time_s - sum_s for count, time_s, sum_s in columns]


class Timeseries:
    """Builds timeseries.csv. Add every trip, those of the warm-up too, and then call `write`."""

    def __init__(self, begin_s: float, snapshots: Sequence[Snapshot]) -> None:
        self._begin_s = begin_s
        self._snapshots = snapshots
        times_s = [snapshot.time_s for snapshot in snapshots]
        self._due, self._entered, self._exited = _Events(times_s), _Events(times_s), _Events(times_s)
        self._finished_loss_s = [0.0] * len(times_s)
        self._finished_m = [0.0] * len(times_s)

    def add(self, trip: Trip) -> None:
        self._due.add(trip.due_s)
        if trip.depart_s is not None:
            self._entered.add(trip.depart_s)
        if (left_s := trip.left_s) is not None:
            interval = self._exited.add(left_s)
            self._finished_loss_s[interval] += trip.internal_delay_s
            self._finished_m[interval] += trip.distance_m

    def write(self, path: Path) -> None:
        write_csv(path, COLUMNS, self._rows())

    def _rows(self) -> Iterator[Row]:
        due, since_due_s = self._due.totals()
        entered, since_entry_s = self._entered.totals()
        exited, since_exit_s = self._exited.totals()
        finished_loss_s = list(accumulate(self._finished_loss_s))
        finished_m = list(accumulate(self._finished_m))
        before = [self._begin_s, 0.0, 0.0, 0.0, 0.0]
        for i, snapshot in enumerate(self._snapshots):
            so_far = (
                snapshot.time_s,
                snapshot.loss_s + finished_loss_s[i],
                snapshot.distance_m + finished_m[i],
                since_entry_s[i] - since_exit_s[i],
                since_due_s[i] - since_entry_s[i],
            )
            # A teleporting vehicle is off the road, and takes its totals with it for a while.
            totals = list(map(max, so_far, before))
            span_s, loss_s, distance_m, inside_s, outside_s = (
                a - b for a, b in zip(totals, before, strict=True)
            )
            before = totals
            yield (
                snapshot.time_s,
                entered[i] - exited[i],
                due[i] - entered[i],
                entered[i],
                exited[i],
                rounded(ratio(3.6 * distance_m, round(inside_s, 3))),
                rounded(ratio(3.6 * distance_m, span_s)),
                round(snapshot.mean_queue_m, 2),
                snapshot.spillback_lanes,
                round(loss_s, 2),
                round(outside_s, 2),
            )
