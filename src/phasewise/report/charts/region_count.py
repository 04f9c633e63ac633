"""The count of a protected region over time, and the gating that it caused."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from phasewise.plotting import Looks
from phasewise.report.charts.canvas import Chart, controller_legend, from_zero, panels, say
from phasewise.report.run_files import read_table
from phasewise.simulation.perimeter_control import REGION_FILE, RegionSample

_SMOOTHED_SAMPLES = 12
"""A minute. A plan's gates open and close in every cycle."""


def region_chart(folders: Mapping[str, Path], seed: int, looks: Looks) -> Chart | None:
    """One run of each controller, by label. None if the scenario has no `perimeter`."""
    runs = {
        label: read_table(folder / REGION_FILE, numbers=RegionSample._fields)
        for label, folder in folders.items()
        if (folder / REGION_FILE).exists()
    }
    runs = {label: run for label, run in runs.items() if not run.empty}
    if not runs:
        return None
    table = pd.concat(run.assign(controller=label) for label, run in runs.items())
    begin_s, critical = table["time_s"].min(), table["critical"].max()
    figure, (count_axes, held_axes) = panels(2, 2, 1.75, sharex=True)
    for label, run in runs.items():
        minutes = (run["time_s"] - begin_s) / 60
        held = run["held_share"].rolling(_SMOOTHED_SAMPLES, center=True, min_periods=1).mean()
        count_axes.plot(minutes, run["vehicles"], **looks[label].line)
        held_axes.plot(minutes, 100 * held, **looks[label].line)
    count_axes.axhline(critical, color="#666666", linewidth=0.8, linestyle=":")
    count_axes.set_title("Vehicles in the region")
    held_axes.set_title("Entering turns held red (%)")
    from_zero(count_axes)
    from_zero(held_axes, least_top=100)
    if not table["held_share"].any():
        say(held_axes, "None held")
    for axes in (count_axes, held_axes):
        axes.set_xlim(left=0)
        axes.set_xlabel(f"Time (min from {begin_s:g} s)" if begin_s else "Time (min)")
    controller_legend(figure, [looks[label] for label in runs])
    caption = (
        f"Seed {seed}. The dotted line is the critical number, {critical:g}: above it, the turns into the "
        "region are held. Their share is a mean over a minute."
    )
    return Chart("protected-region", "The protected region", caption, figure, table)
