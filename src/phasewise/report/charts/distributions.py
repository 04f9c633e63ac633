"""Distributions of vehicle delay, green time and spillback duration, and delay by class of vehicle."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
from matplotlib.ticker import StrMethodFormatter

from phasewise.plotting import Looks, shorten
from phasewise.report.charts.canvas import Chart, controller_legend, from_zero, single
from phasewise.report.pooling import Histogram, Pools, by_controller

# A few very long values would squeeze all others against the axis.
_LOGARITHMIC_FROM = 15


def distribution_charts(pools: Pools, looks: Looks) -> Iterator[Chart | None]:
    delays = {label: pool.vehicle_delays for label, pool in pools.items()}
    caption = "The share of vehicles delayed at least this long. In a long tail, a few pay for the rest."
    yield _exceedance("vehicle delay", caption, delays, looks, ("Delay", "delay_s"), "Vehicles")
    greens = {label: pool.greens for label, pool in pools.items()}
    caption = "The share of a movement's unbroken greens that last at least this long."
    yield _exceedance("green time", caption, greens, looks, ("Green time", "green_s"), "Greens")
    spillbacks = {label: pool.spillbacks for label, pool in pools.items()}
    runs = {label: pool.runs for label, pool in pools.items()}
    caption = "How often in a run a queue fills its lane for at least this long. No line means never."
    duration = ("Duration", "duration_s")
    yield _exceedance("spillback duration", caption, spillbacks, looks, duration, "Spillbacks", runs)


def _exceedance(
    subject: str,
    caption: str,
    histograms: Mapping[str, Histogram],
    looks: Looks,
    duration: tuple[str, str],
    counted: str,
    runs: Mapping[str, int] | None = None,
) -> Chart | None:
    """How often each duration is reached or exceeded, a line for each controller; None if there are none.

    `duration` is its name on the axis and its column. It counts in percent, or with `runs` per run.
    """
    if not any(histogram.total for histogram in histograms.values()):
        return None
    unit, column = ("per run", "at_least_per_run") if runs else ("(%)", "at_least_pct")
    figure, axes = single()
    tables, typical_s, longest_s = [], 1.0, 0.0
    for label, histogram in histograms.items():
        values_s, counts = histogram.result()
        at_least = np.cumsum(counts[::-1])[::-1] * (
            1 / runs[label] if runs else 100 / max(histogram.total, 1)
        )
        tables.append(
            pd.DataFrame({"controller": label, duration[1]: values_s, "count": counts, column: at_least})
        )
        if len(counts):
            axes.step([0, *values_s, values_s[-1]], [at_least[0], *at_least, 0], **looks[label].line)
            typical_s = max(typical_s, values_s[at_least >= at_least[0] / 2][-1])
            longest_s = max(longest_s, values_s[-1])
    if longest_s > _LOGARITHMIC_FROM * max(typical_s, 10):
        axes.set_xscale("symlog", linthresh=10, linscale=0.5, subs=range(2, 10))
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
        caption += " The scale is logarithmic from 10 s."
    axes.set(
        xlabel=f"{duration[0]} of at least (s)", ylabel=f"{counted} {unit}", xlim=(0, longest_s * 1.03 or 1)
    )
    from_zero(axes)
    controller_legend(figure, [looks[label] for label in histograms])
    return Chart(subject.replace(" ", "-"), f"Distribution of {subject}", caption, figure, pd.concat(tables))


def class_chart(pools: Pools, looks: Looks) -> Chart | None:
    """Mean delay by class of vehicle; None if there is only one class."""
    table = by_controller({label: pool.classes for label, pool in pools.items()})
    classes = sorted(table["vehicle_class"].unique())
    if len(classes) < 2:
        return None
    figure, axes = single(0.7 + len(classes) * (0.1 + 0.09 * len(pools)))
    thickness = 0.8 / len(pools)
    for turn, label in enumerate(pools):
        own = table[table["controller"] == label]
        places = own["vehicle_class"].map(classes.index) - 0.4 + thickness * (turn + 0.5)
        axes.barh(places, own["delay_s"], thickness * 0.9, color=looks[label].colour)
    axes.set_yticks(range(len(classes)), map(shorten, classes))
    axes.invert_yaxis()
    axes.set_xlabel("Mean delay (s)")
    axes.grid(axis="x")
    controller_legend(figure, [looks[label] for label in pools])
    return Chart("classes", "Delay by class", "Who gains and who pays, over all seeds.", figure, table)
