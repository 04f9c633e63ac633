"""Raw reads of traffic, with the same answers in-process and over a socket."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import cached_property
from importlib import import_module
from math import inf
from typing import Any, NamedTuple, Protocol

from phasewise.sumo.lane_ids import edge_of

Sumo = Any
"""The `libsumo` module, the `traci` module or one of its connections."""

HALTING_MPS = 0.1
_STILL_ON_LOOP = -1
NEMA_LOGIC = 4
"""SUMO's number for that type of signal program."""
Progress = tuple[str, str, int, float]
"""A vehicle, the id of its route, the index in that of its edge, and its time loss so far in seconds."""
Passage = tuple[str, float, float]
"""A vehicle, when it reached a loop, and when it left; that is infinite while it is still there."""


class PlannedStop(NamedTuple):
    """A stop on a vehicle's route."""

    way_m: float
    """To the stop; 0 while the vehicle is there."""
    dwell_s: float
    """How much longer it stands there; infinite until that is known."""


class Traffic(Protocol):
    """The reads of vehicles and lanes that sensing needs, whichever way SUMO is reached.

    Most take one id, so that they can be mapped over many without a Python loop.
    """

    vehicles_on: Callable[[str], Sequence[str]]
    """A lane's vehicles, from its start to its end."""
    halting_on: Callable[[str], int]
    lane: Callable[[str], str]
    """A vehicle's lane; empty once it has left the road."""
    position_m: Callable[[str], float]
    speed_mps: Callable[[str], float]
    standing_s: Callable[[str], float]
    """Time since the vehicle last moved, not counting a planned stop."""
    length_m: Callable[[str], float]
    loop_gap_s: Callable[[str], float]
    """Time since one of SUMO's induction loops was last occupied."""
    departed: Callable[[], Sequence[str]]
    """The vehicles that entered the road in the last step."""
    collisions: Callable[[], Sequence[Any]]
    """SUMO's records of the vehicles that overlap."""
    begin_s: float
    """The simulation time from which the traffic has been read."""

    @property
    def loop_ids(self) -> Collection[str]:
        """The induction loops that SUMO has."""

    def loop_passages(self, loop: str) -> Sequence[Passage]:
        """The vehicles that were on an induction loop during the last step."""

    def vehicle_ids(self) -> Sequence[str]:
        """Every vehicle on the road."""

    def progress(self, vehicles: Sequence[str]) -> Iterable[Progress]:
        """How far each of some vehicles on the road has come."""

    def edges_ahead(self, vehicle: str) -> Sequence[str]:
        """The rest of a vehicle's route, from the edge that it is on or has just left."""

    def type_and_class(self, vehicle: str) -> tuple[str, str]:
        """The id of a vehicle's type, and SUMO's class of that."""

    def riders(self, vehicle: str) -> int:
        """The simulated persons in a vehicle, and those that its `personNumber` states."""

    def has_stops(self, vehicle: str) -> bool:
        """Whether a vehicle has any stop or waypoint left."""

    def planned_stops(self, vehicle: str) -> Iterator[PlannedStop]:
        """Those still to make or finish, in order. A waypoint is none."""

    def people_standing(self, walking_area: str) -> Sequence[tuple[str, float]]:
        """For each person who stands there, the edge that they face and how long they have stood."""

    def forget(self) -> None:
        """Drop what was read for the last step. Call it after each simulation step."""


def shared_type(type_id: str, vehicle: str) -> str:
    """A vehicle that was changed on the way has a type of its own, `type@vehicle`; this is its first."""
    return type_id.removesuffix(f"@{vehicle}")


def read_traffic(sumo: Sumo) -> Traffic:
    in_process = getattr(sumo, "__name__", "") == "libsumo" or getattr(sumo, "isLibsumo", bool)()
    return _DirectTraffic(sumo) if in_process else _SocketTraffic(sumo)


def _passages(found: Iterable[tuple[str, float, float, float, str]]) -> list[Passage]:
    return [(name, in_s, inf if out_s == _STILL_ON_LOOP else out_s) for name, _, in_s, out_s, _ in found]


