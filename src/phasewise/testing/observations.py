"""An observation whose measures are whatever the test says."""

import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass

from phasewise.errors import InputError
from phasewise.model.junction import Junction
from phasewise.model.observation import Detector, IdentifiedVehicle, Loads, Observation, Pedestrians, Vehicle
from phasewise.model.occupancy import Occupancy
from phasewise.sumo.vocabulary import vehicle_classes
from phasewise.testing.junctions import movement_names
from phasewise.testing.values import Values, position, spread
from phasewise.text.spelling import suggestion

_LOADS = ("vehicle_counts", "halting_counts", "travel_time_s", "delay_s")


def standing_queue(count: int, *, waiting_s: float = 10.0, spacing_m: float = 7.5) -> list[Vehicle]:
    """Vehicles standing nose to tail from the stop line, for one lane of `vehicles`."""
    return [Vehicle(place * spacing_m, 0.0, waiting_s, 1.0) for place in range(count)]


def identified(
    vehicle: Vehicle,
    vehicle_class: str = "passenger",
    *,
    people: float | None = None,
    stop_ahead: bool = False,
    dwell_s: float = math.inf,
) -> IdentifiedVehicle:
    """The vehicle as one of a class, for `vehicles`. It has the class's usual `people` unless they are given.

    Public transport, and whatever carries more than a car, is also among the `priority_vehicles`.
    With `dwell_s` it stands at its last stop, and leaves after that time.
    """
    if vehicle_class not in (classes := vehicle_classes()):
        raise InputError(f"there is no vehicle class {vehicle_class!r}; {suggestion(vehicle_class, classes)}")
    occupancy = Occupancy()
    people = occupancy.people(vehicle_class, vehicle_class) if people is None else people
    stop_ahead = stop_ahead or dwell_s < math.inf
    facts = occupancy.riders(vehicle_class, people).facts(dwell_s if stop_ahead else None)
    return IdentifiedVehicle.of(vehicle, facts)


def made_up_observation(
    junction: Junction,
    *,
    time_s: float = 0.0,
    phase: int = 0,
    green_s: float | None = None,
    vehicle_counts: Values[float] | None = None,
    halting_counts: Values[float] | None = None,
    travel_time_s: Values[float] | None = None,
    delay_s: Values[float] | None = None,
    downstream: Mapping[str, Values[float]] | None = None,
    turning_ratios: Values[float] | None = None,
    lane_ratios: Values[Sequence[float]] | None = None,
    queues_m: Values[float] | None = None,
    vehicles: Values[Sequence[Vehicle]] | None = None,
    exit_counts: Values[float] | None = None,
    exit_queues_m: Values[float] | None = None,
    exit_vehicles: Values[Sequence[tuple[float, float]]] | None = None,
    arrival_vph: Values[float] | Callable[[int, float, float], float] | None = None,
    departures: Values[float] | None = None,
    detectors: Values[Detector] | None = None,
    pedestrians: Values[Pedestrians] | None = None,
    closed_crossings: Iterable[int | str] = (),
    waiting_inside: Values[int] | None = None,
    stalled_lanes: Iterable[int | str] = (),
    connected_share: float = 1.0,
) -> Observation:
    """An observation that is empty except for the measures given. None is derived from another.

    Give a measure as a full list, or as a dict of the entries that matter, by position or name:
    `queues_m={"east_1": 40}`, `delay_s={"north left": 90}`, `downstream={"vehicle_counts": {0: 5}}`.
    Ratios default to equal shares, and `green_s` to the minimum green.
    """
    if not 0 <= phase < len(junction.phases):
        raise InputError(f"phase: there is no phase {phase}; the junction has {len(junction.phases)}")
    movements = movement_names(junction)
    lanes = [lane.id for lane in junction.lanes]
    exits = [road.edge_id for road in junction.exits]
    ahead = dict(downstream or {})
    for key in ahead:
        position(key, _LOADS, "downstream")
    if turning_ratios is None:
        turning_ratios = [1 / len(junction.approaches[m.approach].movements) for m in junction.movements]
    if not callable(arrival_vph):
        flows_vph = spread(arrival_vph, [road.edge_id for road in junction.approaches], 0.0, "arrival_vph")

    def arrivals(approach: int, ago_s: float, window_s: float) -> float:
        return arrival_vph(approach, ago_s, window_s) if callable(arrival_vph) else flows_vph[approach]

    shares: list[Sequence[float]] = spread(lane_ratios, lanes, (), "lane_ratios")
    crossings = [crossing.edge_id for crossing in junction.crossings]
    return _MadeUpObservation(
        vehicle_counts=spread(vehicle_counts, movements, 0.0, "vehicle_counts"),
        halting_counts=spread(halting_counts, movements, 0.0, "halting_counts"),
        _travel_time_s=spread(travel_time_s, movements, 0.0, "travel_time_s"),
        _delay_s=spread(delay_s, movements, 0.0, "delay_s"),
        time_s=time_s,
        phase=phase,
        green_s=junction.min_green_s if green_s is None else green_s,
        downstream=_MadeUpLoads(
            *(spread(ahead.get(key), movements, 0.0, f"downstream {key}") for key in _LOADS)
        ),
        turning_ratios=spread(turning_ratios, movements, 0.0, "turning_ratios"),
        lane_ratios=[
            given or [1 / len(lane.movements) for _ in lane.movements]
            for given, lane in zip(shares, junction.lanes, strict=True)
        ],
        queues_m=spread(queues_m, lanes, 0.0, "queues_m"),
        vehicles=spread(vehicles, lanes, (), "vehicles"),
        exit_counts=spread(exit_counts, exits, 0.0, "exit_counts"),
        exit_queues_m=spread(exit_queues_m, exits, 0.0, "exit_queues_m"),
        _exit_vehicles=spread(exit_vehicles, exits, (), "exit_vehicles"),
        _arrivals=arrivals,
        departures=spread(departures, movements, 0.0, "departures"),
        _detectors=spread(detectors, lanes, Detector(math.inf, 0, 0, 0, 0, 0), "detectors"),
        pedestrians=spread(pedestrians, crossings, Pedestrians(0, 0.0), "pedestrians"),
        closed_crossings=frozenset(position(x, crossings, "closed_crossings") for x in closed_crossings),
        _inside=spread(waiting_inside, movements, 0, "waiting_inside"),
        _stalled=frozenset(position(lane, lanes, "stalled_lanes") for lane in stalled_lanes),
        connected_share=connected_share,
        _junction=junction,
    )


