"""A lane's discharge and a phase's outflow rate, as pure functions of the vehicles in sight.

The paper finds how long a queue discharges from its length and a mean flow of arrivals. Here the same
shockwave is followed vehicle by vehicle. Times are seconds from now.
"""

from collections.abc import Iterable, Sequence
from itertools import chain, repeat
from math import inf
from typing import NamedTuple

from phasewise import Vehicle

from ..driving import QUEUED_MPS, STANDING_MPS, cannot_stop
from ..gating import gated
from ..people import by_people

START_UP_S = 2.0
"""Lost by a queue that starts from rest."""
YELLOW_USED_S = 1.0
"""A green is planned to end this long before its last vehicle crosses the line."""
CAR_M = 5.0
DISCHARGE_MPS = 8.0
"""The speed of a queue at the line, which turns a vehicle's extra length into headway."""
PARKED_GAP_M = 25.0
"""A vehicle that stands with this much free road ahead is not waiting for the signal."""
SPILLBACK_WEIGHT = 20.0
"""A vehicle that fills its lane counts for this many more, since the next will block the junction behind."""
LEAST_GAIN_S = 1.0
"""Lights that let a vehicle leave no more than this much sooner are no better for it."""
LEAST_CHANCE = 0.3
"""A shared lane's discharge ends at the first vehicle that is less likely than this to get through."""


class LaneFacts(NamedTuple):
    """What a lane's discharge depends on, besides its vehicles."""

    limit_mps: float
    headway_s: float
    """Of cars at the saturation flow."""
    full_m: float = inf
    """A vehicle that stands beyond this has the `SPILLBACK_WEIGHT`."""


Queued = tuple[float, float, float, float]
"""A vehicle in a lane's queue, or on its way to it. A plain tuple, as very many are made.

It has when the vehicle would reach the line if nothing were in its way, for how long it takes up the lane
at the saturation flow (0 if it rides beside the one ahead), its share and its weight.
"""


Departure = tuple[float, float]
"""When a vehicle crosses the stop line, and how much it counts."""


class Outflow(NamedTuple):
    """The highest rate at which some lanes can discharge, and when the green that gives it ends."""

    rate_vph: float
    end_s: float


def lane_queue(
    vehicles: Sequence[Vehicle],
    lane: LaneFacts,
    patience_s: float,
    *,
    sees_all: bool = True,
    people: bool = False,
    gating: float = 1.0,
) -> list[Queued]:
    """A lane's vehicles from the line back, each with its time of arrival, headway and weight.

    `gating` multiplies the weight of those that have had to wait.
    """
    limit_mps, headway_s, full_m = lane
    queue = []
    back_m = 0.0
    for vehicle in vehicles:
        distance_m, speed_mps, waiting_s, share, length_m, _ = vehicle
        if sees_all and waiting_s and speed_mps < STANDING_MPS and distance_m - back_m > PARKED_GAP_M:
            continue
        if speed_mps >= limit_mps:
            arrives_s = distance_m / speed_mps
        else:
            arrives_s = distance_m / limit_mps + START_UP_S * (1 - speed_mps / limit_mps) ** 2
        # Two-wheelers ride side by side, and then cross the line together.
        is_abreast = distance_m < back_m and length_m < CAR_M / 2
        own_s = 0.0 if is_abreast else max(headway_s + (length_m - CAR_M) / DISCHARGE_MPS, 0.0)
        back_m = distance_m + length_m
        weight = as_car = 1 + waiting_s / patience_s
        if people:
            weight = by_people(vehicle, weight)
        if waiting_s and gating != 1:
            weight = gated(weight, as_car, gating)
        if back_m > full_m and speed_mps <= QUEUED_MPS and weight:
            weight += SPILLBACK_WEIGHT
        queue.append((arrives_s, share * own_s, share, share * weight))
    return queue


def has_waited(vehicle: Queued) -> bool:
    """Whether a vehicle has had to wait, which shows in a weight above its share."""
    _, _, share, weight = vehicle
    return weight > share


def departures(
    queue: Sequence[Queued],
    opens_s: float,
    *,
    room_veh: float = inf,
    open_share: float = 1.0,
    first_may_go: bool = False,
) -> list[Departure]:
    """When each vehicle leaves under a green that starts at `opens_s`, until the exit is full.

    In a shared lane with green for `open_share` of the vehicles, the first that wants another turn holds up
    all behind it. So each counts by the chance that it and all those ahead may go.
    """
    leaving: list[Departure] = []
    free_s, chance = opens_s, 1.0
    for arrives_s, headway_s, share, weight in queue:
        room_veh -= share
        if open_share < 1 and (leaving or not first_may_go):
            chance *= open_share**share
        if room_veh < -share / 2 or chance < LEAST_CHANCE:
            break
        time_s = free_s if headway_s or not leaving else leaving[-1][0]
        if time_s < arrives_s:
            time_s = arrives_s
        leaving.append((time_s, weight * chance))
        if free_s < time_s + headway_s:
            free_s = time_s + headway_s
    return leaving


def sure_to_leave(vehicles: Sequence[Vehicle], leaving: Sequence[Departure], green_for_s: float) -> int:
    """How many of a lane's departures happen even if its green ends in `green_for_s`."""
    for count, (vehicle, (time_s, _)) in enumerate(zip(vehicles, leaving, strict=False)):
        if time_s >= green_for_s and not cannot_stop(vehicle.distance_m, vehicle.speed_mps):
            return count
    return len(leaving)


def brought_forward(
    leaving: Sequence[Departure], otherwise: Sequence[Departure], spared_stop_s: float = inf
) -> list[Departure]:
    """The departures that better lights bring forward, in a lane that may go under the present ones too.

    From `spared_stop_s` on all count, as they no longer have to stop before they turn on red.
    """
    return [
        (time_s, weight)
        for (time_s, weight), (later_s, _) in zip(leaving, chain(otherwise, repeat((inf, 0.0))), strict=False)
        if later_s > time_s + LEAST_GAIN_S or time_s > spared_stop_s
    ]


def platoon_end_s(leaving: Sequence[Departure], from_s: float, gap_s: float) -> float:
    """When the first gap of `gap_s` opens in a lane's departures, at `from_s` or later."""
    for time_s, _ in leaving:
        if time_s > from_s + gap_s:
            break
        from_s = max(from_s, time_s)
    return from_s


def best_outflow(leaving: Iterable[Departure], soonest_end_s: float, lost_s: float = 0.0) -> Outflow:
    """The paper's `G sum(S) / (G + L)` at its best G: the vehicles that leave, over the time that it takes.

    The change to the phase is already in the times of departure. `lost_s` is any further time lost.
    """
    served = best_rate = 0.0
    best_end_s = soonest_end_s
    for time_s, weight in sorted(leaving):
        served += weight
        end_s = time_s - YELLOW_USED_S
        if end_s < soonest_end_s:
            end_s = soonest_end_s
        if served > best_rate * (end_s + lost_s):
            best_rate, best_end_s = served / (end_s + lost_s), end_s
    return Outflow(3600 * best_rate, best_end_s)
