"""Statistics over seeds: each controller's mean, and its difference from the baseline paired by seed."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtr, stdtrit  # Student's t, without the second that scipy.stats takes to import.

from phasewise.errors import InputError
from phasewise.study.atomic_files import write_table
from phasewise.study.results import COMPARISON_FILE, TEXT_COLUMNS, Results
from phasewise.text.spelling import find_name, suggestion

CONFIDENCE = 0.95
FEWEST_SEEDS = 3
"""The fewest seeds for an interval or a test. Two would give the variance one degree of freedom."""
TOO_FEW = f"too few seeds to test: it takes {FEWEST_SEEDS} shared with the baseline"
NO_VARIATION = "not tested: the difference is the same in every seed"
NO_BASELINE = "the baseline has no result here"
NO_RESULT = "no run has this figure"

COLUMNS = (
    *("controller", "baseline", "measure", "runs", "gridlocked", "failed"),
    *("mean", "median", "ci_low", "ci_high"),
    *("pairs", "difference", "difference_ci_low", "difference_ci_high", "change_pct", "p_value", "p_holm"),
    *("note", "cut_short"),
)
_CUTS_DELAY_SHORT = ("removed", "teleports")

Point = tuple[Any, ...]
"""A scenario and its swept values; None where a run has no value for a key."""


@dataclass
class _Sample:
    """One controller's values of one measure at one scenario and sweep point."""

    by_seed: dict[int, float] = field(default_factory=dict)
    statuses: dict[int, str] = field(default_factory=dict)
    cut_short: int = 0
    """Runs in which SUMO removed or teleported a vehicle."""


def mean_interval(values: Iterable[float]) -> tuple[float, float, float]:
    """The mean and the ends of its 95% Student interval, which are NaN with too few values."""
    sample = np.fromiter(values, float)
    mean = float(sample.mean()) if len(sample) else math.nan
    if len(sample) < FEWEST_SEEDS:
        return mean, math.nan, math.nan
    half = float(stdtrit(len(sample) - 1, (1 + CONFIDENCE) / 2)) * _standard_error(sample)
    return mean, mean - half, mean + half


def holm(p_values: Sequence[float], tests: int = 0) -> list[float]:
    """Holm's step-down correction of p-values. A NaN stands for a test that was not made, and is skipped.

    `tests` is the size of the family, if these p-values are only a part of it.
    """
    tested = sorted((p, index) for index, p in enumerate(p_values) if not math.isnan(p))
    corrected = [math.nan] * len(p_values)
    highest = 0.0
    for rank, (p, index) in enumerate(tested):
        highest = corrected[index] = min(1.0, max(highest, (max(tests, len(tested)) - rank) * p))
    return corrected


def compare_results(
    results: Results, baseline: str | None = None, measure: str | None = None
) -> pd.DataFrame:
    """The comparison of a results folder; by default against its own baseline, on its own measure."""
    manifest = results.manifest
    measure = manifest.get("measure", "delay_s") if measure is None else measure
    baseline = manifest["baseline"] if baseline is None else baseline
    return compare_runs(results.runs, baseline, manifest["sweep_keys"], measure, manifest["controllers"])


def compare_runs(
    runs: pd.DataFrame,
    baseline: str,
    sweep_keys: Sequence[str],
    measure: str,
    controllers: Sequence[str],
) -> pd.DataFrame:
    """A row for each scenario, sweep point and controller: the baseline, then `controllers` in order.

    Gridlocked runs count in every statistic. Failed runs have no value, and their seeds leave the pairs.
    """
    labels = list(dict.fromkeys([*controllers, *runs["controller"]]))
    baseline = find_name(baseline, labels) or baseline
    keys = ["scenario", *sweep_keys]
    _check(runs, keys, labels, baseline, measure)
    samples = _samples(runs, keys, measure)
    order = list(dict.fromkeys([baseline, *labels]))
    rows = []
    for point, here in samples.items():
        reference = here.get(baseline) or _shared_baseline(samples, point, baseline)
        for label in filter(here.__contains__, order):
            row = {**dict(zip(keys, point, strict=True)), "controller": label, **_summary(here[label])}
            if label != baseline and row["runs"]:
                row |= _paired(here[label], reference or _Sample())
            rows.append({**row, "baseline": baseline, "measure": measure})
    table = pd.DataFrame(rows, columns=[*keys, *COLUMNS]).astype({"p_value": float, "p_holm": float})
    for members in _families(rows, keys):
        table.loc[members, "p_holm"] = holm([rows[index].get("p_value", math.nan) for index in members])
    return table


def scores(rows: Sequence[Mapping[str, Any]]) -> dict[str, float]:
    """The number by which to rank each controller that has a result, among the rows of one sweep point.

    It is the paired difference from the baseline where all have one, since failed runs leave controllers
    with different seeds. Otherwise it is the mean.
    """
    rows = [row for row in rows if row["runs"]]
    differences = {
        row["controller"]: 0.0 if row["controller"] == row["baseline"] else row["difference"] for row in rows
    }
    if any(map(math.isnan, differences.values())):
        return {row["controller"]: row["mean"] for row in rows}
    return differences


