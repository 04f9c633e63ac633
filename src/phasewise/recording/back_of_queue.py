"""Finds the back of one lane's queue, for the queue lengths in a run's results.

Vehicles also stand for reasons that are not the signal's: at a side street, or behind a bus at its stop. So a
queue is followed back from the line, vehicle by vehicle, and ends where the road ahead of one is clear.
"""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from phasewise.model.junction import Lane
from phasewise.sumo.lane_ids import is_internal
from phasewise.sumo.traffic import HALTING_MPS, Traffic

_CLEAR_ROAD_M = 20.0
"""A longer gap ends a queue. A lorry whose front is over the line, or in the next lane, leaves less."""
_HEADWAY_S = 2.0
"""The gap ahead of a moving vehicle may be longer by the distance that it drives in this time."""


class Queue(NamedTuple):
    """The queue of one stop-line lane at one moment."""

    length_m: float
    vehicles: frozenset[str]
    """All from the stop line to the last one that stands, including those that are already moving off."""


NO_QUEUE = Queue(0.0, frozenset())


def queue_at(lane: Lane, traffic: Traffic, standing: Collection[str], earlier: Queue) -> Queue:
    """The queue of a stop-line lane. `earlier` is its queue at the sample before."""
    chain: list[str] = []
    queued, last_front_m = 0, 0.0
    leader_m = 0.0
    for vehicle, front_m, road_m in _from_the_line(lane, traffic):
        gap_m = road_m - leader_m
        if gap_m > _CLEAR_ROAD_M:
            gap_m -= traffic.length_m(chain[-1]) if chain else 0.0
            speed_mps = traffic.speed_mps(vehicle)
            # A slow starter lets the road ahead clear, but those behind it still wait because of the signal.
            moving_off = speed_mps >= HALTING_MPS and vehicle in earlier.vehicles
            if gap_m > _CLEAR_ROAD_M + _HEADWAY_S * speed_mps and not moving_off:
                break
        chain.append(vehicle)
        leader_m = road_m
        if vehicle in standing:
            queued, last_front_m = len(chain), front_m
    if not queued:
        return NO_QUEUE
    back_m = last_front_m + traffic.length_m(chain[queued - 1])
    return Queue(min(back_m, lane.length_m), frozenset(chain[:queued]))


def _from_the_line(lane: Lane, traffic: Traffic) -> Iterator[tuple[str, float, float]]:
    """Each vehicle, nearest first, with its distance from the stop line measured in two ways.

    The second leaves out the minor junctions on the way: drivers keep them clear, so they are no gap.
    """
    nodes_m = 0.0
    for segment in lane.upstream:
        in_node = is_internal(segment.lane_id)
        for vehicle in reversed(traffic.vehicles_on(segment.lane_id)):
            front_m = segment.offset_m + segment.length_m - traffic.position_m(vehicle)
            yield vehicle, front_m, (segment.offset_m if in_node else front_m) - nodes_m
        if in_node:
            nodes_m += segment.length_m
