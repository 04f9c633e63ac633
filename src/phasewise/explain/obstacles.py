"""Asks a running SUMO what keeps a standing vehicle from moving.

SUMO does not tell why its drivers stop, so this infers it from what is near them.
"""

from enum import StrEnum, auto
from typing import NamedTuple

from phasewise.sumo.lane_ids import edge_of, is_internal
from phasewise.sumo.traffic import HALTING_MPS, Sumo

_TOUCHING_M = 2.0
"""A gap, beyond the driver's minimum gap, into which a driver does not move up."""
_AT_LINE_M = 10.0
"""Drivers stop up to this far before a line or a point of conflict."""
_SIGHT_M = 100.0
"""How far beyond a junction a queue can be the reason to keep out of it."""
_STOP_LETTERS = "ruyY"
_TO_THE_RIGHT, _LEADERS, _BLOCKING_ONLY = 1, 2, 4
"""The bits of the mode of SUMO's `getNeighbors`."""


class Cause(StrEnum):
    """The kinds of thing for which a driver waits."""

    QUEUE = auto()
    LANE_CHANGE = auto()
    LIGHT = auto()
    FOE_IN_JUNCTION = auto()
    PEOPLE = auto()
    FULL_EXIT = auto()
    GIVING_WAY = auto()
    UNKNOWN = auto()


class Obstacle(NamedTuple):
    """What a driver waits for."""

    cause: Cause
    vehicle: str = ""
    """The vehicle that must move first, if there is one."""
    place: str = ""
    """The signal, crossing, lane or lanes in question."""


class _Link(NamedTuple):
    """The start of a link, as SUMO lists it."""

    to_lane: str
    has_priority: bool
    is_open: bool
    has_foe: bool
    via: str


def obstacle_of(sumo: Sumo, vehicle: str) -> Obstacle:
    """The nearest thing in a standing vehicle's way."""
    vehicles = sumo.vehicle
    lane = vehicles.getLaneID(vehicle)
    if not lane:  # Mesoscopic vehicles are on no lane.
        return Obstacle(Cause.UNKNOWN)
    leader, gap_m = vehicles.getLeader(vehicle, _SIGHT_M) or ("", 0.0)
    if leader and gap_m < _TOUCHING_M and vehicles.getLaneID(leader) == lane:
        return Obstacle(Cause.QUEUE, leader)
    # A vehicle's own list starts at the next junction, not at the one that it is in.
    ahead_of_it = sumo.lane.getLinks(lane) if is_internal(lane) else vehicles.getNextLinks(vehicle)
    links = [_Link(*link[:5]) for link in ahead_of_it]
    path = {lane, *(link.via for link in links)}
    if leader and gap_m < _TOUCHING_M:
        ahead = vehicles.getLaneID(leader)
        is_foe = is_internal(ahead) and ahead not in path and ahead in _foe_lanes(sumo, lane, links)
        return Obstacle(Cause.FOE_IN_JUNCTION if is_foe else Cause.QUEUE, leader)

    found = _lane_change(sumo, vehicle, lane)
    if not found and (is_internal(lane) or _road_left_m(sumo, vehicle, lane) < _AT_LINE_M):
        found = _light(sumo, vehicle) or _foe_in_junction(sumo, vehicle) or _people(sumo, lane, links)
        found = found or (_beyond_the_line(sumo, vehicle, lane, leader, links) if links else None)
    if not found and leader and _stands(sumo, leader):
        found = Obstacle(Cause.QUEUE, leader)
    return found or _light(sumo, vehicle, _SIGHT_M) or Obstacle(Cause.UNKNOWN)


def _beyond_the_line(sumo: Sumo, vehicle: str, lane: str, leader: str, links: list[_Link]) -> Obstacle | None:
    """What holds a driver whose light and path are free: no room to leave the junction, or right of way."""
    if leader and _stands(sumo, leader) and not _fits_behind(sumo, vehicle, leader, links):
        return Obstacle(Cause.FULL_EXIT, leader, links[0].to_lane)
    if is_internal(lane):
        tails = (_tail_on(sumo, foe_lane) for foe_lane in _foe_lanes(sumo, lane, links))
        if foe := next((foe for foe in tails if foe and foe != vehicle and _stands(sumo, foe)), None):
            return Obstacle(Cause.FOE_IN_JUNCTION, foe)
    if not links[0].has_priority or (links[0].has_foe and not is_internal(lane)):
        return Obstacle(Cause.GIVING_WAY, place=_priority_lanes(sumo, lane, links))
    return None


