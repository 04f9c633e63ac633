"""Where in a network a queue can be measured, and with which vehicles."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from phasewise.model.junction import Junction, Lane, Movement, Segment, Turn
from phasewise.sumo.lane_ids import edge_of, is_internal
from phasewise.sumo.traffic import Sumo

SHORTEST_QUEUE = 10
"""In vehicles."""
LONGEST_QUEUE = 24
SLACK_M = 1.0
"""Vehicles are placed this much further apart than they like to stand, and close up by themselves."""
SITES_A_TURN = 3
_SAMPLED_VEHICLES = 300
_NOT_MOTOR_TRAFFIC = ("bicycle", "scooter", "tram", "rail", "subway", "ship")


@dataclass(frozen=True)
class Site:
    """A place to measure a queue: one lane of one movement."""

    junction: Junction
    movement: Movement
    road: Sequence[Segment]
    """From the stop line back, as far as a vehicle can come without changing lanes."""
    types: Sequence[str]
    """A sample of the vehicle types that may use it."""


def sample_types(sumo: Sumo, until_s: float) -> list[str]:
    """Runs the scenario's own demand for a while, and returns the type of each motor vehicle that departs."""
    types: list[str] = []
    while len(types) < _SAMPLED_VEHICLES and sumo.simulation.getTime() < until_s:
        sumo.simulationStep()
        for vehicle in sumo.simulation.getDepartedIDList():
            if not sumo.vehicle.getVehicleClass(vehicle).startswith(_NOT_MOTOR_TRAFFIC):
                types.append(sumo.vehicle.getTypeID(vehicle))
    return types


def room_m(sumo: Sumo, type_id: str) -> float:
    return float(sumo.vehicletype.getLength(type_id) + sumo.vehicletype.getMinGap(type_id) + SLACK_M)


def choose_sites(sumo: Sumo, junctions: Sequence[Junction], types: Sequence[str], turn: Turn) -> list[Site]:
    """The sites for a turn: a slow, a middling and a fast lane that hold a queue and admit most vehicles."""
    classes = {type_id: sumo.vehicletype.getVehicleClass(type_id) for type_id in set(types)}
    needed_m = SHORTEST_QUEUE * sum(room_m(sumo, type_id) for type_id in types) / len(types)
    sites = []
    for junction, movement, lane in _lanes_of(junctions, turn):
        road = _connected(sumo, lane)
        onward = [link[0] for link in sumo.lane.getLinks(lane.id)]
        exit_lanes = [end for end in onward if edge_of(end) == junction.exits[movement.exit].edge_id]
        lane_ids = [segment.lane_id for segment in road] + exit_lanes[:1]
        barred = {name for lane_id in lane_ids for name in sumo.lane.getDisallowed(lane_id)}
        admitted = [type_id for type_id in types if classes[type_id] not in barred]
        if road[-1].offset_m + road[-1].length_m >= needed_m and 2 * len(admitted) > len(types):
            sites.append(Site(junction, movement, road, admitted))
    sites.sort(key=lambda site: site.movement.speed_mps)
    count = min(len(sites), SITES_A_TURN)
    return [sites[(2 * number + 1) * len(sites) // (2 * count)] for number in range(count)]


def _lanes_of(junctions: Sequence[Junction], turn: Turn) -> Iterator[tuple[Junction, Movement, Lane]]:
    for junction in junctions:
        for movement in junction.movements:
            # Beyond such an exit stands another line of the same signal, which would be red.
            if movement.turn == turn and junction.exits[movement.exit].next_signal != junction.id:
                yield junction, movement, junction.lanes[movement.lanes[0]]


def _connected(sumo: Sumo, lane: Lane) -> list[Segment]:
    """The lane's road without the insides of nodes, up to where it is entered by changing lanes."""
    road = [lane.upstream[0]]
    for segment in lane.upstream[1:]:
        if not is_internal(segment.lane_id):
            if all(link[0] != road[-1].lane_id for link in sumo.lane.getLinks(segment.lane_id)):
                break
            road.append(segment)
    return road
