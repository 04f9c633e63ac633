"""Sweeps of controllers' parameters: each distinct run once, and a controller's values against each other.

runs.csv lists a controller at every swept value, even if the parameter is not its own. Here a controller
becomes one *variant* for each value that bears on it, such as `aging (margin=1.5)`, and the others stay one.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Any

import pandas as pd

from phasewise.settings.parsing.annotations import fields_by_key
from phasewise.settings.scenario import Scenario
from phasewise.study.comparison import CONFIDENCE, FEWEST_SEEDS, compare_runs, holm
from phasewise.study.comparison_text import Row, blocks, swept_text, trouble_in_words
from phasewise.study.measure_labels import measure_of
from phasewise.study.results import Results
from phasewise.text.spelling import find_name, printable

_NOT_RESULTS = ("run_dir", "error", "wall_s", "sumo_s")
_MOST_VALUES_NAMED = 4


@dataclass(frozen=True)
class Sweep:
    """One controller's swept values in one scenario, each compared with the best."""

    title: str
    controller: str
    comparison: pd.DataFrame
    """Its `controller` column holds the values, as `key=value`, and its baseline is the best of them."""

    @property
    def rows(self) -> list[Row]:
        return self.comparison.to_dict("records")

    def in_words(self) -> str:
        """Names the best value, and those that the seeds cannot tell from it."""
        best = next(row for row in self.rows if row["controller"] == row["baseline"])
        others = [row for row in self.rows if row["runs"] and row["controller"] != row["baseline"]]
        measure = measure_of(best["measure"])
        lead = (
            f"In {self.title}, {self.controller} does best with {best['controller']}: "
            f"{measure.noun} of {measure.amount(best['mean'])}{trouble_in_words([best])}"
        )
        unsure = [row["controller"] for row in others if not row["p_holm"] < 1 - CONFIDENCE]
        if not others:
            ending = "No other value has a result"
        elif all(row["pairs"] < FEWEST_SEEDS for row in others):
            ending = "The seeds are too few to test that"
        elif not unsure:
            ending = "Every other value is significantly worse"
        elif len(unsure) > _MOST_VALUES_NAMED:
            ending = f"The seeds cannot tell it from {len(unsure)} of the other values"
        else:
            ending = f"The seeds cannot tell it from {' or '.join(unsure)}"
        return printable(f"{lead}. {ending}.")


