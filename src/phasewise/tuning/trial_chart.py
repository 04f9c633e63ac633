"""The plot of the measure against each varied parameter."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from phasewise.plotting import COLOURS, INK, LIGHTS, paper_style, shorten
from phasewise.text.spelling import plural
from phasewise.tuning.search_space import Choices, Range, is_number, value_text
from phasewise.tuning.trials import Trial
from phasewise.tuning.tuning_plan import TuningPlan

_COLUMNS = 3
_LOGARITHMIC_FROM = 5
"""If the worst trial is this many times the best, a linear axis would hide the differences that matter."""


def save_trial_chart(plan: TuningPlan, trials: Sequence[Trial], best: Trial, path: Path) -> None:
    """Write the plot as PNG and as PDF; `path` has no suffix."""
    with paper_style():
        figure = trial_chart(plan, trials, best)
        figure.savefig(path.with_suffix(".png"), dpi=200, metadata={"Software": None})
        figure.savefig(path.with_suffix(".pdf"), metadata={"CreationDate": None})


def trial_chart(plan: TuningPlan, trials: Sequence[Trial], best: Trial) -> Figure:
    """A panel for each parameter, with every trial on the first seed and the finished ones on all seeds."""
    varied = plan.space.axes
    columns = min(len(varied), _COLUMNS)
    rows = math.ceil(len(varied) / columns)
    figure = Figure((4.6 if columns == 1 else 7.1, 0.7 + 2.4 * rows), layout="constrained")
    for place, (key, axis) in enumerate(varied.items()):
        axes = figure.add_subplot(rows, columns, place + 1, sharey=figure.axes[0] if place else None)
        _draw(axes, key, axis, trials, best, len(plan.seeds))
        if place % columns == 0:
            axes.set_ylabel(plan.measure.axis + ",\ngeometric mean of scenarios" * (len(plan.cases) > 1))
    first = figure.axes[0]
    means = [mean for trial in trials if (mean := trial.mean(1)) is not None]
    if 0 < _LOGARITHMIC_FROM * min(means) < max(means):
        first.set_yscale("log")
        first.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        first.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        first.yaxis.set_minor_formatter(NullFormatter())
    figure.legend(*first.get_legend_handles_labels(), loc="outside upper center", ncols=3)
    return figure


def _draw(
    axes: Axes, key: str, axis: Range | Choices, trials: Sequence[Trial], best: Trial, seeds: int
) -> None:
    def place(trial: Trial) -> float:
        value = trial.values[key]
        if isinstance(axis, Choices):
            return axis.values.index(value) if value in axis.values else math.nan
        return value if is_number(value) else math.nan

    def mark(chosen: Sequence[Trial], heights: Sequence[Any], label: str, **look: Any) -> None:
        if chosen:
            axes.plot([place(trial) for trial in chosen], heights, linestyle="", label=label, **look)

    sound = [trial for trial in trials if trial.outcome(seeds) in ("finished", "dropped")]
    finished = [trial for trial in sound if len(trial.runs) == seeds > 1]
    bad = [trial for trial in trials if trial not in sound]
    mark(sound, [each.mean(1) for each in sound], "first seed", marker="o", color="#888888", mfc="none")
    on_all = f"mean of {plural(seeds, 'seed')}"
    mark(finished, [each.mean() for each in finished], on_all, marker="o", color=COLOURS[0])
    mark([best], [best.mean()], "best", marker="*", markersize=11, color=COLOURS[1], mec=INK, mew=0.5)
    along_top = {"transform": axes.get_xaxis_transform(), "clip_on": False}
    mark(bad, [1] * len(bad), "gridlocked or failed", marker="x", color=LIGHTS["red"], **along_top)
    if (default := trials[0].mean(1)) is not None:
        axes.axhline(default, color=INK, linewidth=0.8, linestyle="--", label="defaults, first seed")

    axes.set_xlabel(shorten(key))
    axes.grid(axis="y")
    if isinstance(axis, Choices):
        axes.set_xticks(range(len(axis.values)), [shorten(value_text(value), 14) for value in axis.values])
        axes.set_xlim(-0.5, len(axis.values) - 0.5)
    elif axis.is_logarithmic:
        axes.set_xscale("log")
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    elif axis.is_whole:
        axes.locator_params(axis="x", integer=True)
