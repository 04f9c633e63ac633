"""Draw the vehicles of a generated scenario and write them, each with its route and departure time."""

import math
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import accumulate
from pathlib import Path
from random import Random

from phasewise.build.demand.departures import DepartureRate
from phasewise.build.demand.rerouting import DEVICE, REROUTING_TYPE
from phasewise.build.demand.routing import QuickestRoutes, TurningWalk
from phasewise.build.demand.streams import DemandStream, streams
from phasewise.build.network.road_graph import RoadMap
from phasewise.build.sumo_options import Clock
from phasewise.errors import InputError
from phasewise.model.demand import Demand, VehicleType
from phasewise.sumo.xml_files import DECLARATION, element

MAX_VEHICLES = 5_000_000
USUAL_TYPE = "car"
INNER_ZONE_AT = 0.25
"""An inner zone's vehicles appear this share of a road after its junction, and vanish as far before it."""

# Drivers get into the lane of their next turn at once, and leave it neither to overtake nor to keep right:
# one who is in the wrong lane when the queue closes up blocks that lane. They do slow down to let one in.
LANE_DISCIPLINE = {
    "lcStrategic": 100,
    "lcSpeedGain": 0,
    "lcKeepRight": 0,
    "lcCooperative": 0,
    "lcCooperativeSpeed": 1,
}
_SUMO_NAMES = {
    "min_gap": "minGap",
    "max_speed": "maxSpeed",
    "speed_dev": "speedDev",
    "car_following": "carFollowModel",
}
_CAR_EMERGENCY_DECEL_MPS2 = 9.0


@dataclass(slots=True)
class PlannedVehicle:
    """A vehicle of the generated demand, before it is written to the route file."""

    depart_s: float
    origin: str
    destination: str = ""
    """Empty for one that follows the turning ratios."""
    route: list[str] = field(default_factory=list)


class Fleet:
    """The vehicles that a demand sends into a network. Raises InputError if the two do not fit."""

    def __init__(self, roads: RoadMap, demand: Demand, begin_s: float, end_s: float | None) -> None:
        self.roads, self.demand, self.begin_s = roads, demand, begin_s
        self.streams = streams(roads, demand)
        rates = dict.fromkeys(stream.rate for stream in self.streams)
        self.until_s = demand.last_departure_s([*rates, demand.profile], begin_s, end_s)
        self._schedules = {rate: DepartureRate(rate, demand.profile, begin_s, self.until_s) for rate in rates}
        expected = self.expected_from(begin_s)
        if not expected <= MAX_VEHICLES:
            raise InputError(
                f"about {expected:,.0f} vehicles, and the limit is {MAX_VEHICLES:,}; "
                "lower the flows or time.end",
                key="demand",
            )
        if expected == 0:
            raise InputError(
                f"no vehicle departs between {begin_s:g} s and {self.until_s:g} s; "
                "raise the flows, or move time.begin and time.end",
                key="demand",
            )

    def expected_from(self, time_s: float) -> float:
        """The mean number of vehicles that depart at this time or later."""
        return sum(self._schedules[each.rate].due_from(time_s) * each.factor for each in self.streams)

    def vehicles(self, seed: int) -> list[PlannedVehicle]:
        """The vehicles in order of departure. They depend only on the seed, the network and the demand."""
        vehicles = [
            vehicle
            for number, stream in enumerate(self.streams)
            for vehicle in self._depart(stream, Random(f"departures {seed} {number}"))
        ]
        random = Random(f"routes {seed}")
        if self.demand.follows_turns:
            walk = TurningWalk(self.roads, self.demand)
            for vehicle in vehicles:
                vehicle.route = walk.route(vehicle.origin, random)
        else:
            quickest = QuickestRoutes(self.roads)
            for vehicle in sorted(vehicles, key=lambda vehicle: vehicle.destination):
                vehicle.route = quickest.route(vehicle.origin, vehicle.destination, random)
        return sorted(vehicles, key=lambda vehicle: vehicle.depart_s)

    def _depart(self, stream: DemandStream, random: Random) -> Iterator[PlannedVehicle]:
        evenly = self.demand.arrivals == "uniform"
        times_s = list(self._schedules[stream.rate].draw(stream.factor, random, evenly=evenly))
        if stream.destinations is None:
            return (PlannedVehicle(time_s, stream.origin) for time_s in times_s)
        zones, totals = list(stream.destinations), list(accumulate(stream.destinations.values()))
        if evenly:
            # Steps of the golden ratio give each destination its share, well spread over time.
            start, step = random.random(), (math.sqrt(5) - 1) / 2
            marks = ((start + number * step) % 1 * totals[-1] for number in range(len(times_s)))
            chosen = [zones[bisect_left(totals, mark)] for mark in marks]
        else:
            chosen = random.choices(zones, cum_weights=totals, k=len(times_s))
        return (
            PlannedVehicle(time_s, stream.origin, zone) for time_s, zone in zip(times_s, chosen, strict=True)
        )

    def write(self, path: Path, seed: int, times: Clock) -> float:
        """Write the route file, and return the time of the last departure."""
        depart_s = self.begin_s
        share, random = self.demand.reroute.share if self.demand.reroute else 0, Random(f"rerouting {seed}")
        with path.open("w", encoding="utf-8", newline="\n") as file:
            file.write(f"{DECLARATION}\n<routes>\n    {vehicle_type(self.demand.vehicle, USUAL_TYPE)}\n")
            if share:
                file.write(f"    {vehicle_type(self.demand.vehicle, REROUTING_TYPE, DEVICE)}\n")
            for number, vehicle in enumerate(self.vehicles(seed)):
                depart_s = times.on_step_s(vehicle.depart_s)
                ends = end_positions(self.roads, vehicle.route)
                places = "".join(f' {name}="{at_m}"' for name, at_m in ends.items())
                kind = REROUTING_TYPE if random.random() < share else USUAL_TYPE
                file.write(
                    f'    <vehicle id="{number}" type="{kind}" depart="{depart_s:.3f}" departLane="best" '
                    f'departSpeed="max"{places}><route edges="{" ".join(vehicle.route)}"/></vehicle>\n'
                )
            file.write("</routes>\n")
        return depart_s


def end_positions(roads: RoadMap, route: list[str]) -> dict[str, str]:
    """The attributes that make a trip start or end near a junction."""
    first, last = roads.roads[route[0]], roads.roads[route[-1]]
    positions = {}
    if not roads.on_boundary(first.start):
        positions["departPos"] = f"{INNER_ZONE_AT * roads.length_m(first):.1f}"
    if not roads.on_boundary(last.end):
        positions["arrivalPos"] = f"{(1 - INNER_ZONE_AT) * roads.length_m(last):.1f}"
    return positions


def vehicle_type(vehicle: VehicleType, name: str, children: str = "") -> str:
    """The vType element."""
    given = vehicle.model_dump(exclude={"sumo"}, exclude_none=True)
    attributes = {_SUMO_NAMES.get(key, key): value for key, value in given.items()}
    if (vehicle.decel or 0) > _CAR_EMERGENCY_DECEL_MPS2:
        attributes["emergencyDecel"] = vehicle.decel
    return element(
        "vType", {"id": None, **LANE_DISCIPLINE, **attributes, **vehicle.sumo} | {"id": name}, children
    )