class Variants:
    """A batch's results with the swept parameters moved from their columns into the controllers' labels."""

    def __init__(self, results: Results) -> None:
        self._listed = results.manifest
        swept = results.manifest["sweep_keys"]
        self.parameter_keys = [key for key in swept if is_parameter(key)]
        self._case_keys = [key for key in swept if key not in self.parameter_keys]
        self._values: dict[str, dict[str, str]] = {}
        """For each controller, the labels of its variants with their values as text."""
        self.results = self._distinct(results) if self.parameter_keys else results
        self._has_repeats = len(self.results.runs) < len(results.runs)

    def _distinct(self, results: Results) -> Results:
        parts = []
        for controller in dict.fromkeys([*self._listed["controllers"], *results.runs["controller"]]):
            runs = results.runs[results.runs["controller"] == controller]
            labels = [controller] * len(runs)
            if keys := [key for key in self.parameter_keys if self._bears_on(runs, key)]:
                values = [_values_text(run, keys) for run in runs.to_dict("records")]
                labels = [f"{controller} ({text})" for text in values]
                self._values[controller] = dict(zip(labels, values, strict=True))
            parts.append(runs.assign(controller=labels))
        runs = pd.concat(parts).drop(columns=self.parameter_keys)
        runs = runs.drop_duplicates(["scenario", *self._case_keys, "controller", "seed"])
        order = [label for own in self._listed["controllers"] for label in self._values.get(own, [own])]
        manifest = self._listed | {"sweep_keys": self._case_keys, "controllers": order}
        return Results(runs.sort_index(), manifest, results.folder)

    def _bears_on(self, runs: pd.DataFrame, key: str) -> bool:
        """Whether two runs that differ only in `key` have different results."""
        distinct = runs.drop(columns=[key, *_NOT_RESULTS], errors="ignore").drop_duplicates()
        others = [other for other in self._listed["sweep_keys"] if other != key]
        return bool(distinct.duplicated(["scenario", "seed", *others]).any())

    def compare(self, baseline: str | None = None, measure: str | None = None) -> pd.DataFrame:
        """Every variant against the baseline. A baseline that is swept itself stands at its best value."""
        manifest = self.results.manifest
        measure = manifest.get("measure", "delay_s") if measure is None else measure
        baseline = manifest["baseline"] if baseline is None else baseline
        if own := find_name(baseline, self._values):
            wins = Counter(sweep.rows[0]["baseline"] for sweep in self._sweeps_of(own, measure))
            baseline = max(self._values[own], key=lambda label: wins[self._values[own][label]])
        return compare_runs(self.results.runs, baseline, self._case_keys, measure, manifest["controllers"])

    def sweeps(self, measure: str) -> list[Sweep]:
        return [sweep for controller in self._values for sweep in self._sweeps_of(controller, measure)]

    def _sweeps_of(self, controller: str, measure: str) -> Iterator[Sweep]:
        values, runs = self._values[controller], self.results.runs
        runs = runs[runs["controller"].isin(values)].assign(controller=runs["controller"].map(values))
        if measure not in runs or not pd.api.types.is_numeric_dtype(runs[measure]):
            return  # The comparison refuses such a measure.
        for _, here in runs.groupby(["scenario", *self._case_keys], sort=False, dropna=False):
            if (best := _best_value(here, measure)) is None:
                continue
            order = list(here["controller"].unique())
            table = compare_runs(here, best, self._case_keys, measure, order)
            # The best was picked after the fact, so any pair of values might have been tested.
            table["p_holm"] = holm(table["p_value"].tolist(), tests=len(order) * (len(order) - 1) // 2)
            table = table.iloc[table["controller"].map(order.index).argsort()]
            yield Sweep(next(blocks(table))[0], controller, table)

    @property
    def swept(self) -> list[str]:
        """The controllers that have variants."""
        return list(self._values)

    def remarks(self, comparison: pd.DataFrame) -> list[str]:
        """What a reader of `comparison` must know about the sweep."""
        if self._has_repeats and not self._values:
            return [printable(f"No result depends on {' or '.join(self.parameter_keys)}.")]
        if any(comparison["baseline"].iloc[0] in labels for labels in self._values.values()):
            return ["The baseline is swept too, and stands at its best value."]
        return []


def is_parameter(key: str) -> bool:
    """Whether a swept key is a controller's parameter, and not a setting of the scenario."""
    return find_name(key.partition(".")[0], fields_by_key(Scenario)) is None


def _values_text(run: Row, keys: Sequence[str]) -> str:
    names = [key.rpartition(".")[2] for key in keys]
    names = names if len(set(names)) == len(names) else list(keys)
    return ", ".join(f"{name}={swept_text(run[key])}" for name, key in zip(names, keys, strict=True))


def _best_value(runs: pd.DataFrame, measure: str) -> str | None:
    """The value with the best mean on the seeds that all share, so that failing a hard seed wins nothing."""
    by_value: dict[str, dict[Any, float]] = {}
    for run in runs[runs["status"] != "failed"].dropna(subset=measure).to_dict("records"):
        by_value.setdefault(run["controller"], {})[run["seed"]] = run[measure]
    if not by_value:
        return None
    shared = set.intersection(*map(set, by_value.values()))
    means = {value: fmean(own[seed] for seed in shared or own) for value, own in by_value.items()}
    return (max if measure_of(measure).more_is_better else min)(means, key=means.__getitem__)
