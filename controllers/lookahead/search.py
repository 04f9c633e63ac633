"""Lookahead's search: plays a few sequences of greens forward, and picks the one with least weighted delay.

Times are seconds from now. A vehicle "leaves" at the time when it would have crossed the line at full speed
to be where it later is, so that the time lost in pulling away counts like any other.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from math import inf
from typing import NamedTuple

from ..lane_lights import FLOWING_SHARE
from . import constants as const

_Departure = tuple[float, float, int, float]
"""When a vehicle leaves, its weight, its lane, and its cost. A plain tuple, as the search makes very many."""
_Green = tuple[float, int, list[_Departure]]
"""When a green ends, its phase, and who would leave if it did not."""
_Progress = dict[int, tuple[int, float]]
"""For each lane that is not yet empty, how many vehicles have left and when the last one did."""


Arrival = tuple[float, float, float, float]
"""A vehicle on its way to the line, or the people at a crossing. A plain tuple, as very many are made.

It has when the vehicle could leave if nothing held it up, its weight, its headway and its share. The share is
the chance that it uses this lane, by which the weight and the headway are already scaled.
"""


class Service(NamedTuple):
    """What a phase does for one lane. A pedestrian crossing counts as a lane."""

    lane: int
    usable: float = 1.0
    """The chance that a vehicle in the lane has green."""
    yielding: float = 0.0
    """The chance that it must give way."""
    opposing: tuple[int, ...] = ()
    """The lanes that it gives way to."""
    is_short: bool = False
    """Whether the lane is so short that a vehicle waiting for a gap blocks the junction behind."""


class Choice(NamedTuple):
    """The green that the search found best."""

    phase: int
    first_s: float
    """When the first vehicle that it serves leaves."""
    end_s: float
    candidates: Sequence[tuple[float, int, float]] = ()
    """The cost, phase and end of each green that was played out; none if there was nothing to compare."""


@dataclass
class Outlook:
    """All that the search knows."""

    arrivals: Mapping[int, Sequence[Arrival]]
    """By lane, in order; no lane is empty."""
    services: Mapping[int, Sequence[Service]]
    """By phase, lanes that give way last."""
    rooms: Mapping[int, float]
    """For lanes with a queue ahead of them downstream, how many vehicles still fit."""
    change_s: Callable[[int, int], float]
    run_on_s: Callable[[int], float]
    """How long a phase's traffic still leaves after the decision to end it."""
    min_green_s: float

    def __post_init__(self) -> None:
        self.served: dict[int, set[int]] = {}
        self.flowing: dict[int, set[int]] = {}
        """By phase, the lanes that it serves, and those that it keeps moving for the next."""
        for phase, services in self.services.items():
            served = self.served[phase] = set()
            flowing = self.flowing[phase] = set()
            for service in services:
                served.add(service.lane)
                if service.usable > FLOWING_SHARE:
                    flowing.add(service.lane)


def choose(outlook: Outlook, current: int, greens: int) -> Choice | None:
    """The phase to show next, looking `greens` greens ahead. None if no phase would serve anyone."""
    progress: _Progress = dict.fromkeys(outlook.arrivals, (0, -inf))
    changes = sorted(_changes(outlook, current, 0.0, progress), reverse=True)[: const.CHANGES_TRIED]
    plays = [(end_s, phase, departures) for _, end_s, phase, departures in changes]
    if held := _departures(outlook, current, current, 0.0, progress):
        run_on_s = outlook.run_on_s(current)
        rate, best_end_s = _best_end(held, 0.0, const.SHORTEST_PAUSE_S, run_on_s)
        if not changes or (greens == 1 and all(rate >= other_rate for other_rate, *_ in changes)):
            plays = [(best_end_s, current, held)]
        elif greens > 1:
            platoons_s = _platoon_ends_s(held, run_on_s)
            plays = [(end_s, current, held) for end_s in sorted({best_end_s, *platoons_s})] + plays
    if not plays:
        return None
    is_open = greens > 1 and len(plays) > 1
    costs = [_cost(outlook, current, play, progress, greens) for play in plays] if is_open else []
    candidates = [(cost, play[1], play[0]) for cost, play in zip(costs, plays, strict=False)]
    end_s, phase, departures = plays[costs.index(min(costs)) if costs else 0]
    return Choice(phase, departures[0][0], end_s, candidates)


def _cost(outlook: Outlook, current: int, green: _Green, progress: _Progress, greens: int) -> float:
    """The cost of one green, and of following it each time with the green that serves at the highest rate."""
    end_s, phase, departures = green
    greens -= phase != current
    arrivals = outlook.arrivals
    progress = dict(progress)
    cost = 0.0
    while True:
        last_s = end_s + outlook.run_on_s(phase) + 1e-6
        for time_s, _, lane, own_cost in departures:
            if time_s > last_s:
                break
            cost += own_cost
            gone, _ = progress[lane]
            if gone + 1 == len(arrivals[lane]):
                del progress[lane]
            else:
                progress[lane] = (gone + 1, time_s)
        if not progress or not greens:
            break
        greens -= 1
        options = _changes(outlook, phase, end_s, progress)
        if held := _departures(outlook, phase, phase, end_s, progress):
            rate, held_end_s = _best_end(held, end_s, end_s + const.SHORTEST_PAUSE_S, outlook.run_on_s(phase))
            options.append((rate, held_end_s, phase, held))
        if not options:
            break
        _, end_s, phase, departures = max(options)

    # Those still there are taken to wait out one more green, and then to have green part of the time.
    for lane, (gone, _) in progress.items():
        time_s = end_s + outlook.min_green_s + const.START_S
        for earliest_s, weight, headway_s, _ in arrivals[lane][gone:]:
            time_s += headway_s / const.LEFTOVER_GREEN_SHARE
            if time_s < earliest_s:
                time_s = earliest_s
            cost += weight * time_s
    return cost


