"""The process that repeats a run: `python -m phasewise.explain.onlooker`.

It finds its `Watch` in the run's folder, and leaves its `Sightings` there.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from pydantic import BaseModel

from phasewise.explain.chain import LOOK_EVERY_S, Chain, Standstills
from phasewise.model.junction import Junction
from phasewise.recording.back_of_queue import NO_QUEUE, queue_at
from phasewise.recording.recorded_queues import GRIDLOCK_S
from phasewise.settings.experiment import RunSpec
from phasewise.simulation.single_run import RunResult, simulate
from phasewise.simulation.startup import RunOptions, Simulation
from phasewise.study.execution import worker

WATCH_FILE = "watch.json"
SIGHTINGS_FILE = "sightings.json"
_QUEUES_EVERY_S = 1.0


class Watch(BaseModel):
    """What to look at."""

    signal: str | None
    at_s: float | None
    """The moment; None for the one at which somebody has stood longest at the signal."""
    until_s: float | None
    """When the repeat may end; None for the run's own end."""
    lock_s: float | None
    """When the run locked, if the chain is wanted."""


class Standing(BaseModel):
    """Those who stand on one lane of a signal, or before one of its crossings."""

    place: str
    is_crossing: bool
    count: int
    longest_s: float
    first: str = ""
    """The vehicle that has stood longest."""


class Sightings(BaseModel):
    """What was seen: who stood at the signal at one moment, and the chain of a lock."""

    time_s: float | None = None
    standing: list[Standing] = []
    chain: Chain | None = None


class SignalOnlooker:
    """Carries out a `Watch` on a run."""

    def __init__(self, watch: Watch) -> None:
        self._watch = watch
        self.sightings = Sightings()

    def begin(self, simulation: Simulation) -> None:
        self.sightings = Sightings()
        self._traffic = simulation.traffic
        self._junction = next((x for x in simulation.network.junctions if x.id == self._watch.signal), None)
        self._standstills = Standstills(simulation.sumo)
        self._measured_from_s = simulation.files.begin_s + simulation.spec.scenario.time.warmup
        self._last_step_s = simulation.latest_end_s - simulation.files.step_s
        self._now_s = self._queues_due_s = -math.inf
        self._lock_due_s = math.inf if self._watch.lock_s is None else self._watch.lock_s

    def look(self, now_s: float) -> None:
        self._now_s, watch = now_s, self._watch
        if self._junction and now_s >= self._queues_due_s:
            self._queues_due_s = now_s + _QUEUES_EVERY_S
            self._look_at_queues(self._junction, now_s)
        if watch.lock_s is not None and self._lock_due_s < math.inf:
            is_last = now_s >= min(watch.lock_s + GRIDLOCK_S - _QUEUES_EVERY_S, self._last_step_s)
            if is_last or now_s >= self._lock_due_s:
                self._standstills.look(now_s)
                self._lock_due_s = math.inf if is_last else now_s + LOOK_EVERY_S
            if is_last:
                chain = self._standstills.chain(now_s)
                # A repeat that went another way may have no more than a long red here.
                is_locked = chain and chain.waiters[0].standing_s >= GRIDLOCK_S - LOOK_EVERY_S
                self.sightings.chain = chain if is_locked else None

    def has_seen_enough(self) -> bool:
        # A run's tables cannot be written before its warm-up is over.
        return self._watch.until_s is not None and self._now_s > max(
            self._watch.until_s, self._measured_from_s
        )

    def _look_at_queues(self, junction: Junction, now_s: float) -> None:
        at_s, sightings = self._watch.at_s, self.sightings
        if at_s is not None and not at_s - 2 * _QUEUES_EVERY_S < now_s <= at_s:
            return
        standing = sorted(self._standing_at(junction), key=lambda each: -each.longest_s)
        if (
            at_s is not None
            or sightings.time_s is None
            or _longest_s(standing) > _longest_s(sightings.standing)
        ):
            sightings.time_s, sightings.standing = now_s, standing

    def _standing_at(self, junction: Junction) -> list[Standing]:
        traffic, found = self._traffic, []
        for lane in junction.lanes:
            near = (vehicle for segment in lane.upstream for vehicle in traffic.vehicles_on(segment.lane_id))
            times_s = {vehicle: time_s for vehicle in near if (time_s := traffic.standing_s(vehicle))}
            if queued := sorted(queue_at(lane, traffic, times_s, NO_QUEUE).vehicles & times_s.keys()):
                first = max(queued, key=times_s.__getitem__)
                found.append(
                    Standing(
                        place=lane.id,
                        is_crossing=False,
                        count=len(queued),
                        longest_s=times_s[first],
                        first=first,
                    )
                )
        for crossing in junction.crossings:
            people = (person for kerb in crossing.kerbs for person in traffic.people_standing(kerb))
            if waits_s := [wait_s for facing, wait_s in people if facing == crossing.edge_id]:
                found.append(
                    Standing(
                        place=crossing.edge_id, is_crossing=True, count=len(waits_s), longest_s=max(waits_s)
                    )
                )
        return found


def _longest_s(standing: list[Standing]) -> float:
    return max((each.longest_s for each in standing), default=0.0)


def simulate_watched(
    spec: RunSpec, folder: Path, options: RunOptions, on_progress: Callable[[float], None] | None = None
) -> RunResult:
    """Simulate under the folder's watch. The sightings are kept even if the run fails."""
    onlooker = SignalOnlooker(Watch.model_validate_json((folder / WATCH_FILE).read_bytes()))
    try:
        return simulate(spec, folder, replace(options, onlooker=onlooker), on_progress)
    finally:
        (folder / SIGHTINGS_FILE).write_text(onlooker.sightings.model_dump_json(), encoding="utf-8")


if __name__ == "__main__":
    worker.main(simulate_watched)