class _RareReads:
    """Reads that are too rare to be worth bundling."""

    def __init__(self, sumo: Sumo) -> None:
        self._sumo = sumo
        self.begin_s: float = sumo.simulation.getTime()

    @cached_property
    def loop_ids(self) -> Collection[str]:
        return frozenset(self._sumo.inductionloop.getIDList())

    def edges_ahead(self, vehicle: str) -> Sequence[str]:
        vehicles = self._sumo.vehicle
        return tuple(vehicles.getRoute(vehicle)[vehicles.getRouteIndex(vehicle) :])

    def type_and_class(self, vehicle: str) -> tuple[str, str]:
        vehicles = self._sumo.vehicle
        return shared_type(vehicles.getTypeID(vehicle), vehicle), vehicles.getVehicleClass(vehicle)

    def riders(self, vehicle: str) -> int:
        return int(self._sumo.vehicle.getPersonNumber(vehicle))

    def has_stops(self, vehicle: str) -> bool:
        return bool(self._sumo.vehicle.getStops(vehicle, 1))

    def planned_stops(self, vehicle: str) -> Iterator[PlannedStop]:
        vehicles = self._sumo.vehicle
        for index, stop in enumerate(vehicles.getStops(vehicle)):
            if float(vehicles.getStopParameter(vehicle, index, "speed")) > 0:
                continue
            if stop.arrival >= 0:
                # SUMO counts the duration down, and below 0 if the vehicle waits for someone.
                yield PlannedStop(0.0, stop.duration if stop.duration >= 0 else inf)
            else:
                way_m = vehicles.getDrivingDistance(vehicle, edge_of(stop.lane), stop.endPos)
                yield PlannedStop(way_m if way_m >= 0 else inf, inf)

    def people_standing(self, walking_area: str) -> Sequence[tuple[str, float]]:
        people = self._sumo.person
        return [
            (people.getNextEdge(person), standing_s)
            for person in self._sumo.edge.getLastStepPersonIDs(walking_area)
            if (standing_s := people.getWaitingTime(person))
        ]


class _DirectTraffic(_RareReads):
    """libsumo's compiled functions, which take a third less time than their Python wrappers."""

    def __init__(self, sumo: Sumo) -> None:
        super().__init__(sumo)
        compiled = import_module("libsumo._libsumo")
        self.vehicles_on = compiled.lane_getLastStepVehicleIDs
        self.halting_on = compiled.lane_getLastStepHaltingNumber
        self.position_m = compiled.vehicle_getLanePosition
        self.speed_mps = compiled.vehicle_getSpeed
        self.standing_s = compiled.vehicle_getWaitingTime
        self.length_m = compiled.vehicle_getLength
        self.loop_gap_s = compiled.inductionloop_getTimeSinceDetection
        self.departed = compiled.simulation_getDepartedIDList
        self.collisions = compiled.simulation_getCollisions
        self._on_loop = compiled.inductionloop_getVehicleData
        self.lane: Callable[[str], str] = self._lane
        self._ids: Callable[[], Sequence[str]] = compiled.vehicle_getIDList
        self._lane_of_known: Callable[[str], str] = compiled.vehicle_getLaneID
        self._progress = (
            compiled.vehicle_getRouteID,
            compiled.vehicle_getRouteIndex,
            compiled.vehicle_getTimeLoss,
        )

    def _lane(self, vehicle: str) -> str:
        try:
            return self._lane_of_known(vehicle)
        except self._sumo.TraCIException:
            return ""

    def loop_passages(self, loop: str) -> Sequence[Passage]:
        found = self._on_loop(loop)
        return _passages(found) if found else ()

    def vehicle_ids(self) -> Sequence[str]:
        return tuple(filter(self._lane_of_known, self._ids()))

    def progress(self, vehicles: Sequence[str]) -> Iterable[Progress]:
        return zip(vehicles, *(map(read, vehicles) for read in self._progress), strict=True)

    def forget(self) -> None:
        pass


