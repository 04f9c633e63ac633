"""Delay and the other measures of trips, from SUMO's own trip output."""

import math
from array import array
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import NamedTuple, Self

from phasewise.model.occupancy import TRANSIT_CLASSES
from phasewise.recording.columns import Measures, ratio, rounded
from phasewise.sumo.lane_ids import edge_of
from phasewise.sumo.traffic import Sumo, shared_type
from phasewise.sumo.xml_files import elements
from phasewise.text.csv_files import write_csv


class Trip(NamedTuple):
    """A row of trips.csv."""

    id: str
    vehicle_class: str
    origin: str
    destination: str
    due_s: float
    depart_s: float | None
    arrival_s: float | None
    state: str
    delay_s: float
    internal_delay_s: float
    entry_wait_s: float
    travel_time_s: float
    distance_m: float
    stops: int
    removed_s: float | None
    removed_by: str
    """SUMO's word for what took the vehicle off the road before it arrived; empty if nothing did."""
    vehicle_type: str

    @property
    def left_s(self) -> float | None:
        """When it left the network, in either way."""
        return self.removed_s if self.arrival_s is None else self.arrival_s


class Ride(NamedTuple):
    """A simulated person's time in one vehicle."""

    vehicle: str
    depart_s: float
    duration_s: float
    loss_s: float | None
    """None if the ride is unfinished."""


class Traveller(NamedTuple):
    """A simulated person who walked or rode."""

    due_s: float
    walking_delay_s: float | None
    """The time lost on all their walks; None if they did not walk."""
    rides: list[Ride]


class Exhaust(NamedTuple):
    """What the emission device recorded of one trip."""

    due_s: float
    co2_mg: float
    fuel_mg: float


@dataclass(frozen=True)
class FinalState:
    """What the trip output leaves out, read from SUMO just before it closes."""

    time_s: float
    class_of_type: dict[str, str]
    route_ends: dict[str, tuple[str, str]]
    """First and last edge of each vehicle that has not arrived."""
    standing_s: dict[str, float]
    """Of each person who is still under way."""

    @classmethod
    def read(cls, sumo: Sumo, time_s: float) -> Self:
        routes = ((vehicle, sumo.vehicle.getRoute(vehicle)) for vehicle in sumo.vehicle.getLoadedIDList())
        return cls(
            time_s,
            {name: sumo.vehicletype.getVehicleClass(name) for name in sumo.vehicletype.getIDList()},
            {vehicle: (route[0], route[-1]) for vehicle, route in routes if route},
            {person: sumo.person.getWaitingTime(person) for person in sumo.person.getIDList()},
        )


def read_trips(paths: Sequence[Path], final: FinalState) -> Iterator[Trip | Traveller | Exhaust]:
    """Everyone in the trip outputs, whether or not they arrived."""
    person: dict[str, str] = {}
    losses_s: list[float] = []
    rides: list[Ride] = []
    for tag, record in chain(*map(elements, paths), [("personinfo", {})]):
        if tag == "tripinfo":
            trip = _trip(record, final)
            yield trip
        elif tag == "emissions":
            yield Exhaust(trip.due_s, float(record["CO2_abs"]), float(record["fuel_abs"]))
        elif tag == "personinfo":
            if losses_s or rides:
                yield Traveller(float(person["depart"]), sum(losses_s) if losses_s else None, rides)
            person, losses_s, rides = record, [], []
        elif tag == "ride" and (depart_s := float(record["depart"])) >= 0:
            arrival_s = float(record["arrival"])
            end_s, loss_s = (arrival_s, float(record["timeLoss"])) if arrival_s >= 0 else (final.time_s, None)
            rides.append(Ride(record["vehicle"], depart_s, end_s - depart_s, loss_s))
        elif tag == "walk" and float(record["depart"]) >= 0:
            if float(record["arrival"]) >= 0:
                losses_s.append(float(record["timeLoss"]))
            else:
                # SUMO gives an unfinished walk no time loss, which would reward ignoring a crossing.
                losses_s.append(max(float(record["waitingTime"]), final.standing_s.get(person["id"], 0.0)))


