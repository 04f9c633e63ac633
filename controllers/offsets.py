"""Which signals are neighbours, and the offsets at which their platoons meet least red."""

from collections.abc import Iterator, Mapping, Sequence
from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np

from phasewise import Green, Junction

from .capacity import Floats
from .cycles import changes_s

# Crossing the junction and gathering speed, beyond the road's length at the speed limit.
START_UP_S = 3.0
# Drivers' speeds differ, so a platoon spreads by about this share of its travel time.
DISPERSION = 0.25


class SignalRoad(NamedTuple):
    """The road from one signal to the next. Signals are positions in the list of junctions."""

    source: int
    target: int
    feeding: list[int]
    """Movements of the source that enter the road."""
    leaving: list[int]
    """Movements of the target that leave it."""
    travel_s: float
    flow_vph: float


def find_roads(junctions: Sequence[Junction], max_spacing_m: float) -> list[SignalRoad]:
    """The roads with traffic between signals no further apart than `max_spacing_m`."""
    approaches = {
        (junction.id, approach.edge_id): (target, approach)
        for target, junction in enumerate(junctions)
        for approach in junction.approaches
    }
    roads = []
    for source, junction in enumerate(junctions):
        for index, exit_ in enumerate(junction.exits):
            found = approaches.get((exit_.next_signal or "", exit_.next_edge_id or ""))
            if found is None or found[0] == source or exit_.length_m > max_spacing_m:
                continue
            target, approach = found
            feeding = [i for i, movement in enumerate(junction.movements) if movement.exit == index]
            flow_vph = min(
                sum(junction.movements[i].demand_vph for i in feeding),
                sum(junctions[target].movements[i].demand_vph for i in approach.movements),
            )
            if flow_vph > 0:
                travel_s = exit_.length_m / approach.speed_mps + START_UP_S
                roads.append(
                    SignalRoad(source, target, feeding, list(approach.movements), travel_s, flow_vph)
                )
    return roads


def find_groups(count: int, roads: Sequence[SignalRoad]) -> list[tuple[list[int], list[SignalRoad]]]:
    """Signals joined by roads, each group with its roads."""
    groups: list[tuple[list[int], list[SignalRoad]]] = [([signal], []) for signal in range(count)]
    for road in roads:
        small, large = sorted((groups[road.source], groups[road.target]), key=lambda group: len(group[0]))
        if small is not large:
            large[0].extend(small[0])
            large[1].extend(small[1])
            for signal in small[0]:
                groups[signal] = large
        large[1].append(road)
    return [group for signal, group in enumerate(groups) if group[0][0] == signal]


def service_profile(junction: Junction, greens: Sequence[Green], seconds: int) -> Floats:
    """Vehicles that each movement can pass in each second of the cycle."""
    profile = np.zeros((len(junction.movements), seconds))
    phases = [green.phase for green in greens]
    start_s = 0.0
    for green, change_s, after in zip(
        greens, changes_s(junction, phases), phases[1:] + phases[:1], strict=True
    ):
        for index in junction.phases[green.phase].movements:
            movement = junction.movements[index]
            end_s = start_s + green.green_s + (change_s if index in junction.phases[after].movements else 0)
            profile[index, round(start_s) : round(end_s)] = (
                movement.saturation_vph * len(movement.lanes) / 3600
            )
        start_s += green.green_s + change_s
    return profile


def _queue(arrivals: Floats, service: Floats) -> Floats:
    """The queue in each second of two cycles that start empty; time is the last axis."""
    balance = np.cumsum(np.tile(arrivals - service, 2), axis=-1)
    return np.asarray(balance - np.minimum(np.minimum.accumulate(balance, axis=-1), 0))


