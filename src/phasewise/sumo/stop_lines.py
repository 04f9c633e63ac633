"""Where SUMO has the vehicles that wait at a stop line, whose own lane can be shorter than a car."""

from phasewise.model.junction import Junction, Lane
from phasewise.sumo.lane_ids import is_internal

NEAR_LINE_M = 10.0
"""Lanes that end this close to the line count as at it."""


def road_at_line(lane: Lane) -> list[str]:
    """The stop-line lane, and the lanes straight behind it that are near the line, from the line back."""
    return [segment.lane_id for segment in lane.upstream if segment.offset_m < NEAR_LINE_M]


def lanes_at_line(junction: Junction, index: int) -> list[str]:
    """`road_at_line`, and the ways on to it through a node. Those from a side road wait inside that node."""
    lane = junction.lanes[index]
    ways_in = (
        segment.lane_id
        for segment in junction.approaches[lane.approach].segments
        if segment.offset_m < NEAR_LINE_M and index in segment.feeds and is_internal(segment.lane_id)
    )
    return list(dict.fromkeys([*road_at_line(lane), *ways_in]))
