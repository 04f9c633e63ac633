"""Learns where an approach's traffic goes, from the vehicles that have left it."""

from collections.abc import Mapping

from phasewise.model.junction import Junction, Turn

_FIRST_GUESS: dict[Turn, float] = {"through": 0.6, "left": 0.2, "right": 0.2, "u-turn": 0.02}
_GUESS_VEHICLES = 2.0
"""The first guess weighs as much as this many vehicles."""
_MEMORY_VEHICLES = 200.0
"""Counts are halved at this total, so that the ratios follow a changing demand."""


class Turning:
    """Ratios that the scenario states hold for movements; the use of lanes is always learnt."""

    def __init__(self, junction: Junction, approach: int, stated: Mapping[Turn, float] | None) -> None:
        self._junction = junction
        self._segments = junction.approaches[approach].segments
        movements = junction.approaches[approach].movements
        guess = stated or _FIRST_GUESS
        weights = {m: guess.get(junction.movements[m].turn, 0.0) + 1e-9 for m in movements}
        self._is_stated = stated is not None
        self._movement_counts = _scaled(weights, _GUESS_VEHICLES)
        self._lane_counts = {
            lane: _scaled(
                {m: weights[m] / len(junction.movements[m].lanes) for m in junction.lanes[lane].movements},
                _GUESS_VEHICLES,
            )
            for lane in junction.approaches[approach].lanes
        }
        self._segment_counts = [
            {-1: _GUESS_VEHICLES * (1 - segment.share)}
            | dict.fromkeys(segment.feeds, _GUESS_VEHICLES * segment.share / len(segment.feeds))
            for segment in self._segments
        ]
        """By stop-line lane; -1 counts those that turned off before it."""
        self.departures = dict.fromkeys(movements, 0.0)
        self.lane_ratios = {lane: _ratios(counts) for lane, counts in self._lane_counts.items()}
        """By lane, in the order of `Lane.movements`."""
        self._lane_shares: dict[int, list[tuple[int, float]]] = {}

    def movement_ratios(self) -> dict[int, float]:
        return _scaled(self._movement_counts, 1.0)

    def lane_shares(self, segment: int) -> list[tuple[int, float]]:
        """The stop-line lanes that a segment's vehicles reach, each with its chance."""
        shares = self._lane_shares.get(segment)
        if shares is None:
            chances = _scaled(self._segment_counts[segment], 1.0)
            shares = self._lane_shares[segment] = [(x, p) for x, p in chances.items() if x >= 0 and p >= 0.03]
        return shares

    def count(self, trail: int, last_segment: int, movement: int | None) -> None:
        """One vehicle has left. `trail` has a bit for each segment on which it was seen."""
        last = self._segments[last_segment]
        lane = last.feeds[0] if last.offset_m == 0 else -1
        if movement is not None:
            lanes = self._junction.movements[movement].lanes
            if lane not in lanes:
                lane = next((x for x in last.feeds if x in lanes), lanes[0])
            self.departures[movement] += 1
            if not self._is_stated:
                _add(self._movement_counts, movement)
            counts = self._lane_counts[lane]
            if len(counts) > 1:
                _add(counts, movement)
                self.lane_ratios[lane] = _ratios(counts)
        while trail:
            segment = trail.bit_length() - 1
            if self._segments[segment].offset_m == 0:
                break
            trail ^= 1 << segment
            _add(self._segment_counts[segment], lane)
            self._lane_shares.pop(segment, None)


def _add(counts: dict[int, float], key: int) -> None:
    counts[key] = counts.get(key, 0.0) + 1
    if sum(counts.values()) > _MEMORY_VEHICLES:
        counts.update(_scaled(counts, _MEMORY_VEHICLES / 2))


def _scaled(counts: Mapping[int, float], total: float) -> dict[int, float]:
    factor = total / sum(counts.values())
    return {key: count * factor for key, count in counts.items()}


def _ratios(counts: Mapping[int, float]) -> tuple[float, ...]:
    return tuple(_scaled(counts, 1.0).values())
