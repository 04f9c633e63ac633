"""The flow of every turn, for controllers that plan from the demand."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import chain, pairwise
from pathlib import Path

from phasewise.build.forecast.peaks import PEAK_S, LullRule, Period, busy_time, count_in
from phasewise.sumo.xml_files import Attributes, scan

EdgePair = tuple[str, str]
TurnTimes = dict[EdgePair, list[float]]
"""For each turn from one edge to the next, the sorted times of the vehicles that take it."""

PROMPT_S = 300.0
"""A turn reached this soon is dated by the departure, so that a network's filling is not taken for a lull."""
_NETWORK_LULL = LullRule(quiet_share=0.5, shortfall_veh=5, shortest_lull_s=300, shortest_busy_s=120)
# One road's traffic swings far more than a network's, and a plan for all the roads' peaks at once is slow.
_ROAD_LULL = LullRule(quiet_share=0.25, shortfall_veh=15, shortest_lull_s=PEAK_S, shortest_busy_s=PEAK_S)
_CHANCE_DEVIATIONS = 4


def read_turn_times(routes: Path, begin_s: float, end_s: float | None) -> TurnTimes:
    """When vehicles take each turn, from a generated route file or from any run's route output."""
    times_s: TurnTimes = defaultdict(list)
    vehicle: Attributes = {}

    def start(name: str, attributes: Attributes, _line: int) -> None:
        if name == "vehicle":
            vehicle.clear()
            vehicle.update(attributes)
        elif name == "route":
            for turn, time_s in _turns(vehicle, attributes, begin_s, math.inf if end_s is None else end_s):
                times_s[turn].append(time_s)

    scan(routes, start)
    return {turn: sorted(each) for turn, each in times_s.items()}


def _turns(
    vehicle: Attributes, route: Attributes, begin_s: float, end_s: float
) -> Iterator[tuple[EdgePair, float]]:
    """The turns of one vehicle, each with the time at which it counts."""
    edges = route["edges"].split()
    if "exitTimes" not in route:
        yield from ((turn, float(vehicle["depart"])) for turn in pairwise(edges))
        return
    exits_s = [time_s for time_s in map(float, route["exitTimes"].split()) if time_s >= 0]
    try:
        depart_s = float(vehicle["depart"])
    except ValueError:  # a word such as `triggered`
        depart_s = exits_s[0] if exits_s else end_s
    has_left = "arrival" in vehicle
    if depart_s < begin_s:  # it comes from a saved state, part of the way along its route
        edges, depart_s = edges[-len(exits_s) :] if has_left else edges, begin_s
    else:
        edges = edges[int(vehicle.get("departEdge", 0)) :]
    if has_left:  # which may be early, where a calibrator removed it
        edges = edges[: len(exits_s)]
    taken = set()
    for place, turn in enumerate(pairwise(edges)):
        passed_s = exits_s[place] if place < len(exits_s) else end_s
        if turn not in taken and passed_s - depart_s <= PROMPT_S:
            yield turn, depart_s
        elif passed_s < end_s:
            yield turn, passed_s
        taken.add(turn)


def design_flows_vph(times_s: TurnTimes, span: Period, warmup_s: float = 0.0) -> dict[EdgePair, float]:
    """The flow to plan for on each turn: its mean over the time in which traffic comes.

    That is the network's busy time, or that of the turn's own road if it gives more: roads may be busy at
    different times, and one fixed plan has to serve each.
    """
    if _warmup_differs(times_s, span, warmup_s):
        span = (span[0] + warmup_s, span[1])
    everyone = sorted(chain.from_iterable(times_s.values()))
    network = busy_time(everyone, span, _NETWORK_LULL)
    by_road: defaultdict[str, list[float]] = defaultdict(list)
    for (road, _), each in times_s.items():
        by_road[road] += each
    roads = {road: busy_time(sorted(each), span, _ROAD_LULL) for road, each in by_road.items()}
    return {
        turn: max(network.flow_vph(each), roads[turn[0]].flow_vph(each)) for turn, each in times_s.items()
    }


def _warmup_differs(times_s: TurnTimes, span: Period, warmup_s: float) -> bool:
    """Whether some turn's traffic in the warm-up is unlike that which is measured, beyond chance."""
    begin_s, end_s = span
    share = warmup_s / (end_s - begin_s)
    if not 0 < share < 1:
        return False
    for each in times_s.values():
        count, early = count_in(each, span), count_in(each, (begin_s, begin_s + warmup_s))
        if abs(early - share * count) > _CHANCE_DEVIATIONS * math.sqrt(count * share * (1 - share)) + 1:
            return True
    return False
