"""Reads each link's clearances off a signal program, and fills in what the program leaves out."""

from collections.abc import Collection, Sequence
from itertools import pairwise, product, takewhile
from typing import NamedTuple

from phasewise.discovery.links import SignalLinks
from phasewise.discovery.stages import ProgramReading
from phasewise.discovery.steps import Step, sequels
from phasewise.model.clearances import GREEN, Clearances, gains_way, loses_way, whole_steps
from phasewise.model.rules import SignalRules
from phasewise.sumo.lane_ids import edge_of

SHORTEST_YELLOW_S = 3.0
WALKING_MPS = 1.2


class _GreenEnding(NamedTuple):
    """What the program shows after one of a link's greens, until its next stage."""

    stops: bool
    """False if the link only loses its priority."""
    yellow_s: float
    clear_s: float
    """Until any other green starts."""
    stage_s: float
    """The same, or less if a stage comes first in which no green starts."""
    before_s: dict[int, float]
    """Until each green that starts, whether or not it is a foe's."""
    all_reds_s: list[float]
    """Between its yellow, if any, and each stream of vehicles that starts across its path."""


def comfortable_yellow_s(speed_mps: float) -> float:
    """The yellow for a link whose program shows none: a second to react, then braking at 3.5 m/s2."""
    return max(SHORTEST_YELLOW_S, 1 + speed_mps / (2 * 3.5))


def least_yellow_s(speed_mps: float) -> float:
    """The shortest yellow that is safe at a speed.

    With less, a driver who cannot stop at SUMO's usual 4.5 m/s2 does not reach the line before red.
    """
    return max(SHORTEST_YELLOW_S, 0.75 + speed_mps / (2 * 4.5))


def read_clearances(
    reading: ProgramReading, links: SignalLinks, rules: SignalRules, step_s: float
) -> tuple[Clearances, list[int]]:
    """A signal's clearances, and the links to which its program gives too little yellow."""
    ways = list(sequels(reading.steps, reading.change_ends))
    endings = _green_endings(ways, {stage.number for stage in reading.stages}, links)
    least_all_red_s = _least_all_red_s([ending for own in endings for ending in own])
    walks_s = {index: c.length_m / WALKING_MPS for c in links.crossings for index in c.links}
    yellows_s, clears_s, intergreens_s, lengthened = [], [], [], []
    for index, own in enumerate(endings):
        shown_s = max((ending.yellow_s for ending in own), default=0.0)
        is_driven = bool(links.roads[index])
        yellow_s = whole_steps(_yellow_s(shown_s, links.speeds_mps[index], rules), step_s)
        if own and is_driven and rules.yellow is None and yellow_s > whole_steps(shown_s, step_s):
            lengthened.append(index)

        apart = _never_green_with(index, reading.steps, links) if is_driven else set()
        all_red_s, all_reds_s = _all_reds_s(
            own, links.foes[index], apart, least_all_red_s if is_driven else 0.0
        )
        if rules.all_red is not None and index not in walks_s:
            all_red_s, all_reds_s = rules.all_red, dict.fromkeys(links.foes[index], rules.all_red)
        clear_s = whole_steps(yellow_s + all_red_s, step_s) if is_driven else yellow_s
        gaps_s = {other: whole_steps(yellow_s + red_s, step_s) for other, red_s in all_reds_s.items()}
        walk_s = whole_steps(walks_s.get(index, 0.0), step_s)
        yellows_s.append(yellow_s)
        clears_s.append(clear_s)
        intergreens_s.append(
            {other: gap_s for other, gap_s in gaps_s.items() if gap_s > clear_s}
            | {foe: max(gaps_s[foe], walk_s) for foe in links.foes[index]}
        )
    red_yellows_s = tuple(whole_steps(s, step_s) for s in _red_yellows_s(ways))
    head_starts_s = {pair: whole_steps(s, step_s) for pair, s in _head_starts_s(ways, links).items()}
    clearances = Clearances(
        tuple(yellows_s), tuple(clears_s), tuple(intergreens_s), red_yellows_s, head_starts_s=head_starts_s
    )
    return clearances, lengthened


def _yellow_s(shown_s: float, speed_mps: float, rules: SignalRules) -> float:
    """A link's yellow.

    One that stops no vehicle has a speed of 0, and a yellow only if its program shows one.
    """
    if rules.yellow is not None and (speed_mps or shown_s):
        return rules.yellow
    if not speed_mps:
        return shown_s
    return max(shown_s, least_yellow_s(speed_mps)) if shown_s else comfortable_yellow_s(speed_mps)


def _least_all_red_s(endings: Sequence[_GreenEnding]) -> float:
    """The junction's shortest all-red. Greens that end with no yellow count only if there are no others."""
    after_yellow_s = [s for ending in endings if ending.yellow_s for s in ending.all_reds_s]
    return min(after_yellow_s or [s for ending in endings for s in ending.all_reds_s], default=0.0)


def _never_green_with(index: int, steps: Sequence[Step], links: SignalLinks) -> set[int]:
    states = [step.state for step in steps if step.state[index] in GREEN]
    return {other for other in links.used if not any(state[other] in GREEN for state in states)}


