"""How many people a vehicle carries, and which vehicles are public transport."""

from collections.abc import Mapping
from typing import Annotated, NamedTuple

from pydantic import Field

OccupancyTable = dict[str, Annotated[float, Field(ge=0, le=10_000)]]
"""People a vehicle, by SUMO's class or by the id of a vehicle type."""

_TRANSIT = {"bus": 40.0, "coach": 40.0, "tram": 100.0, "rail_urban": 200.0, "subway": 200.0}
_ALONE = ("bicycle", "moped", "motorcycle", "scooter", "wheelchair", "delivery", "truck", "trailer")
DEFAULT_PEOPLE = {"passenger": 1.3, **_TRANSIT, **dict.fromkeys(_ALONE, 1.0)}
TRANSIT_CLASSES = frozenset(_TRANSIT)


class Riders(NamedTuple):
    """The people in one vehicle, and what they count for."""

    vehicle_class: str
    people: float
    cars: float
    """So many people in cars. Never under one, or an empty vehicle could wait for ever."""

    @property
    def has_priority(self) -> bool:
        """Whether the vehicle announces itself and its turn to the signal."""
        return self.cars > 1 or self.vehicle_class in TRANSIT_CLASSES

    def facts(self, dwell_s: float | None) -> dict[str, object]:
        """The attributes that an `IdentifiedVehicle` has beyond the six of any vehicle.

        `dwell_s` is None if it has no stop ahead.
        """
        stop_ahead = dwell_s is not None
        return {
            "vehicle_class": self.vehicle_class,
            "people": self.people,
            "cars": self.cars,
            "stop_ahead": stop_ahead,
            "dwell_s": dwell_s or 0.0,
            "weight": 0.0 if stop_ahead and self.has_priority else self.cars,
        }


class Occupancy:
    """A scenario's `occupancy` over the defaults. A class that neither names counts as a passenger car."""

    def __init__(self, given: Mapping[str, float] | None = None) -> None:
        self._given = given or {}
        self._by_class = {**DEFAULT_PEOPLE, **self._given}

    def people(self, type_id: str, vehicle_class: str) -> float:
        """Those in a vehicle whose riders SUMO does not know. A type's entry wins over its class's."""
        if type_id in self._given:
            return self._given[type_id]
        return self._by_class.get(vehicle_class, self._by_class["passenger"])

    def riders(self, vehicle_class: str, people: float) -> Riders:
        return Riders(vehicle_class, people, max(people / max(self._by_class["passenger"], 1.0), 1.0))
