"""What a controller can see. Nothing is read from SUMO until a controller asks for it."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from math import inf
from typing import Any, NamedTuple, Protocol, Self


class Vehicle(NamedTuple):
    """A vehicle on an approach, as a roadside camera sees it."""

    distance_m: float
    """From its front to the stop line."""
    speed_mps: float
    waiting_s: float
    """Time spent standing on this approach."""
    share: float
    """The chance that it crosses the line in this lane; under 1 where the road still divides."""
    length_m: float = 5.0
    movement: int | None = None
    """Known only with `sensors.turns_known`."""


class IdentifiedVehicle(Vehicle):
    """A Vehicle of which more is known. It unpacks into the same six values."""

    vehicle_class: str = "passenger"
    """SUMO's class, such as `bus`."""
    people: float = 1.0
    """Its riders, if SUMO knows of any; otherwise as the scenario's `occupancy` says."""
    stop_ahead: bool = False
    """Whether it stands at a planned stop, or has one to make before the line."""
    dwell_s: float = 0.0
    """With a stop ahead, the time until it leaves its last. That is infinite until 15 s before."""
    cars: float = 1.0
    """For how many cars its people count; at least 1."""
    weight: float = 1.0
    """The same, but 0 for a priority vehicle with a stop ahead."""

    @classmethod
    def of(cls, values: Iterable[object], facts: Mapping[str, object]) -> Self:
        """One with these six values and these further attributes."""
        vehicle = tuple.__new__(cls, values)
        vars(vehicle).update(facts)
        return vehicle

    def _replace(self, **values: Any) -> Self:
        return self.of(super()._replace(**values), vars(self))


class Detector(NamedTuple):
    """A loop on one lane. Totals run from the first time that it was asked for."""

    gap_s: float
    """Time since it was last occupied; 0 while it is."""
    vehicles: float
    occupied_s: float
    green_s: float
    """Time for which any movement of the lane had green."""
    green_vehicles: float
    green_occupied_s: float


class Pedestrians(NamedTuple):
    """The people waiting at one crossing."""

    waiting: int
    longest_wait_s: float


class Loads(Protocol):
    """Measures of load, one value a movement. A shared lane is split by the turning ratios."""

    @property
    def vehicle_counts(self) -> Sequence[float]:
        """Vehicles on the approach."""

    @property
    def halting_counts(self) -> Sequence[float]:
        """Vehicles under 0.1 m/s."""

    def travel_time_s(self, window_s: float) -> Sequence[float]:
        """Vehicle-seconds on the approach in the last `window_s`."""

    def delay_s(self, window_s: float) -> Sequence[float]:
        """Those vehicle-seconds, less the time that the same distance takes at the speed limit."""


class Observation(Loads, Protocol):
    """One junction at one moment. Sequences follow the order of the junction's own tuples."""

    @property
    def time_s(self) -> float:
        """Simulation time."""

    @property
    def phase(self) -> int:
        """The phase that is green."""

    @property
    def green_s(self) -> float:
        """How long it has been green."""

    def change_s(self, phase: int) -> float:
        """How long it would take until a phase is green, if it were asked for now; 0 for the green one.

        Unlike `Junction.change_s`, it knows which crossings are red and which greens are still clearing.
        """

    @property
    def downstream(self) -> Loads:
        """For each movement, the loads at the next signal, averaged by its turning ratios; else 0."""

    @property
    def turning_ratios(self) -> Sequence[float]:
        """Each movement's share of its approach: as the scenario states, or as learnt from traffic."""

    @property
    def lane_ratios(self) -> Sequence[Sequence[float]]:
        """For each lane, the share of its vehicles that takes each of `Lane.movements`."""

    @property
    def queues_m(self) -> Sequence[float]:
        """For each lane, the distance from the line to the back of the last vehicle at 5 km/h or less."""

    @property
    def vehicles(self) -> Sequence[Sequence[Vehicle]]:
        """For each lane, its vehicles from the line back."""

    def vehicles_within(self, range_m: float) -> Sequence[Sequence[Vehicle]]:
        """`vehicles`, no further than `range_m` from the line."""

    def first_vehicles(self, range_m: float, lanes: Collection[int]) -> Mapping[int, Vehicle]:
        """For each of these lanes that has a vehicle within `range_m`, the one nearest the line.

        It is quicker to read than `vehicles_within`, because no vehicle is followed. So `waiting_s` counts
        from when the vehicle last moved, `share` is not learnt, and `movement` is unknown.
        """

    def identified_vehicles(self, range_m: float = inf) -> Sequence[Sequence[IdentifiedVehicle]]:
        """`vehicles_within`, each with its class, its people and whether it has a stop ahead.

        One of the `priority_vehicles` is in the lanes of the turn that it announces, and its `waiting_s`
        starts anew when it leaves its last stop.
        """

    @property
    def priority_vehicles(self) -> Sequence[IdentifiedVehicle]:
        """Public transport, and whatever else carries more people than a car; nearest first.

        Each announces its `movement`. Its `waiting_s` counts from when it last moved.
        """

    @property
    def exit_counts(self) -> Sequence[float]:
        """Vehicles on each exit."""

    @property
    def exit_queues_m(self) -> Sequence[float]:
        """For each exit, the longest queue on any lane, measured from the exit's far end."""

    def exit_vehicles(self, exit_index: int, range_m: float) -> Sequence[tuple[float, float]]:
        """Distance from the junction to the front, and speed, of each vehicle on an exit; nearest first."""

    def arrival_vph(self, approach: int, ago_s: float, window_s: float) -> float:
        """Flow into the approach's upstream end during the `window_s` that ended `ago_s` ago."""

    @property
    def departures(self) -> Sequence[float]:
        """For each movement, the vehicles seen to have crossed so far."""

    def detectors(self, distance_m: float) -> Sequence[Detector]:
        """For each lane, a loop `distance_m` before the line, or as far back as the road allows."""

    def gaps_s(self, distance_m: float) -> Sequence[float]:
        """The `gap_s` of `detectors`, which is quicker to read without their totals."""

    @property
    def pedestrians(self) -> Sequence[Pedestrians]:
        """For each crossing, who waits."""

    @property
    def closed_crossings(self) -> frozenset[int]:
        """The crossings of the green phase that are red, because they are on call."""

    def waiting_inside(self, movement: int) -> int:
        """Vehicles that have crossed the line and now stand or crawl inside the junction."""

    def stalled_lanes(self, phase: int) -> frozenset[int]:
        """Lanes that are blocked by something other than the light.

        The first vehicle of each lately stood still on a green with at least the right of way of `phase`.
        """

    @property
    def connected_share(self) -> float:
        """The share of vehicles that the sensors see."""