def _tail_on(sumo: Sumo, lane: str) -> str | None:
    """The last vehicle on a lane inside a junction, even if its front has left. SUMO's foes omit those."""
    if not sumo.lane.getLastStepOccupancy(lane):
        return None
    while not (fronts := sumo.lane.getLastStepVehicleIDs(lane)) and is_internal(lane):
        link = _Link(*sumo.lane.getLinks(lane)[0][:5])
        lane = link.via or link.to_lane
    return fronts[0] if fronts else None


def _stands(sumo: Sumo, vehicle: str) -> bool:
    return bool(sumo.vehicle.getSpeed(vehicle) < HALTING_MPS)


def _road_left_m(sumo: Sumo, vehicle: str, lane: str) -> float:
    return float(sumo.lane.getLength(lane) - sumo.vehicle.getLanePosition(vehicle))


def _fits_behind(sumo: Sumo, vehicle: str, leader: str, links: list[_Link]) -> bool:
    """Whether there is room for a vehicle behind its leader, on roads beyond the junction."""
    vehicles, room_m = sumo.vehicle, 0.0
    leaders_lane = vehicles.getLaneID(leader)
    for link in links:
        if leaders_lane == link.to_lane:
            room_m += vehicles.getLanePosition(leader) - vehicles.getLength(leader)
        if leaders_lane in (link.via, link.to_lane):
            break
        room_m += sumo.lane.getLength(link.to_lane)
    return bool(room_m >= vehicles.getLength(vehicle) + vehicles.getMinGap(vehicle) + _TOUCHING_M)


def _lane_change(sumo: Sumo, vehicle: str, lane: str) -> Obstacle | None:
    """The neighbour in the way of a driver whose lane does not lead on along the route."""
    if is_internal(lane):
        return None
    offset = next((best[3] for best in sumo.vehicle.getBestLanes(vehicle) if best[0] == lane), 0)
    if not offset:
        return None
    side = _BLOCKING_ONLY | (_TO_THE_RIGHT if offset < 0 else 0)
    near = [*sumo.vehicle.getNeighbors(vehicle, side | _LEADERS), *sumo.vehicle.getNeighbors(vehicle, side)]
    if not near:
        return None
    neighbour = max((name for name, _ in near), key=sumo.vehicle.getWaitingTime)
    wanted = f"{edge_of(lane)}_{sumo.vehicle.getLaneIndex(vehicle) + (1 if offset > 0 else -1)}"
    return Obstacle(Cause.LANE_CHANGE, neighbour, wanted)


def _light(sumo: Sumo, vehicle: str, within_m: float = _AT_LINE_M) -> Obstacle | None:
    for signal, _, distance_m, letter in sumo.vehicle.getNextTLS(vehicle):
        if distance_m < within_m and letter in _STOP_LETTERS:
            return Obstacle(Cause.LIGHT, place=signal)
    return None


def _foe_in_junction(sumo: Sumo, vehicle: str) -> Obstacle | None:
    """The nearest vehicle that stands in the junction, on or just before a point of conflict."""
    across = [
        (own_m, foe)
        for foe, own_m, foe_m, own_exit_m, foe_exit_m, *_ in sumo.vehicle.getJunctionFoes(
            vehicle, 2 * _AT_LINE_M
        )
        if own_exit_m > 0
        and foe_m < _TOUCHING_M
        and foe_exit_m > -sumo.vehicle.getLength(foe)
        and _stands(sumo, foe)
    ]
    inside = [(own_m, foe) for own_m, foe in across if is_internal(sumo.vehicle.getLaneID(foe)) or own_m >= 0]
    return Obstacle(Cause.FOE_IN_JUNCTION, min(inside)[1]) if inside else None


def _foe_lanes(sumo: Sumo, lane: str, links: list[_Link]) -> list[str]:
    """The lanes and crossings inside the next junction that conflict with a vehicle's way through it."""
    own = [each for each in (lane, *(link.via for link in links[:1])) if is_internal(each)]
    return [foe for each in own for foe in sumo.lane.getInternalFoes(each)]


def _people(sumo: Sumo, lane: str, links: list[_Link]) -> Obstacle | None:
    for edge in map(edge_of, _foe_lanes(sumo, lane, links)):
        if sumo.edge.getLastStepPersonIDs(edge):
            return Obstacle(Cause.PEOPLE, place=edge)
    return None


def _priority_lanes(sumo: Sumo, lane: str, links: list[_Link]) -> str:
    """The lanes that have right of way over a vehicle and have traffic, if SUMO knows them."""
    foes = () if is_internal(lane) else sumo.lane.getFoes(lane, links[0].to_lane)
    return ", ".join(foe for foe in dict.fromkeys(foes) if sumo.lane.getLastStepVehicleNumber(foe))
