"""Learns where an approach's traffic goes, from the vehicles that have left it."""

from collections.abc import Iterable, Mapping

from phasewise.model.junction import Junction, Turn

_FIRST_GUESS: dict[Turn, float] = {"through": 0.6, "left": 0.2, "right": 0.2, "u-turn": 0.02}
_GUESS_VEHICLES = 2.0
"""The first guess weighs as much as this many vehicles."""
_MEMORY_VEHICLES = 200.0
"""Counts are halved at this total, so that the shares follow a changing demand."""
_LEAST_LANE_SHARE = 0.03
_ALL_SAMPLED_VEHICLES = 100
_SAMPLED_ONE_IN = 3
"""Lane use is learnt from an approach's first vehicles, and after those from a sample, to save time."""
_ELSEWHERE = -1
"""In place of a stop-line lane, for vehicles that turn off before it."""


class ShareEstimate:
    """The share of each outcome, estimated from a first guess and from counts.

    For speed, `shares` is worked out anew only once the total has grown by a twentieth.
    """

    __slots__ = ("_counts", "_least_share", "_renew_at", "_total", "ratios", "shares")

    def __init__(self, guess: Mapping[int, float], least_share: float = 0.0) -> None:
        factor = _GUESS_VEHICLES / sum(guess.values())
        self._counts = {outcome: weight * factor for outcome, weight in guess.items()}
        self._total = _GUESS_VEHICLES
        self._least_share = least_share
        self._renew()

    def add(self, outcome: int) -> None:
        self._counts[outcome] = self._counts.get(outcome, 0.0) + 1
        self._total += 1
        if self._total >= self._renew_at:
            self._renew()

    def _renew(self) -> None:
        if self._total > _MEMORY_VEHICLES:
            self._counts = {outcome: count / 2 for outcome, count in self._counts.items()}
            self._total /= 2
        total, least = self._total, self._least_share * self._total
        self.shares = [(x, n / total) for x, n in self._counts.items() if x != _ELSEWHERE and n >= least]
        self.ratios = [share for _, share in self.shares]
        self._renew_at = total * 1.05


class Turning:
    """The turning ratios and lane use of one approach.

    Both are learnt from departures, except that turning ratios which the scenario states are kept.
    """

    def __init__(self, junction: Junction, index: int, stated: Mapping[Turn, float] | None) -> None:
        approach = junction.approaches[index]
        self._junction = junction
        self._segments = approach.segments
        self._at_line = len(approach.lanes)
        """This many segments, the first ones, are stop-line lanes."""
        guess = stated or _FIRST_GUESS
        weights = {m: guess.get(junction.movements[m].turn, 0.0) + 1e-9 for m in approach.movements}
        self._is_stated = stated is not None
        self.movements = ShareEstimate(weights)
        self.movements_by_lane = {
            lane: ShareEstimate(
                {m: weights[m] / len(junction.movements[m].lanes) for m in junction.lanes[lane].movements}
            )
            for lane in approach.lanes
        }
        """In the order of `Lane.movements`."""
        self.lanes_by_segment = [
            ShareEstimate(
                {_ELSEWHERE: 1 - segment.share}
                | dict.fromkeys(segment.feeds, segment.share / len(segment.feeds)),
                _LEAST_LANE_SHARE,
            )
            for segment in approach.segments
        ]
        """The stop-line lanes that a segment's vehicles reach."""
        self.departures = dict.fromkeys(approach.movements, 0.0)
        self._left = 0

    def split(self, amounts: Iterable[tuple[int, object, float]]) -> dict[int, float]:
        """Share out (segment, _, amount) entries over the movements, by lane use and turning ratios."""
        by_lane: dict[int, float] = {}
        for segment, _, amount in amounts:
            for lane, share in self.lanes_by_segment[segment].shares:
                by_lane[lane] = by_lane.get(lane, 0.0) + amount * share
        totals: dict[int, float] = {}
        for lane, amount in by_lane.items():
            for movement, share in self.movements_by_lane[lane].shares:
                totals[movement] = totals.get(movement, 0.0) + amount * share
        return totals

    def count(self, trail: int, last_segment: int, movement: int | None) -> None:
        """One vehicle has left. `trail` has a bit for each segment on which it was seen."""
        feeds = self._segments[last_segment].feeds
        lane = feeds[0] if last_segment < self._at_line else _ELSEWHERE
        if movement is not None:
            lanes = self._junction.movements[movement].lanes
            if lane not in lanes:
                lane = next((x for x in feeds if x in lanes), lanes[0])
            self.departures[movement] += 1
            if not self._is_stated:
                self.movements.add(movement)
            self.movements_by_lane[lane].add(movement)
        self._left += 1
        if self._left > _ALL_SAMPLED_VEHICLES and self._left % _SAMPLED_ONE_IN:
            return
        while trail >> self._at_line:
            segment = trail.bit_length() - 1
            trail ^= 1 << segment
            self.lanes_by_segment[segment].add(lane)