@dataclass
class _MadeUpLoads:
    """`Loads` that are fixed values, the same for every window."""

    vehicle_counts: Sequence[float]
    halting_counts: Sequence[float]
    _travel_time_s: Sequence[float]
    _delay_s: Sequence[float]

    def travel_time_s(self, window_s: float) -> Sequence[float]:
        return self._travel_time_s

    def delay_s(self, window_s: float) -> Sequence[float]:
        return self._delay_s


@dataclass
class _MadeUpObservation(_MadeUpLoads):
    """An `Observation` that answers with fixed values."""

    time_s: float
    phase: int
    green_s: float
    downstream: Loads
    turning_ratios: Sequence[float]
    lane_ratios: Sequence[Sequence[float]]
    queues_m: Sequence[float]
    vehicles: Sequence[Sequence[Vehicle]]
    exit_counts: Sequence[float]
    exit_queues_m: Sequence[float]
    _exit_vehicles: Sequence[Sequence[tuple[float, float]]]
    _arrivals: Callable[[int, float, float], float]
    departures: Sequence[float]
    _detectors: Sequence[Detector]
    pedestrians: Sequence[Pedestrians]
    closed_crossings: frozenset[int]
    _inside: Sequence[int]
    _stalled: frozenset[int]
    connected_share: float
    _junction: Junction

    def vehicles_within(self, range_m: float) -> Sequence[Sequence[Vehicle]]:
        return [[vehicle for vehicle in lane if vehicle.distance_m <= range_m] for lane in self.vehicles]

    def first_vehicles(self, range_m: float, lanes: Collection[int]) -> Mapping[int, Vehicle]:
        near = self.vehicles_within(range_m)
        return {lane: near[lane][0] for lane in lanes if near[lane]}

    def identified_vehicles(self, range_m: float = math.inf) -> Sequence[Sequence[IdentifiedVehicle]]:
        return [
            [each if isinstance(each, IdentifiedVehicle) else identified(each) for each in lane]
            for lane in self.vehicles_within(range_m)
        ]

    @property
    def priority_vehicles(self) -> Sequence[IdentifiedVehicle]:
        """One that was given no movement takes its lane's first."""
        return sorted(
            each._replace(movement=lane.movements[0] if each.movement is None else each.movement)
            for lane, vehicles in zip(self._junction.lanes, self.identified_vehicles(), strict=True)
            for each in vehicles
            if Occupancy().riders(each.vehicle_class, each.people).has_priority
        )

    def exit_vehicles(self, exit_index: int, range_m: float) -> Sequence[tuple[float, float]]:
        return sorted(vehicle for vehicle in self._exit_vehicles[exit_index] if vehicle[0] <= range_m)

    def arrival_vph(self, approach: int, ago_s: float, window_s: float) -> float:
        return self._arrivals(approach, ago_s, window_s)

    def detectors(self, distance_m: float) -> Sequence[Detector]:
        return self._detectors

    def gaps_s(self, distance_m: float) -> Sequence[float]:
        return [loop.gap_s for loop in self._detectors]

    def waiting_inside(self, movement: int) -> int:
        return self._inside[movement]

    def change_s(self, phase: int) -> float:
        return self._junction.change_s(self.phase, phase)

    def stalled_lanes(self, phase: int) -> frozenset[int]:
        return self._stalled
