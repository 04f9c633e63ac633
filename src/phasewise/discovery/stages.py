"""Tells the green stages of a signal program from the steps that change between them."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import NamedTuple

from phasewise.discovery.links import SignalLinks
from phasewise.discovery.steps import Step, sequels
from phasewise.model.clearances import GREEN, RIGHT_OF_WAY

CHANGING = "yYu"
SWITCHED_OFF = "oO"
LONGEST_CLEARANCE_STEP_S = 5.0
"""Up to this length, a step is part of a change if any other step allows all that it does."""
SHORTEST_STAGE_S = 4.0
LONGEST_MAIN_GAP_S = 15.0
"""A longer green for main traffic is there to serve it, and may be skipped like any other."""


class ProgramReading(NamedTuple):
    """A program's steps, sorted into green stages and the changes between them."""

    stages: list[Step]
    """The steps in which it serves traffic, and which a controller may ask for."""
    steps: list[Step]
    """All steps, with flashing lights as red: they are never shown, so their times are no clearances."""
    change_ends: frozenset[int]
    """The numbers of the steps at which a change is over. The time of any other step is a clearance."""


def read_stages(steps: Sequence[Step], links: SignalLinks) -> ProgramReading:
    """Find a program's stages: the steps that serve traffic, rather than fill the gap between two greens."""
    flashing = [step for step in steps if _is_flashing(step, steps, links)]
    lit = [_red_for(SWITCHED_OFF, step) if step in flashing else step for step in steps]
    # A letter that is yellow throughout is a flashing warning, not a change.
    changing = [index for index in links.used if any(step.state[index] not in CHANGING for step in lit)]
    steady = [step for step in lit if not any(step.state[index] in CHANGING for index in changing)]
    # A link that is green throughout, such as a free turn, makes no step a stage.
    switched = {index for index in links.used if any(step.state[index] not in GREEN for step in lit)}
    serving = [step for step in steady if _greens(step, switched or links.used)]

    stages = [step for step in serving if not _is_brief_clearance(step, serving, links)]
    stages = _long_enough(stages, links)
    stages, ends = _without_gaps(stages, lit, links, switched)
    pauses = [*flashing, *_foreign_stages([step for step in steady if step not in serving], stages, links)]

    # Whatever the program serves at all, some stage must serve.
    served = {index for stage in stages for index in _greens(stage, links.used)}
    for step in sorted(lit, key=lambda step: (step not in steady, -step.duration_s)):
        if _greens(step, links.used) - served:
            served |= _greens(step, links.used)
            stages.append(_red_for(CHANGING, step))
            if step.duration_s >= SHORTEST_STAGE_S:
                ends.append(step)
    for step in flashing if stages else ():
        if unserved := _greens(step, links.used) - served:
            served |= unserved
            state = "".join("g" if index in unserved else "r" for index in range(len(step.state)))
            stages.append(step._replace(state=state))
    stages.sort(key=lambda stage: stage.number)
    return ProgramReading(stages, lit, frozenset(step.number for step in (*ends, *pauses)))


def _is_flashing(step: Step, steps: Sequence[Step], links: SignalLinks) -> bool:
    """Whether the signal is off in this step. A dark light in place of a green does not count."""
    dark = {index for index in links.used if step.state[index] in SWITCHED_OFF}
    if dark == links.used:
        return True
    has_green = any(
        step.state[index] in "Gg" and any(other.state[index] not in GREEN for other in steps)
        for index in links.used
    )
    return not has_green and any(
        any(other.state[index] in "Gg" for other in steps)
        and any(other.state[index] not in GREEN for other in steps)
        for index in dark
    )


def _is_brief_clearance(step: Step, others: Sequence[Step], links: SignalLinks) -> bool:
    return step.duration_s <= LONGEST_CLEARANCE_STEP_S and any(
        _allows_less(step, other, links.used) or _allows_less(step, other, range(len(step.state)))
        for other in others
    )


def _long_enough(candidates: list[Step], links: SignalLinks) -> list[Step]:
    """A crossing's only green counts however short it is, so that the time after it is a clearance."""
    long = [step for step in candidates if step.duration_s >= SHORTEST_STAGE_S]
    crossings = {index for index in links.used if not links.roads[index]}
    unserved = crossings.difference(*(_greens(step, crossings) for step in long))
    return [step for step in candidates if not long or step in long or _greens(step, unserved)]


