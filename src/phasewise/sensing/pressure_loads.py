"""The measures of the max-pressure family, for one approach. Each maps movements to their load, if any."""

from collections.abc import Iterable, Mapping
from math import inf, sqrt

from phasewise.sensing.approach import ApproachScanner
from phasewise.sensing.history import History
from phasewise.sumo.traffic import HALTING_MPS

_PULL_AWAY_MPS2 = 2.0

ByMovement = Mapping[int, float]


def vehicle_counts(scanner: ApproachScanner, now_s: float) -> ByMovement:
    found = scanner.scan(now_s)
    if scanner.turns_known:
        return _by_movement(scanner, [(t.segment, t.movement, 1.0) for t in scanner.tracks.values()])
    return scanner.turning.split([(segment, None, len(own)) for segment, own in found]) if found else {}


def halting_counts(scanner: ApproachScanner, now_s: float) -> ByMovement:
    if not scanner.scan(now_s):
        return {}
    speed_mps, tracks = scanner.traffic.speed_mps, scanner.tracks.items()
    return _by_movement(
        scanner, [(t.segment, t.movement, 1.0) for v, t in tracks if speed_mps(v) < HALTING_MPS]
    )


class Stopwatch:
    """Adds up the vehicle-seconds spent on an approach, or only those that were delay."""

    def __init__(self, scanner: ApproachScanner, *, is_delay: bool) -> None:
        self._scanner = scanner
        self._history = History()
        self._read_s = -inf
        self._seen: dict[str, tuple[float, float, int, int | None]] = {}
        """Distance to the line, speed, segment and movement at the last reading."""
        self._free_s_per_m = [is_delay / segment.speed_mps for segment in scanner.segments]
        range_m = scanner.quality.range_m
        self._reaches_m = [
            min(max(scanner.approach.length_m, start_m), range_m) for start_m in scanner.starts_m
        ]

    def read(self, now_s: float, window_s: float) -> ByMovement:
        if now_s != self._read_s:
            last_s, self._read_s = self._read_s, now_s
            if self._scanner.scan(now_s) or self._seen:
                amounts = self._accrue(now_s - last_s if last_s > -inf else 0.0)
                if amounts:
                    self._history.add(last_s, now_s, amounts)
                if last_s == now_s - window_s:
                    return amounts
        return self._history.between(now_s - window_s, now_s)

    def _accrue(self, elapsed_s: float) -> ByMovement:
        """Exact for a vehicle seen both times; for one that came or left, its time follows from its speed."""
        scanner, free_s_per_m = self._scanner, self._free_s_per_m
        position_m, starts_m = scanner.traffic.position_m, scanner.starts_m
        before, self._seen = self._seen, {}
        amounts = []
        for vehicle, track in scanner.tracks.items():
            segment = track.segment
            distance_m = starts_m[segment] - position_m(vehicle)
            earlier = before.pop(vehicle, None)
            if earlier is None:
                speed_mps = scanner.traffic.speed_mps(vehicle)
                behind_m = max(self._reaches_m[segment] - distance_m, 0.0)
                time_s = min(elapsed_s, behind_m / max(speed_mps, HALTING_MPS))
            else:
                time_s, speed_mps = elapsed_s, (earlier[0] - distance_m) / elapsed_s
            self._seen[vehicle] = (distance_m, speed_mps, segment, track.movement)
            time_s *= 1 - speed_mps * free_s_per_m[segment]
            if time_s > 0:
                amounts.append((segment, track.movement, time_s))
        for distance_m, speed_mps, segment, movement in before.values():
            at_line_mps = sqrt(speed_mps**2 + 2 * _PULL_AWAY_MPS2 * max(distance_m, 0.0))
            free_s = distance_m / scanner.segments[segment].speed_mps
            time_s = min(elapsed_s, max(free_s, (at_line_mps - speed_mps) / _PULL_AWAY_MPS2))
            time_s -= distance_m * free_s_per_m[segment]
            if time_s > 0:
                amounts.append((segment, movement, time_s))
        return _by_movement(scanner, amounts)


def _by_movement(scanner: ApproachScanner, amounts: Iterable[tuple[int, int | None, float]]) -> ByMovement:
    """Each amount comes with its segment, and with its movement if turns are known."""
    if not scanner.turns_known:
        return scanner.turning.split(amounts)
    totals: dict[int, float] = {}
    for _, movement, amount in amounts:
        if movement is not None:
            totals[movement] = totals.get(movement, 0.0) + amount
    return totals