def platoon_delay(road: SignalRoad, junctions: Sequence[Junction], profiles: Mapping[int, Floats]) -> Floats:
    """The delay at a road's end, in vehicle-seconds per cycle, for each lag of the target's cycle."""
    seconds = profiles[road.source].shape[1]
    fed = np.array([[junctions[road.source].movements[i].demand_vph / 3600] for i in road.feeding])
    queue = _queue(fed, profiles[road.source][road.feeding])
    sent = (fed - np.diff(queue)[:, seconds - 1 :]).sum(axis=0)
    spread = range(round(road.travel_s), round(road.travel_s * (1 + DISPERSION)) + 1)
    arriving = np.mean([np.roll(sent, travel_s) for travel_s in spread], axis=0)
    arriving *= road.flow_vph / 3600 / max(arriving.mean(), 1e-9)

    wanted = np.array([junctions[road.target].movements[i].demand_vph for i in road.leaving])
    clock = np.arange(seconds)
    by_lag = arriving[(clock[:, None] + clock) % seconds]
    # Traffic that joins between the signals arrives evenly.
    joining = (wanted.sum() - road.flow_vph) / 3600
    arrivals = (wanted / wanted.sum())[:, None, None] * (by_lag + joining)
    queue = _queue(arrivals, profiles[road.target][road.leaving][:, None, :])
    return np.asarray(queue[..., seconds:].sum(axis=(0, 2)))


def progression_cost(
    road: SignalRoad, junctions: Sequence[Junction], profiles: Mapping[int, Floats], offset_s: float
) -> Floats:
    """A cost for each lag that enforces a fixed progression.

    It is 0 at the lag that starts the busiest green at the road's end `offset_s` after that at its start.
    """

    def green_start(signal: int, movements: list[int]) -> int:
        busiest = max(movements, key=lambda index: junctions[signal].movements[index].demand_vph)
        green = profiles[signal][busiest] > 0
        return int((green & ~np.roll(green, 1)).argmax())

    cost = np.full(profiles[road.source].shape[1], road.flow_vph)
    lag = green_start(road.source, road.feeding) + round(offset_s) - green_start(road.target, road.leaving)
    cost[lag % len(cost)] = 0
    return cost


def choose_offsets(
    junctions: Sequence[Junction],
    greens: Mapping[int, Sequence[Green]],
    roads: Sequence[SignalRoad],
    cycle_s: float,
    progression_s: float | None = None,
) -> dict[int, float]:
    """Offsets for one group: first along the roads where they matter most, then improved signal by signal."""
    seconds = round(cycle_s)
    profiles = {signal: service_profile(junctions[signal], plan, seconds) for signal, plan in greens.items()}
    clock = np.arange(seconds)
    # costs[a][b][lag]: both directions between two signals, when b starts `lag` after a.
    costs: dict[int, dict[int, Floats]] = {signal: {} for signal in greens}
    for road in roads:
        if progression_s is None:
            cost = platoon_delay(road, junctions, profiles)
        else:
            cost = progression_cost(road, junctions, profiles, progression_s)
        both = cost + costs[road.source].get(road.target, 0.0)
        costs[road.source][road.target], costs[road.target][road.source] = both, both[-clock]

    offsets: dict[int, int] = {}

    def best_offset(signal: int) -> int:
        total = np.zeros(seconds)
        for neighbour in costs[signal].keys() & offsets.keys():
            total += np.roll(costs[neighbour][signal], offsets[neighbour])
        return int(total.argmin())

    order = list(_strongest_first(costs))
    for _ in range(4):
        for signal in order:
            offsets[signal] = best_offset(signal)
    return {signal: float(offset) for signal, offset in offsets.items()}


def _strongest_first(costs: Mapping[int, Mapping[int, Floats]]) -> Iterator[int]:
    """Signals in the order of a spanning tree over the pairs with most to gain."""
    frontier = [(0.0, min(costs))]
    reached = set()
    while frontier:
        _, signal = heappop(frontier)
        if signal not in reached:
            reached.add(signal)
            yield signal
            for neighbour, cost in costs[signal].items():
                heappush(frontier, (float(cost.min() - cost.mean()), neighbour))