def _all_reds_s(
    endings: Sequence[_GreenEnding], foes: Collection[int], apart: Collection[int], least_s: float
) -> tuple[float, dict[int, float]]:
    """A link's red before any stage, and before the green of each link that must wait for it.

    Of several times for one pair, the shortest is what the program's author found enough. A foe that never
    follows directly gets the longest that any does, and no less than the junction's shortest, `least_s`.
    Any other link that the program keeps `apart` from this one waits as long as the first green to follow.
    """
    stops = [ending for ending in endings if ending.stops]
    clears_s = [max(ending.clear_s - ending.yellow_s, 0.0) for ending in stops or endings]
    direct_s = [(other, s - ending.yellow_s) for ending in stops for other, s in ending.before_s.items()]
    every_s = [s - ending.yellow_s for ending in endings for x, s in ending.before_s.items() if x in foes]
    clear_s = min(clears_s, default=0.0)
    longest_s = max([least_s, *clears_s, *every_s])
    shortest_s = {other: max(s, clear_s) for other, s in sorted(direct_s, reverse=True)}
    stage_s = min((max(ending.stage_s - ending.yellow_s, 0.0) for ending in stops or endings), default=0.0)
    return stage_s, dict.fromkeys(apart, clear_s) | dict.fromkeys(foes, longest_s) | shortest_s


def _green_endings(
    ways: Sequence[Sequence[Step]], stages: Collection[int], links: SignalLinks
) -> list[list[_GreenEnding]]:
    endings: list[list[_GreenEnding]] = [[] for _ in links.foes]
    for way in ways:
        if losers := [index for index in links.used if loses_way(way[0].state[index], way[1].state[index])]:
            starts = _starts(way, links)
            stage_s = sum(step.duration_s for step in takewhile(lambda x: x.number not in stages, way[1:]))
            for index in losers:
                endings[index].append(_ending(index, way[1:], starts, stage_s, links))
    return endings


class _ChangeStep(NamedTuple):
    """One step of a change."""

    after_s: float
    state: str
    gaining: dict[int, str]
    """The links that gain their way, with the letter that each had."""


def _starts(sequel: Sequence[Step], links: SignalLinks) -> list[_ChangeStep]:
    starts = []
    after_s = 0.0
    for before, step in pairwise(sequel):
        gaining = {x: before.state[x] for x in links.used if gains_way(before.state[x], step.state[x])}
        starts.append(_ChangeStep(after_s, step.state, gaining))
        after_s += step.duration_s
    return starts


def _ending(
    index: int, following: Sequence[Step], starts: Sequence[_ChangeStep], stage_s: float, links: SignalLinks
) -> _GreenEnding:
    yellow_s = _leading_s(following, index, "yY")
    # The change is over for this link if its own green comes back.
    count = next((n for n, x in enumerate(starts) if n and x.state[index] in GREEN), len(starts))
    clear_s = next(
        (x.after_s for x in starts[:count] if x.gaining), starts[min(count, len(starts) - 1)].after_s
    )
    stops = following[0].state[index] not in GREEN
    before_s: dict[int, float] = {}
    if stops and links.roads[index] and count < len(starts) and (comeback := starts[count]).after_s > clear_s:
        # Those that start as the vehicles' own green comes back are held for longer than the first to start.
        before_s = dict.fromkeys(comeback.gaining.keys() - {index}, comeback.after_s)
    all_reds_s = []
    for start in starts[:count]:
        before_s |= dict.fromkeys(start.gaining, start.after_s)
        for foe in start.gaining.keys() & links.foes[index]:
            if stops and _drive_across(index, foe, links) and start.gaining[foe] not in GREEN:
                all_reds_s.append(max(start.after_s - yellow_s, 0.0))
    return _GreenEnding(stops, yellow_s, clear_s, min(clear_s, stage_s), before_s, all_reds_s)


def _drive_across(index: int, foe: int, links: SignalLinks) -> bool:
    """Whether both are vehicles' links, and do not just enter one road side by side."""
    pairs = product(links.roads[index], links.roads[foe])
    return any(one.end == other.end or edge_of(one.end) != edge_of(other.end) for one, other in pairs)


def _leading_s(steps: Sequence[Step], index: int, letters: str) -> float:
    """How long a link shows one of the letters, from the first step on."""
    return sum(step.duration_s for step in takewhile(lambda step: step.state[index] in letters, steps))


def _red_yellows_s(ways: Sequence[Sequence[Step]]) -> list[float]:
    runs = [way[:-1] for way in ways if "u" in way[0].state]
    indices = range(len(ways[0][0].state))
    return [max((_leading_s(run, index, "u") for run in runs), default=0.0) for index in indices]


def _head_starts_s(ways: Sequence[Sequence[Step]], links: SignalLinks) -> dict[tuple[int, int], float]:
    """Leading pedestrian intervals: how long a crossing is green before the traffic that turns over it."""
    walked = {index for index in links.used if not links.roads[index]}
    found: dict[tuple[int, int], float] = {}
    for way in ways if walked else ():
        starts = _starts(way, links)
        for crossing in starts[0].gaining.keys() & walked:
            for start in starts:
                if start.state[crossing] not in GREEN:
                    break
                for foe in start.gaining.keys() & links.foes[crossing]:
                    found[crossing, foe] = min(start.after_s, found.get((crossing, foe), start.after_s))
    return {pair: lead_s for pair, lead_s in found.items() if lead_s}
