"""Splits results into cases. A case is one scenario at one sweep point, with all its controllers."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import zip_longest
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from phasewise.errors import InputError
from phasewise.study.comparison import scores
from phasewise.study.comparison_text import Row, blocks, swept_text
from phasewise.study.measure_labels import Measure, measure_of
from phasewise.study.results import Results
from phasewise.text.spelling import printable

DETAILED_BY_DEFAULT = 3
EVERY_CASE = "all"

Item = TypeVar("Item")
Point = tuple[Any, ...]


@dataclass(frozen=True, eq=False)
class Case:
    """The results of one scenario at one sweep point.

    `rows` has each controller's row of the comparison, and `runs` its rows of runs.csv by seed. The baseline
    comes first in both.
    """

    title: str
    scenario: str
    rows: dict[str, Row]
    runs: dict[str, dict[int, Row]]

    @property
    def baseline(self) -> str:
        return str(next(iter(self.rows.values()))["baseline"])

    @property
    def swept(self) -> bool:
        return self.title != printable(self.scenario)

    @property
    def measure(self) -> Measure:
        return measure_of(next(iter(self.rows.values()))["measure"])

    @cached_property
    def scores(self) -> dict[str, float]:
        return scores(list(self.rows.values()))

    @cached_property
    def ranking(self) -> list[str]:
        """The controllers that have a result, the best first."""
        return sorted(self.scores, key=self.scores.__getitem__, reverse=self.measure.more_is_better)

    def featured(self, most: int, wanted: Sequence[str] = ()) -> list[str]:
        """The controllers to draw: those in `wanted`, or else the baseline and the best, `most` in all."""
        ranking = self.ranking
        if chosen := [label for label in dict.fromkeys(wanted) if label in ranking]:
            return chosen
        return sorted(ranking, key=lambda label: label != self.baseline)[:most]


def find_cases(results: Results, comparison: pd.DataFrame) -> list[Case]:
    keys = ["scenario", *results.manifest["sweep_keys"]]

    def point_of(row: Row) -> Point:
        return tuple(None if pd.isna(row[key]) else row[key] for key in keys)

    runs: defaultdict[tuple[Point, str], dict[int, Row]] = defaultdict(dict)
    for run in results.runs.sort_values("seed", kind="stable").to_dict("records"):
        if run["status"] != "failed":
            runs[point_of(run), run["controller"]][run["seed"]] = run
    return [
        Case(
            title,
            rows[0]["scenario"],
            {row["controller"]: row for row in rows},
            {row["controller"]: runs[point_of(row), row["controller"]] for row in rows},
        )
        for title, rows in blocks(comparison)
    ]


def choose_detailed(cases: Sequence[Case], wanted: Sequence[str]) -> list[Case]:
    """The cases that `--detail` names; by default a few, over as many scenarios as can be."""
    usable = [case for case in cases if case.ranking]
    if EVERY_CASE in wanted:
        return usable
    if wanted:
        chosen = {case for text in wanted for case in _named(cases, text)}
    else:
        by_scenario: defaultdict[str, list[Case]] = defaultdict(list)
        for case in usable:
            by_scenario[case.scenario].append(case)
        turns = zip_longest(
            *(evenly_spaced(each, DETAILED_BY_DEFAULT)[::-1] for each in by_scenario.values())
        )
        chosen = set([case for turn in turns for case in turn if case][:DETAILED_BY_DEFAULT])
    return [case for case in usable if case in chosen]


def _named(cases: Sequence[Case], text: str) -> list[Case]:
    def parts(title: str) -> set[str]:
        return {_as_titled(part.strip()) for part in title.split(",")}

    if named := [case for case in cases if parts(text) <= parts(case.title)]:
        return named
    examples = "; ".join(case.title for case in evenly_spaced(cases, 5))
    raise InputError(
        f"--detail {text}: no such case; give a scenario, a swept KEY=VALUE, both with a comma between, "
        f"or `{EVERY_CASE}`. These results have, for example: {examples}"
    )


def _as_titled(part: str) -> str:
    """`demand.scale=1.0` names the case whose title has `demand.scale=1`."""
    key, _, value = part.partition("=")
    try:
        return f"{key}={swept_text(float(value))}"
    except ValueError:
        return part


def evenly_spaced(items: Sequence[Item], most: int) -> list[Item]:
    """At most `most` of the items, evenly spaced from the first to the last."""
    places = np.linspace(0, len(items) - 1, min(most, len(items))).round()
    return [items[int(place)] for place in places]
