"""The paper's decision, as pure functions of queues, arrivals and room downstream.

Noaeen, Mohajerpoor, Far and Ramezani (2021), doi:10.1016/j.trc.2021.103407.
"""

from collections.abc import Collection, Sequence
from math import inf
from typing import NamedTuple


class Stream(NamedTuple):
    """One movement at the moment of a decision."""

    saturated_green_s: float
    """How long it can discharge at saturation flow."""
    saturation_vph: float
    """Over all its lanes."""
    afterwards_vph: float
    """What it discharges once that time is over: its arrivals, or nothing if its exit is full by then."""
    queue_m: float


class ChosenGreen(NamedTuple):
    """The phase to show, and for how long after the interphase."""

    phase: int
    green_s: float


class Critical(NamedTuple):
    """The movements that set the phase time, their common saturated green, and their outflow rate."""

    movements: frozenset[int]
    green_s: float
    outflow_vph: float


def queue_reach_m(
    queue_m: float, arrival_vph: float, saturation_vph: float, critical_vpkm: float, jam_vpkm: float
) -> float:
    """Where the discharge wave catches the back of a lane's queue if green starts now."""
    if queue_m <= 0:
        return 0.0
    if arrival_vph >= saturation_vph:
        return inf
    growth = jam_vpkm * saturation_vph - arrival_vph * critical_vpkm
    return queue_m * growth / (jam_vpkm * (saturation_vph - arrival_vph))


def discharge_time_s(length_m: float, saturation_vph: float, jam_vpkm: float) -> float:
    """The time that a lane takes to discharge this length of standing vehicles."""
    return 3.6 * length_m * jam_vpkm / saturation_vph


def decide(
    phases: Sequence[Sequence[int]],
    streams: Sequence[Stream],
    lost_time_s: float,
    *,
    partial: bool = False,
    green_now: Collection[int] = (),
) -> ChosenGreen | None:
    """The phase with the best outflow rate, then improved; None if no movement can discharge."""
    critical, green_s, _ = critical_movements(phases, streams, lost_time_s, partial=partial)
    if not critical:
        return None
    return ChosenGreen(improve(phases, streams, critical, green_s, green_now), green_s)


def critical_movements(
    phases: Sequence[Sequence[int]], streams: Sequence[Stream], lost_time_s: float, *, partial: bool = False
) -> Critical:
    """The movements of the first phase with the largest outflow rate.

    With `partial`, any part of a phase competes too, as it does where every conflict-free set is a phase.
    """
    greens_s = [stream.saturated_green_s for stream in streams]
    best_vph, best_s = 0.0, 0.0
    best: Sequence[int] = ()
    for phase in phases:
        ready = [movement for movement in phase if greens_s[movement] > 0]
        ready.sort(key=greens_s.__getitem__, reverse=True)
        total_vph = 0.0
        for movement in ready:
            total_vph += streams[movement].saturation_vph
            if partial or movement == ready[-1]:
                green_s = greens_s[movement]
                outflow_vph = total_vph * green_s / (green_s + lost_time_s)
                if outflow_vph > best_vph:
                    best_vph, best_s, best = outflow_vph, green_s, ready
    return Critical(frozenset(m for m in best if greens_s[m] >= best_s), best_s, best_vph)


def improve(
    phases: Sequence[Sequence[int]],
    streams: Sequence[Stream],
    critical: frozenset[int],
    green_s: float,
    green_now: Collection[int] = (),
) -> int:
    """Of the phases that contain the critical movements, the one that discharges most in `green_s`.

    A tie goes to the longest queues, then to the phase that ends the fewest greens, then to the widest.
    """

    def merit(index: int) -> tuple[float, float, int, int]:
        vehicles = queue_m = 0.0
        kept = 0
        for movement in phases[index]:
            vehicles += discharge(streams[movement], green_s)
            queue_m += streams[movement].queue_m
            kept += movement in green_now
        # Rounded, so that the order of a sum cannot decide a tie.
        return round(vehicles, 9), round(queue_m, 9), kept, len(phases[index])

    candidates = [index for index, phase in enumerate(phases) if critical.issubset(phase)]
    return candidates[0] if len(candidates) == 1 else max(candidates, key=merit)


def discharge(stream: Stream, green_s: float) -> float:
    """Vehicles that a movement discharges in `green_s`."""
    saturated_s = min(stream.saturated_green_s, green_s)
    return (stream.saturation_vph * saturated_s + stream.afterwards_vph * (green_s - saturated_s)) / 3600
