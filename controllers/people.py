"""What `people=true` means for the controllers that weigh vehicles. docs/priority.md gives the reasons."""

from collections.abc import Sequence
from math import inf
from typing import TypeGuard

from pydantic import Field

from phasewise import Controller, IdentifiedVehicle, Junction, Observation, Vehicle


class PeopleChoice(Controller.Parameters):
    """The parameter that these controllers share."""

    people: bool = Field(default=False, description="serve people rather than vehicles, and so buses first")


def vehicles_in_sight(
    observation: Observation, range_m: float, *, people: bool
) -> Sequence[Sequence[Vehicle]]:
    """Each lane's vehicles, identified if it is people who count."""
    return observation.identified_vehicles(range_m) if people else observation.vehicles_within(range_m)


def reach_m(observation: Observation, range_m: float) -> float:
    """A range that takes in the furthest priority vehicle too, which waits for all that are ahead of it."""
    return max([range_m, *(x.distance_m + 1 for x in observation.priority_vehicles)])


def outweighs_queue(junction: Junction, observation: Observation, queued: float, range_m: float) -> bool:
    """Whether the priority vehicles in sight of a red together count for more than so many cars."""
    green = junction.phases[observation.phase].movements
    held_up = (x for x in observation.priority_vehicles if x.movement not in green)
    return sum(x.cars for x in held_up if x.distance_m <= range_m and x.dwell_s < inf) > max(queued, 1)


def by_people(vehicle: Vehicle, weight: float) -> float:
    """What a vehicle's people weigh, if a car in its place has `weight`. An inferred vehicle is a car."""
    return weight * vehicle.weight if isinstance(vehicle, IdentifiedVehicle) else weight


def about_to_leave(vehicle: Vehicle) -> TypeGuard[IdentifiedVehicle]:
    """Whether this is a priority vehicle that has announced when it will leave its last stop."""
    return isinstance(vehicle, IdentifiedVehicle) and not vehicle.weight and vehicle.dwell_s < inf


def by_occupancy(junction: Junction, observation: Observation, loads: Sequence[float]) -> list[float]:
    """Each movement's load times the mean occupancy of its queue (Ahmed, Liu and Gayah 2024).

    A negative load stays as it is, or a bus would count against its own green.
    """
    means = _mean_occupancies(junction, observation)
    return [load * mean if load > 0 else load for load, mean in zip(loads, means, strict=True)]


def _mean_occupancies(junction: Junction, observation: Observation) -> list[float]:
    """For each movement, the mean weight of its vehicles; 1 on a road without a priority vehicle."""
    means = [1.0] * len(junction.movements)
    roads = {
        junction.movements[each.movement].approach
        for each in observation.priority_vehicles
        if each.movement is not None
    }
    if not roads:
        return means
    lanes, ratios = observation.identified_vehicles(), observation.lane_ratios
    for road in (junction.approaches[index] for index in roads):
        counts, weights = dict.fromkeys(road.movements, 0.0), dict.fromkeys(road.movements, 0.0)
        for lane in road.lanes:
            usual_turns = [*zip(junction.lanes[lane].movements, ratios[lane], strict=True)]
            for each in lanes[lane]:
                for movement, ratio in usual_turns if each.movement is None else [(each.movement, 1.0)]:
                    counts[movement] += each.share * ratio
                    weights[movement] += each.share * ratio * each.weight
        for movement, count in counts.items():
            means[movement] = count and weights[movement] / count
    return means
