"""The measures of the max-pressure family, for one approach, as lists over the junction's movements."""

from collections.abc import Iterable
from math import sqrt

from phasewise.sensing.approach import ApproachScanner
from phasewise.sensing.history import Totals
from phasewise.sumo.traffic import HALTING_MPS

_PULL_AWAY_MPS2 = 2.0

_Amount = tuple[int, int | None, float]
"""A segment, the movement if it is known, and how much."""


class ApproachLoads:
    def __init__(self, scanner: ApproachScanner) -> None:
        self._scanner = scanner
        self._size = len(scanner.junction.movements)
        self._totals = {True: Totals(self._size), False: Totals(self._size)}
        """By whether it is delay, as opposed to travel time."""
        self._last: dict[bool, tuple[float, dict[str, tuple[float, float, int, int | None]]]] = {}

    def vehicle_counts(self, now_s: float) -> list[float]:
        scanner = self._scanner
        found = scanner.scan(now_s)
        if scanner.turns_known:
            return self._by_movement((t.segment, t.movement, 1.0) for t in scanner.tracks.values())
        counts = [0.0] * self._size
        scanner.split([(segment, len(vehicles)) for segment, vehicles in found], counts)
        return counts

    def halting_counts(self, now_s: float) -> list[float]:
        scanner = self._scanner
        scanner.scan(now_s)
        speed_mps = scanner.traffic.speed_mps
        tracks = scanner.tracks.items()
        return self._by_movement(
            (t.segment, t.movement, 1.0) for v, t in tracks if speed_mps(v) < HALTING_MPS
        )

    def time_s(self, now_s: float, window_s: float, *, is_delay: bool) -> list[float]:
        """Vehicle-seconds or delay in the last `window_s`."""
        totals = self._totals[is_delay]
        last_s, before = self._last.get(is_delay, (None, {}))
        if now_s != last_s:
            totals.add(
                now_s, self._accrue(now_s, 0.0 if last_s is None else now_s - last_s, before, is_delay)
            )
        return totals.between(now_s - window_s, now_s)

    def _accrue(
        self,
        now_s: float,
        elapsed_s: float,
        before: dict[str, tuple[float, float, int, int | None]],
        is_delay: bool,
    ) -> list[float]:
        """Exact for a vehicle seen both times; for one that came or left, its time follows from its speed."""
        scanner = self._scanner
        scanner.scan(now_s)
        position_m, speed_mps = scanner.traffic.position_m, scanner.traffic.speed_mps
        segments, starts_m = scanner.segments, scanner.starts_m
        reach_m = min(scanner.approach.length_m, scanner.quality.range_m)
        seen = {}
        amounts: list[_Amount] = []
        for vehicle, track in scanner.tracks.items():
            segment = track.segment
            distance_m = starts_m[segment] - position_m(vehicle)
            earlier = before.pop(vehicle, None)
            if earlier is None:
                speed = speed_mps(vehicle)
                behind_m = (
                    max(reach_m, starts_m[segment] if reach_m < scanner.quality.range_m else 0) - distance_m
                )
                time_s = min(elapsed_s, max(behind_m, 0.0) / max(speed, HALTING_MPS))
                driven_m = speed * time_s
            else:
                time_s, driven_m = elapsed_s, earlier[0] - distance_m
                speed = driven_m / elapsed_s
            seen[vehicle] = (distance_m, speed, segment, track.movement)
            if is_delay:
                time_s -= driven_m / segments[segment].speed_mps
            if time_s > 0:
                amounts.append((segment, track.movement, time_s))
        for distance_m, speed, segment, movement in before.values():
            free_s = distance_m / segments[segment].speed_mps
            pulling_away_s = (
                sqrt(speed**2 + 2 * _PULL_AWAY_MPS2 * max(distance_m, 0.0)) - speed
            ) / _PULL_AWAY_MPS2
            time_s = min(elapsed_s, max(free_s, pulling_away_s)) - (free_s if is_delay else 0.0)
            if time_s > 0:
                amounts.append((segment, movement, time_s))
        self._last[is_delay] = (now_s, seen)
        return self._by_movement(amounts)

    def _by_movement(self, amounts: Iterable[_Amount]) -> list[float]:
        values = [0.0] * self._size
        unknown: dict[int, float] = {}
        for segment, movement, amount in amounts:
            if movement is not None:
                values[movement] += amount
            elif not self._scanner.turns_known:
                unknown[segment] = unknown.get(segment, 0.0) + amount
        self._scanner.split(unknown.items(), values)
        return values
