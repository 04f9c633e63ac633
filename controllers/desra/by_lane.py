"""DESRA for real junctions: saturated greens and outflow rates lane by lane, from the vehicles in sight."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from math import floor, inf
from typing import NamedTuple

from phasewise import Junction, Lane, Observation, Show

from ..people import vehicles_in_sight
from .desra_parameters import DesraParameters
from .exit_room import exit_rooms_m, lane_room_veh
from .lane_greens import LaneGreen, StalledHeads, lane_greens, widest_phases
from .outflow import (
    CAR_M,
    START_UP_S,
    YELLOW_USED_S,
    Departure,
    LaneFacts,
    Outflow,
    Queued,
    best_outflow,
    departures,
    lane_queue,
    platoon_end_s,
)
from .queue_estimate import stopped_vehicles

RANGE_M = 200.0
"""How far up each road it looks."""
SHORTEST_PAUSE_S = 1.0
LONGEST_PAUSE_S = 2.0
IDLE_PAUSE_S = 3.0
"""Between two decisions, the last with nobody in sight."""
EARLY_S = 3.0
"""A green starts this much before its first vehicle arrives, who would otherwise brake for the red."""
YIELD_GAP_S = 6.0
"""The gap in opposing traffic that a turn needs."""
BUSY_VEH = 20.0
LONGEST_HOLD_S = 50.0
"""With this many vehicles stopped, lost time costs capacity: a queue keeps its green for up to this long."""
FLOWING_SHARE = 0.7
"""A lane keeps moving if more than this share of its vehicles has green."""

Discharge = dict[int, list[Departure]]
"""By lane, who would leave under a phase."""


class Sight(NamedTuple):
    """What is measured for one decision."""

    phase: int
    queues: Mapping[int, Sequence[Queued]]
    """Of the lanes that have vehicles."""
    ratios: Sequence[Sequence[float]]
    rooms_m: Mapping[int, float]
    """Of the exits that have a queue."""
    stopped_veh: float


class Offer(NamedTuple):
    """What a change to one phase would bring."""

    phase: int
    change_s: float
    outflow: Outflow
    """Of all its lanes."""
    gained_vph: float
    given_up_vph: float
    """The outflow of the lanes whose lights differ, under this phase and under the running one."""
    first_s: float
    """When the first vehicle leaves from one of those lanes."""
    cuts_off_queue: bool
    """Whether it ends a green under which vehicles that have had to wait are still leaving."""


class LaneRule:
    """Holds the running phase until another discharges more; then shows the one with the highest outflow."""

    def __init__(self, junction: Junction, parameters: DesraParameters, trace: Callable[..., None]) -> None:
        self._junction, self._parameters, self._trace = junction, parameters, trace
        # A phase that is part of another adds nothing: the paper's 111 come down to 17.
        self._candidates = widest_phases(junction.phases)
        self._greens = cache(lambda phase: lane_greens(junction, junction.phases[phase]))
        self._differing = cache(self._find_differing)
        self._stalls = StalledHeads()
        self._min_green_s = max(junction.min_green_s, parameters.min_phase)
        self._facts = [_lane_facts(junction, lane) for lane in junction.lanes]

    def decide(self, observation: Observation) -> Show:
        current = observation.phase
        sight = self._look(observation)
        if sight is None:
            return Show(current, IDLE_PAUSE_S)
        held = self._discharge(sight, current, 0.0)
        offers = [
            self._offer(sight, phase, observation.change_s(phase), held)
            for phase in self._candidates
            if phase != current and not self._differing(current, phase).isdisjoint(sight.queues)
        ]
        self._trace_offers(current, held, offers)
        better = [offer for offer in offers if offer.gained_vph > offer.given_up_vph]
        if observation.green_s < LONGEST_HOLD_S and sight.stopped_veh >= BUSY_VEH:
            better = [offer for offer in better if not offer.cuts_off_queue]
        if not better:
            last_s = max((leaving[-1][0] for leaving in held.values()), default=0.0)
            return _hold(current, floor(last_s - YELLOW_USED_S))
        # Rounded, so that the order of a sum cannot decide a tie. That goes to the phase with most lanes.
        best = max(better, key=lambda x: (round(x.outflow.rate_vph, 6), len(self._greens(x.phase))))
        spare_s = best.first_s - self._lost_s(best.change_s) - EARLY_S
        return _hold(current, spare_s) if spare_s > 0 else Show(best.phase, best.change_s + self._min_green_s)

    def _look(self, observation: Observation) -> Sight | None:
        """None if no vehicle is in sight."""
        parameters = self._parameters
        lanes = vehicles_in_sight(observation, RANGE_M, people=parameters.people)
        if parameters.skip_stalled:
            self._stalls.look(observation, lanes, self._greens(observation.phase))
        sees_all = observation.connected_share == 1
        queues = {
            lane: lane_queue(
                vehicles, self._facts[lane], parameters.patience, sees_all=sees_all, people=parameters.people
            )
            for lane, vehicles in enumerate(lanes)
            if vehicles
        }
        if not queues:
            return None
        rooms_m = exit_rooms_m(self._junction, observation) if parameters.spillback_control else {}
        return Sight(
            observation.phase, queues, observation.lane_ratios, rooms_m, sum(map(stopped_vehicles, lanes))
        )

    def _offer(self, sight: Sight, phase: int, change_s: float, held: Discharge) -> Offer:
        current = sight.phase
        lost_s = self._lost_s(change_s)
        discharge = self._discharge(sight, phase, lost_s)
        differing = self._differing(current, phase)
        # These leave during the change, whatever is decided.
        sure_s = YELLOW_USED_S + self._run_on_s(current, phase, change_s)
        gained = [x for lane in differing for x in discharge.get(lane, ()) if x[0] >= sure_s]
        given_up = {lane: [x for x in held[lane] if x[0] >= sure_s] for lane in differing if lane in held}

        # A platoon that is cut off needs a green of its own later, and so a second change.
        due_s = sure_s + self._parameters.platoon_headway
        ending = [lane for lane in given_up if lane not in self._greens(phase)]
        cut_off = [lane for lane in ending if given_up[lane] and given_up[lane][0][0] < due_s]
        return_s = lost_s if cut_off else 0.0
        # A weight above a vehicle's share shows that it has waited.
        still_queued = (sight.queues[lane][len(held[lane]) - len(given_up[lane])] for lane in cut_off)

        soonest_s = max(lost_s - START_UP_S, 0.0) + self._min_green_s
        everyone = [x for leaving in discharge.values() for x in leaving]
        kept = [(time_s - sure_s + YELLOW_USED_S, weight) for x in given_up.values() for time_s, weight in x]
        return Offer(
            phase,
            change_s,
            best_outflow(everyone, soonest_s, return_s),
            best_outflow(gained, soonest_s, return_s).rate_vph,
            best_outflow(kept, SHORTEST_PAUSE_S).rate_vph,
            min(gained)[0] if gained else inf,
            any(vehicle.weight > vehicle.share for vehicle in still_queued),
        )

    def _discharge(self, sight: Sight, phase: int, lost_s: float) -> Discharge:
        """Who would leave if the change to a phase began now, and its green never ended."""
        running = self._greens(sight.phase)
        discharge: Discharge = {}
        for lane, green in self._greens(phase).items():
            if lane not in sight.queues:
                continue
            tried, ratios = self._stalls.tried(lane), sight.ratios[lane]
            if tried and all(right <= had for right, had in zip(green.rights, tried, strict=True)):
                continue
            is_flowing = not tried and lane in running and running[lane].open_share(ratios) > FLOWING_SHARE
            opens_s = 0.0 if is_flowing else lost_s
            if opposing := [discharge[other] for other in green.opposing if other in discharge]:
                clear_s = max(platoon_end_s(leaving, opens_s, YIELD_GAP_S) for leaving in opposing)
                opens_s += green.yielding_share(ratios) * (clear_s - opens_s)
            leaving = departures(
                sight.queues[lane],
                opens_s,
                room_veh=lane_room_veh(self._junction, lane, green, ratios, sight.rooms_m),
                open_share=1.0 if all(green.rights) else self._open_share(lane, green, ratios),
                first_may_go=bool(tried),
            )
            if leaving:
                discharge[lane] = leaving
        return discharge

    def _open_share(self, lane: int, green: LaneGreen, ratios: Sequence[float]) -> float:
        """Relative to its best phase, since a lane whose turns never share a green must be served too."""
        others = (self._greens(phase).get(lane, green) for phase in self._candidates)
        best = max(other.open_share(ratios) for other in others)
        return min(green.open_share(ratios) / best, 1.0) if best else 1.0

    def _lost_s(self, change_s: float) -> float:
        """The paper's L: from the decision to change until a queue moves."""
        fixed_s = self._parameters.lost_time
        return change_s + START_UP_S if fixed_s is None else fixed_s

    def _run_on_s(self, old: int, new: int, change_s: float) -> float:
        """How long all the vehicles keep their green into a change, as they do while a crossing clears."""
        junction = self._junction
        change = junction.clearances.change(junction.phases[old].state, junction.phases[new].state)
        ends_s = [end_s for link, end_s in change.ends_s.items() if junction.clearances.yellow_s[link]]
        saved_s = max(change.duration_s - change_s, 0.0)  # by crossings that never opened
        return max(min(ends_s, default=0.0) - saved_s, 0.0)

    def _find_differing(self, old: int, new: int) -> frozenset[int]:
        """The lanes whose lights a change alters. The others flow alike whether it is made or not."""
        before, after = self._greens(old), self._greens(new)
        kept = {lane for lane in before.keys() & after.keys() if before[lane].rights == after[lane].rights}
        return frozenset(before.keys() | after.keys()) - kept

    def _trace_offers(self, current: int, held: Discharge, offers: Sequence[Offer]) -> None:
        def by_phase(of_offer: Callable[[Offer], float], running: float | None = None) -> list[float | None]:
            known = {offer.phase: of_offer(offer) for offer in offers} | {current: running}
            return [known.get(phase) for phase in range(len(self._junction.phases))]

        def holding() -> Outflow:
            return best_outflow([x for leaving in held.values() for x in leaving], SHORTEST_PAUSE_S)

        self._trace(
            saturated_green_s=lambda: by_phase(lambda x: x.outflow.end_s - x.change_s, holding().end_s),
            outflow_vph=lambda: by_phase(lambda x: x.outflow.rate_vph, holding().rate_vph),
            change_s=lambda: by_phase(lambda x: x.change_s, 0.0),
            gained_vph=lambda: by_phase(lambda x: x.gained_vph),
            given_up_vph=lambda: by_phase(lambda x: x.given_up_vph),
        )


def _lane_facts(junction: Junction, lane: Lane) -> LaneFacts:
    """A full lane is urgent only if it has a turn that gives way: any other clears at its next green."""
    gives_way = any(movement in phase.yielding for phase in junction.phases for movement in lane.movements)
    headway_s = 3600 / junction.movements[lane.movements[0]].saturation_vph
    return LaneFacts(lane.speed_mps, headway_s, lane.length_m - CAR_M if gives_way else inf)


def _hold(phase: int, for_s: float) -> Show:
    return Show(phase, min(max(for_s, SHORTEST_PAUSE_S), LONGEST_PAUSE_S))
