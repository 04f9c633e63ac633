"""The names that engineers give to a signal's movements: NB, EB, SB or WB, then L, T, R or U.

Counts, timing sheets and results all take their names from here, so that NBL is the same traffic in each.
"""

import math
from collections.abc import Collection, Mapping, Sequence
from itertools import product
from statistics import fmean, pvariance

from phasewise.model.junction import Turn

Shape = Sequence[Sequence[float]]
"""The points of a lane, with x to the east and y to the north."""

BEARINGS_DEG = {"NB": 0.0, "EB": 90.0, "SB": 180.0, "WB": 270.0}
TURN_LETTERS: Mapping[Turn, str] = {"left": "L", "through": "T", "right": "R", "u-turn": "U"}
SUMO_TURNS: Mapping[str, Turn] = {
    "s": "through",
    "l": "left",
    "L": "left",
    "r": "right",
    "R": "right",
    "t": "u-turn",
    "T": "u-turn",
}
"""By the `dir` of a connection."""

_SIGHT_M = 30.0
"""A heading is taken over this much road, since the last few metres often bend into the junction."""
_PARALLEL_DEG = 30.0
"""Approaches closer than this come from the same side, as a frontage road and its main road do."""
_WIDEST_SKEW_DEG = 67.5
"""A road that heads north-east may be called NB or EB; one that heads east-north-east is EB."""


def directions(shapes: Mapping[str, Shape], carless: Collection[str] = ()) -> dict[str, str]:
    """The direction of each approach of one signal, from the shape of its lane 0.

    NB is the traffic that heads north as it arrives. The approaches are named together, so that those of a
    skewed junction get different names and opposite ones opposite names. Parallel approaches share a name,
    as two of five arms must. The `carless` ones, such as tracks and cycle paths, take no name from a road.
    """
    headings = {edge: arrival_heading_deg(shape) for edge, shape in shapes.items()}
    roads = [heading for edge, heading in headings.items() if edge not in carless]
    sides: list[float] = []
    for heading in sorted(roads or headings.values()):
        if all(abs(turned_deg(side, heading)) > _PARALLEL_DEG for side in sides):
            sides.append(heading)
    named = dict(zip(sides, _name_sides(sides), strict=True)) if sides else {}

    def name(heading: float) -> str:
        side = min(sides, key=lambda side: abs(turned_deg(side, heading)))
        return named[side] if abs(turned_deg(side, heading)) <= _PARALLEL_DEG else _name_sides([heading])[0]

    return {edge: name(heading) for edge, heading in headings.items()}


def _name_sides(headings: Sequence[float]) -> tuple[str, ...]:
    """As many different names as can be; of those, the ones that need the compass bent and turned least."""

    def misfit(names: tuple[str, ...]) -> tuple[int, float]:
        skews = [turned_deg(BEARINGS_DEG[name], to) for name, to in zip(names, headings, strict=True)]
        # A whole street grid is often turned, so turning the compass costs half as much as bending it.
        return -len(set(names)), round(pvariance(skews) + fmean(skews) ** 2 / 2)

    choices = (
        [name for name, bearing in BEARINGS_DEG.items() if abs(turned_deg(bearing, to)) < _WIDEST_SKEW_DEG]
        for to in headings
    )
    return min(product(*choices), key=misfit)


def arrival_heading_deg(shape: Shape) -> float:
    """The heading at the end of a lane, clockwise from north."""
    end = shape[-1][:2]
    start = end
    for point in reversed(shape[:-1]):
        start = point[:2]
        if math.dist(start, end) >= _SIGHT_M:
            break
    return math.degrees(math.atan2(end[0] - start[0], end[1] - start[1])) % 360


def turned_deg(before_deg: float, after_deg: float) -> float:
    """The change from one heading to another, from -180 to 180; to the right is positive."""
    return (after_deg - before_deg + 180) % 360 - 180


def turn_between(approach: Shape, exit_: Shape) -> Turn:
    """The turn across a junction of several nodes, for which SUMO has no one `dir`."""
    angle = turned_deg(arrival_heading_deg(approach), arrival_heading_deg(exit_[::-1]) + 180)
    if abs(angle) <= 45:
        return "through"
    if abs(angle) >= 150:
        return "u-turn"
    return "right" if angle > 0 else "left"
