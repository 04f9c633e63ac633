"""Draws what was measured, with the fit over it."""

from collections.abc import Mapping
from pathlib import Path
from statistics import fmean

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from phasewise.calibration.fit import STARTING_VEHICLES, Fit
from phasewise.model.junction import Turn
from phasewise.plotting import COLOURS, paper_style

_MEASURED, _FITTED = COLOURS[:2]


def draw(fits: Mapping[Turn, Fit], path: Path) -> None:
    """A column for each turn: the queues' discharge above, the flow-density diagram below."""
    with paper_style():
        figure = Figure(figsize=(0.6 + 3 * len(fits), 5.4), layout="constrained")
        axes = figure.subplots(2, len(fits), squeeze=False, sharex="row", sharey="row")
        for (turn, fit), above, below in zip(fits.items(), axes[0], axes[1], strict=True):
            above.set_title(f"{turn}: {fit.saturation_vph:.0f} veh/h, {fit.lost_time_s:.1f} s lost")
            _draw_discharge(above, fit)
            _draw_diagram(below, fit)
        for row, label in zip(axes, ("Vehicles over the line", "Flow (veh/h)"), strict=True):
            row[0].set(ylabel=label, xlim=0, ylim=0)
            row[0].legend()
        figure.savefig(path, dpi=150)


def _draw_discharge(axes: Axes, fit: Fit) -> None:
    points = [(time_s, place) for one in fit.discharges for place, time_s in enumerate(one.crossings_s, 1)]
    times_s, places = zip(*points, strict=True)
    axes.scatter(times_s, places, s=5, color=_MEASURED, alpha=0.3, linewidths=0, label="measured")
    from_s = fmean(one.crossings_s[STARTING_VEHICLES - 1] for one in fit.discharges)
    ends_s = [0.0, max(points)[0]]
    counts = [STARTING_VEHICLES + (end_s - from_s) * fit.saturation_vph / 3600 for end_s in ends_s]
    axes.plot(ends_s, counts, color=_FITTED, label="saturation flow")
    axes.set_xlabel("Time from the start of green (s)")


def _draw_diagram(axes: Axes, fit: Fit) -> None:
    states = [state for one in fit.discharges for state in one.states if state[0] > 0]
    densities_vpkm = [1000 / spacing_m for spacing_m, _ in states]
    flows_vph = [3600 * speed_mps / spacing_m for spacing_m, speed_mps in states]
    axes.scatter(densities_vpkm, flows_vph, s=4, color=_MEASURED, alpha=0.15, linewidths=0, label="followers")
    corners_vpkm = [0, fit.critical_density_vpkm, fit.jam_density_vpkm]
    axes.plot(corners_vpkm, [0, fit.saturation_vph, 0], color=_FITTED, label="triangle")
    axes.set_title(f"critical {corners_vpkm[1]:.0f}, jam {corners_vpkm[2]:.0f} veh/km")
    axes.set_xlabel("Density (veh/km)")
