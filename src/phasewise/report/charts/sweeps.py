"""The compared measure against each swept setting."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from phasewise.plotting import Looks, shorten, slug
from phasewise.report.cases import evenly_spaced
from phasewise.report.charts.canvas import Chart, controller_legend, from_zero, panels
from phasewise.study.comparison_text import swept_text
from phasewise.study.measure_labels import Measure, measure_of
from phasewise.study.parameter_sweeps import is_parameter

_UNSET = "not set"
_MOST_PANELS = 24
_MOST_PANELS_A_FIGURE = 9
_MOST_CURVES = 12
_MOST_MARKERS = 25
_MOST_NAMED_TICKS = 12


def sweep_charts(comparison: pd.DataFrame, sweep_keys: Sequence[str], looks: Looks) -> Iterator[Chart]:
    """A figure for each swept key, with a panel for each scenario and value of the other keys."""
    table = comparison[comparison["runs"] > 0]
    rows = table.assign(**{key: table[key].astype(object).fillna(_UNSET) for key in sweep_keys})
    measure = measure_of(comparison["measure"].iloc[0])
    varied = [key for key in sweep_keys if rows[key].nunique() > 1]
    for key in varied:
        others = ["scenario", *(other for other in varied if other != key)]
        points = rows[others].drop_duplicates().to_dict("records")
        shown = evenly_spaced(points, max(1, min(_MOST_PANELS // len(varied), _MOST_PANELS_A_FIGURE)))
        columns = 2 if len(shown) in (2, 4) else 3
        figure, all_axes = panels(len(shown), columns, 2.8 if len(shown) == 1 else 2.0)
        labels = _curves(rows, measure, looks)
        for axes, point in zip(all_axes, shown, strict=True):
            here = rows
            for name, value in point.items():
                here = here[here[name] == value]
            _draw(axes, here, key, labels, looks)
            swept = [f"{name}={swept_text(point[name])}" for name in others[1:]]
            lines = [point["scenario"], *swept]
            axes.set_title("\n".join(shorten(line, 90 // min(columns, len(shown))) for line in lines), size=8)
            figure.set_figheight(figure.get_figheight() + 0.15 * len(swept) / columns)
        figure.supxlabel(shorten(key, 80), fontsize="medium")
        figure.supylabel(measure.axis, fontsize="medium")
        controller_legend(figure, [looks[label] for label in labels], markers=True)

        caption = "Means over seeds, with 95% intervals where there are enough seeds."
        if is_parameter(key):
            caption += " A ring marks a controller's best value."
        if len(shown) < len(points) or len(labels) < rows["controller"].nunique():
            caption += " Only some panels or controllers fit; the CSV file and the tables have all."
        data = table[["scenario", *sweep_keys, "controller", "runs", "mean", "ci_low", "ci_high"]]
        data = data.rename(columns={"mean": measure.column})
        yield Chart(f"sweep-{slug(key)}", f"{measure.noun.capitalize()} against {key}", caption, figure, data)


def _curves(rows: pd.DataFrame, measure: Measure, looks: Looks) -> list[str]:
    """The controllers that get a curve: the baseline and the best."""
    means = rows.groupby("controller")["mean"].mean().sort_values(ascending=not measure.more_is_better)
    kept = sorted(means.index, key=lambda label: label != rows["baseline"].iloc[0])[:_MOST_CURVES]
    return [label for label in looks if label in kept]


def _draw(axes: Axes, rows: pd.DataFrame, key: str, labels: Sequence[str], looks: Looks) -> None:
    values = rows[key].unique().tolist()
    numeric = all(isinstance(value, int | float) and not isinstance(value, bool) for value in values)
    places = {value: value if numeric else place for place, value in enumerate(values)}
    for turn, label in enumerate(labels):
        own, look = rows[rows["controller"] == label], looks[label]
        if own.empty:
            continue
        own = own.assign(place=own[key].map(places)).sort_values("place")
        place, mean, low, high = own[["place", "mean", "ci_low", "ci_high"]].to_numpy(float).T
        if numeric:
            marker = look.marker if len(own) <= _MOST_MARKERS else ""
            axes.plot(place, mean, marker=marker, **look.line)
            axes.fill_between(place, low, high, color=look.colour, alpha=0.15, lw=0)
        else:
            # These values are not numbers, so no line joins them.
            place = place + 0.6 * ((turn + 0.5) / len(labels) - 0.5)
            axes.errorbar(place, mean, np.abs(high - mean), fmt=look.marker, color=look.colour, lw=1)
        # Where a run has failed, the means are over different seeds, and only the tables can rank them.
        if is_parameter(key) and np.ptp(mean) > 0 and own["runs"].nunique() == 1:
            best = mean.argmax() if measure_of(own["measure"].iloc[0]).more_is_better else mean.argmin()
            axes.scatter(place[best], mean[best], s=90, facecolors="none", edgecolors=look.colour, zorder=3)
    if not numeric:
        named = evenly_spaced(values, _MOST_NAMED_TICKS)
        names = [shorten(swept_text(value), 20) for value in named]
        slant: dict[str, Any] = {"rotation": 30, "ha": "right"} if sum(map(len, names)) > 24 else {}
        axes.set_xticks([places[value] for value in named], names, **slant)
        axes.set_xlim(-0.5, len(values) - 0.5)
    elif all(float(value).is_integer() for value in values):
        axes.locator_params(axis="x", integer=True)
    from_zero(axes)
