"""Invented traffic for a map that comes with no demand.

SUMO's randomTrips.py draws a pool of routes, once for each network. A seed then draws its vehicles from the
pool, so that all seeds share one pattern and level of traffic, as the days at a real junction do.
"""

from collections import Counter, defaultdict
from functools import partial
from itertools import count, pairwise
from pathlib import Path
from random import Random
from typing import Any

from phasewise.build.demand.vehicles import MAX_VEHICLES, USUAL_TYPE, vehicle_type
from phasewise.build.network.cache import cache_key, cached
from phasewise.build.sumo_options import Clock
from phasewise.errors import InputError
from phasewise.model.demand import USUAL_DURATION_S, VehicleType
from phasewise.sumo.install import run_script
from phasewise.sumo.paths import link_or_copy, scratch_folder
from phasewise.sumo.xml_files import DECLARATION, element, elements

POOL_FORMAT = 1
BUSIEST_LANE_LOAD = 0.8
"""The share of its capacity that the busiest lane of the network is given."""
_LANE_CAPACITY_VPH = 1800
_YIELDING_SHARE = 1 / 3
"""Of that capacity, what is left to traffic that must wait for gaps."""
# 3000 trips, most of them from edge to edge of the map, and more on roads with more lanes.
_TRIP_OPTIONS = ("--end=3000", "--period=1", "--seed=1", "--fringe-factor=20", "--lanes", "--no-validate")
_ENTERING = {"departLane": "best", "departSpeed": "max"}
_SIDE_STREETS = "highway.residential 0.25\nhighway.unclassified 0.25\nhighway.living_street 0.05\n"


class RandomTraffic:
    """Poisson traffic on a map's network."""

    def __init__(self, net: Path, flow_vph: float | None, times: Clock) -> None:
        key = cache_key(POOL_FORMAT, net.parent.name, BUSIEST_LANE_LOAD, _TRIP_OPTIONS, _SIDE_STREETS)
        (_, pool), *routes = elements(cached(f"{key}.pool.xml", "routes", partial(_write_pool, net)))
        self._routes = [attributes["edges"] for _, attributes in routes]
        self._times = times
        self.flow_vph = flow_vph or float(pool["flow"])
        self.until_s = times.begin_s + USUAL_DURATION_S if times.end_s is None else times.end_s

    def check(self, warmup_s: float) -> None:
        """Raise InputError if the run would measure no vehicle, or have too many."""
        if self.until_s <= self._times.begin_s + warmup_s:
            raise InputError("no vehicle departs after it; shorten it, or set time.end", key="time.warmup")
        if (vehicles := self.flow_vph * (self.until_s - self._times.begin_s) / 3600) > MAX_VEHICLES:
            message = (
                f"about {vehicles:,.0f} vehicles, and the limit is {MAX_VEHICLES:,}; lower it or the flow"
            )
            raise InputError(message, key="time.end")

    @property
    def note(self) -> str:
        return (
            f"The demand is invented: random trips, {self.flow_vph:,.0f} veh/h in all. For the real "
            "traffic, give demand.counts or network.routes."
        )

    def write(self, path: Path, seed: int) -> float:
        """Write the vehicles of one seed, and return the time of the last departure."""
        random = Random(f"random traffic {seed}")
        time_s = depart_s = self._times.begin_s
        with path.open("w", encoding="utf-8", newline="\n") as file:
            file.write(f"{DECLARATION}\n<routes>\n    {vehicle_type(VehicleType(), USUAL_TYPE)}\n")
            for number in count():
                time_s += random.expovariate(self.flow_vph / 3600)
                if time_s >= self.until_s:
                    break
                depart_s = self._times.on_step_s(time_s)
                vehicle = {"id": number, "type": USUAL_TYPE, "depart": f"{depart_s:.3f}", **_ENTERING}
                route = element("route", {"edges": random.choice(self._routes)})
                file.write(f"    {element('vehicle', vehicle, route)}\n")
            file.write("</routes>\n")
        return depart_s


def _write_pool(net: Path, pool: Path) -> None:
    with scratch_folder() as folder:
        link_or_copy(net, folder / "net.xml")
        (folder / "types.txt").write_text(_SIDE_STREETS, "utf-8")
        files = ["--net-file=net.xml", "--edge-type-file=types.txt", "--route-file=routes.xml"]
        run_script("randomTrips.py", [*files, *_TRIP_OPTIONS], folder)
        drawn = (x["edges"].split() for tag, x in elements(folder / "routes.xml") if tag == "route")
        routes = [route for route in drawn if len(route) > 1]
        if not routes:
            raise InputError("no car can drive across any junction of the map; export a wider area")
        listed = "\n".join(element("route", {"edges": " ".join(route)}) for route in routes)
        draft = pool.with_suffix(".part")
        draft.write_text(element("routes", {"flow": _fitting_flow_vph(net, routes)}, listed), "utf-8")
        draft.replace(pool)


def _fitting_flow_vph(net_file: Path, routes: list[list[str]]) -> int:
    """The flow on all routes together that brings the busiest lane to `BUSIEST_LANE_LOAD`."""
    import sumolib

    net = sumolib.net.readNet(str(net_file), withPrograms=True)
    loads: defaultdict[Any, float] = defaultdict(float)
    for (start, end), trips in Counter(turn for route in routes for turn in pairwise(route)).items():
        links = net.getEdge(start).getOutgoing()[net.getEdge(end)]
        links = [link for link in links if link.getFromLane().allows("passenger")]
        capacity_vph = _LANE_CAPACITY_VPH * sum(_open_share(net, link) for link in links)
        for link in links if capacity_vph else ():
            loads[link.getFromLane()] += trips / len(routes) / capacity_vph
    return max(10, int(round(BUSIEST_LANE_LOAD / max(loads.values()), -1)))


def _open_share(net: Any, link: Any) -> float:
    """The share of a free lane's capacity that a link has."""
    if not link.getTLSID() or not (programs := net.getTLS(link.getTLSID()).getPrograms()):
        return 1 if link.getState() == "M" else _YIELDING_SHARE
    steps = next(iter(programs.values())).getPhases()
    shares = {"G": 1, "g": _YIELDING_SHARE}
    open_s = sum(step.duration * shares.get(step.state[link.getTLLinkIndex()], 0) for step in steps)
    return float(open_s / sum(step.duration for step in steps))
