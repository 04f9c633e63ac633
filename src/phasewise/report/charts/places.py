"""Where the delay is: on the map, and between origins and destinations."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from phasewise.plotting import FAINT, INK, Looks, shorten
from phasewise.report.charts.canvas import WIDE_IN, Chart, panels
from phasewise.report.network_shape import Geometry, compass, heading_deg
from phasewise.report.pooling import Floats, Pools, by_controller

# Lightness alone carries the value, and the lightest still shows on white.
_SHADES = ListedColormap(colormaps["inferno_r"](np.linspace(0.08, 0.92, 128)))
_MAPS = (
    ("delay_s", "delay-map", "Map of delay", "Delay (s per vehicle)", "Time lost on each road"),
    ("stops", "stops-map", "Map of stops", "Stops per vehicle", "Stops on each road"),
)
_MOST_VECTOR_ROADS = 2000
_MOST_PLACES = 16
_TOP_QUANTILE = 0.98
_MOST_MARKS = 25
_MARKS_APART_IN = 0.17


def map_charts(
    pools: Pools, labels: Sequence[str], geometry: Geometry, marks: Mapping[str, str], looks: Looks
) -> Iterator[Chart]:
    """`marks` are the signals' labels by id, the most important first."""
    table = by_controller({label: pool.edges for label, pool in pools.items()})
    table = table[table["edge"].isin(geometry.edges)]
    if table.empty:
        return
    low, high = geometry.bounds(table["edge"].unique())
    span_m = float(max(high - low))
    low, high = low - 0.03 * span_m, high + 0.03 * span_m
    aspect = (high - low)[1] / (high - low)[0]
    columns = 1 if aspect < 0.3 else min(len(labels), 3 if len(labels) == 3 or aspect > 1.6 else 2)
    width_in = min((WIDE_IN - 0.9) / columns, 3.6 / aspect)
    thickness_pt = float(np.clip(9 * width_in / np.sqrt(table["edge"].nunique()), 0.8, 3))
    # Each direction of a road is shifted sideways, or the two would cover each other.
    apart_m = 0.55 * thickness_pt / 72 * (high - low)[0] / width_in * (-1 if geometry.drives_on_left() else 1)
    shapes = {name: _shifted(edge.shape, apart_m) for name, edge in geometry.edges.items()}
    many = len(shapes) > _MOST_VECTOR_ROADS
    drawn = table[table["controller"].isin(labels)]
    for column, name, title, scale_name, meaning in _MAPS:
        figure, all_axes = panels(len(labels), columns, max(width_in * aspect + 0.2, 1.4 / len(labels)))
        scale = _scale(figure, all_axes, drawn[column], scale_name)
        for axes, label in zip(all_axes, labels, strict=True):
            own = drawn[drawn["controller"] == label].sort_values(column)
            used = set(own["edge"])
            unused = [shape for edge, shape in shapes.items() if edge not in used]
            axes.add_collection(LineCollection(unused, colors=FAINT, linewidths=0.4, rasterized=many))
            roads = [shapes[edge] for edge in own["edge"]]
            colours = scale.to_rgba(own[column].to_numpy())
            axes.add_collection(
                LineCollection(roads, colors=colours, linewidths=thickness_pt, rasterized=many)
            )
            places = [(signal.x, signal.y) for signal in geometry.signals.values()]
            axes.plot(*zip(*places, strict=True), "o", ms=2.5, mfc="white", mec=INK, mew=0.5)
            _label_signals(axes, geometry, marks, apart_m=_MARKS_APART_IN * (high - low)[0] / width_in)
            axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal", xticks=[], yticks=[])
            axes.set_title(looks[label].name)
            axes.set_axis_off()
        _scale_bar(all_axes[0], low, span_m)
        caption = (
            f"{meaning} per vehicle that used it, on one scale. Rings are signals, labelled as in the "
            "table by junction where there is room; grey roads were unused."
        )
        yield Chart(name, title, caption, figure, table[["controller", "edge", "vehicles", column]])


def _label_signals(axes: Axes, geometry: Geometry, marks: Mapping[str, str], apart_m: float) -> None:
    placed: list[tuple[float, float]] = []
    box = {"boxstyle": "round,pad=0.15", "facecolor": "white", "linewidth": 0, "alpha": 0.85}
    for site in (geometry.signals[signal] for signal in marks if signal in geometry.signals):
        point = site.x, site.y
        if len(placed) < _MOST_MARKS and all(math.dist(point, other) > apart_m for other in placed):
            placed.append(point)
            axes.annotate(marks[site.id], point, (4, 4), textcoords="offset points", fontsize=6.5, bbox=box)


