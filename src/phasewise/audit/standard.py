"""What one signal is held to: the times of its own program, unless the scenario sets others."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import takewhile

from phasewise.audit.network import Signal, Step

LEAST_YELLOW_S = 3.0
WALKING_MPS = 1.39
"""SUMO's default pedestrian."""
_STAGE_S = 5.0
"""A step without yellow that lasts this long serves traffic; a shorter one is part of a change."""
_RANKS = {"G": 2, "O": 2, "g": 1, "o": 1}


def rank(letter: str) -> int:
    """2 for a green with priority, 1 for a green that gives way, 0 for any other light."""
    return _RANKS.get(letter, 0)


def _leading_yellow_s(link: int, steps: Sequence[Step]) -> float:
    return sum(step.duration_s for step in takewhile(lambda step: step.state[link] in "yY", steps))


@dataclass(frozen=True)
class Limits:
    """The scenario's own times. None leaves a time to each signal's program."""

    min_green_s: float = 5.0
    yellow_s: float | None = None
    all_red_s: float | None = None


class Standard:
    """Where a program gives a link several times, the shortest is the one that must be kept."""

    def __init__(self, signal: Signal, limits: Limits) -> None:
        self._signal = signal
        self._limits = limits
        self._steps = signal.programs[signal.running]
        self._yellows_s: dict[int, float] = {}
        self._gaps_s: dict[tuple[int, int], float] = {}
        self._broken_greens: set[tuple[int, str]] = set()
        all_reds_s = []
        for link, before, after in self._ends_of_green():
            if rank(next(filter(self._is_stage, after), after[0]).state[link]):
                self._broken_greens.add((link, after[0].state))
            if yellow_s := _leading_yellow_s(link, after):
                self._yellows_s[link] = min(yellow_s, self._yellows_s.get(link, yellow_s))
            for foe, gap_s in self._gaps_after(link, before, after):
                self._gaps_s[link, foe] = min(gap_s, self._gaps_s.get((link, foe), gap_s))
                if {link, foe} <= signal.vehicle_links:
                    all_reds_s.append(gap_s - yellow_s)
        self._least_all_red_s = max(min(all_reds_s, default=0.0), 0.0)

    def allows_together(self, link: int, foe: int) -> bool:
        """Whether the program itself gives both priority at once."""
        return any(rank(step.state[link]) == rank(step.state[foe]) == 2 for step in self._steps)

    def breaks_green(self, link: int, state: str) -> bool:
        """Whether the program itself, having ended a green with `state`, gives it back in the next stage."""
        return (link, state) in self._broken_greens

    def yellow_s(self, link: int) -> float:
        if link not in self._signal.vehicle_links:
            return 0.0
        if self._limits.yellow_s is not None:
            return self._limits.yellow_s
        return max(self._yellows_s.get(link, 0.0), LEAST_YELLOW_S)

    def intergreen_s(self, link: int, foe: int) -> float:
        """From the end of a link's green to the start of its foe's."""
        yellow_s = self.yellow_s(link)
        if self._limits.yellow_s is not None or self._limits.all_red_s is not None:
            return yellow_s + (self._limits.all_red_s or 0.0)
        if (link, foe) in self._gaps_s:
            return max(self._gaps_s[link, foe], yellow_s)
        # The program never has this foe follow at once, so its shortest all-red of any pair applies.
        return yellow_s + self._least_all_red_s if yellow_s else 0.0

    def crossing_s(self, link: int) -> float:
        return self._signal.crossings_m.get(link, 0.0) / WALKING_MPS

    def _ends_of_green(self) -> Iterator[tuple[int, Step, list[Step]]]:
        """Each link that ends a green, the step before, and the whole cycle from there on."""
        steps = self._steps
        choices = [step.jumps or ((number + 1) % len(steps),) for number, step in enumerate(steps)]
        for before, numbers in zip(steps, choices, strict=True):
            for number in numbers:
                after = []
                for _ in steps:
                    after.append(steps[number])
                    number = choices[number][0]
                for link in self._signal.vehicle_links | self._signal.crossings_m.keys():
                    if rank(before.state[link]) and not rank(after[0].state[link]):
                        yield link, before, after

    def _gaps_after(self, link: int, before: Step, after: Sequence[Step]) -> Iterator[tuple[int, float]]:
        """The time to each foe's green that starts in the same change. A later one is no clearance."""
        elapsed_s = 0.0
        previous = before
        for step in after:
            if rank(step.state[link]):
                return
            for foe in self._signal.foes[link]:
                if rank(step.state[foe]) > rank(previous.state[foe]):
                    yield foe, elapsed_s
            people_clear = elapsed_s == 0 and step.duration_s <= 2 * self.crossing_s(link)
            if self._is_stage(step) and not people_clear:
                return
            elapsed_s += step.duration_s
            previous = step

    @staticmethod
    def _is_stage(step: Step) -> bool:
        changing = any(letter in "yYu" for letter in step.state)
        return step.duration_s >= _STAGE_S and not changing and any(map(rank, step.state))
