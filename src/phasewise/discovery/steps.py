"""The steps of a signal program, and the order in which they are shown."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple


class Step(NamedTuple):
    state: str
    duration_s: float
    number: int
    """Its place in SUMO's program."""
    jumps: tuple[int, ...] = ()
    """The steps that may follow it, if not simply the next in the list."""


def read_steps(phases: Sequence[Any]) -> list[Step]:
    """From the phases of one of TraCI's logics."""
    steps = [
        Step(phase.state, phase.duration, number, tuple(x for x in phase.next if x >= 0))
        for number, phase in enumerate(phases)
    ]
    return steps if any(step.jumps for step in steps) else merge_repeats(steps)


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


def sequels(steps: Sequence[Step]) -> Iterator[list[Step]]:
    """For each way in which a step can end: that step, and a cycle's worth of those that come after."""
    successors = [step.jumps or ((place + 1) % len(steps),) for place, step in enumerate(steps)]
    for start, choices in enumerate(successors):
        for choice in choices:
            places = [start, choice]
            while len(places) <= len(steps):
                places.append(successors[places[-1]][0])
            yield [steps[place] for place in places]