def _trip(record: dict[str, str], final: FinalState) -> Trip:
    depart_s, arrival_s = float(record["depart"]), float(record["arrival"])
    loss_s, wait_s = float(record["timeLoss"]), float(record["departDelay"])
    # SUMO gives a vehicle that it removes an arrival time too.
    removed_by = record.get("vaporized", "") if arrival_s >= 0 else ""
    entered, arrived = depart_s >= 0, arrival_s >= 0 and not removed_by
    first_edge, last_edge = final.route_ends.get(record["id"], ("", ""))
    type_id = shared_type(record["vType"], record["id"])
    return Trip(
        record["id"],
        final.class_of_type.get(type_id, "unknown"),
        edge_of(record["departLane"]) or first_edge,
        # SUMO has forgotten where a removed vehicle was going.
        "" if removed_by else last_edge or edge_of(record["arrivalLane"]),
        round((depart_s if entered else final.time_s) - wait_s, 3),
        depart_s if entered else None,
        arrival_s if arrived else None,
        "arrived" if arrived else "unfinished" if entered else "never_entered",
        round(loss_s + wait_s, 6),
        loss_s,
        wait_s,
        float(record["duration"]),
        max(float(record["routeLength"]), 0.0) if entered else 0.0,
        int(record["waitingCount"]),
        arrival_s if removed_by else None,
        removed_by,
        type_id,
    )


def percentile(ordered: Sequence[float], share: float) -> float:
    """Interpolated between the two nearest values, as numpy does."""
    place = share * (len(ordered) - 1)
    below = ordered[math.floor(place)]
    return below + (ordered[math.ceil(place)] - below) * (place % 1)


class TripTotals:
    """Running sums over the measured trips. Of each trip only the delay is kept, for the percentiles."""

    def __init__(self) -> None:
        self._delays_s: defaultdict[str, array[float]] = defaultdict(lambda: array("d"))
        self._walkers_s = array("d")
        self._states: Counter[str] = Counter()
        self._loss_s = self._wait_s = self._time_s = self._distance_m = self._speeds_mps = 0.0
        self._stops = self._moved = 0
        self.removed_by: Counter[str] = Counter()

    def add(self, trip: Trip | Traveller) -> None:
        if isinstance(trip, Traveller):
            if trip.walking_delay_s is not None:
                self._walkers_s.append(trip.walking_delay_s)
            return
        self._delays_s[trip.vehicle_class].append(trip.delay_s)
        self._states[trip.state] += 1
        if trip.removed_by:
            self.removed_by[trip.removed_by] += 1
        self._loss_s += trip.internal_delay_s
        self._wait_s += trip.entry_wait_s
        self._time_s += trip.travel_time_s
        self._distance_m += trip.distance_m
        self._stops += trip.stops
        if trip.travel_time_s > 0:
            self._moved += 1
            self._speeds_mps += trip.distance_m / trip.travel_time_s

    def measures(self) -> Measures:
        delays_s = sorted(chain.from_iterable(self._delays_s.values()))
        count, total_s = len(delays_s), math.fsum(delays_s)
        squares_s2 = math.fsum((delay_s - total_s / count) ** 2 for delay_s in delays_s)
        return {
            "vehicles": count,
            **{state: self._states[state] for state in ("arrived", "unfinished", "never_entered")},
            "removed": self.removed_by.total(),
            "delay_s": ratio(total_s, count),
            "internal_delay_s": ratio(self._loss_s, count),
            "entry_wait_s": ratio(self._wait_s, count),
            "delay_sd_s": math.sqrt(squares_s2 / count) if count else None,
            "delay_p95_s": percentile(delays_s, 0.95) if count else None,
            "delay_max_s": max(delays_s, default=None),
            "total_delay_veh_h": total_s / 3600,
            "stops": ratio(self._stops, count),
            "travel_time_s_per_km": ratio(self._time_s, self._distance_m / 1000),
            "speed_kmh": ratio(3.6 * self._speeds_mps, self._moved),
            "pedestrians": len(self._walkers_s),
            "pedestrian_delay_s": ratio(sum(self._walkers_s), len(self._walkers_s)),
            "transit_delay_s": self._mean_delay_s(TRANSIT_CLASSES),
            "emergency_delay_s": self._mean_delay_s({"emergency"}),
        }

    def _mean_delay_s(self, classes: Collection[str]) -> float | None:
        delays_s = [delay_s for name in classes for delay_s in self._delays_s.get(name, ())]
        return ratio(math.fsum(delays_s), len(delays_s))

    def write_classes(self, path: Path) -> None:
        groups = [*sorted(self._delays_s.items()), ("pedestrian", self._walkers_s)]
        rows = (
            (name, len(delays), rounded(sum(delays) / len(delays)), rounded(percentile(sorted(delays), 0.95)))
            for name, delays in groups
            if delays
        )
        write_csv(path, ("vehicle_class", "count", "delay_s", "delay_p95_s"), rows)
