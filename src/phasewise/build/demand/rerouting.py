"""Rerouting en route on a generated network.

Drivers choose as they enter a road. SUMO's own periodic search also changes the plans of one who stands
at the stop line, who then blocks that lane while waiting for a gap in the next lane's queue.
"""

from pathlib import Path

from phasewise.build.network.road_graph import RoadMap
from phasewise.sumo.xml_files import DECLARATION, element

REROUTING_TYPE = "rerouting-car"
DEVICE = element("param", {"key": "has.rerouting.device", "value": "true"})
"""Gives a vehicle type the current travel times."""
OPTIONS = {"device.rerouting.pre-period": "0"}
"""Everyone starts on the route that the seed gave, whatever the controller has made of the traffic."""


def write_rerouter(path: Path, roads: RoadMap) -> None:
    """An additional file in which drivers of REROUTING_TYPE search again on each road that forks."""
    forks = " ".join(road for road, ways in roads.ways.items() if len(ways) > 1)
    always = element("interval", {"begin": 0}, element("destProbReroute", {"id": "keepDestination"}))
    rerouter = element("rerouter", {"id": "en-route", "edges": forks, "vTypes": REROUTING_TYPE}, always)
    path.write_text(
        f"{DECLARATION}\n<additional>{rerouter if forks else ''}</additional>\n", encoding="utf-8"
    )
