"""The lines on the ground that a junction's drawing needs, read from SUMO."""

from typing import NamedTuple

from phasewise.model.junction import Approach, Exit, Junction
from phasewise.sumo.traffic import Sumo

Line = list[tuple[float, float]]


class Strip(NamedTuple):
    """A lane's centre line and width."""

    line: Line
    width_m: float


class Shapes(NamedTuple):
    """The geometry of one junction, in the network's coordinates."""

    nodes: list[Line]
    """The outline of each node."""
    lanes: list[Strip]
    paths: list[tuple[int, int, Line]]
    """The movement, link and line of each path across the junction."""
    crossings: list[Line]


def read_shapes(sumo: Sumo, junction: Junction) -> Shapes:
    roads: list[Approach | Exit] = [*junction.approaches, *junction.exits]
    lanes = [f"{x.edge_id}_{index}" for x in roads for index in range(sumo.edge.getLaneNumber(x.edge_id))]
    lanes += [segment.lane_id for road in roads for segment in road.segments]
    nodes = dict.fromkeys(sumo.edge.getToJunction(road.edge_id) for road in junction.approaches)
    controlled = sumo.trafficlight.getControlledLinks(junction.id)
    paths = [
        (index, link, _path(sumo, start, end, via))
        for index, movement in enumerate(junction.movements)
        for link in movement.links
        for start, end, via in controlled[link]
        if start in {junction.lanes[lane].id for lane in movement.lanes}
        and end.rpartition("_")[0] == junction.exits[movement.exit].edge_id
    ]
    return Shapes(
        nodes=[_line(sumo.junction.getShape(node)) for node in nodes],
        lanes=[Strip(_line(sumo.lane.getShape(x)), sumo.lane.getWidth(x)) for x in dict.fromkeys(lanes)],
        paths=paths,
        crossings=[_line(sumo.lane.getShape(f"{crossing.edge_id}_0")) for crossing in junction.crossings],
    )


def _path(sumo: Sumo, start: str, end: str, via: str) -> Line:
    """From the stop line to the start of the lane beyond."""
    points = _line(sumo.lane.getShape(start))[-1:]
    while via:
        points += _line(sumo.lane.getShape(via))
        via = next((link[4] for link in sumo.lane.getLinks(via) if link[0] == end), "")
    return list(dict.fromkeys([*points, _line(sumo.lane.getShape(end))[0]]))


def _line(shape: list[tuple[float, ...]]) -> Line:
    return [(round(point[0], 2), round(point[1], 2)) for point in shape]
