"""Roads and trajectories, for maps and replays that need none of the user's files."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path

from phasewise.model.junction import Junction
from phasewise.sumo.lane_ids import edge_of
from phasewise.sumo.traffic import Sumo
from phasewise.sumo.xml_files import elements
from phasewise.text.csv_files import Row, open_for_text, write_csv

FORMAT = 1
_TRAJECTORY_COLUMNS = ("time_s", "id", "x", "y", "angle", "speed_mps", "edge", "position_m")


def write_network(path: Path, sumo: Sumo, junctions: Sequence[Junction]) -> None:
    edges = [
        {
            "id": edge,
            "street": sumo.edge.getStreetName(edge),
            "from": sumo.edge.getFromJunction(edge),
            "to": sumo.edge.getToJunction(edge),
            "length_m": round(sumo.lane.getLength(f"{edge}_0"), 2),
            "lanes": [_shape(sumo, f"{edge}_{index}") for index in range(lane_count)],
        }
        for edge in sumo.edge.getIDList()
        if not edge.startswith(":") and (lane_count := sumo.edge.getLaneNumber(edge))
    ]
    signals = [
        {"id": junction.id, **_point(junction.position_m), "links": list(_links(sumo, junction))}
        for junction in junctions
    ]
    with open_for_text(path) as file:
        file.write(json.dumps({"format": FORMAT, "edges": edges, "signals": signals}, separators=(",", ":")))


def _shape(sumo: Sumo, lane_id: str) -> list[tuple[float, float]]:
    return [(round(point[0], 2), round(point[1], 2)) for point in sumo.lane.getShape(lane_id)]


def _point(point: Sequence[float]) -> dict[str, float]:
    return {"x": round(point[0], 2), "y": round(point[1], 2)}


def _links(sumo: Sumo, junction: Junction) -> Iterator[dict[str, object]]:
    """Where to draw each light of a signal: at the end of the lane that it controls."""
    for index, connections in enumerate(sumo.trafficlight.getControlledLinks(junction.id)):
        for lane_id in dict.fromkeys(connection[0] for connection in connections):
            yield {"index": index, "lane": lane_id, **_point(sumo.lane.getShape(lane_id)[-1])}


def write_trajectories(path: Path, fcd: Path) -> None:
    write_csv(path, _TRAJECTORY_COLUMNS, _positions(fcd))


def _positions(fcd: Path) -> Iterator[Row]:
    time_s = 0.0
    for tag, at in elements(fcd):
        if tag == "timestep":
            time_s = float(at["time"])
        elif tag == "vehicle":
            numbers = (float(at[name]) for name in ("x", "y", "angle", "speed"))
            yield time_s, at["id"], *numbers, edge_of(at.get("lane", "")), float(at.get("pos", 0))
