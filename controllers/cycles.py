"""Cycles for any junction: which phases run, for how long, and what delay to expect."""

import math
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from phasewise import Controller, Green, Junction, Phase

from .capacity import Floats, Streams, find_streams, flow_ratios, share_out

# A junction with more phases than this, not all from its program, runs only some of them in a cycle.
MOST_STAGES = 12
# The period over which an overloaded lane's queue is taken to grow.
OVERLOAD_S = 1800.0


class CycleBounds(Controller.Parameters):
    """The parameters of every controller that plans cycles from flows."""

    min_cycle: float = Field(default=30, gt=0, le=600, description="s")
    max_cycle: float = Field(default=120, gt=0, le=600, description="s")
    skip_phases: bool = Field(default=True, description="leave out phases that others make redundant")

    @model_validator(mode="after")
    def _bounds_in_order(self) -> Self:
        if self.min_cycle > self.max_cycle:
            raise ValueError(f"min_cycle {self.min_cycle:g} is above max_cycle {self.max_cycle:g}")
        return self


def lengthened_note(junction: Junction, shortest_s: float, asked_s: float) -> str:
    return (
        f"Signal {junction.id} needs a cycle of {shortest_s:g} s for its minimum greens and clearances, "
        f"more than the {asked_s:g} s asked for."
    )


def left_out_notes(junction: Junction, phases: Sequence[int]) -> list[str]:
    """What to tell the user if a cycle of these phases is not the junction's whole set of stages."""
    left_out = [index for index in range(len(junction.phases)) if index not in phases]
    if not left_out:
        return []
    if _has_too_many_phases(junction):
        return [f"Signal {junction.id} runs a cycle of {len(phases)} of its {len(junction.phases)} phases."]
    named = ", ".join(f"phase {index} ({junction.phases[index].state})" for index in left_out)
    unprotected = _protected(junction.phases) - _protected([junction.phases[index] for index in phases])
    turns = ", ".join(_turn_name(junction, index) for index in sorted(unprotected))
    return [
        f"The plan for signal {junction.id} leaves out {len(left_out)} of its {len(junction.phases)} stages: "
        f"{named}. "
        + (f"These turns now always give way: {turns}. " if turns else "")
        + "Set skip_phases=false to keep every stage."
    ]


def _turn_name(junction: Junction, index: int) -> str:
    movement = junction.movements[index]
    lanes = f" ({len(movement.lanes)} lanes)" if len(movement.lanes) > 1 else ""
    approach, exit_road = junction.approaches[movement.approach], junction.exits[movement.exit]
    return f"{movement.turn} from {approach.edge_id} to {exit_road.edge_id}{lanes}"


def _protected(phases: Iterable[Phase]) -> set[int]:
    """The movements that have a green with priority in one of the phases."""
    return {index for phase in phases for index in phase.movements if index not in phase.yielding}


def served(junction: Junction, phases: Sequence[int]) -> set[tuple[str, int]]:
    """The movements and crossings that get a green.

    A movement that never gives way in the network's own program is listed again if it has priority, so
    that a cycle which serves everyone also keeps that protection.
    """
    shown = [junction.phases[phase] for phase in phases]
    program = junction.program_phases
    never_yielding = _protected(program).difference(*(phase.yielding for phase in program))
    return (
        {("movement", index) for phase in shown for index in phase.movements}
        | {("priority", index) for index in _protected(shown) & never_yielding}
        | {("crossing", index) for phase in shown for index in phase.crossings}
    )


def _has_too_many_phases(junction: Junction) -> bool:
    phases = junction.phases
    return len(phases) > MOST_STAGES and any(phase.program_step is None for phase in phases)


def stages(junction: Junction, start: Sequence[int] = ()) -> list[int]:
    """The phases of a cycle, in order: all of them or, if too many, `start` and enough to serve everyone."""
    every = range(len(junction.phases))
    if not _has_too_many_phases(junction):
        return list(every)
    chosen = list(start)
    while waiting := served(junction, every) - served(junction, chosen):
        chosen.append(max(every, key=lambda phase: len(served(junction, [phase]) & waiting)))
    return sorted(chosen)


def changes_s(junction: Junction, phases: Sequence[int]) -> list[float]:
    """The interphase after each phase of a cycle."""
    return [junction.change_s(old, new) for old, new in zip(phases, [*phases[1:], phases[0]], strict=True)]


def whole_seconds(greens_s: Sequence[float], min_s: float) -> list[float]:
    """Greens rounded to whole seconds, to fit any step length. The longest takes any fraction left over."""
    spare_s = np.maximum(np.array(greens_s) - min_s, 0)
    rounded_s = np.floor(spare_s + 1e-6)
    missing = math.floor(spare_s.sum() - rounded_s.sum() + 1e-6)
    rounded_s[np.argsort(rounded_s - spare_s, kind="stable")[:missing]] += 1
    rounded_s[rounded_s.argmax()] += spare_s.sum() - rounded_s.sum()
    return [round(min_s + float(green_s), 3) for green_s in rounded_s]


