"""Finds the green stages among the steps of a signal program."""

from collections.abc import Iterator, Sequence

from phasewise.discovery.links import SignalLinks
from phasewise.discovery.steps import Step
from phasewise.model.clearances import GREEN, RIGHT_OF_WAY

CHANGING = "yYu"
LONGEST_CLEARANCE_STEP_S = 5.0
"""A longer step is a stage even if another stage allows all that it does."""
SHORTEST_STAGE_S = 4.0


def find_stages(steps: Sequence[Step], links: SignalLinks) -> list[Step]:
    """The steps in which the program serves traffic, as opposed to changing between such steps."""
    driven = [index for index, roads in enumerate(links.roads) if roads]
    used = links.used
    # A letter that is yellow throughout is a flashing warning, not a change.
    changing = [index for index in used if any(step.state[index] not in CHANGING for step in steps)]

    def greens(step: Step) -> set[int]:
        return {index for index in used if step.state[index] in GREEN}

    def is_clearance(step: Step, other: Step) -> bool:
        if not _allows_less(step.state, other.state):
            return False
        ends_only_crossings = all(step.state[index] == other.state[index] for index in driven)
        return step.duration_s <= LONGEST_CLEARANCE_STEP_S or ends_only_crossings

    steady = [step for step in steps if greens(step) and not any(step.state[i] in CHANGING for i in changing)]
    stages = [step for step in steady if not any(is_clearance(step, other) for other in steady)]
    stages = [step for step in stages if step.duration_s >= SHORTEST_STAGE_S] or stages

    # Whatever the program serves at all, some stage must serve.
    served = {index for stage in stages for index in greens(stage)}
    for step in sorted(steps, key=lambda step: (step not in steady, -step.duration_s)):
        if greens(step) - served:
            served |= greens(step)
            stages.append(step._replace(state=step.state.translate(str.maketrans(CHANGING, "rrr"))))
    return sorted(stages, key=lambda stage: stage.number)


def find_foreign_stages(steps: Sequence[Step], links: SignalLinks) -> list[Step]:
    """Long greens for links that control nothing, such as trams or people left out of the network.

    They serve nobody in the simulation, and are no clearance either.
    """
    idle = set(range(len(links.foes))) - links.used
    switched = [index for index in idle if any(step.state[index] not in GREEN for step in steps)]
    return [
        step
        for step in steps
        if step.duration_s > LONGEST_CLEARANCE_STEP_S
        and any(step.state[index] in GREEN for index in switched)
        and not any(step.state[index] in GREEN + CHANGING for index in links.used)
    ]


def priority_conflicts(state: str, links: SignalLinks) -> Iterator[tuple[int, int]]:
    """Pairs of foes that both have a priority green."""
    for index, foes in enumerate(links.foes):
        if state[index] == "G":
            yield from ((index, foe) for foe in sorted(foes) if foe > index and state[foe] == "G")


def resolve_priority(state: str, links: SignalLinks) -> str:
    """Where a program gives two foes priority, the one that would give way gets a yielding green."""
    letters = list(state)
    for pair in priority_conflicts(state, links):
        one, other = pair
        if letters[one] == letters[other] == "G":
            letters[max(pair, key=lambda index: _rank_to_yield(index, one + other - index, links))] = "g"
    return "".join(letters)


def yield_in_merges(state: str, links: SignalLinks) -> str:
    """A letter that lets two lanes into one cannot give priority to both."""
    return "".join(
        "g" if letter == "G" and len({link.end for link in own}) < len(own) else letter
        for letter, own in zip(state, links.roads, strict=True)
    )


def _rank_to_yield(index: int, foe: int, links: SignalLinks) -> tuple[bool, bool, int]:
    turns = any(link.direction != "s" for link in links.roads[index])
    return foe in links.gives_way[index], turns, index


def right_of_way(letter: str) -> int:
    return RIGHT_OF_WAY.get(letter, 0)


def _allows_less(state: str, other: str) -> bool:
    differences = [right_of_way(a) - right_of_way(b) for a, b in zip(state, other, strict=True) if a != b]
    return bool(differences) and min(differences) < 0 and max(differences) <= 0
