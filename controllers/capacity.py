"""What each lane and movement of a junction must carry, and what each phase lets through."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from phasewise import Junction, Phase

Floats = NDArray[np.float64]

# Gap acceptance of a turn that gives way.
CRITICAL_GAP_S = 4.5
FOLLOW_UP_S = 2.5
# Opposing traffic passes only during its green, about half the cycle, and is that much denser then.
BUNCHING = 2.0
# A vehicle that finds no gap still clears when the green ends, so a blocked lane keeps this share of its
# saturation flow.
LEAST_CAPACITY_SHARE = 0.1
# What the simplex method takes for zero. Dividing by a rounding error would ruin its table.
ROUNDING = 1e-7


class Streams(NamedTuple):
    """The queues that a plan must serve: one for each lane with traffic, and one for each movement in it."""

    flow_vph: Floats
    capacity_vph: Floats
    """Streams by phases: the rate at which the queue leaves while the phase is green."""
    lane: tuple[int, ...]
    whole_lane: NDArray[np.bool_]
    """True for the streams that count every vehicle exactly once."""


def demand_vph(junction: Junction) -> list[float]:
    return [movement.demand_vph for movement in junction.movements]


def lane_flows_vph(junction: Junction, flows_vph: Sequence[float]) -> list[dict[int, float]]:
    """For each lane, its flow by movement, when drivers even out the lanes open to them."""
    lanes: list[dict[int, float]] = [{} for _ in junction.lanes]
    used = [(index, movement) for index, movement in enumerate(junction.movements) if flows_vph[index] > 0]
    for index, movement in used:
        for lane in movement.lanes:
            lanes[lane][index] = flows_vph[index] / len(movement.lanes)
    choosers = [(index, movement) for index, movement in used if len(movement.lanes) > 1]
    for _ in range(30):
        for index, movement in choosers:
            weights = [lanes[lane][index] / max(sum(lanes[lane].values()), 1e-9) for lane in movement.lanes]
            for lane, weight in zip(movement.lanes, weights, strict=True):
                lanes[lane][index] = flows_vph[index] * weight / sum(weights)
    return lanes


def discharge_vph(junction: Junction, phase: Phase, index: int, flows_vph: Sequence[float]) -> float:
    """The flow that one lane of a movement can discharge under a phase, allowing for giving way."""
    movement = junction.movements[index]
    if index not in phase.movements:
        return 0.0
    if index not in phase.yielding:
        return movement.saturation_vph
    with_priority = movement.foes.intersection(phase.movements).difference(phase.yielding)
    opposing_per_s = BUNCHING * sum(flows_vph[foe] for foe in with_priority) / 3600
    if opposing_per_s < 1e-6:
        return movement.saturation_vph
    gaps_per_s = opposing_per_s * math.exp(-opposing_per_s * CRITICAL_GAP_S)
    through_gaps_vph = 3600 * gaps_per_s / -math.expm1(-opposing_per_s * FOLLOW_UP_S)
    return min(movement.saturation_vph, max(through_gaps_vph, LEAST_CAPACITY_SHARE * movement.saturation_vph))


def find_streams(junction: Junction, flows_vph: Sequence[float]) -> Streams:
    """The streams of a junction under given flows. Movements that no phase serves are left out."""
    rates = np.array(
        [
            [discharge_vph(junction, phase, index, flows_vph) for phase in junction.phases]
            for index in range(len(junction.movements))
        ]
    )
    rows: list[tuple[float, Floats, int, bool]] = []
    for lane, by_movement in enumerate(lane_flows_vph(junction, flows_vph)):
        flows = {index: flow for index, flow in by_movement.items() if flow > 1e-3 and rates[index].any()}
        if not flows:
            continue
        # Headways add up in a shared lane, and a vehicle facing red holds up those behind it.
        busy = sum(
            flow / np.maximum(rates[index], LEAST_CAPACITY_SHARE * junction.movements[index].saturation_vph)
            for index, flow in flows.items()
        )
        total_vph = sum(flows.values())
        lane_vph = np.asarray(total_vph / busy * rates[list(flows)].any(axis=0))
        # Where no phase lets everyone go, a longer green only keeps the first to face red waiting longer.
        if not rates[list(flows)].all(axis=0).any():
            lane_vph = rates[list(flows)].max(axis=0)
        rows.append((total_vph, lane_vph, lane, True))
        if len(flows) > 1:
            rows += [(flow, rates[index], lane, False) for index, flow in flows.items()]
    return Streams(
        np.array([row[0] for row in rows]),
        np.array([row[1] for row in rows]).reshape(len(rows), len(junction.phases)),
        tuple(row[2] for row in rows),
        np.array([row[3] for row in rows], dtype=bool),
    )


def share_out(need: Floats, have: Floats, gain: Floats, budget: float) -> tuple[Floats, float]:
    """Spend a budget on phases so that the worst-served stream does best.

    Maximises r subject to `have + gain @ x >= r * need` and `sum(x) <= budget`; returns x and r. This is the
    simplex method with Bland's rule: importing scipy for it would cost more than a short simulation.
    """
    streams, phases = gain.shape
    table = np.zeros((streams + 2, phases + streams + 3))
    table[:streams, 0] = 1
    table[:streams, 1 : phases + 1] = -gain / need[:, None]
    table[streams, 1 : phases + 1] = 1
    table[:-1, phases + 1 : -1] = np.eye(streams + 1)
    table[:-1, -1] = [*(have / need), budget]
    table[-1, 0] = -1
    basis = np.arange(phases + 1, phases + streams + 2)
    while (improving := np.flatnonzero(table[-1, :-1] < -ROUNDING)).size:
        column = improving[0]
        rows = np.flatnonzero(table[:-1, column] > ROUNDING)
        limits = table[rows, -1] / table[rows, column]
        tightest = rows[limits <= limits.min() + 1e-12]
        row = tightest[basis[tightest].argmin()]
        pivot = table[row] / table[row, column]
        table -= np.outer(table[:, column], pivot)
        table[row], basis[row] = pivot, column
    solution = np.zeros(table.shape[1])
    solution[basis] = np.maximum(table[:-1, -1], 0)
    return solution[1 : phases + 1], float(solution[0])


def flow_ratios(streams: Streams, phases: Sequence[int]) -> Floats:
    """The least share of time that each phase needs: Webster's critical y, also where phases overlap."""
    if not streams.flow_vph.size:
        return np.zeros(len(phases))
    nothing = np.zeros_like(streams.flow_vph)
    shares, reserve = share_out(streams.flow_vph, nothing, streams.capacity_vph[:, list(phases)], 1.0)
    return shares / reserve
