"""The lane graph, and the stretches of road before and after a signal."""

import heapq
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import count
from sys import intern
from typing import NamedTuple

from phasewise.model.junction import Exit, Segment
from phasewise.sumo.lane_ids import edge_of, is_internal
from phasewise.sumo.traffic import Sumo

MAIN_ROAD_M = 500.0
"""How far a road is followed when it meets no other signal."""
SIDE_ROAD_M = 200.0
SHORT_ROAD_M = 60.0
"""On a shorter approach, vehicles are also seen while they cross the signal before it."""
_TURN_WEIGHTS = {"s": 8.0, "t": 0.0, "T": 0.0}
"""By SUMO's direction, against 1 for a turn: the first guess at where traffic goes at an unsignalled node."""


class Link(NamedTuple):
    """A way from one lane to the next; `via` is the first lane inside the node, if there is one."""

    start: str
    end: str
    via: str
    direction: str

    @property
    def weight(self) -> float:
        return _TURN_WEIGHTS.get(self.direction, 1.0)


class Roads:
    """The graph of the lanes that vehicles use. `signals` has the signal of each controlled pair of lanes."""

    def __init__(self, sumo: Sumo, signals: Mapping[tuple[str, str], str]) -> None:
        self._signals = signals
        self._stop_lines = {edge_of(start): signal for (start, _), signal in signals.items()}
        self.length_m = cache(sumo.lane.getLength)
        self.speed_mps = cache(sumo.lane.getMaxSpeed)
        self._carries_cars: set[str] = set()
        self._lanes_of: dict[str, list[str]] = defaultdict(list)
        for lane in map(intern, sumo.lane.getIDList()):
            allowed = sumo.lane.getAllowed(lane)
            if tuple(allowed) != ("pedestrian",):
                self._lanes_of[edge_of(lane)].append(lane)
            if not allowed or "passenger" in allowed or "bus" in allowed:
                self._carries_cars.add(lane)
        self._lanes = {lane for lanes in self._lanes_of.values() for lane in lanes}
        self._out: dict[str, list[Link]] = defaultdict(list)
        self._in: dict[str, list[Link]] = defaultdict(list)
        for lanes in self._lanes_of.values():
            for lane in lanes:
                for end, _, _, _, via, _, direction, _ in sumo.lane.getLinks(lane):
                    if end in self._lanes:
                        link = Link(lane, intern(end), intern(via), direction)
                        self._out[lane].append(link)
                        if not is_internal(lane):
                            self._in[link.end].append(link)

    def link(self, start: str, end: str) -> Link | None:
        """The link from one lane to another; None where only pedestrians pass."""
        return next((link for link in self._out[start] if link.end == end), None)

    def carries_cars(self, lane: str) -> bool:
        """Whether cars or buses may use a lane, as opposed to trams or bicycles alone."""
        return lane in self._carries_cars

    def inside(self, link: Link) -> list[str]:
        """The lanes within the node, in driving order."""
        lanes = []
        via = link.via
        while via:
            lanes.append(via)
            via = self._out[via][0].via if self._out[via] else ""
        return lanes

    def main_road(self, lane: str) -> tuple[Segment, ...]:
        """A stop-line lane and the lanes straight behind it."""
        segments = [self._segment(lane, 0.0)]
        visited = {lane}
        while (offset_m := segments[-1].offset_m + segments[-1].length_m) < MAIN_ROAD_M:
            feeders = self._feeders(lane)
            link = max(feeders, key=lambda link: link.weight, default=None)
            if link is None or link.start in visited or self._is_signalled(link):
                break
            if link.direction != "s" and len({edge_of(feeder.start) for feeder in feeders}) > 1:
                break
            lane = link.start
            visited.add(lane)
            for behind in (*reversed(self.inside(link)), lane):
                segments.append(self._segment(behind, offset_m))
                offset_m += segments[-1].length_m
        return tuple(segments)

    def approach(self, main_roads: Mapping[int, Sequence[Segment]]) -> tuple[Segment, ...]:
        """Every lane that leads to the given stop-line lanes, nearest first."""
        found: dict[str, Segment] = {}
        for index, main_road in main_roads.items():
            for segment in self._feeding(main_road):
                known = found.get(segment.lane_id)
                if known is None or segment.offset_m == 0:
                    found[segment.lane_id] = replace(segment, feeds=(index,))
                elif known.offset_m > 0:
                    share = max(known.share, segment.share)
                    found[segment.lane_id] = replace(known, feeds=(*known.feeds, index), share=share)
        return tuple(sorted(found.values(), key=lambda segment: segment.offset_m))

    def is_entry(self, main_road: Sequence[Segment]) -> bool:
        """Whether a main road comes from the network's edge, and no way turns off it."""
        return all(x.share == 1 for x in main_road) and not self._feeders(main_road[-1].lane_id)

    def exit(self, edge: str, reaches: Collection[str]) -> Exit:
        """An outgoing edge and the road straight on from it."""
        segments: list[Segment] = []
        visited = {edge}
        first, offset_m = edge, 0.0
        while True:
            lanes = self._driving_lanes(edge)
            segments += [self._segment(lane, offset_m) for lane in lanes]
            offset_m += segments[-1].length_m
            links = [link for lane in lanes for link in self._out[lane] if link.weight]
            if edge in self._stop_lines or offset_m >= MAIN_ROAD_M or not links:
                break
            best = max(links, key=lambda link: link.weight)
            onward = edge_of(best.end)
            if onward in visited or (best.direction != "s" and len({edge_of(x.end) for x in links}) > 1):
                break
            for link in links:
                if edge_of(link.end) == onward:
                    segments += [self._segment(lane, offset_m) for lane in self.inside(link)[:1]]
            offset_m += sum(map(self.length_m, self.inside(best)))
            edge = onward
            visited.add(edge)
        signal = self._stop_lines.get(edge)
        lane_count = len(self._driving_lanes(first))
        return Exit(first, offset_m, lane_count, tuple(segments), signal, signal and edge, tuple(reaches))

    def nearest_exits(self, links: Sequence[Link]) -> dict[str, list[str]]:
        """For each edge that a signal's links lead to, the nearby lanes that it is the shortest way to."""
        reached: dict[str, list[str]] = {edge_of(link.end): [] for link in links}
        for link in links:
            reached[edge_of(link.end)] += self.inside(link)
        # The outer and inner stop lines of a joined signal have exits in a row, so exits may overlap.
        queue = [(0.0, edge, edge) for edge in sorted(reached)]
        visited = set()
        while queue:
            distance_m, edge, first = heapq.heappop(queue)
            if edge in visited:
                continue
            visited.add(edge)
            for lane in self._lanes_of[edge]:
                reached[first].append(lane)
                onward_m = distance_m + self.length_m(lane)
                for link in self._out[lane] if onward_m < SIDE_ROAD_M else ():
                    if link in links:
                        continue  # an exit may lead back to the signal, whose own ways are already given out
                    reached[first] += self.inside(link)
                    heapq.heappush(queue, (onward_m, edge_of(link.end), first))
        return reached

    def _feeding(self, main_road: Sequence[Segment]) -> list[Segment]:
        """A main road, its parallel lanes and the side roads near the stop line."""
        main_edges = {edge_of(segment.lane_id) for segment in main_road}
        segments, visited, order = [], set(), count()
        queue = [(0.0, next(order), main_road[0].lane_id, 1.0, True)]
        while queue:
            offset_m, _, lane, share, follow = heapq.heappop(queue)
            if lane in visited or offset_m >= (MAIN_ROAD_M if edge_of(lane) in main_edges else SIDE_ROAD_M):
                continue
            visited.add(lane)
            segments.append(replace(self._segment(lane, offset_m), share=share))
            start_m = offset_m + self.length_m(lane)
            for link in self._feeders(lane) if follow else ():
                signalled = self._is_signalled(link)
                if signalled and start_m > SHORT_ROAD_M:
                    continue
                behind_m = start_m
                for inner in reversed(self.inside(link)):
                    heapq.heappush(queue, (behind_m, next(order), inner, share, False))
                    behind_m += self.length_m(inner)
                if signalled:
                    continue
                onward_share = share * self._share(link)
                for beside in self._lanes_of[edge_of(link.start)]:
                    # A lane that ends still holds vehicles that will change into this one.
                    if beside == link.start or (beside in self._carries_cars and not self._out[beside]):
                        heapq.heappush(queue, (behind_m, next(order), beside, onward_share, True))
        return segments

    def _feeders(self, lane: str) -> list[Link]:
        """Links into a lane; a turning pocket that has none is fed through its neighbours."""
        links = [link for link in self._in[lane] if link.weight]
        if links or lane not in self._carries_cars:
            return links
        lanes = self._driving_lanes(edge_of(lane))
        for beside in sorted(lanes, key=lambda other: abs(lanes.index(other) - lanes.index(lane))):
            if links := [link for link in self._in[beside] if link.weight]:
                break
        return links

    def _share(self, link: Link) -> float:
        weights = {edge_of(other.end): other.weight for other in self._out[link.start]}
        return link.weight / max(sum(weights.values()), link.weight)

    def _is_signalled(self, link: Link) -> bool:
        return (link.start, link.end) in self._signals

    def _driving_lanes(self, edge: str) -> list[str]:
        lanes = self._lanes_of[edge]
        return [lane for lane in lanes if lane in self._carries_cars] or lanes

    def _segment(self, lane: str, offset_m: float) -> Segment:
        return Segment(lane, self.length_m(lane), self.speed_mps(lane), offset_m)
