"""What the built-in generators share: straight streets that cross at right angles, a signal at each."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate, pairwise
from string import ascii_uppercase
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from phasewise import Layout, NetworkGenerator, Node, Road

MAX_LANES = 8
_TURNS: tuple[Literal["left", "through", "right"], ...] = ("left", "through", "right")
# These only space the nodes, so that the drawing matches the roads' lengths.
_LANE_WIDTH_M = 3.2
_CORNER_M = 6.0


def _lanes(value: Any) -> int | tuple[str, ...]:
    if isinstance(value, str | int | float) and re.fullmatch(r"-?\d+(\.0*)?", str(value).strip()):
        count, lanes = int(float(value)), None
    else:
        lanes = _named_lanes(value.split(",") if isinstance(value, str) else value)
        count = len(lanes)
    if not 1 <= count <= MAX_LANES:
        raise ValueError(f"a road has 1 to {MAX_LANES} lanes, not {count}")
    return lanes or count


def _named_lanes(value: Any) -> tuple[str, ...]:
    example = "give a number of lanes, or their turns from left to right, such as [left, through+right]"
    if not isinstance(value, Sequence):
        raise ValueError(example)
    lanes = [{word.strip() for word in str(lane).lower().split("+")} for lane in value]
    if unknown := sorted(set().union(*lanes).difference(_TURNS)):
        raise ValueError(f"{unknown[0]!r} is not left, through or right; {example}")
    ordered = [[turn for turn in _TURNS if turn in lane] for lane in lanes]
    if any(_TURNS.index(inner[-1]) > _TURNS.index(outer[0]) for inner, outer in pairwise(ordered)):
        raise ValueError("the paths of these lanes would cross; list them from left to right")
    return tuple("+".join(lane) for lane in ordered)


Lanes = Annotated[int | tuple[str, ...], BeforeValidator(_lanes)]
Length = Annotated[float, Field(ge=20, le=20_000)]
Speed = Annotated[float, Field(ge=1, le=45)]


class Lattice(NetworkGenerator):
    """The base of the built-in generators: east-west roads crossed by north-south ones.

    Each `cross_` setting is that of the north-south roads, where it differs.
    """

    link_length: Length = Field(default=300, description="m from one junction to the next stop line")
    speed: Speed = Field(default=13.89, description="m/s")
    lanes: Lanes = Field(default=3, description="a number, or turns from left to right")
    one_way: bool = Field(default=False, description="whether roads run one way only")
    cross_length: Length | None = Field(default=None, description="`link_length` of north-south roads")
    cross_speed: Speed | None = Field(default=None, description="`speed` of north-south roads")
    cross_lanes: Lanes | None = Field(default=None, description="`lanes` of north-south roads")
    cross_one_way: bool | None = Field(default=None, description="`one_way` of north-south roads")
    entry_length: Length | None = Field(default=None, description="m of the roads to and from the boundary")

    def draw(self, rows: int, columns: int, *, alternate: bool, spacing: Sequence[float] = ()) -> Layout:
        """Lay out the streets.

        One-way roads run east and north; with `alternate`, every second one is reversed.
        """
        cross_lanes = self.cross_lanes or self.lanes
        cross_one_way = self.one_way if self.cross_one_way is None else self.cross_one_way
        cross_length_m = self.cross_length or self.link_length
        lengths_m = self._with_arms(spacing or [self.link_length] * (columns - 1), self.link_length)
        cross_lengths_m = self._with_arms([cross_length_m] * (rows - 1), cross_length_m)
        xs, ys = _positions(lengths_m, cross_lanes), _positions(cross_lengths_m, self.lanes)
        junctions = [
            [Node(f"{_letters(column)}{row}", xs[column + 1], ys[row + 1], True) for column in range(columns)]
            for row in range(rows)
        ]
        nodes = [node for row in junctions for node in row]
        roads: list[Road] = []
        for row in range(rows):
            ends = Node(f"west{row}", xs[0], ys[row + 1]), Node(f"east{row}", xs[-1], ys[row + 1])
            nodes += ends
            street = [ends[0], *junctions[row], ends[1]]
            forwards = _roads(street, self.lanes, self.speed, lengths_m)
            roads += _ways(forwards, one_way=self.one_way, backwards=alternate and row % 2 == 1)
        for column in range(columns):
            x_m = xs[column + 1]
            ends = Node(f"south{column}", x_m, ys[0]), Node(f"north{column}", x_m, ys[-1])
            nodes += ends
            street = [ends[0], *(row[column] for row in junctions), ends[1]]
            forwards = _roads(street, cross_lanes, self.cross_speed or self.speed, cross_lengths_m)
            roads += _ways(forwards, one_way=cross_one_way, backwards=alternate and column % 2 == 1)
        return Layout(nodes, roads)

    def _with_arms(self, inner_m: Sequence[float], usual_m: float) -> list[float]:
        """The lengths of a street's roads, from boundary to boundary."""
        arm_m = self.entry_length or usual_m
        return [arm_m, *inner_m, arm_m]


def _positions(lengths_m: list[float], crossing_lanes: int | tuple[str, ...]) -> list[float]:
    """Coordinates along a street: the boundary, its junctions, the boundary."""
    lane_count = crossing_lanes if isinstance(crossing_lanes, int) else len(crossing_lanes)
    half_junction_m = lane_count * _LANE_WIDTH_M + _CORNER_M
    first_m, *inner_m, last_m = lengths_m
    gaps_m = [
        first_m + half_junction_m,
        *(m + 2 * half_junction_m for m in inner_m),
        last_m + half_junction_m,
    ]
    return list(accumulate(gaps_m, initial=0.0))


def _roads(
    street: list[Node], lanes: int | tuple[str, ...], speed_mps: float, lengths_m: list[float]
) -> list[Road]:
    turns = lanes if isinstance(lanes, int) else [[turn for turn in _TURNS if turn in lane] for lane in lanes]
    return [
        Road(start.id, end.id, turns, speed_mps, length_m)
        for (start, end), length_m in zip(pairwise(street), lengths_m, strict=True)
    ]


def _ways(forwards: list[Road], *, one_way: bool, backwards: bool) -> list[Road]:
    returning = [replace(road, start=road.end, end=road.start) for road in reversed(forwards)]
    if not one_way:
        return forwards + returning
    return returning if backwards else forwards


def _letters(column: int) -> str:
    """A, B, ... Z, AA, AB, as in a spreadsheet."""
    higher, last = divmod(column, len(ascii_uppercase))
    return (_letters(higher - 1) if higher else "") + ascii_uppercase[last]
