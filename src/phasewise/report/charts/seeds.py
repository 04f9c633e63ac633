"""Charts of one measure by controller: each seed, their mean and its interval."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from phasewise.plotting import INK, Looks, shorten, slug
from phasewise.report.cases import Case, evenly_spaced
from phasewise.report.charts.canvas import WIDE_IN, Chart, panels, single
from phasewise.study.comparison import FEWEST_SEEDS, mean_interval
from phasewise.study.measure_labels import Measure

_MOST_ROWS = 30
_MOST_PANELS = 12
_MOST_ROWS_IN_PANELS = 60
_LONGEST_LINE = 20
_ROW_IN = 0.27


def seeds_chart(case: Case, measure: Measure, looks: Looks, width_in: float) -> Chart | None:
    table = _table([case], measure)
    if table.empty:
        return None
    labels = _fitting(case)
    figure, axes = single(0.75 + _ROW_IN * len(labels), width_in)
    _draw(axes, case, measure, labels, looks, narrow=width_in < WIDE_IN)
    axes.set_xlabel(measure.axis)
    left_out = len(case.ranking) > len(labels)
    return _chart(measure, " Only the best fit; the CSV file has all." if left_out else "", figure, table)


def seeds_by_case(cases: Sequence[Case], looks: Looks) -> Chart | None:
    """One chart with a panel for each case, or for as many as fit."""
    cases = [case for case in cases if case.ranking]
    if not cases:
        return None
    measure = cases[0].measure
    rows = min(max(len(case.ranking) for case in cases), _MOST_ROWS)
    shown = evenly_spaced(cases, min(_MOST_PANELS, _MOST_ROWS_IN_PANELS // rows))
    figure, all_axes = panels(len(shown), 2, 0.55 + _ROW_IN * rows, gridspec_kw={"wspace": 0.1})
    for axes, case in zip(all_axes, shown, strict=True):
        _draw(axes, case, measure, _fitting(case), looks, narrow=True)
        axes.set_title(shorten(case.title, 40))
    figure.supxlabel(measure.axis, fontsize="medium")
    caption = " Each panel has its own scale."
    if len(shown) < len(cases):
        caption += f" These are {len(shown)} of {len(cases):,} cases; the CSV file and the tables have all."
    return _chart(measure, caption, figure, _table(cases, measure))


def _chart(measure: Measure, remark: str, figure: Figure, table: pd.DataFrame) -> Chart:
    title = measure.title or f"{measure.noun.capitalize()} per controller"
    seeds = "A dot is a seed" + (", a cross one that gridlocked" * any(table["status"] == "gridlock"))
    enough = table.groupby(["case", "controller"]).size().max() >= FEWEST_SEEDS
    interval = ", and the line its 95% interval" if enough else ""
    caption = f"{measure.meaning} {seeds}; the bar is the mean{interval}.{remark}"
    return Chart(slug(measure.noun), title, caption.lstrip(), figure, table)


def _fitting(case: Case) -> list[str]:
    featured = case.featured(_MOST_ROWS)
    return [label for label in case.rows if label in featured]


def _on_two_lines(name: str) -> str:
    half = len(name) // 2
    return f"{name[:half]}\n{name[half:]}" if len(name) > _LONGEST_LINE else name


def _table(cases: Sequence[Case], measure: Measure) -> pd.DataFrame:
    rows = [
        (case.title, label, seed, run["status"], run[measure.column])
        for case in cases
        for label, runs in case.runs.items()
        for seed, run in runs.items()
        if not pd.isna(run.get(measure.column))
    ]
    return pd.DataFrame(rows, columns=["case", "controller", "seed", "status", measure.column])


def _draw(
    axes: Axes, case: Case, measure: Measure, labels: Sequence[str], looks: Looks, *, narrow: bool
) -> None:
    largest = 0.0
    for place, label in enumerate(labels):
        runs = [run for run in case.runs[label].values() if not pd.isna(run.get(measure.column))]
        if not runs:
            continue
        values = np.array([run[measure.column] for run in runs])
        stuck = np.array([run["status"] == "gridlock" for run in runs])
        # Seeds are staggered in order, so that equal values do not hide one another.
        heights = place + (np.linspace(-0.24, 0.24, len(runs)) if len(runs) > 1 else np.zeros(1))
        colour, alpha = looks[label].colour, 0.9 if len(runs) <= 50 else 0.3
        axes.plot(values[~stuck], heights[~stuck], "o", color=colour, alpha=alpha, mew=0, clip_on=False)
        axes.plot(values[stuck], heights[stuck], "x", color=colour, ms=5, clip_on=not stuck.any())
        mean, low, high = mean_interval(values)
        axes.barh(place, mean, 0.72, color=colour, alpha=0.25, lw=0)
        axes.plot([low, high], [place, place], INK, lw=1, marker="|")
        text = measure.number(mean)
        axes.text(1.01, place, text, transform=axes.get_yaxis_transform(), va="center_baseline")
        if label == case.baseline:
            axes.axvline(mean, color=INK, linestyle=":", lw=0.6, zorder=0)
        largest = max(largest, *values, high)
    names = [looks[label].name for label in labels]
    if narrow and max(map(len, names)) > _LONGEST_LINE:
        names = [_on_two_lines(name) for name in names]
        axes.tick_params(axis="y", labelsize=7)
    axes.set_yticks(range(len(labels)), names)
    axes.set(ylim=(len(labels) - 0.5, -0.5), xlim=(0, largest * 1.04 or 1))
    axes.tick_params(axis="y", length=0)
    axes.locator_params(axis="x", nbins="auto", steps=[1, 2, 5, 10])
    axes.grid(axis="x")
