"""The steps of a signal program, and the order in which they are shown."""

from collections.abc import Collection, Iterator, Sequence
from typing import Any, NamedTuple


class Step(NamedTuple):
    """One `<phase>` of a SUMO program: a state and its duration."""

    state: str
    duration_s: float
    number: int
    """Its place in SUMO's program."""
    jumps: tuple[int, ...] = ()
    """The places in our list of the steps that may follow it, if not simply the next."""


def read_steps(phases: Sequence[Any], current: int = 0, *, is_actuated: bool = False) -> list[Step]:
    """The steps that one of TraCI's logics keeps coming back to, once it is in step `current`.

    Those that it never reaches, or shows only while it starts up, are left out. Only actuated logic chooses
    among several `next` steps and heeds `minDur`; the others always take the first.
    """
    successors = []
    for number, phase in enumerate(phases):
        targets = [target for target in phase.next if 0 <= target < len(phases)]
        successors.append((targets if is_actuated else targets[:1]) or [(number + 1) % len(phases)])
    numbers = sorted(x for x in _reached_from(current, successors) if x in _reached_from(x, successors))

    def step(number: int) -> Step:
        phase = phases[number]
        return Step(phase.state, max(phase.duration, phase.minDur) if is_actuated else phase.duration, number)

    if any(len(successors[number]) > 1 for number in _reached_from(current, successors)):
        jumps = {x: tuple(numbers.index(to) for to in successors[x] if to in numbers) for x in numbers}
        return [step(number)._replace(jumps=jumps[number]) for number in numbers]
    cycle = numbers[:1]
    while len(cycle) < len(numbers):
        cycle += successors[cycle[-1]]
    return merge_repeats([step(number) for number in cycle])


def _reached_from(start: int, successors: Sequence[Sequence[int]]) -> set[int]:
    """The steps that can follow `start`, directly or not.

    It includes `start` only if the program returns there.
    """
    reached: set[int] = set()
    frontier = set(successors[start])
    while frontier:
        reached |= frontier
        frontier = {target for number in frontier for target in successors[number]} - reached
    return reached


def merge_repeats(steps: Sequence[Step]) -> list[Step]:
    """Joins neighbouring steps that show the same lights, across the end of the cycle too."""
    merged: list[Step] = []
    for step in steps:
        if merged and merged[-1].state == step.state:
            merged[-1] = merged[-1]._replace(duration_s=merged[-1].duration_s + step.duration_s)
        else:
            merged.append(step)
    if len(merged) > 1 and merged[0].state == merged[-1].state:
        last = merged.pop()
        merged[0] = last._replace(duration_s=last.duration_s + merged[0].duration_s)
    return merged


def sequels(steps: Sequence[Step], until: Collection[int]) -> Iterator[list[Step]]:
    """Each step with those that follow it, by every way that the program can take.

    A way ends with the first step whose number is in `until`, or else with one that it has already shown.
    """
    successors = [step.jumps or ((place + 1) % len(steps),) for place, step in enumerate(steps)]
    unfinished = [[place] for place in range(len(steps))]
    while unfinished:
        places = unfinished.pop()
        for choice in successors[places[-1]]:
            if steps[choice].number in until or choice in places:
                yield [steps[place] for place in (*places, choice)]
            else:
                unfinished.append([*places, choice])
