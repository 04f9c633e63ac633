"""How one row of a timing sheet becomes steps of a SUMO program, and how steps become rows again."""

from collections.abc import Collection, Iterator, Sequence
from itertools import accumulate, product
from typing import NamedTuple

from phasewise.model.clearances import loses_way
from phasewise.settings.timing_sheet import StageTimes

TimedState = tuple[str, float]
"""SUMO's state, and its seconds."""


class FixedProgram(NamedTuple):
    """A signal's lights through one cycle."""

    steps: list[TimedState]
    offset_s: float
    """When the first step begins, counted from time 0."""

    @property
    def cycle_s(self) -> float:
        return round(sum(time_s for _, time_s in self.steps), 3)


def ending_links(state: str, following: str) -> list[int]:
    """The links whose green ends between two stages, or loses its protection."""
    return [link for link, pair in enumerate(zip(state, following, strict=True)) if loses_way(*pair)]


def steps_of(state: str, following: str, times: StageTimes, crossings: Collection[int]) -> list[TimedState]:
    """A stage's walk, the rest of its green, its yellow and its all-red. An overlap stays green."""
    ending = ending_links(state, following)
    after_walk, yellow, all_red = list(state), list(state), list(state)
    for link in ending:
        all_red[link] = "s" if following[link] == "s" else "r"
        if link in crossings:
            after_walk[link] = yellow[link] = "r"
        else:
            yellow[link] = "y"
    walk_s = times.green_s if times.walk_s is None else times.walk_s
    times_s = walk_s, times.green_s - walk_s, times.yellow_s or 0, times.all_red_s
    return merged(list(zip(map("".join, (state, after_walk, yellow, all_red)), times_s, strict=True)))


def merged(steps: Sequence[TimedState]) -> list[TimedState]:
    """Without steps of no length, and with neighbours that show the same lights joined."""
    kept: list[TimedState] = []
    for state, time_s in steps:
        before_s = kept.pop()[1] if kept and kept[-1][0] == state else 0
        if total_s := round(before_s + time_s, 3):
            kept.append((state, total_s))
    return kept


def from_first_green(program: FixedProgram) -> FixedProgram:
    """The same lights, with a cycle that begins at a stage and not within a change."""
    steps = merged(program.steps)
    first = next((at for at, (state, _) in enumerate(steps) if "G" in state.upper() and "y" not in state), 0)
    starts_s = [*accumulate((time_s for _, time_s in steps), initial=program.offset_s)]
    return FixedProgram(merged(steps[first:] + steps[:first]), round(starts_s[first] % program.cycle_s, 3))


def stages_of(steps: Sequence[TimedState], crossings: Collection[int]) -> list[tuple[str, StageTimes]]:
    """The fewest rows from which `steps_of` makes these steps. Any step can be a row of its own."""
    best: dict[int, list[tuple[str, StageTimes]]] = {len(steps): []}
    for at in reversed(range(len(steps))):
        ways = ([(steps[at][0], times), *best[end]] for times, end in _rows_from(steps, at, crossings))
        best[at] = min(ways, key=len)
    return best[0]


def _rows_from(
    steps: Sequence[TimedState], at: int, crossings: Collection[int]
) -> Iterator[tuple[StageTimes, int]]:
    """The times of each row that gives the steps from `at` on, with the place of the step after them."""
    state, first_s = steps[at]
    for has_parts in product((True, False), repeat=3):
        if (end := at + 1 + sum(has_parts)) <= len(steps):
            later_s = (time_s for _, time_s in steps[at + 1 : end])
            rest_s, yellow_s, all_red_s = [next(later_s) if has else 0.0 for has in has_parts]
            following = steps[end % len(steps)][0]
            ends_a_walk = any(link in crossings for link in ending_links(state, following))
            times = StageTimes(
                round(first_s + rest_s, 3), yellow_s, all_red_s, first_s if ends_a_walk else None
            )
            if steps_of(state, following, times, crossings) == list(steps[at:end]):
                yield times, end
