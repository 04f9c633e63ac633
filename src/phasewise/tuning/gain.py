"""The gain of the tuned values over the defaults on the check seeds, in figures and in words."""

import math
from dataclasses import dataclass

import pandas as pd

from phasewise.study.comparison import FEWEST_SEEDS, mean_interval
from phasewise.study.measure_labels import Measure
from phasewise.text.spelling import plural
from phasewise.tuning.trials import combined


@dataclass(frozen=True)
class Side:
    """The check's runs of the defaults, or of the tuned values."""

    mean: float
    by_seed: dict[int, float]
    """Over all scenarios, for the seeds on which none failed."""
    gridlocked: int
    failed: int

    @classmethod
    def of(cls, runs: pd.DataFrame, measure: Measure) -> "Side":
        by_seed = {}
        for _, rows in runs.groupby("seed"):
            value = combined(rows[measure.column].dropna(), measure)
            if value is not None and "failed" not in set(rows["status"]):
                by_seed[int(rows["seed"].iloc[0])] = value
        statuses = runs["status"].tolist()
        mean = float(runs[measure.column].mean())
        return cls(mean, by_seed, statuses.count("gridlock"), statuses.count("failed"))


class Gain:
    """Tuned minus default, paired by seed, with its 95% interval."""

    def __init__(self, default: Side, tuned: Side, measure: Measure) -> None:
        self.default, self.tuned, self.measure = default, tuned, measure
        seeds = sorted(default.by_seed.keys() & tuned.by_seed.keys())
        self.pairs = len(seeds)
        self.difference = mean_interval(tuned.by_seed[seed] - default.by_seed[seed] for seed in seeds)
        """The mean, and the interval's ends."""
        level = mean_interval(default.by_seed[seed] for seed in seeds)[0]
        self.change_pct = tuple(100 * each / level if level else math.nan for each in self.difference)

    @property
    def is_shown(self) -> bool:
        """Whether the whole interval is on the good side, and no more runs failed or gridlocked."""
        return self._is_clearly(better=True) and not self._has_more_trouble

    @property
    def _has_more_trouble(self) -> bool:
        """A failure that has become a gridlock is no more trouble, but the reverse is."""
        more_failed = self.tuned.failed - self.default.failed
        return more_failed > 0 or more_failed + self.tuned.gridlocked > self.default.gridlocked

    def _is_clearly(self, *, better: bool) -> bool:
        _, low, high = self.difference
        return low > 0 if better == self.measure.more_is_better else high < 0

    def in_words(self) -> str:
        if not self.pairs:
            return "No check seed has a result both with and without tuning, so no gain is shown."
        figures, unit = self.change_pct, "%"
        if math.isnan(figures[0]):
            figures, unit = self.difference, f" {self.measure.unit}".rstrip()
        change, low, high = (f"{each:+.1f}{unit}" for each in figures)
        lead = (
            f"On {plural(self.pairs, 'check seed')} that the search never saw, "
            f"tuning changes {self.measure.noun} by {change}"
        )
        if self.pairs >= FEWEST_SEEDS:
            lead += f" (95% interval {low} to {high})"
        return f"{lead}. {self._judgement()}"

    def _judgement(self) -> str:
        if self._has_more_trouble:
            return "More runs fail or gridlock than with the defaults, so do not rely on these values."
        if self.pairs < FEWEST_SEEDS:
            return f"That may be chance: an interval takes {FEWEST_SEEDS} check seeds."
        if self._is_clearly(better=False):
            return "That is worse: keep the defaults."
        return "The gain holds." if self.is_shown else "That may be chance: no gain is shown."