def _without_gaps(
    candidates: Sequence[Step], steps: Sequence[Step], links: SignalLinks, switched: Collection[int]
) -> tuple[list[Step], list[Step]]:
    """The candidates that are stages, and those of them that end a change.

    A gap lies between the end of one green and the start of another, and has no green of its own: each runs
    on from the stage before or into the one after. Its time is kept. Where main traffic starts early or ends
    late in it, it is a stage as well.
    """
    stages, ends = list(candidates), list(candidates)
    for step in sorted(candidates, key=lambda step: (len(_greens(step, links.used)), step.duration_s)):
        numbers = {end.number for end in ends}
        ways = [way for way in sequels(steps, numbers) if way[0].number in numbers]
        arrivals = [way for way in ways if way[-1] == step]
        departures = [way for way in ways if way[0] == step]
        passages = [(arrival, departure) for arrival in arrivals for departure in departures]
        if not passages:
            continue
        if all(_lets_people_clear(arrival, links) for arrival in arrivals):
            stages.remove(step)
            ends.remove(step)
        elif all(_is_gap(*passage, switched, links) for passage in passages):
            ends.remove(step)
            main = _greens(step, switched) - links.minor
            if all(main <= _unbroken(step, way, main) for way in (*arrivals, *departures)):
                stages.remove(step)
    return stages, ends


def _lets_people_clear(arrival: Sequence[Step], links: SignalLinks) -> bool:
    """Whether the last step differs from the stage before it only in that crossings have turned red."""
    before, step = arrival[0], arrival[-1]
    driven = [index for index, roads in enumerate(links.roads) if roads]
    is_same_for_vehicles = all(other.state[x] == step.state[x] for other in arrival for x in driven)
    return is_same_for_vehicles and _allows_less(step, before, range(len(step.state)))


def _is_gap(
    arrival: Sequence[Step], departure: Sequence[Step], switched: Collection[int], links: SignalLinks
) -> bool:
    """Whether the step in which `arrival` ends and `departure` begins only fills a gap between two greens."""
    before, step, after = arrival[0], arrival[-1], departure[-1]
    greens = _greens(step, switched)
    runs_on, leads = _unbroken(step, arrival, greens), _unbroken(step, departure, greens)
    allow_more = (any(_rank(x.state[i]) > _rank(step.state[i]) for i in switched) for x in (before, after))
    if not all(allow_more) or greens != runs_on | leads:
        return False
    if greens <= links.minor:
        return True
    # Where some cars start while others are still to end, they have a stage to themselves.
    is_one_sided = greens - links.carless <= runs_on or greens == leads
    return is_one_sided and step.duration_s <= LONGEST_MAIN_GAP_S


def _foreign_stages(idle_steps: Sequence[Step], stages: Sequence[Step], links: SignalLinks) -> list[Step]:
    """Stages of links that control nothing, such as trams or people left out of the network.

    They serve nobody in the simulation, and are no clearance either.
    """
    foreign = {
        index
        for index in range(len(links.foes))
        if index not in links.used and not any(stage.state[index] in GREEN for stage in stages)
    }
    return [x for x in idle_steps if x.duration_s > LONGEST_CLEARANCE_STEP_S and _greens(x, foreign)]


def _greens(step: Step, indices: Iterable[int]) -> set[int]:
    return {index for index in indices if step.state[index] in GREEN}


def _unbroken(step: Step, way: Sequence[Step], indices: Iterable[int]) -> set[int]:
    """The links that have, all along the way, at least the green that they have in the step."""
    return {x for x in indices if all(_rank(other.state[x]) >= _rank(step.state[x]) for other in way)}


def _allows_less(step: Step, other: Step, indices: Iterable[int]) -> bool:
    differences = [_rank(step.state[index]) - _rank(other.state[index]) for index in indices]
    return min(differences) < 0 and max(differences) <= 0


def _rank(letter: str) -> int:
    """The right of way of a green. Going on red after a stop (`s`) counts for nothing."""
    return right_of_way(letter) if letter in GREEN else 0


def _red_for(letters: str, step: Step) -> Step:
    return step._replace(state=step.state.translate(str.maketrans(letters, "r" * len(letters))))


def priority_conflicts(state: str, links: SignalLinks) -> Iterator[tuple[int, int]]:
    """Pairs of foes that both have a priority green."""
    for index, foes in enumerate(links.foes):
        if state[index] == "G":
            yield from ((index, foe) for foe in sorted(foes) if foe > index and state[foe] == "G")


def resolve_priority(state: str, links: SignalLinks) -> str:
    """The state with its conflicts resolved: of two foes with priority, one gets a yielding green."""
    letters = list(state)
    for pair in priority_conflicts(state, links):
        one, other = pair
        if letters[one] == letters[other] == "G":
            letters[max(pair, key=lambda index: _rank_to_yield(index, one + other - index, links))] = "g"
    return "".join(letters)


def yield_in_merges(state: str, links: SignalLinks) -> str:
    """The state with a yielding green for each letter that lets two lanes into one."""
    return "".join(
        "g" if letter == "G" and len({link.end for link in own}) < len(own) else letter
        for letter, own in zip(state, links.roads, strict=True)
    )


def _rank_to_yield(index: int, foe: int, links: SignalLinks) -> tuple[bool, bool, int]:
    turns = any(link.direction != "s" for link in links.roads[index])
    return foe in links.gives_way[index], turns, index


def right_of_way(letter: str) -> int:
    return RIGHT_OF_WAY.get(letter, 0)
