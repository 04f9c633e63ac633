"""The network over time, and its fundamental diagram."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.lines import Line2D

from phasewise.plotting import Looks
from phasewise.report.charts.canvas import Chart, controller_legend, from_zero, legend, panels, say, single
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
    minutes = (series.ends_s - series.begin_s) / 60
    banded = max(map(len, series.values.values())) >= FEWEST_SEEDS
    caption = f"Means over seeds for each {series.interval_s:g} s{', with 95% intervals' * banded}."
    caption += " Equal lines hide one another."
    if warmup_s:
        caption += " The warm-up, in grey, does not count in the tables."
    start = f" from {series.begin_s:g} s" if series.begin_s else ""
    for (name, title), measures in _FIGURES.items():
        figure, all_axes = panels(len(measures), 2, 1.75, sharex=True)
        columns = {label: {"controller": label, "time_s": series.ends_s} for label in series.values}
        for axes, (measure, heading) in zip(all_axes, measures.items(), strict=True):
            highest = 0.0
            for label, runs in series.values.items():
                moments = np.array([run[measure] for run in runs.values()]).T
                mean, low, high = np.array([mean_interval(each[np.isfinite(each)]) for each in moments]).T
                axes.plot(minutes, mean, marker="o" if len(minutes) == 1 else "", **looks[label].line)
                axes.fill_between(minutes, low.clip(0), high, color=looks[label].colour, alpha=0.12, lw=0)
                highest = np.nanmax([highest, *mean])
                columns[label] |= {measure: mean, f"{measure}_ci_low": low, f"{measure}_ci_high": high}
            if warmup_s:
                axes.axvspan(0, warmup_s / 60, color="#f0f0f0", lw=0, zorder=0)
            axes.set_title(heading)
            axes.set_xlim(0, minutes[-1])
            # The wide intervals of a few seeds must not flatten the lines.
            axes.set_ylim(top=min(axes.get_ylim()[1], 1.3 * highest))
            from_zero(axes)
            if not highest:
                say(axes, "None in any run")
        for axes in all_axes[-2:]:
            axes.set_xlabel(f"Time (min{start})")
        controller_legend(figure, [looks[label] for label in series.values])
        yield Chart(name, title, caption, figure, pd.concat(map(pd.DataFrame, columns.values())))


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