def share_greens(
    junction: Junction, phases: Sequence[int], shares: Sequence[float], cycle_s: float
) -> list[Green]:
    """Split a cycle's green time by the given shares. A green raised to the minimum takes from the others."""
    min_s = junction.min_green_s
    total_s = max(cycle_s - sum(changes_s(junction, phases)), len(phases) * min_s)
    wanted_s = np.maximum(total_s * np.array(shares) - min_s, 0)
    spare_s = (total_s - len(phases) * min_s) * wanted_s / max(wanted_s.sum(), 1e-9)
    return list(map(Green, phases, whole_seconds((min_s + spare_s).tolist(), min_s)))


class Cycle:
    """A sequence of phases under known flows, with its capacity, best split and expected delay."""

    def __init__(self, junction: Junction, streams: Streams, phases: Sequence[int]) -> None:
        self.junction = junction
        self.streams = streams
        self.phases = list(phases)
        self.changes_s = np.array(changes_s(junction, phases))
        self.lost_s = np.where(self.changes_s > 0, np.maximum(self.changes_s, junction.lost_time_s), 0.0)
        """Lost at the change after each phase. SUMO's drivers stop for yellow, so all of it is lost."""
        self.ratios = flow_ratios(streams, phases)
        self.shortest_s = float(self.changes_s.sum() + len(phases) * junction.min_green_s)
        self._capacity_vph = streams.capacity_vph[:, self.phases]
        # A stream that is green on both sides of a change loses nothing to it.
        self._bridging_vph = np.minimum(self._capacity_vph, np.roll(self._capacity_vph, -1, axis=1))

    def capacity_veh(self, greens_s: Sequence[float] | Floats) -> Floats:
        """What each stream can pass in one cycle."""
        effective_s = np.maximum(np.asarray(greens_s) + self.changes_s - self.lost_s, 0.5)
        return np.asarray((self._capacity_vph @ effective_s + self._bridging_vph @ self.lost_s) / 3600)

    def split(self, cycle_s: float) -> tuple[Floats, float]:
        """The greens that minimise the highest degree of saturation, and that degree."""
        least_s = np.full(len(self.phases), self.junction.min_green_s)
        spare_s = max(cycle_s - self.shortest_s, 0.0)
        if not self.streams.flow_vph.size:
            return least_s + spare_s / len(least_s), 0.0
        arrivals = self.streams.flow_vph / 3600 * cycle_s
        extra_s, reserve = share_out(arrivals, self.capacity_veh(least_s), self._capacity_vph / 3600, spare_s)
        return least_s + extra_s, 1 / reserve

    def greens(self, cycle_s: float) -> list[Green]:
        return self.as_greens(self.split(cycle_s)[0].tolist())

    def as_greens(self, greens_s: Sequence[float]) -> list[Green]:
        rounded_s = whole_seconds(greens_s, self.junction.min_green_s)
        return [Green(phase, green_s) for phase, green_s in zip(self.phases, rounded_s, strict=True)]

    def webster_s(self, min_s: float, max_s: float) -> float:
        """Webster's cycle within bounds, lengthened by what minimum greens take from the busy phases."""
        load, lost_s = float(self.ratios.sum()), float(self.lost_s.sum())
        low = math.ceil(max(min_s, self.shortest_s))
        high = max(low, math.floor(max_s))
        if load >= 1:
            return high
        cycle_s = (1.5 * lost_s + 5) / (1 - load)
        saturation = load * cycle_s / (cycle_s - lost_s)
        cycles_s = range(min(max(round(cycle_s), low), high), high)
        return cycles_s.start + bisect_left(
            cycles_s, True, key=lambda s: self.split(s)[1] <= saturation + 0.01
        )

    def delay_veh_s_per_h(self, cycle_s: float) -> float:
        """Uniform delay, plus that of random arrivals and overload; only for ranking cycles."""
        flow_vph = self.streams.flow_vph
        if not flow_vph.size:
            return cycle_s
        capacity_vph = self.capacity_veh(self.split(cycle_s)[0]) * 3600 / cycle_s
        green_share = np.minimum(capacity_vph / self._capacity_vph.max(axis=1), 0.999)
        load = flow_vph / capacity_vph
        uniform_s = cycle_s * (1 - green_share) ** 2 / (2 * (1 - green_share * np.minimum(load, 1)))
        spread = 4 * load / (capacity_vph * OVERLOAD_S / 3600)
        random_s = OVERLOAD_S / 4 * (load - 1 + np.sqrt((load - 1) ** 2 + spread))
        return float(flow_vph @ ((uniform_s + random_s) * self.streams.whole_lane))


def choose_cycle(
    junction: Junction, flows_vph: Sequence[float], min_s: float, max_s: float, *, skip_phases: bool
) -> Cycle:
    """The cycle to run: the junction's stages, less redundant ones whose removal lowers expected delay."""
    streams = find_streams(junction, flows_vph)
    needed = np.flatnonzero(flow_ratios(streams, range(len(junction.phases))) > 1e-9)
    best = Cycle(junction, streams, stages(junction, needed.tolist()))
    everyone = served(junction, best.phases)
    while skip_phases and not junction.fixed_order and len(best.phases) > 2:
        shorter = ([phase for phase in best.phases if phase != skipped] for skipped in best.phases)
        rivals = [Cycle(junction, streams, rest) for rest in shorter if served(junction, rest) == everyone]
        if not rivals:
            break
        winner = min(
            [best, *rivals], key=lambda rival: rival.delay_veh_s_per_h(rival.webster_s(min_s, max_s))
        )
        if winner is best:
            break
        best = winner
    return best
