"""Delay per person: of those whom SUMO simulates, and of those whom `occupancy` puts in vehicles."""

from collections.abc import Iterable

from phasewise.model.occupancy import TRANSIT_CLASSES, Occupancy
from phasewise.recording.columns import ratio
from phasewise.recording.trips import Ride, Traveller, Trip
from phasewise.sumo.traffic import Sumo


class StatedRiders:
    """The `personNumber` of vehicles, which SUMO's trip output leaves out."""

    def __init__(self, sumo: Sumo) -> None:
        self._vehicles = sumo.vehicle
        self._asked: set[str] = set()
        self.by_vehicle: dict[str, int] = {}

    def sample(self, vehicles: Iterable[str]) -> None:
        present = set(vehicles)
        for vehicle in filter(self._vehicles.getPersonNumber, present - self._asked):
            simulated = len(self._vehicles.getPersonIDList(vehicle))
            if stated := self._vehicles.getPersonNumber(vehicle) - simulated:
                self.by_vehicle[vehicle] = stated
        self._asked = present


class PersonDelay:
    """Sums the time that people lose. Without simulated persons it keeps nothing of a trip."""

    def __init__(self, occupancy: Occupancy, stated: dict[str, int], *, has_persons: bool) -> None:
        self._occupancy, self._stated, self._has_persons = occupancy, stated, has_persons
        self._people = self._lost_s = 0.0
        self._trips: dict[str, tuple[Trip, bool]] = {}
        self._rides: list[Ride] = []
        self._ridden: set[str] = set()

    def add(self, trip: Trip | Traveller, *, is_measured: bool) -> None:
        if isinstance(trip, Traveller):
            self._ridden.update(ride.vehicle for ride in trip.rides)
            if is_measured:
                self._people += 1
                self._lost_s += trip.walking_delay_s or 0.0
                self._rides += trip.rides
        elif self._has_persons:
            self._trips[trip.id] = trip, is_measured
        elif is_measured:
            self._add_occupants(trip)

    def finish(self) -> float | None:
        """The mean delay. Call it once, after every trip and traveller has been added."""
        for trip, is_measured in self._trips.values():
            if is_measured:
                self._add_occupants(trip)
        self._lost_s += sum(map(self._ride_delay_s, self._rides))
        return ratio(self._lost_s, self._people)

    def notes(self) -> list[str]:
        """A bus that SUMO leaves empty would otherwise outweigh the ones that it fills, unnoticed."""
        transit = [trip for trip, _ in self._trips.values() if trip.vehicle_class in TRANSIT_CLASSES]
        others = [trip for trip in transit if trip.id not in self._ridden]
        filled = [trip for trip in others if trip.id not in self._stated and self._occupants(trip) > 1]
        if not filled or len(others) == len(transit):
            return []
        return [
            "Some transit vehicles carry simulated riders, and the others count by `occupancy`. "
            f"If those are empty, set occupancy.{filled[0].vehicle_class}=0."
        ]

    def _add_occupants(self, trip: Trip) -> None:
        people = self._occupants(trip)
        self._people += people
        self._lost_s += people * trip.delay_s

    def _occupants(self, trip: Trip) -> float:
        """Those in a vehicle who are not simulated persons."""
        if trip.id in self._stated or trip.id in self._ridden:
            return self._stated.get(trip.id, 0)
        return self._occupancy.people(trip.vehicle_type, trip.vehicle_class)

    def _ride_delay_s(self, ride: Ride) -> float:
        if ride.vehicle not in self._trips:
            return ride.loss_s or 0.0
        trip, _ = self._trips[ride.vehicle]
        loss_s = ride.loss_s
        if loss_s is None:  # The ride is unfinished, and has its part of what the vehicle has lost.
            loss_s = trip.internal_delay_s * min(ratio(ride.duration_s, trip.travel_time_s) or 0.0, 1.0)
        started_with_it = trip.depart_s is None or ride.depart_s <= trip.depart_s
        return loss_s + started_with_it * trip.entry_wait_s
