"""Every way in which SUMO's files can put traffic on a network."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from odd.dice import Dice
from odd.markup import tag

DEMAND_S = 90


class NoRouteError(Exception):
    """The network has no way for a class of traffic."""


@dataclass
class Demand:
    """One way of giving demand, being written. Its ids start with its name, so that several can be mixed."""

    name: str
    dice: Dice
    net: Any
    begin_s: float
    routes: list[str] = field(default_factory=list)
    additional: list[str] = field(default_factory=list)
    options: dict[str, object] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.random = self.dice.stream(f"{self.name} details")

    def edges(self, vehicle_class: str = "passenger") -> list[Any]:
        """The sumolib edges of a random route through at least one junction."""
        starts = [
            edge
            for edge in self.net.getEdges(withInternal=False)
            if edge.allows(vehicle_class) and self._exits(edge, vehicle_class)
        ]
        if not starts:
            raise NoRouteError
        route = [self.random.choice(starts)]
        while len(route) < 4 and (
            exits := [edge for edge in self._exits(route[-1], vehicle_class) if edge not in route]
        ):
            route.append(self.random.choice(exits))
        return route

    @staticmethod
    def _exits(edge: Any, vehicle_class: str) -> list[Any]:
        return [other for other in edge.getAllowedOutgoing(vehicle_class) if not other.getFunction()]

    def ends(self, vehicle_class: str = "passenger") -> dict[str, Any]:
        return _ends(self.edges(vehicle_class))

    def walk(self) -> dict[str, Any]:
        """Two edges with sidewalks that meet at a signal."""
        signals = [node for node in self.net.getNodes() if node.getType().startswith("traffic_light")]
        node = self.random.choice(signals or self.net.getNodes())
        edges = [
            edge
            for edge in (*node.getIncoming(), *node.getOutgoing())
            if edge.allows("pedestrian") and not edge.getFunction()
        ]
        if len(edges) < 2:
            raise NoRouteError
        return _ends(self.random.sample(edges, 2))

    def time(self, elapsed_s: float) -> str:
        time_s = self.begin_s + elapsed_s
        if self.dice.has("clock-times", 0.12):
            return f"{time_s // 3600:02.0f}:{time_s // 60 % 60:02.0f}:{time_s % 60:05.2f}"
        return f"{time_s:.2f}"

    def window(self) -> dict[str, Any]:
        return {"begin": self.time(0), "end": self.time(DEMAND_S)}

    def departures(self, count: int = 8) -> list[dict[str, Any]]:
        """The id and departure time of each of some vehicles or persons."""
        earliest_s = -min(self.begin_s, 20)
        times_s = [self.random.uniform(earliest_s, DEMAND_S) for _ in range(count)]
        if not self.dice.has("unsorted-departures", 0.05):
            times_s.sort()
        return [{"id": f"{self.name}.{n}", "depart": self.time(time_s)} for n, time_s in enumerate(times_s)]

    def flow(self, *children: str, **attributes: Any) -> str:
        """Half a dozen vehicles, unless the attributes say otherwise."""
        entry = self.dice.options(0.15, _ENTRIES)
        usual = {"id": f"{self.name}{len(self.routes)}", **self.window(), "number": 6}
        return tag("flow", *children, **usual | entry | attributes)

    def stopping_place(self, kind: str, edge: Any, vehicle_class: str, **attributes: Any) -> str:
        """Adds a bus stop or the like, and returns its id."""
        name = f"{self.name}-{len(self.additional)}"
        self.additional.append(tag(kind, id=name, lane=_lane(edge, vehicle_class), **attributes))
        return name


_ENTRIES: dict[str, Sequence[object]] = {
    "departLane": ["best", "random", "free"],
    "departSpeed": ["max", "random"],
    "departPos": ["random", "last", "random_free"],
    "arrivalPos": ["random", 0],
}


def _ends(edges: list[Any]) -> dict[str, Any]:
    return {"from_": edges[0].getID(), "to": edges[-1].getID()}


def _ids(edges: list[Any]) -> str:
    return " ".join(edge.getID() for edge in edges)


def _lane(edge: Any, vehicle_class: str = "passenger") -> str:
    return str(next(lane.getID() for lane in edge.getLanes() if lane.allows(vehicle_class)))


def _vehicles(demand: Demand) -> None:
    for departure in demand.departures(14):
        demand.routes.append(tag("vehicle", tag("route", edges=_ids(demand.edges())), **departure))


def _named_routes(demand: Demand) -> None:
    demand.additional.append(tag("route", id=demand.name, edges=_ids(demand.edges())))
    demand.routes += [tag("vehicle", route=demand.name, **departure) for departure in demand.departures()]


def _part_of_a_route(demand: Demand) -> None:
    parts: list[dict[str, Any]] = [{"departEdge": 1}, {"arrivalEdge": 0}, {"departEdge": "random"}]
    part = demand.random.choice(parts)
    demand.routes.append(demand.flow(tag("route", edges=_ids(demand.edges())), **part))


def _distributions(demand: Demand) -> None:
    name = demand.name
    routes = [tag("route", id=f"{name}-{n}", edges=_ids(demand.edges()), probability=n) for n in (1, 2, 5)]
    types = [tag("vType", id=f"{name}-{n}", length=n, probability=n) for n in (3, 12)]
    demand.routes += [tag("vTypeDistribution", *types, id=name), tag("routeDistribution", *routes, id=name)]
    demand.routes.append(demand.flow(route=name, type=name, number=15))


def _trips(demand: Demand) -> None:
    for departure in demand.departures(14):
        edges = demand.edges()
        demand.routes.append(tag("trip", **departure, **_ends(edges), via=_ids(edges[1:-1]) or None))


def _trip_at_begin(demand: Demand) -> None:
    demand.routes.append(tag("trip", id=demand.name, depart="begin", **demand.ends()))


def _between_junctions(demand: Demand) -> None:
    edges = demand.edges()
    demand.options["junction-taz"] = True
    start, end = edges[0].getFromNode().getID(), edges[-1].getToNode().getID()
    demand.routes.append(demand.flow(fromJunction=start, toJunction=end))


def _between_zones(demand: Demand) -> None:
    edges, start, end = demand.edges(), f"{demand.name}-from", f"{demand.name}-to"
    demand.additional.append(tag("taz", id=start, edges=edges[0].getID()))
    demand.additional.append(tag("taz", tag("tazSink", id=edges[-1].getID(), weight=1), id=end))
    demand.routes.append(demand.flow(fromTaz=start, toTaz=end))


def _between_points(demand: Demand) -> None:
    def middle(edge: Any) -> str:
        shape = edge.getLanes()[-1].getShape()
        return ",".join(str((start + end) / 2) for start, end in zip(shape[0], shape[-1], strict=True))

    edges = demand.edges()
    for departure in demand.departures(5):
        demand.routes.append(tag("trip", **departure, fromXY=middle(edges[0]), toXY=middle(edges[-1])))


def _flows(demand: Demand) -> None:
    rates: list[dict[str, Any]] = [
        {"period": 9},
        {"period": "exp(0.1)"},
        {"vehsPerHour": 900},
        {"perHour": 250},
        {"probability": 0.1},
        {"period": 7, "number": 5, "end": None},
        {"probability": 0.3, "number": 4, "end": None},
        {"number": 0},
    ]
    for rate in demand.random.sample(rates, 4):
        demand.routes.append(demand.flow(**demand.ends(), **{"number": None} | rate))


def _flows_in_an_interval(demand: Demand) -> None:
    flow = demand.flow(**demand.ends(), begin=None, end=None)
    demand.routes.append(tag("interval", flow, **demand.window()))


def _endless_flow(demand: Demand) -> None:
    demand.options["end"] = demand.time(DEMAND_S + 30)
    demand.routes.append(demand.flow(**demand.ends(), begin=None, end=None, number=None, period=11))


def _other_classes(demand: Demand) -> None:
    kinds = ["bicycle", "truck", "motorcycle", "emergency", "bus", "ignoring"]
    for kind in [*demand.random.sample(kinds, 2), "tram", "rail"]:
        try:
            ends = demand.ends("passenger" if kind == "ignoring" else kind)
        except NoRouteError:
            continue
        siren = [tag("param", key="has.bluelight.device", value=True)] if kind == "emergency" else []
        demand.routes.append(tag("vType", *siren, id=f"{demand.name}-{kind}", vClass=kind))
        demand.routes.append(demand.flow(**ends, type=f"{demand.name}-{kind}", number=3))


def _odd_drivers(demand: Demand) -> None:
    habits: list[dict[str, Any]] = [
        {"carFollowModel": "IDM"},
        {"jmDriveAfterRedTime": 3},
        {"actionStepLength": 2},
        {"scale": 2},
        {"maxSpeed": 2},
        {"length": 30},
    ]
    demand.routes.append(tag("vType", id=demand.name, **demand.random.choice(habits)))
    demand.routes.append(demand.flow(**demand.ends(), type=demand.name))


def _reckless_drivers(demand: Demand) -> None:
    habits = {"jmIgnoreFoeProb": 1, "jmIgnoreFoeSpeed": 30, "jmDriveAfterRedTime": 60, "tau": 0.4}
    demand.routes.append(tag("vType", id=demand.name, jmIgnoreJunctionFoeProb=1, **habits))
    for _ in range(3):
        demand.routes.append(demand.flow(**demand.ends(), type=demand.name, number=10))


def _stops(demand: Demand) -> None:
    edges = demand.edges()
    stop = tag("stop", edge=edges[0].getID(), duration=20, parking=demand.random.random() < 0.5)
    demand.routes.append(demand.flow(stop, **_ends(edges), number=2))


def _route_by_stops(demand: Demand) -> None:
    edges = demand.edges()
    stops = [tag("stop", edge=edge.getID(), duration=2) for edge in (edges[0], edges[-1])]
    demand.routes.append(demand.flow(*stops, number=3))


def _jumps(demand: Demand) -> None:
    first, second = demand.edges(), demand.edges()
    jump = tag("stop", edge=first[-1].getID(), duration=1, jump=5)
    demand.routes.append(demand.flow(tag("route", edges=_ids(first + second)), jump, number=3))


def _parking(demand: Demand) -> None:
    edges = demand.edges()
    area = demand.stopping_place("parkingArea", edges[-1], "passenger", roadsideCapacity=2)
    demand.routes.append(demand.flow(tag("stop", parkingArea=area, duration=15), **_ends(edges), number=4))


def _unroutable_trip(demand: Demand) -> None:
    edges = demand.edges()
    demand.options["ignore-route-errors"] = True
    demand.routes.append(tag("trip", **demand.departures(1)[0], **_ends(edges[::-1])))


def _walkers(demand: Demand) -> None:
    demand.routes += [tag("person", tag("walk", **demand.walk()), **start) for start in demand.departures()]


def _person_flow(demand: Demand) -> None:
    plan = tag(demand.random.choice(["walk", "personTrip"]), **demand.walk())
    demand.routes.append(tag("personFlow", plan, id=demand.name, **demand.window(), period=12))


def _person_trips_by_car(demand: Demand) -> None:
    for departure in demand.departures(6):
        demand.routes.append(tag("person", tag("personTrip", **demand.ends(), modes="car"), **departure))


def _triggered_car(demand: Demand) -> None:
    ends, car = demand.ends(), f"{demand.name}-car"
    demand.routes.append(tag("trip", id=car, depart="triggered", **ends))
    demand.routes.append(tag("person", tag("ride", **ends, lines=car), **demand.departures(1)[0]))


def _bus_line(demand: Demand) -> None:
    edges, name = demand.edges("bus"), demand.name
    first, last = (demand.stopping_place("busStop", edge, "bus") for edge in (edges[0], edges[-1]))
    stops = [tag("stop", busStop=stop, duration=8) for stop in (first, last)]
    ride = tag("ride", from_=edges[0].getID(), busStop=last, lines=name)
    demand.routes.append(tag("vType", id=name, vClass="bus"))
    demand.routes.append(demand.flow(tag("route", edges=_ids(edges)), *stops, type=name, line=name, number=2))
    demand.routes.append(tag("person", ride, id=name, depart=demand.time(0), departPos=-1))


def _taxis(demand: Demand) -> None:
    edges, name = demand.edges(), demand.name
    device = tag("param", key="has.taxi.device", value=True)
    demand.options |= {"device.taxi.dispatch-period": 10, "end": demand.time(DEMAND_S + 60)}
    demand.routes.append(tag("vType", device, id=name, vClass="taxi"))
    demand.routes.append(tag("trip", id=name, type=name, depart=demand.time(0), **_ends(edges[:1])))
    demand.routes.append(tag("person", tag("ride", **_ends(edges), lines="taxi"), **demand.departures(1)[0]))


def _containers(demand: Demand) -> None:
    demand.routes.append(tag("container", tag("tranship", **demand.ends()), **demand.departures(1)[0]))


def _calibrator(demand: Demand) -> None:
    edges, name = demand.edges(), demand.name
    flow = tag("flow", **demand.window(), route=name, vehsPerHour=demand.random.choice([0, 500]), speed=10)
    demand.additional.append(tag("route", id=name, edges=_ids(edges)))
    demand.additional.append(tag("calibrator", flow, id=name, edge=edges[0].getID(), pos=0, output="cal.xml"))


def _rerouter(demand: Demand) -> None:
    edges = demand.edges()
    change = tag("interval", tag("destProbReroute", id=edges[1].getID()), **demand.window())
    demand.additional.append(tag("rerouter", change, id=demand.name, edges=edges[0].getID()))
    demand.routes.append(demand.flow(**_ends(edges)))


def _speed_sign(demand: Demand) -> None:
    edges = demand.edges()
    steps = [tag("step", time=demand.time(at_s), speed=speed) for at_s, speed in ((0, 0), (30, 20))]
    demand.additional.append(tag("variableSpeedSign", *steps, id=demand.name, lanes=_lane(edges[0])))
    demand.routes.append(demand.flow(**_ends(edges)))


_WAYS: list[Callable[[Demand], None]] = [
    _vehicles,
    _named_routes,
    _part_of_a_route,
    _distributions,
    _trips,
    _trip_at_begin,
    _between_junctions,
    _between_zones,
    _between_points,
    _flows,
    _flows_in_an_interval,
    _endless_flow,
    _other_classes,
    _odd_drivers,
    _reckless_drivers,
    _stops,
    _route_by_stops,
    _jumps,
    _parking,
    _unroutable_trip,
    _walkers,
    _person_flow,
    _person_trips_by_car,
    _triggered_car,
    _bus_line,
    _taxis,
    _containers,
    _calibrator,
    _rerouter,
    _speed_sign,
]


def write_demand(dice: Dice, net: Any, begin_s: float) -> list[Demand]:
    """Some of the ways, on a sumolib network. A way for which the network has no route is left out."""
    ways = {way.__name__.strip("_").replace("_", "-"): way for way in _WAYS}
    written = []

    def add(name: str) -> None:
        demand = Demand(name, dice, net, begin_s)
        with suppress(NoRouteError):
            ways[name](demand)
            written.append(demand)

    for name in ways:
        if dice.has(name, 0.11):
            add(name)
    if not written:
        add("flows")
    return written