def write_comparison(folder: Path, comparison: pd.DataFrame) -> None:
    write_table(folder / COMPARISON_FILE, list(comparison.columns), comparison.to_dict("records"))


def _check(runs: pd.DataFrame, keys: list[str], labels: list[str], baseline: str, measure: str) -> None:
    problems = []
    if baseline not in labels:
        problems.append(f"the baseline {baseline!r} is not among these runs; {suggestion(baseline, labels)}")
    columns = [str(name) for name in runs if name not in (*TEXT_COLUMNS, "seed", *keys)]
    if measure not in columns:
        remedy = suggestion(measure, columns)
        problems.append(f"the measure {measure!r} is not a figure of these runs; {remedy}")
    elif runs[measure].notna().any() and not pd.api.types.is_numeric_dtype(runs[measure]):
        problems.append(f"the column {measure} holds text; choose a measure that is a number")
    if taken := [key for key in keys if key in COLUMNS]:
        problems.append(f"a comparison has its own column {taken[0]!r}; rename yours, or drop it from `by`")
    if problems:
        raise InputError(*problems)


def _samples(runs: pd.DataFrame, keys: list[str], measure: str) -> dict[Point, dict[str, _Sample]]:
    samples: dict[Point, dict[str, _Sample]] = {}
    columns = [runs[name].tolist() for name in ("controller", "seed", "status", measure, *keys)]
    # Results of earlier versions lack a column.
    cuts = runs.reindex(columns=_CUTS_DELAY_SHORT).apply(pd.to_numeric, errors="coerce").gt(0).any(axis=1)
    for cut_short, label, seed, status, value, *values in zip(cuts, *columns, strict=True):
        point = tuple(None if pd.isna(each) else each for each in values)
        sample = samples.setdefault(point, {}).setdefault(label, _Sample())
        if seed in sample.statuses:
            raise InputError(
                f"{label} has seed {seed} twice in {point[0]}, so runs cannot be paired; "
                "drop one, or name the columns that tell them apart in `by`"
            )
        sample.statuses[seed] = status
        sample.cut_short += cut_short
        if status != "failed" and not pd.isna(value):
            sample.by_seed[seed] = float(value)
    return samples


def _shared_baseline(samples: dict[Point, dict[str, _Sample]], point: Point, baseline: str) -> _Sample | None:
    """In a joined table, a baseline from a batch without the sweep serves every swept value."""
    for other, there in samples.items():
        if baseline in there and all(a is None or a == b for a, b in zip(other, point, strict=True)):
            return there[baseline]
    return None


def _families(rows: list[dict[str, Any]], keys: list[str]) -> Iterable[list[int]]:
    """The rows that are corrected together: those of one scenario and sweep point."""
    families: dict[Point, list[int]] = {}
    for index, row in enumerate(rows):
        families.setdefault(tuple(row[key] for key in keys), []).append(index)
    return families.values()


def _summary(sample: _Sample) -> dict[str, Any]:
    values = list(sample.by_seed.values())
    mean, low, high = mean_interval(values)
    statuses = Counter(sample.statuses.values())
    return {
        "runs": len(values),
        "gridlocked": statuses["gridlock"],
        "failed": statuses["failed"],
        "cut_short": sample.cut_short,
        "mean": mean,
        "median": float(np.median(values)) if values else math.nan,
        "ci_low": low,
        "ci_high": high,
        "pairs": 0,
        "note": "" if values else NO_RESULT,
    }


def _paired(sample: _Sample, reference: _Sample) -> dict[str, Any]:
    """The columns that compare a sample with the baseline's: a paired t-test over the seeds they share."""
    if not reference.by_seed:
        return {"note": NO_BASELINE}
    seeds = sorted(sample.by_seed.keys() & reference.by_seed.keys())
    differences = np.array([sample.by_seed[seed] - reference.by_seed[seed] for seed in seeds])
    difference, low, high = mean_interval(differences)
    level = abs(mean_interval(reference.by_seed[seed] for seed in seeds)[0])
    row: dict[str, Any] = {
        "pairs": len(seeds),
        "difference": difference,
        "difference_ci_low": low,
        "difference_ci_high": high,
        "change_pct": 100 * difference / level if level else math.nan,
    }
    if len(seeds) < FEWEST_SEEDS:
        return {**row, "note": TOO_FEW}
    error = _standard_error(differences)
    # If every seed gives the same difference, the error is only rounding and would give a p-value near 0.
    if error <= 1e-12 * max(level, abs(difference)):
        return {**row, "note": NO_VARIATION}
    return {**row, "p_value": 2 * float(stdtr(len(seeds) - 1, -abs(difference) / error))}


def _standard_error(sample: "np.ndarray[Any, Any]") -> float:
    return float(sample.std(ddof=1)) / math.sqrt(len(sample))
