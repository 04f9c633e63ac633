"""Sheets with one small map for each phase of a junction."""

import hashlib
import math
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from phasewise.inspection.shapes import Line, Shapes
from phasewise.model.clearances import RIGHT_OF_WAY
from phasewise.model.junction import Junction
from phasewise.plotting import INK, LIGHTS, paper_style, shorten

_PHASES_A_SHEET = 12
_PANEL_IN = 3.6
_TITLE_IN = 0.3
_LEGEND_IN = 0.35
_MARGIN_M = 9.0
_ROAD = "#e4e4e4"
# By right of way: the legend's words, the colour and the dashes.
_WAYS: dict[int, tuple[str, str, Literal["solid", "dashed", "dotted"]]] = {
    3: ("green", "#007a59", "solid"),
    2: ("green, giving way", "#0072b2", "dashed"),
    1: ("after a stop", "#d58000", "dotted"),
}


def draw_phases(junction: Junction, shapes: Shapes, folder: Path, all_ids: Sequence[str]) -> Iterator[Path]:
    """Write PNG files named after the signal, and yield each."""
    phases = range(len(junction.phases) if shapes.paths or shapes.crossings else 0)
    sheets = [phases[first : first + _PHASES_A_SHEET] for first in phases[::_PHASES_A_SHEET]]
    stem = file_stem(junction.id, all_ids)
    for number, sheet in enumerate(sheets, start=1):
        path = folder / f"{stem}{f'.{number}' if len(sheets) > 1 else ''}.png"
        with paper_style():
            _sheet(junction, shapes, sheet).savefig(path, dpi=130)
        yield path


def file_stem(signal_id: str, all_ids: Sequence[str] = ()) -> str:
    """A file name for a signal: its id if that is safe, or else the id's safe letters and a hash."""
    safe = re.sub(r"[^\w-]", "_", signal_id, flags=re.ASCII)[:80]
    # On Windows and macOS, names that differ only in letter case are one file.
    has_twin = any(other != signal_id and other.lower() == signal_id.lower() for other in all_ids)
    if safe == signal_id and not has_twin:
        return safe
    return f"{safe}-{hashlib.sha256(signal_id.encode()).hexdigest()[:8]}"


def _sheet(junction: Junction, shapes: Shapes, phases: Sequence[int]) -> Figure:
    columns = len(phases) if len(phases) <= 3 else math.ceil(math.sqrt(len(phases)))
    rows = math.ceil(len(phases) / columns)
    cell_in = _PANEL_IN + _TITLE_IN
    width_in, height_in = max(columns, 2) * _PANEL_IN, rows * cell_in + _TITLE_IN + _LEGEND_IN
    figure = Figure(figsize=(width_in, height_in))
    figure.text(
        0.01, 1 - 0.1 / height_in, f"Signal {shorten(junction.id, 70)}", va="top", size=11, weight="bold"
    )
    for place, phase in enumerate(phases):
        row, column = divmod(place, columns)
        bottom_in = _LEGEND_IN + (rows - 1 - row) * cell_in
        size_in = 0.96 * _PANEL_IN
        left_in = (column + 0.02) * _PANEL_IN
        axes = figure.add_axes(
            (left_in / width_in, bottom_in / height_in, size_in / width_in, size_in / height_in)
        )
        _draw_ground(axes, shapes, size_in)
        _draw_phase(axes, junction, shapes, phase)
    ways = {RIGHT_OF_WAY.get(letter, 0) for phase in phases for letter in junction.phases[phase].state}
    keys = [
        Line2D([], [], label=w, color=c, linestyle=d, linewidth=2)
        for way, (w, c, d) in _WAYS.items()
        if way in ways
    ]
    keys.append(Line2D([], [], label="red", color=LIGHTS["red"], linestyle="none", marker="s"))
    figure.legend(handles=keys, loc="lower left", ncols=len(keys))
    figure.text(0.99, 0.12 / height_in, "Numbers are movements; north is up", ha="right", size=8)
    return figure


def _draw_ground(axes: Axes, shapes: Shapes, size_in: float) -> None:
    points = np.concatenate([*(line for _, _, line in shapes.paths), *shapes.crossings])
    low, high = points.min(axis=0), points.max(axis=0)
    reach_m = float((high - low).max()) / 2 + _MARGIN_M
    x_m, y_m = (low + high) / 2
    axes.set(xlim=(x_m - reach_m, x_m + reach_m), ylim=(y_m - reach_m, y_m + reach_m), xticks=[], yticks=[])
    axes.spines[:].set(visible=True, color=_ROAD)
    points_per_m = 72 * size_in / (2 * reach_m)
    widths = [0.93 * lane.width_m * points_per_m for lane in shapes.lanes]
    axes.add_collection(
        LineCollection([x.line for x in shapes.lanes], colors=_ROAD, linewidths=widths, zorder=0)
    )
    axes.add_collection(PolyCollection([node for node in shapes.nodes if node], color=_ROAD, zorder=0))


def _draw_phase(axes: Axes, junction: Junction, shapes: Shapes, index: int) -> None:
    phase = junction.phases[index]
    lasts = "" if phase.program_green_s is None else f", {phase.program_green_s:g} s in the program"
    axes.set_title(f"Phase {index}{lasts}", pad=3)
    labelled = set()
    for movement, link, line in shapes.paths:
        way = RIGHT_OF_WAY.get(phase.state[link], 0)
        if not way:
            axes.plot(*line[0], "s", color=LIGHTS["red"], markersize=4.5, zorder=4)
            continue
        _draw_way(axes, line, way, both_ways=False)
        if movement not in labelled:
            labelled.add(movement)
            box = {
                "boxstyle": "round,pad=0.15",
                "facecolor": "white",
                "edgecolor": _WAYS[way][1],
                "linewidth": 0.6,
            }
            x_m, y_m = _along(line, 0.68)
            axes.text(
                x_m, y_m, str(movement), ha="center", va="center", size=7, color=INK, bbox=box, zorder=5
            )
    for number, line in enumerate(shapes.crossings):
        if number in phase.crossings:
            _draw_way(axes, line, 3, both_ways=True)
        else:
            axes.plot(*zip(*line, strict=True), color=LIGHTS["red"], linewidth=3, linestyle=(0, (0.4, 0.8)))


def _draw_way(axes: Axes, line: Line, way: int, *, both_ways: bool) -> None:
    _, colour, dashes = _WAYS[way]
    axes.plot(*zip(*line, strict=True), color=colour, linestyle=dashes, linewidth=1.6, zorder=2)
    head = {
        "arrowstyle": "-|>",
        "color": colour,
        "shrinkA": 0,
        "shrinkB": 0,
        "mutation_scale": 11,
        "linewidth": 0,
    }
    for course in (line, line[::-1])[: 1 + both_ways]:
        (x0, y0), (x1, y1) = _along(course, 0.95), course[-1]
        # The head lies beyond the line's end, which would blunt it.
        beyond = 0.02 * float(np.ptp(axes.get_xlim())) / (math.hypot(x1 - x0, y1 - y0) or 1)
        axes.annotate(
            "", (x1 + beyond * (x1 - x0), y1 + beyond * (y1 - y0)), (x0, y0), arrowprops=head, zorder=3
        )


def _along(line: Line, share: float) -> tuple[float, float]:
    """The point at that share of the line's length."""
    points = np.array(line)
    distances = np.concatenate([[0], np.hypot(*np.diff(points, axis=0).T).cumsum()])
    x_m, y_m = (float(np.interp(share * distances[-1], distances, values)) for values in points.T)
    return x_m, y_m