def _shifted(shape: Floats, right_m: float) -> Floats:
    along = np.gradient(shape, axis=0)
    along /= np.hypot(*along.T).clip(1e-9)[:, None]
    return np.asarray(shape + right_m * along[:, ::-1] * (1, -1))


def _scale(figure: Figure, all_axes: list[Axes], values: "pd.Series[float]", name: str) -> ScalarMappable:
    """One colour scale for all panels, which a few extreme values do not stretch."""
    top = float(values.quantile(_TOP_QUANTILE, interpolation="higher")) or float(values.max()) or 1.0
    scale = ScalarMappable(Normalize(0, top), _SHADES)
    extend = "max" if values.max() > top else "neither"
    figure.colorbar(scale, ax=all_axes, label=name, extend=extend, shrink=0.8, fraction=0.03, aspect=25)
    return scale


def _scale_bar(axes: Axes, corner: Floats, span_m: float) -> None:
    length_m = float(MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(0, span_m)[1])
    x, y = corner
    axes.plot([x, x + length_m], [y, y], color=INK, lw=1, clip_on=False)
    axes.annotate(f"{length_m:,.0f} m", (x, y), (0, -9), textcoords="offset points", fontsize=7)


def pairs_chart(pools: Pools, labels: Sequence[str], geometry: Geometry, looks: Looks) -> Chart | None:
    """Mean delay between the busiest origins and destinations; None if no trip has both."""
    table = by_controller({label: pool.pairs for label, pool in pools.items()})
    drawn = table[table["controller"].isin(labels) & (table["origin"] != "") & (table["destination"] != "")]
    if drawn.empty:
        return None
    origins = _busiest(drawn, "origin")
    drawn = drawn[drawn["origin"].isin(origins)]
    destinations = _busiest(drawn, "destination")
    drawn = drawn[drawn["destination"].isin(destinations)]

    columns = 3 if len(labels) == 3 else 2
    figure, all_axes = panels(
        len(labels),
        columns,
        0.9 + 0.12 * max(len(origins), 10),
        sharex=True,
        sharey=True,
        gridspec_kw={"wspace": 0.04},
    )
    scale = _scale(figure, all_axes, drawn["delay_s"], "Delay (s per vehicle)")
    for axes, label in zip(all_axes, labels, strict=True):
        own = drawn[drawn["controller"] == label].pivot(
            index="origin", columns="destination", values="delay_s"
        )
        cells = own.reindex(index=origins, columns=destinations).to_numpy(float)
        axes.pcolormesh(cells, cmap=_SHADES, clim=scale.get_clim(), edgecolors="white", linewidth=0.3)
        axes.set_title(looks[label].name)
        axes.tick_params(length=0, labelsize=6.5)
        axes.tick_params(axis="x", labelrotation=90)
        axes.spines[:].set(visible=True, color=FAINT)
        axes.set_facecolor("#f2f2f2")
    all_axes[0].set_xticks(np.arange(len(destinations)) + 0.5, _road_names(destinations, geometry))
    all_axes[0].set_yticks(np.arange(len(origins)) + 0.5, _road_names(origins, geometry))
    all_axes[0].invert_yaxis()
    figure.supxlabel("Destination (last road)", fontsize="medium")
    figure.supylabel("Origin (first road)", fontsize="medium")
    caption = "Mean delay of the vehicles between two roads; grey where none travelled."
    if len(drawn) < table["controller"].isin(labels).sum():
        caption += " These are the busiest origins and destinations; the CSV file has every pair."
    return Chart("origin-destination", "Delay per origin and destination", caption, figure, table)


def _road_names(edge_ids: Sequence[str], geometry: Geometry) -> list[str]:
    """Each edge's street and the way that it runs, or else its id."""
    edges = {name: geometry.edges.get(name) for name in edge_ids}
    return [
        f"{shorten(edge.street, 22)}, {compass(heading_deg(edge.shape[0], edge.shape[-1]))[0].upper()}B"
        if edge and edge.street
        else shorten(name, 18)
        for name, edge in edges.items()
    ]


def _busiest(pairs: pd.DataFrame, end: str) -> list[str]:
    return sorted(pairs.groupby(end)["vehicles"].sum().nlargest(_MOST_PLACES).index)
