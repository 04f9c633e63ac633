"""The clearances that were written into a program, and whether a record of the lights keeps them.

This is a third opinion beside the signal's and the audit's. Those must work out which steps of a program are
a change between stages; the generator knows, having written them.
"""

import heapq
import math
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

Clearances = Mapping[tuple[int, int], float]
"""Seconds from the end of the first link's green to the start of the second's."""

_TOLERANCE_S = 0.011
"""SUMO's record rounds times to a hundredth of a second."""


@dataclass(frozen=True)
class Step:
    """A step of a program, at its shortest."""

    state: str
    duration_s: float
    is_stage: bool
    successors: tuple[int, ...] = ()
    """The steps that may follow, where that is not the one written next."""


def greens(state: str) -> set[int]:
    return {link for link, letter in enumerate(state) if letter in "Gg"}


def written_clearances(steps: Sequence[Step]) -> Clearances:
    """For links that follow each other in one change and are never green together, their shortest gap."""
    shortest_s: dict[tuple[int, int], float] = {}
    in_one_change = set()
    for number, step in enumerate(steps):
        for successor in _successors(steps, number):
            ended = greens(step.state) - greens(steps[successor].state)
            for later, gap_s, past_a_stage in _reached(steps, successor) if ended else ():
                for pair in ((first, second) for first in ended for second in greens(later.state)):
                    shortest_s[pair] = min(gap_s, shortest_s.get(pair, math.inf))
                    if not past_a_stage:
                        in_one_change.add(pair)
    lit = [greens(step.state) for step in steps]
    return {pair: shortest_s[pair] for pair in in_one_change if not any(set(pair) <= links for links in lit)}


def _successors(steps: Sequence[Step], number: int) -> tuple[int, ...]:
    return steps[number].successors or ((number + 1) % len(steps),)


def _reached(steps: Sequence[Step], first: int) -> Iterator[tuple[Step, float, bool]]:
    """Each step from `first` on, the least time until it starts, and whether a stage comes before it."""
    waiting, seen = [(0.0, first, False)], set()
    while waiting:
        elapsed_s, number, past_a_stage = heapq.heappop(waiting)
        if (number, past_a_stage) not in seen:
            seen.add((number, past_a_stage))
            step = steps[number]
            yield step, elapsed_s, past_a_stage
            for successor in _successors(steps, number):
                heapq.heappush(
                    waiting, (elapsed_s + step.duration_s, successor, past_a_stage or step.is_stage)
                )


def common_to(programs: Sequence[Clearances]) -> Clearances:
    """What holds whichever of a signal's programs supplies its times."""
    pairs = set.intersection(*(set(program) for program in programs))
    return {pair: min(program[pair] for program in programs) for pair in pairs}


def cut_short(
    clearances: Clearances, record: Iterable[Mapping[str, str]], own_programs: Collection[str]
) -> Iterator[str]:
    """Each green in one signal's `tlsState` lines that came too early, unless its own program showed it."""
    ended_s: dict[int, float] = {}
    before: set[int] = set()
    for line in record:
        time_s, now = float(line["time"]), greens(line["state"])
        ended_s |= dict.fromkeys(before - now, time_s)
        for second in sorted(now - before) if line["programID"] not in own_programs else ():
            for first in sorted(ended_s.keys() - now):
                gap_s, written_s = time_s - ended_s[first], clearances.get((first, second), 0)
                if gap_s < written_s - _TOLERANCE_S:
                    yield (
                        f"{time_s:g} s, signal {line['id']}: {gap_s:g} s from link {first} to link {second}, "
                        f"where the program has {written_s:g} s"
                    )
        before = now
