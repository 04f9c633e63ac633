"""A few minutes of one seed: a signal's timeline, and a corridor's time-space diagram."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import Patch

from phasewise.model.compass import BEARINGS_DEG, directions
from phasewise.plotting import LIGHTS, Looks, shorten
from phasewise.report.charts.canvas import Chart, legend, panels, time_axis
from phasewise.report.corridor_search import CorridorPath
from phasewise.report.network_shape import Geometry, compass
from phasewise.report.shown_lights import SignalMovement, States, Window, light_intervals

_LIGHT_NAMES = {"yielding": "green, gives way"}
_MOST_MOVEMENTS = 32


def timeline_chart(
    movements: Sequence[SignalMovement],
    states: Mapping[str, States],
    geometry: Geometry,
    window: Window,
    seed: int,
    looks: Looks,
) -> Chart:
    """The lights of one signal's `movements` over time. `states` are by controller."""
    signal = movements[0].signal
    names = _movement_names(movements, geometry)
    table = pd.DataFrame(
        [
            (label, signal, name, movement.from_edge, movement.to_edge, *interval)
            for label, by_signal in states.items()
            for name, movement in zip(names, movements, strict=True)
            for interval in light_intervals(by_signal.get(signal, []), movement.links, window[1])
        ],
        columns=["controller", "signal", "movement", "from_edge", "to_edge", "start_s", "end_s", "light"],
    )
    shown = sorted(names)[:_MOST_MOVEMENTS]
    figure, all_axes = panels(len(states), 1, 0.35 + 0.11 * len(shown), sharex=True)
    for axes, label in zip(all_axes, states, strict=True):
        own = table[(table["controller"] == label) & table["movement"].isin(shown)]
        _draw_lights(axes, own, own["movement"].map(shown.index), thick_pt=6, thin_pt=1.2)
        axes.set_yticks(range(len(shown)), shown, fontsize=6.5)
        axes.set(xlim=window, ylim=(len(shown) - 0.4, -0.6), title=looks[label].name)
        axes.tick_params(axis="y", length=0)
    time_axis(all_axes[-1], *window)
    legend(figure, _light_handles(table))
    caption = f"What each movement of signal {signal} was shown, on seed {seed}."
    if len(shown) < len(names):
        caption += f" These are {len(shown)} of {len(names)} movements; the CSV file has all."
    return Chart("timeline", "A signal's timeline", caption, figure, table)


def _movement_names(movements: Sequence[SignalMovement], geometry: Geometry) -> list[str]:
    edges = [geometry.edges[each.from_edge] for each in movements if each.from_edge in geometry.edges]
    bounds = directions({edge.id: edge.lanes[0] for edge in edges})
    names = []
    for movement in movements:
        bound = bounds.get(movement.from_edge)
        way = compass(BEARINGS_DEG[bound]) if bound else shorten(movement.from_edge, 16)
        names.append(f"{way} {movement.turn}")
    uses = Counter(names)
    return [
        name if uses[name] == 1 else f"{name} ({movement.name})"
        for name, movement in zip(names, movements, strict=True)
    ]


def time_space_chart(
    corridor: CorridorPath,
    states: Mapping[str, States],
    positions: Mapping[str, pd.DataFrame],
    window: Window,
    seed: int,
    looks: Looks,
) -> Chart:
    """A corridor's time-space diagram. `positions` has id, time_s and distance_m for each recorded run."""
    lights = pd.DataFrame(
        [
            (label, line.movement.signal, line.distance_m, *interval)
            for label, by_signal in states.items()
            for line in corridor.stop_lines
            for interval in light_intervals(
                by_signal.get(line.movement.signal, []), line.movement.links, window[1]
            )
        ],
        columns=["controller", "signal", "distance_m", "start_s", "end_s", "light"],
    )
    figure, all_axes = panels(len(states), 1, min(1.3 + 0.13 * len(corridor.stop_lines), 2.6), sharex=True)
    for axes, label in zip(all_axes, states, strict=True):
        if label in positions:
            lines = _tracks(positions[label])
            axes.add_collection(LineCollection(lines, colors=looks[label].colour, linewidths=0.5))
        own = lights[lights["controller"] == label]
        _draw_lights(axes, own, own["distance_m"], thick_pt=3.5, thin_pt=1.5)
        axes.set(xlim=window, ylim=(0, corridor.length_m), ylabel="Distance (m)", title=looks[label].name)
    time_axis(all_axes[-1], *window)
    legend(figure, _light_handles(lights))

    first, last = corridor.signals[0], corridor.signals[-1]
    place = f"through signal {first}" if first == last else f"from signal {first} to {last}"
    caption = f"{corridor.direction.capitalize()} {place}, on seed {seed}. "
    caption += "Bars are the lights for going straight on. "
    if positions:
        caption += "A line is a vehicle, flat while it stands."
    else:
        caption += "Run with --record to see the vehicles too."
    vehicles = [each.assign(controller=label) for label, each in positions.items()]
    table = pd.concat([lights, *vehicles]).rename(columns={"id": "vehicle"})
    return Chart("time-space", "Time-space diagram", caption, figure, table)


def _tracks(positions: pd.DataFrame) -> list[np.ndarray[tuple[int, ...], np.dtype[np.float64]]]:
    ordered = positions.sort_values(["id", "time_s"])
    points = ordered[["time_s", "distance_m"]].to_numpy(float)
    ids, (seconds, metres) = ordered["id"].to_numpy(), np.diff(points, axis=0).T
    # Crossing a junction takes a few seconds; a vehicle that is away for long and far left the corridor.
    returned = ((seconds > 10) & (metres > 80)) | (metres < -5)
    return np.split(points, np.flatnonzero((ids[1:] != ids[:-1]) | returned) + 1)


def _draw_lights(
    axes: Axes, lights: pd.DataFrame, heights: "pd.Series[float]", *, thick_pt: float, thin_pt: float
) -> None:
    """Red is thinner as well as darker, so that the figure reads in grey."""
    axes.hlines(
        heights,
        lights["start_s"],
        lights["end_s"],
        colors=[LIGHTS[light] for light in lights["light"]],
        linewidths=[thin_pt if light == "red" else thick_pt for light in lights["light"]],
        capstyle="butt",
        zorder=3,
    )


def _light_handles(lights: pd.DataFrame) -> list[Patch]:
    shown = {"green", "red", *lights["light"]}
    return [
        Patch(color=colour, label=_LIGHT_NAMES.get(light, light))
        for light, colour in LIGHTS.items()
        if light in shown
    ]
