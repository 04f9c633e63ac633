"""What all figures share: their sizes, panels and legends."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MultipleLocator

from phasewise.plotting import Look
from phasewise.settings.parsing.clock_times import format_clock

# One and two columns of a journal's page.
NARROW_IN = 3.5
WIDE_IN = 7.1
_TICKS_S = (60, 120, 300, 600, 900, 1800, 3600, 7200, 14400, 21600)
_MOST_TICKS = 6
_LETTER_IN = 0.062
_HANDLE_IN = 0.42
_LEGEND_ROW_IN = 0.18


@dataclass(frozen=True)
class Chart:
    """A drawn figure and the table behind it."""

    name: str
    title: str
    caption: str
    figure: Figure
    table: pd.DataFrame


def single(height_in: float = 2.4, width_in: float = NARROW_IN) -> tuple[Figure, Axes]:
    figure = Figure((width_in, height_in), layout="constrained")
    return figure, figure.add_subplot()


def panels(count: int, columns: int, height_in: float, **options: Any) -> tuple[Figure, list[Axes]]:
    """A wide figure of `count` panels, each `height_in` high. `options` go to `Figure.subplots`."""
    columns = min(columns, count)
    rows = math.ceil(count / columns)
    figure = Figure((WIDE_IN, rows * height_in + 0.4), layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, **options).flat)
    for place in range(count, len(axes)):
        axes[place].remove()
        axes[place - columns].tick_params(labelbottom=True)
    return figure, axes[:count]


def legend(figure: Figure, handles: Sequence[Artist]) -> None:
    """Put a legend above the panels, and make the figure taller by as much."""
    width_in, height_in = figure.get_size_inches()
    entry_in = _HANDLE_IN + _LETTER_IN * max(len(str(handle.get_label())) for handle in handles)
    rows = math.ceil(len(handles) / max(int(width_in / entry_in), 1))
    figure.set_size_inches(width_in, height_in + rows * _LEGEND_ROW_IN)
    # Given explicitly, since matplotlib hides a label that starts with an underscore.
    labels = [f"\N{ZERO WIDTH SPACE}{handle.get_label()}" for handle in handles]
    columns = math.ceil(len(handles) / rows)
    figure.legend(
        handles, labels, loc="outside upper center", ncols=columns, columnspacing=1.0, handletextpad=0.5
    )


def controller_legend(figure: Figure, looks: Iterable[Look], *, markers: bool = False) -> None:
    legend(
        figure,
        [
            Line2D([], [], label=look.name, marker=look.marker if markers else "", **look.line)
            for look in looks
        ],
    )


def time_axis(axes: Axes, begin_s: float, end_s: float) -> None:
    """Show the simulation's seconds as clock times, with ticks at round ones."""
    step_s = next((each for each in _TICKS_S if end_s - begin_s <= _MOST_TICKS * each), None)
    if step_s:
        axes.xaxis.set_major_locator(MultipleLocator(step_s))
    axes.xaxis.set_major_formatter(lambda time_s, _: format_clock(time_s))
    axes.set(xlim=(begin_s, end_s), xlabel="Time (hh:mm)")


def from_zero(axes: Axes, least_top: float = 1.0) -> None:
    """Start the vertical axis at zero, and keep a flat zero from being blown up."""
    top = max(1.04 * axes.get_ylim()[1], least_top)
    axes.set_ylim(-0.02 * top, top)
    axes.grid(axis="y")
