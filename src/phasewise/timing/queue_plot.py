"""Draws a timing: each phase's queue over a cycle, and the distribution of delay."""

import math
from itertools import pairwise
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from phasewise.plotting import COLOURS, INK, LIGHTS, paper_style
from phasewise.timing.shockwave import Timing

# The drawing alone needs a speed, to place the waves; no result of the model depends on it.
FREE_SPEED_KMH = 50.0


def draw(timing: Timing, path: Path) -> None:
    count = len(timing.approaches)
    with paper_style():
        figure = Figure(figsize=(8, max(3.2, 1.5 * count)), layout="constrained")
        left, right = figure.subfigures(1, 2, width_ratios=(3, 2), squeeze=False)[0]
        rows = left.subplots(count, 1, sharex=True, sharey=True)
        for phase, axes in enumerate(rows):
            _draw_queue(axes, timing, phase)
        rows[-1].set_xlabel("Time (s)")
        rows[-1].set_xlim(0, 2 * timing.cycle_s)
        _draw_distribution(right.subplots(), timing)
        figure.savefig(path, dpi=150)


def _draw_queue(axes: Axes, timing: Timing, phase: int) -> None:
    """The triangle of standing vehicles, between the queue's tail and the wave that discharges it."""
    one, cycle_s = timing.approaches[phase], timing.cycle_s
    red_s, reach_m = timing.effective_red_s[phase], timing.queue_reach_m[phase]
    critical_share = min(one.saturation_vph / FREE_SPEED_KMH / one.jam_density_vpkm, 0.5)
    meeting_s = red_s * (1 - one.flow_ratio * critical_share) / (1 - one.flow_ratio)
    green_from_s = sum(cycle_s - other_s for other_s in timing.red_s[:phase]) + one.lost_time_s
    for cycle in range(-1, 4):
        green_s = green_from_s + cycle * cycle_s
        red_from_s = green_s - red_s
        axes.fill([red_from_s, red_from_s + meeting_s, green_s], [0, reach_m, 0], color=COLOURS[0], alpha=0.5)
        for light, ends_s in (("red", [red_from_s, green_s]), ("green", [green_s, red_from_s + cycle_s])):
            axes.plot(ends_s, [0, 0], color=LIGHTS[light], linewidth=4, solid_capstyle="butt")
    room = f" of {one.link_length_m:g}" if math.isfinite(one.link_length_m) else ""
    axes.set_title(f"Phase {phase + 1}: the queue reaches {reach_m:.0f}{room} m")
    axes.set_ylabel("Queue (m)")


def _draw_distribution(axes: Axes, timing: Timing) -> None:
    edges_s = sorted({0.0, *timing.effective_red_s})
    if len(edges_s) > 1:
        densities = [100 * timing.delay_density(end_s) for _, end_s in pairwise(edges_s)]
        axes.stairs(densities, edges_s, fill=True, color=COLOURS[0], alpha=0.5)
    label = f"mean {timing.mean_delay_s:.1f} s, SD {timing.delay_sd_s:.1f} s"
    axes.axvline(timing.mean_delay_s, color=INK, linestyle="--", label=label)
    axes.margins(y=0.15)
    axes.legend(loc="upper right", frameon=True, edgecolor="none", framealpha=1)
    axes.set_title(f"Delay: {timing.undelayed_share:.0%} of vehicles have none")
    axes.set(xlabel="Delay (s)", ylabel="Share of vehicles (% a second)", xlim=0)
