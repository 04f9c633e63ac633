"""The network over time, and its fundamental diagram."""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.lines import Line2D

from phasewise.plotting import Looks
from phasewise.report.charts.canvas import (
    Chart,
    controller_legend,
    from_zero,
    legend,
    panels,
    single,
    time_axis,
)
from phasewise.report.series import Series
from phasewise.study.comparison import FEWEST_SEEDS, mean_interval

_FIGURES = {
    ("traffic-over-time", "Traffic over time"): {
        "speed_kmh": "Speed (km/h)",
        "mean_queue_m": "Queue (m per lane)",
        "delay_veh_min_per_min": "Delay (vehicle-minutes per minute)",
        "spillback_lanes": "Lanes in spillback",
    },
    ("load-over-time", "Load over time"): {
        "vehicles": "Vehicles in the network",
        "blocked": "Vehicles blocked at entries",
        "entered": "Cumulative entries",
        "exited": "Cumulative exits",
    },
}
_MOST_VECTOR_DOTS = 3000


def time_charts(series: Series, warmup_s: float, looks: Looks) -> Iterator[Chart]:
    times_s = series.ends_s
    banded = max(map(len, series.values.values())) >= FEWEST_SEEDS
    caption = f"Means over seeds for each {series.interval_s:g} s{', with 95% intervals' * banded}."
    caption += " Equal lines hide one another."
    if warmup_s:
        caption += " The warm-up, in grey, does not count in the tables."
    for (name, title), every in _FIGURES.items():
        measures = {measure: heading for measure, heading in every.items() if _occurs(series, measure)}
        if not measures:
            continue
        nothing = "".join(f" {every[each]}: none in any run." for each in every if each not in measures)
        figure, all_axes = panels(len(measures), 3 if len(measures) == 3 else 2, 1.75, sharex=True)
        columns = {label: {"controller": label, "time_s": series.ends_s} for label in series.values}
        panel_of = dict(zip(measures, all_axes, strict=True))
        for measure, (label, runs) in product(every, series.values.items()):
            moments = np.array([run[measure] for run in runs.values()]).T
            mean, low, high = np.array([mean_interval(each[np.isfinite(each)]) for each in moments]).T
            columns[label] |= {measure: mean, f"{measure}_ci_low": low, f"{measure}_ci_high": high}
            if axes := panel_of.get(measure):
                axes.plot(times_s, mean, marker="o" if len(times_s) == 1 else "", **looks[label].line)
                axes.fill_between(times_s, low.clip(0), high, color=looks[label].colour, alpha=0.12, lw=0)
        for measure, axes in panel_of.items():
            if warmup_s:
                axes.axvspan(series.begin_s, series.begin_s + warmup_s, color="#f0f0f0", lw=0, zorder=0)
            axes.set_title(measures[measure])
            from_zero(axes)
            time_axis(axes, series.begin_s, times_s[-1])
            axes.tick_params(axis="x", labelsize=7)
        if len(all_axes) == 4:
            for axes in all_axes[:2]:
                axes.set_xlabel("")
        controller_legend(figure, [looks[label] for label in series.values])
        yield Chart(name, title, caption + nothing, figure, pd.concat(map(pd.DataFrame, columns.values())))


def _occurs(series: Series, measure: str) -> bool:
    return any((run[measure] > 0).any() for runs in series.values.values() for run in runs.values())


def fundamental_diagram(series: Series, looks: Looks) -> Chart:
    """The network's production against its accumulation. It includes the warm-up, when the network fills."""
    measures = ("vehicles", "production_veh_km_h")
    table = pd.concat(
        pd.DataFrame(
            {
                "controller": label,
                "seed": seed,
                "time_s": series.ends_s,
                **{key: run[key] for key in measures},
            }
        )
        for label, runs in series.values.items()
        for seed, run in runs.items()
    )
    table = table[table["vehicles"] > 0]
    figure, axes = single()
    many = len(table) > _MOST_VECTOR_DOTS
    handles = []
    for label in series.values:
        own, look = table[table["controller"] == label], looks[label]
        dots: dict[str, Any] = {
            "marker": look.marker,
            "color": look.colour,
            "linestyle": "",
            "markeredgewidth": 0,
        }
        axes.plot(*(own[key] for key in measures), ms=3, alpha=0.25 if many else 0.6, rasterized=many, **dots)
        handles.append(Line2D([], [], label=look.name, markersize=5, **dots))
    axes.set(xlabel="Accumulation (vehicles)", ylabel="Production (vehicle-km/h)")
    axes.set_xlim(left=0)
    from_zero(axes)
    legend(figure, handles)
    caption = (
        f"A dot is {series.interval_s:g} s of one run. Higher means more travel from as many vehicles; "
        "a branch that falls to the right is congestion."
    )
    return Chart("fundamental-diagram", "Fundamental diagram", caption, figure, table)
