"""Reads each link's clearances off a signal program, and fills in what the program leaves out."""

from collections.abc import Collection, Sequence
from itertools import pairwise, product, takewhile
from typing import NamedTuple

from phasewise.discovery.links import SignalLinks
from phasewise.discovery.roads import edge_of
from phasewise.discovery.steps import Step, sequels
from phasewise.model.clearances import GREEN, Clearances, gains_way, loses_way, whole_steps
from phasewise.model.rules import SignalRules

SHORTEST_YELLOW_S = 3.0
WALKING_MPS = 1.2


class _Ending(NamedTuple):
    """What the program shows after one of a link's greens, until its next stage."""

    stops: bool
    """False if the link only loses its priority."""
    yellow_s: float
    clear_s: float
    """Until any other green starts."""
    before_s: dict[int, float]
    """Until the green of each foe that starts."""
    all_reds_s: list[float]
    """Between its yellow and each stream of vehicles that starts across its path."""


def comfortable_yellow_s(speed_mps: float) -> float:
    """A second to react, then braking at 3.5 m/s2."""
    return max(SHORTEST_YELLOW_S, 1 + speed_mps / (2 * 3.5))


def least_yellow_s(speed_mps: float) -> float:
    """With less, a driver who cannot stop at SUMO's usual 4.5 m/s2 does not reach the line before red."""
    return max(SHORTEST_YELLOW_S, 0.75 + speed_mps / (2 * 4.5))


def read_clearances(
    steps: Sequence[Step], stages: Collection[int], links: SignalLinks, rules: SignalRules, step_s: float
) -> tuple[Clearances, list[int]]:
    """`stages` holds the numbers of the steps that end a change.

    Also returns the links to which the program gives too little yellow.
    """
    endings = _measure(steps, stages, links)
    least_all_red_s = min((s for own in endings for ending in own for s in ending.all_reds_s), default=0.0)
    walks_s = {index: c.length_m / WALKING_MPS for c in links.crossings for index in c.links}
    yellows_s, clears_s, intergreens_s, lengthened = [], [], [], []
    for index, own in enumerate(endings):
        shown_s = max((ending.yellow_s for ending in own), default=0.0)
        is_driven = bool(links.roads[index])
        yellow_s = whole_steps(_yellow_s(shown_s, links.speeds_mps[index], rules), step_s)
        if own and is_driven and rules.yellow is None and yellow_s > whole_steps(shown_s, step_s):
            lengthened.append(index)

        all_red_s, all_reds_s = _all_reds_s(own, links.foes[index], least_all_red_s if is_driven else 0.0)
        if rules.all_red is not None and index not in walks_s:
            all_red_s, all_reds_s = rules.all_red, dict.fromkeys(all_reds_s, rules.all_red)
        walk_s = walks_s.get(index, 0.0)
        yellows_s.append(yellow_s)
        clears_s.append(whole_steps(yellow_s + all_red_s, step_s) if is_driven else yellow_s)
        intergreens_s.append(
            {foe: whole_steps(max(yellow_s + red_s, walk_s), step_s) for foe, red_s in all_reds_s.items()}
        )
    red_yellows_s = tuple(whole_steps(s, step_s) for s in _red_yellows_s(steps))
    return Clearances(tuple(yellows_s), tuple(clears_s), tuple(intergreens_s), red_yellows_s), lengthened


def _yellow_s(shown_s: float, speed_mps: float, rules: SignalRules) -> float:
    """A link that stops no vehicle has a speed of 0, and a yellow only if its program shows one."""
    if rules.yellow is not None and (speed_mps or shown_s):
        return rules.yellow
    if not speed_mps:
        return shown_s
    return max(shown_s, least_yellow_s(speed_mps)) if shown_s else comfortable_yellow_s(speed_mps)


def _all_reds_s(
    endings: Sequence[_Ending], foes: Collection[int], least_s: float
) -> tuple[float, dict[int, float]]:
    """A link's red before any other green, and before that of each foe.

    Of several times for one pair, the shortest is what the program's author found enough. A foe that never
    follows directly gets the longest that any does, and no less than the junction's shortest, `least_s`.
    """
    stops = [ending for ending in endings if ending.stops]
    clears_s = [max(ending.clear_s - ending.yellow_s, 0.0) for ending in stops or endings]
    direct_s = [(foe, s - ending.yellow_s) for ending in stops for foe, s in ending.before_s.items()]
    every_s = [s - ending.yellow_s for ending in endings for s in ending.before_s.values()]
    clear_s = min(clears_s, default=0.0)
    shortest_s = dict(sorted(direct_s, reverse=True))
    longest_s = max([least_s, *clears_s, *every_s])
    return clear_s, {foe: max(shortest_s.get(foe, longest_s), clear_s) for foe in foes}


def _measure(steps: Sequence[Step], stages: Collection[int], links: SignalLinks) -> list[list[_Ending]]:
    endings: list[list[_Ending]] = [[] for _ in links.foes]
    for sequel in sequels(steps):
        lights = enumerate(zip(sequel[0].state, sequel[1].state, strict=True))
        if losers := [index for index, (old, new) in lights if loses_way(old, new)]:
            starts = _starts(sequel, stages, links)
            for index in losers:
                endings[index].append(_ending(index, sequel[1:], starts, links))
    return endings


class _Start(NamedTuple):
    """One step of a change."""

    after_s: float
    state: str
    gaining: dict[int, str]
    """The links that gain their way, with the letter that each had."""


def _starts(sequel: Sequence[Step], stages: Collection[int], links: SignalLinks) -> list[_Start]:
    starts = []
    after_s = 0.0
    for before, step in pairwise(sequel):
        gaining = {x: before.state[x] for x in links.used if gains_way(before.state[x], step.state[x])}
        starts.append(_Start(after_s, step.state, gaining))
        if step.number in stages:
            break
        after_s += step.duration_s
    return starts


def _ending(index: int, following: Sequence[Step], starts: Sequence[_Start], links: SignalLinks) -> _Ending:
    yellow_s = _leading_s(following, index, "yY")
    # The change is over for this link if its own green comes back.
    count = next((n for n, x in enumerate(starts) if n and x.state[index] in GREEN), len(starts))
    clear_s = next(
        (x.after_s for x in starts[:count] if x.gaining), starts[min(count, len(starts) - 1)].after_s
    )
    before_s: dict[int, float] = {}
    all_reds_s = []
    for start in starts[:count]:
        for foe in start.gaining.keys() & links.foes[index]:
            before_s.setdefault(foe, start.after_s)
            if yellow_s and _drive_across(index, foe, links) and start.gaining[foe] not in GREEN:
                all_reds_s.append(max(start.after_s - yellow_s, 0.0))
    return _Ending(following[0].state[index] not in GREEN, yellow_s, clear_s, before_s, all_reds_s)


def _drive_across(index: int, foe: int, links: SignalLinks) -> bool:
    """Whether both are vehicles' links, and do not just enter one road side by side."""
    pairs = product(links.roads[index], links.roads[foe])
    return any(one.end == other.end or edge_of(one.end) != edge_of(other.end) for one, other in pairs)


def _leading_s(steps: Sequence[Step], index: int, letters: str) -> float:
    """How long a link shows one of the letters, from the first step on."""
    return sum(step.duration_s for step in takewhile(lambda step: step.state[index] in letters, steps))


def _red_yellows_s(steps: Sequence[Step]) -> list[float]:
    runs = [sequel[:-1] for sequel in sequels(steps) if "u" in sequel[0].state]
    indices = range(len(steps[0].state))
    return [max((_leading_s(run, index, "u") for run in runs), default=0.0) for index in indices]