class _SocketTraffic(_RareReads):
    """Fetches all vehicles in one message, on the steps when somebody looks."""

    _SUBSCRIBER = "phasewise"
    _EVERYWHERE_M = 1e9

    def __init__(self, sumo: Sumo) -> None:
        super().__init__(sumo)
        codes = self._codes = import_module("traci.constants")
        self.vehicles_on: Callable[[str], Sequence[str]] = lambda lane: self._lanes.get(lane, ())
        self.halting_on: Callable[[str], int] = self._halting_on
        self.lane: Callable[[str], str] = self._lane
        self.position_m = self._reader(codes.VAR_LANEPOSITION)
        self.speed_mps = self._reader(codes.VAR_SPEED)
        self.standing_s = self._reader(codes.VAR_WAITING_TIME)
        self.length_m: Callable[[str], float] = sumo.vehicle.getLength
        self.loop_gap_s: Callable[[str], float] = sumo.inductionloop.getTimeSinceDetection
        self.departed: Callable[[], Sequence[str]] = sumo.simulation.getDepartedIDList
        self.collisions: Callable[[], Sequence[Any]] = sumo.simulation.getCollisions

    @cached_property
    def _vehicles(self) -> dict[str, dict[int, Any]]:
        codes = self._codes
        wanted = [codes.VAR_LANE_ID, codes.VAR_LANEPOSITION, codes.VAR_SPEED, codes.VAR_WAITING_TIME]
        return {name: values for name, values in self._fetch(wanted).items() if values[codes.VAR_LANE_ID]}

    def _fetch(self, wanted: list[int]) -> dict[str, dict[int, Any]]:
        codes, simulation = self._codes, self._sumo.simulation
        # A new subscription answers at once. SUMO shares subscriptions among its clients, but sends one
        # that begins and ends now to nobody else, and never again.
        now_s = simulation.getTime()
        simulation.subscribeContext(
            self._SUBSCRIBER, codes.CMD_GET_VEHICLE_VARIABLE, self._EVERYWHERE_M, wanted, now_s, now_s
        )
        return dict(simulation.getAllContextSubscriptionResults().pop(self._SUBSCRIBER))

    @cached_property
    def _lanes(self) -> dict[str, list[str]]:
        lanes: dict[str, list[str]] = {}
        for vehicle in sorted(self._vehicles, key=self.position_m):
            lanes.setdefault(self._lane(vehicle), []).append(vehicle)
        return lanes

    def _reader(self, variable: int) -> Callable[[str], float]:
        return lambda vehicle: self._vehicles[vehicle][variable]

    def _halting_on(self, lane: str) -> int:
        vehicles = self._lanes.get(lane)
        return sum(speed < HALTING_MPS for speed in map(self.speed_mps, vehicles)) if vehicles else 0

    def _lane(self, vehicle: str) -> str:
        values = self._vehicles.get(vehicle)
        return values[self._codes.VAR_LANE_ID] if values else ""

    def loop_passages(self, loop: str) -> Sequence[Passage]:
        loops, wanted = self._sumo.inductionloop, self._codes.LAST_STEP_VEHICLE_DATA
        # It is read on every step, so a subscription saves a message each time.
        if wanted not in loops.getSubscriptionResults(loop):
            loops.subscribe(loop, [wanted])
        return _passages(loops.getSubscriptionResults(loop)[wanted])

    def vehicle_ids(self) -> Sequence[str]:
        return tuple(self._vehicles)

    def progress(self, vehicles: Sequence[str]) -> Iterable[Progress]:
        wanted = [self._codes.VAR_ROUTE_ID, self._codes.VAR_ROUTE_INDEX, self._codes.VAR_TIMELOSS]
        values = self._fetch(wanted)
        route_id, index, loss_s = wanted
        return [(x, values[x][route_id], values[x][index], values[x][loss_s]) for x in vehicles]

    def forget(self) -> None:
        self.__dict__.pop("_vehicles", None)
        self.__dict__.pop("_lanes", None)
