"""The text of a comparison: its titles, its cells and the sentences under it."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

import pandas as pd

from phasewise.text.spelling import plural, printable

Row = dict[Any, Any]

HEADER = ("controller", "runs", "mean", "median", "difference", "change", "p")
_COUNTS = ("gridlocked", "failed")


def blocks(comparison: pd.DataFrame) -> Iterator[tuple[str, list[Row]]]:
    """The title and the rows of each scenario and sweep point."""
    columns = list(comparison.columns)
    sweep_keys = columns[1 : columns.index("controller")]

    def title(row: Row) -> str:
        swept = [f"{key}={swept_text(row[key])}" for key in sweep_keys if not pd.isna(row[key])]
        return printable(", ".join([row["scenario"], *swept]))

    return ((name, list(rows)) for name, rows in groupby(comparison.to_dict("records"), title))


def swept_text(value: object) -> str:
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def cells(rows: list[Row], reference: str = "baseline") -> list[list[str]]:
    """A block's rows as text, under `HEADER`. The row that the others are compared with says `reference`."""
    # Three significant digits of the smallest mean, so that a share reads as well as a delay.
    smallest = min((abs(row["mean"]) for row in rows if 0 < abs(row["mean"]) < math.inf), default=100)
    decimals = min(4, max(0 if smallest >= 1000 else 1, 2 - math.floor(math.log10(smallest))))

    def number(value: float, sign: str = "") -> str:
        return "" if math.isnan(value) else f"{value:{sign}.{decimals}f}"

    def interval(value: float, high: float, sign: str = "") -> str:
        return " ± ".join(filter(None, [number(value, sign), number(high - value)]))

    return [
        [
            printable(row["controller"]),
            str(row["runs"]),
            interval(row["mean"], row["ci_high"]),
            number(row["median"]),
            reference
            if row["controller"] == row["baseline"]
            else interval(row["difference"], row["difference_ci_high"], "+"),
            "" if math.isnan(row["change_pct"]) else f"{row['change_pct']:+.1f}%",
            _p_value(row["p_holm"]),
        ]
        for row in rows
    ]


def trouble_counts(rows: Sequence[Row]) -> str:
    """Such as "1 gridlocked, 2 failed"; empty if no run did either."""
    return ", ".join(f"{count} {name}" for name, count in _troubles(rows).items())


def trouble_in_words(rows: Sequence[Row]) -> str:
    """The same as an aside in a sentence."""
    words = " and ".join(f"{plural(count, 'run')} {name}" for name, count in _troubles(rows).items())
    return f" (with {words})" if words else ""


def _troubles(rows: Sequence[Row]) -> dict[str, int]:
    return {name: count for name in _COUNTS if (count := sum(row[name] for row in rows))}


def _p_value(p: float) -> str:
    if math.isnan(p):
        return ""
    return "<0.001" if p < 0.001 else f"{p:.3f}"


def remarks(comparison: pd.DataFrame, legend: str = "") -> list[str]:
    """The sentences under a table: how to read it, what was not tested, and what may hide delay."""
    said = []
    if comparison["p_holm"].notna().any():
        unit = "scenario" if comparison.columns[1] == "controller" else "scenario and sweep point"
        baseline = printable(comparison["baseline"].iloc[0])
        usual = f"Differences from {baseline} are paired by seed; p is Holm-corrected within each {unit}."
        said.append(f"± is a 95% interval. {legend or usual}")
    elif comparison["ci_high"].notna().any():
        said.append("± is a 95% interval.")
    rivals = set(comparison.loc[comparison["controller"] != comparison["baseline"], "controller"])
    for note, rows in comparison[comparison["note"] != ""].groupby("note", sort=False):
        labels = list(rows["controller"].unique())
        who = "" if set(labels) == rivals else f" ({printable(', '.join(labels))})"
        said.append(f"{str(note).capitalize()}{who}.")
    if cut_short := comparison.loc[comparison["cut_short"] > 0, "controller"].unique().tolist():
        who = printable(", ".join(cut_short))
        said.append(f"SUMO removed or teleported vehicles under {who}, which hides delay.")
    return said
