"""The count of a protected region over time, and the gating that it caused."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from phasewise.plotting import Looks
from phasewise.report.charts.canvas import Chart, controller_legend, from_zero, panels, time_axis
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
    critical, any_held = table["critical"].max(), bool(table["held_share"].any())
    figure, all_axes = panels(1 + any_held, 2, 1.75, sharex=True)
    count_axes, held_axes = all_axes[0], all_axes[-1]
    for label, run in runs.items():
        count_axes.plot(run["time_s"], run["vehicles"], **looks[label].line)
    count_axes.axhline(critical, color="#666666", linewidth=0.8, linestyle=":")
    count_axes.set_title("Vehicles in the region")
    from_zero(count_axes)
    if any_held:
        for label, run in runs.items():
            held = run["held_share"].rolling(_SMOOTHED_SAMPLES, center=True, min_periods=1).mean()
            held_axes.plot(run["time_s"], 100 * held, **looks[label].line)
        held_axes.set_title("Entering turns held red (%)")
        from_zero(held_axes, least_top=100)
    for axes in all_axes:
        time_axis(axes, table["time_s"].min(), table["time_s"].max())
    controller_legend(figure, [looks[label] for label in runs])
    caption = (
        f"Seed {seed}. The dotted line is the critical number, {critical:g}: above it, the turns into the "
        "region are held. "
    ) + ("Their share is a mean over a minute." if any_held else "None was held.")
    return Chart("protected-region", "The protected region", caption, figure, table)
