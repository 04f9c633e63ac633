"""A trial, which is one choice of values with its runs so far, and the rules that rank and drop trials."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from statistics import fmean, geometric_mean
from typing import Any

from phasewise.study.measure_labels import Measure
from phasewise.tuning.search_space import Values

KEEP_ONE_IN = 3
"""Successive halving: a third of the trials go on, to three times the seeds."""

Row = dict[Any, Any]
"""A row of runs.csv."""


def combined(values: Iterable[float], measure: Measure) -> float | None:
    """One value for a seed, from those of its scenarios: their geometric mean.

    So 10% counts the same in every scenario, however heavy its traffic. A zero would hide all the other
    scenarios, so it counts as the last digit that the measure shows.
    """
    values = list(values)
    if len(values) < 2:
        return values[0] if values else None
    return geometric_mean(max(value, 10**-measure.decimals) for value in values)


@dataclass(eq=False)
class Trial:
    """Values of the varied parameters, with their runs. Trial 0 has the defaults."""

    number: int
    values: Values
    measure: Measure
    runs: dict[int, list[Row]] = field(default_factory=dict)
    """For each seed so far, in the search's order, a run of each scenario."""

    def share(self, status: str) -> float:
        """The share of its runs that ended with this status."""
        return fmean(run["status"] == status for runs in self.runs.values() for run in runs)

    def mean(self, seeds: int | None = None) -> float | None:
        """The measure over its first `seeds` seeds, or over all; None if one of those has no value."""
        column = self.measure.column
        by_seed = [
            combined((run[column] for run in runs if run.get(column) is not None), self.measure)
            for runs in list(self.runs.values())[:seeds]
        ]
        known = [value for value in by_seed if value is not None]
        return fmean(known) if known and not self.share("failed") else None

    def badness(self, seeds: int | None = None) -> tuple[float, float, float]:
        """What trials are sorted by. No gain in the measure makes up for a failure or a gridlock."""
        mean = self.mean(seeds)
        loss = float("inf") if mean is None else -mean if self.measure.more_is_better else mean
        return self.share("failed"), self.share("gridlock"), loss

    def outcome(self, all_seeds: int) -> str:
        for status in ("failed", "gridlock"):
            if self.share(status):
                return status
        return "finished" if len(self.runs) == all_seeds else "dropped"


def next_step(trials: Sequence[Trial], all_seeds: int) -> tuple[list[Trial], int]:
    """The trials that have earned more seeds, and how many each is to have. No trials, if none has."""
    seeds = 1
    while seeds < all_seeds:
        more = min(seeds * KEEP_ONE_IN, all_seeds)
        rivals = [trial for trial in trials if len(trial.runs) >= seeds]
        best = sorted(rivals, key=lambda trial: trial.badness(seeds))[: max(1, len(rivals) // KEEP_ONE_IN)]
        if earned := [trial for trial in best if len(trial.runs) < more and not trial.share("failed")]:
            return earned, more
        seeds = more
    return [], all_seeds


def ranked(trials: Sequence[Trial]) -> list[Trial]:
    """The best first. Means on different seeds are never compared: the trial that got further is ahead."""

    def place(trial: Trial) -> tuple[float, ...]:
        failed, gridlocked, loss = trial.badness()
        return failed, gridlocked, -len(trial.runs), loss

    return sorted(trials, key=place)