def _changes(
    outlook: Outlook, old: int, now_s: float, progress: _Progress
) -> list[tuple[float, float, int, list[_Departure]]]:
    """Each other phase that serves anyone, with its rate, its best end and its departures."""
    options = []
    for phase, lanes in outlook.served.items():
        if phase == old or lanes.isdisjoint(progress):
            continue
        if departures := _departures(outlook, old, phase, now_s, progress):
            soonest_s = now_s + outlook.change_s(old, phase) + outlook.min_green_s
            rate, end_s = _best_end(departures, now_s, soonest_s, outlook.run_on_s(phase))
            options.append((rate, end_s, phase, departures))
    return options


def _departures(
    outlook: Outlook, old: int, phase: int, now_s: float, progress: _Progress
) -> list[_Departure]:
    """Who would leave when, in order, if the change to a phase began now and its green never ended."""
    departures: list[_Departure] = []
    flowing, rooms = outlook.flowing.get(old, ()), outlook.rooms
    starts_s = None
    for lane, usable, yielding, opposing, is_short in outlook.services.get(phase, ()):
        if lane not in progress:
            continue
        gone, time_s = progress[lane]
        if lane in flowing:
            opens_s = now_s
        else:
            opens_s = starts_s = starts_s or now_s + outlook.change_s(old, phase) + const.START_S
        arrivals = outlook.arrivals[lane][gone:] if gone else outlook.arrivals[lane]
        room = rooms.get(lane, inf) if rooms else inf
        foes_s = opposing and sorted(
            [s for s, weight, foe, _ in departures if foe in opposing and weight > const.LEAST_OPPOSING_SHARE]
        )
        if usable == 1 and room == inf and not foes_s:
            for earliest_s, weight, headway_s, _ in arrivals:
                time_s += headway_s
                if time_s < earliest_s:
                    time_s = earliest_s
                if time_s < opens_s:
                    time_s = opens_s
                departures.append((time_s, weight, lane, weight * time_s))
            continue
        chance, waiting_inside = 1.0, 0.0
        for earliest_s, weight, headway_s, share in arrivals:
            room -= share
            chance *= usable**share
            if room < -const.LEAST_ROOM or chance < const.LEAST_PASSING_CHANCE:
                break
            leaves_s = time_s = max(time_s + headway_s, earliest_s, opens_s)
            lost_s = (1 - chance) * const.MISS_S
            if foes_s:
                time_s += (_next_gap_s(time_s, foes_s) - time_s) * yielding * min(share, 1.0)
                waiting_inside += yielding * share
                # One vehicle can wait inside the junction, and leaves it as the green ends at the latest.
                if is_short:
                    lost_s += const.BLOCKING_WEIGHT * min(time_s - leaves_s, const.MISS_S)
                elif waiting_inside > const.FIT_INSIDE:
                    leaves_s = time_s
                else:
                    lost_s += min(time_s - leaves_s, const.MISS_S)
            departures.append((leaves_s, weight * chance, lane, weight * (leaves_s + lost_s)))
    departures.sort()
    return departures


def _next_gap_s(time_s: float, foes_s: Sequence[float]) -> float:
    """The first time from `time_s` on at which a turn can cross vehicles that leave at `foes_s`."""
    for foe_s in foes_s:
        if foe_s > time_s + const.GAP_BEFORE_S:
            break
        if time_s < foe_s + const.GAP_AFTER_S:
            time_s = foe_s + const.GAP_AFTER_S
    return time_s


def _best_end(
    departures: Sequence[_Departure], now_s: float, soonest_s: float, run_on_s: float
) -> tuple[float, float]:
    """The highest weight served a second that any end of the green gives, and that end."""
    served = best_rate = 0.0
    best_s = soonest_s
    for time_s, weight, _, _ in departures:
        served += weight
        end_s = time_s - run_on_s
        if end_s < soonest_s:
            end_s = soonest_s
        if served > best_rate * (end_s - now_s):
            best_rate, best_s = served / (end_s - now_s), end_s
    return best_rate, best_s


def _platoon_ends_s(departures: Sequence[_Departure], run_on_s: float) -> list[float]:
    """For each of the first platoons, when the green must end for its last vehicle to leave."""
    lasts_s = [departures[0][0]]
    for time_s, _, _, _ in departures:
        if time_s - lasts_s[-1] <= const.PLATOON_GAP_S:
            lasts_s[-1] = time_s
        elif len(lasts_s) < const.PLATOONS_TRIED:
            lasts_s.append(time_s)
        else:
            break
    return [max(const.SHORTEST_PAUSE_S, time_s - run_on_s) for time_s in lasts_s]
