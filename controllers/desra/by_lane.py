"""DESRA for real junctions: saturated greens and outflow rates lane by lane, from the vehicles in sight."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from itertools import chain
from math import floor, inf
from typing import NamedTuple

from phasewise import Controller, Junction, Lane, Observation, Show, Vehicle

from ..gating import by_fill, gating_weights
from ..lane_lights import AFTER_STOP, first_arrival_s, lane_lights, no_more
from ..people import vehicles_in_sight
from ..stalled_heads import StalledHeads
from .desra_parameters import DesraParameters
from .exit_room import exit_rooms_m, lane_room_veh
from .lane_greens import LaneGreen, lane_greens
from .outflow import (
    CAR_M,
    START_UP_S,
    YELLOW_USED_S,
    Departure,
    LaneFacts,
    Outflow,
    Queued,
    best_outflow,
    brought_forward,
    departures,
    has_waited,
    lane_queue,
    platoon_end_s,
    sure_to_leave,
)
from .queue_estimate import stopped_vehicles

RANGE_M = 200.0
"""How far up each road it looks."""
SHORTEST_PAUSE_S = 1.0
LONGEST_PAUSE_S = 2.0
IDLE_PAUSE_S = 3.0
"""Between two decisions, the last with nobody in sight."""
RATIOS_KEPT_S = 30.0
"""Turning ratios change slowly, so what follows from them is worked out again only after this long."""
ROOMS_KEPT_S = 4.0
NEARLY_FULL_M = 30.0
"""The exits are not read again for this long while all have more room than this."""
EARLY_S = 3.0
"""A green starts this much before its first vehicle arrives, who would otherwise brake for the red."""
YIELD_GAP_S = 6.0
"""The gap in opposing traffic that a turn needs."""
BUSY_VEH = 20.0
LONGEST_HOLD_S = 50.0
"""With this many vehicles stopped, lost time costs capacity: a queue keeps its green for up to this long."""

Discharge = dict[int, list[Departure]]
"""By lane, who would leave under a phase."""


class Sight(NamedTuple):
    """What is measured for one decision."""

    time_s: float
    phase: int
    lanes: Sequence[Sequence[Vehicle]]
    queues: Mapping[int, Sequence[Queued]]
    """Of the lanes that have vehicles."""
    rooms_m: Mapping[int, float]
    """Of the exits that have a queue."""


class Stakes(NamedTuple):
    """What a change of phase means for the lanes whose lights differ."""

    gained: list[Departure]
    given_up: list[Departure]
    cut_off: list[Queued]
    """The first vehicle of each platoon that would lose its green."""


class Offer(NamedTuple):
    """What a change to one phase would bring."""

    phase: int
    change_s: float
    outflow: Callable[[], Outflow]
    """Of all its lanes. It is seldom needed."""
    gained_vph: float
    given_up_vph: float
    """The outflow of the lanes whose lights differ, under this phase and under the running one."""
    first_s: float
    """When the first vehicle leaves from one of those lanes."""
    cuts_off_queue: bool
    """Whether it ends a green under which vehicles that have had to wait are still leaving."""


class LaneRule:
    """Holds the running phase until another discharges more; then shows the one with the highest outflow."""

    def __init__(self, controller: Controller, parameters: DesraParameters) -> None:
        junction = controller.junction
        self._controller, self._junction, self._parameters = controller, junction, parameters
        self._lights = lane_lights(junction)
        # A phase that is part of another adds nothing.
        self._candidates = sorted(self._lights.useful)
        self._differing, self._run_on = cache(self._find_differing), cache(self._find_run_on)
        self._notice_s = cache(self._find_notice_s)
        self._stalls = StalledHeads(self._lights)
        self._ratios: Sequence[Sequence[float]] = ()
        self._greens = cache(self._find_greens)
        self._rooms_m: Mapping[int, float] = {}
        self._ratios_until_s = self._rooms_until_s = -inf
        self._min_green_s = max(junction.min_green_s, parameters.min_phase)
        self._facts = [_lane_facts(junction, lane) for lane in junction.lanes]
        self._gating = gating_weights(junction) if parameters.spillback_control else {}
        self._rooms_in_sight_veh = [_room_in_sight_veh(junction, lane) for lane in junction.lanes]

    def decide(self, observation: Observation) -> Show:
        current = observation.phase
        lanes = vehicles_in_sight(observation, RANGE_M, people=self._parameters.people)
        if self._parameters.skip_stalled:
            self._stalls.look(observation, lanes)
        first_s = first_arrival_s(self._junction, lanes, self._lights.could_do_better[current])
        if first_s > self._notice_s(current) + LONGEST_PAUSE_S:
            return Show(current, LONGEST_PAUSE_S if any(lanes) else IDLE_PAUSE_S)
        sight = self._look(observation, lanes)
        held = self._discharge(sight, current, 0.0)
        offers = [
            self._offer(sight, phase, observation.change_s(phase), held)
            for phase in self._candidates
            if phase != current and not self._differing(current, phase).isdisjoint(sight.queues)
        ]
        if self._controller.traced_values is not None:
            self._trace_offers(current, held, offers)
        better = [offer for offer in offers if offer.gained_vph > offer.given_up_vph]
        if better and observation.green_s < LONGEST_HOLD_S and _is_busy(lanes):
            better = [offer for offer in better if not offer.cuts_off_queue]
        if not better:
            last_s = max((leaving[-1][0] for leaving in held.values()), default=0.0)
            return _hold(current, floor(last_s - YELLOW_USED_S))
        # Rounded, so that the order of a sum cannot decide a tie. That goes to the phase with most lanes.
        best = max(better, key=lambda x: (round(x.outflow().rate_vph, 6), len(self._greens(x.phase))))
        spare_s = best.first_s - self._lost_s(best.change_s) - EARLY_S
        return _hold(current, spare_s) if spare_s > 0 else Show(best.phase, best.change_s + self._min_green_s)

    def _look(self, observation: Observation, lanes: Sequence[Sequence[Vehicle]]) -> Sight:
        parameters, now_s = self._parameters, observation.time_s
        sees_all = observation.connected_share == 1
        gating = self._gating if self._gating and _is_busy(lanes) else {}
        queues = {
            lane: lane_queue(
                vehicles,
                self._facts[lane],
                parameters.patience,
                sees_all=sees_all,
                people=parameters.people,
                gating=by_fill(gating.get(lane, 1.0), len(vehicles), self._rooms_in_sight_veh[lane]),
            )
            for lane, vehicles in enumerate(lanes)
            if vehicles
        }
        if now_s >= self._ratios_until_s:
            self._ratios, self._ratios_until_s = observation.lane_ratios, now_s + RATIOS_KEPT_S
            self._greens.cache_clear()
        if parameters.spillback_control and now_s >= self._rooms_until_s:
            self._rooms_m = exit_rooms_m(self._junction, observation)
            if min(self._rooms_m.values(), default=inf) > NEARLY_FULL_M:
                self._rooms_until_s = now_s + ROOMS_KEPT_S
        return Sight(now_s, observation.phase, lanes, queues, self._rooms_m)

    def _offer(self, sight: Sight, phase: int, change_s: float, held: Discharge) -> Offer:
        lost_s = self._lost_s(change_s)
        discharge = self._discharge(sight, phase, lost_s)
        gained, given_up, cut_off = self._stakes(sight, phase, change_s, held, discharge)
        # A platoon that is cut off needs a green of its own later, and so a second change.
        return_s = lost_s if cut_off else 0.0
        soonest_s = max(lost_s - START_UP_S, 0.0) + self._min_green_s
        return Offer(
            phase,
            change_s,
            lambda: best_outflow(chain(*discharge.values()), soonest_s, return_s),
            best_outflow(gained, soonest_s, return_s).rate_vph if gained else 0.0,
            best_outflow(given_up, SHORTEST_PAUSE_S).rate_vph if given_up else 0.0,
            min(gained)[0] if gained else inf,
            any(map(has_waited, cut_off)),
        )

    def _stakes(self, sight: Sight, phase: int, change_s: float, held: Discharge, new: Discharge) -> Stakes:
        """Who leaves under a new phase and who under the running one, but for those who do in any case."""
        current = sight.phase
        run_on_s, longest_s = self._run_on(current, phase)
        green_for_s = max(run_on_s - max(longest_s - change_s, 0.0), 0.0)
        platoon_due_s = green_for_s + YELLOW_USED_S + self._parameters.platoon_headway
        stakes = gained, given_up, cut_off = Stakes([], [], [])
        for lane in self._differing(current, phase).intersection(sight.queues):
            before, after = held.get(lane, ()), new.get(lane, ())
            gone = sure_to_leave(sight.lanes[lane], before, green_for_s) if before else 0
            old_rights, new_rights = self._lights.rights[current][lane], self._lights.rights[phase][lane]
            if before and after and no_more(old_rights, new_rights):
                spared_stop_s = self._lost_s(change_s) - YELLOW_USED_S if AFTER_STOP in old_rights else inf
                gained += brought_forward(after[gone:], before[gone:], spared_stop_s)
                continue
            gained += after[gone:]
            if gone < len(before):
                given_up += [(time_s - green_for_s, weight) for time_s, weight in before[gone:]]
                if before[gone][0] < platoon_due_s and lane not in self._greens(phase):
                    cut_off.append(sight.queues[lane][gone])
        return stakes

    def _discharge(self, sight: Sight, phase: int, lost_s: float) -> Discharge:
        """Who would leave if the change to a phase began now, and its green never ended."""
        running = self._greens(sight.phase)
        discharge: Discharge = {}
        for lane, green in self._greens(phase).items():
            if lane not in sight.queues:
                continue
            tried = self._stalls.tried(lane, sight.time_s) if lane in self._stalls else ()
            if tried and no_more(green.rights, tried):
                continue
            opens_s = 0.0 if not tried and lane in running and running[lane].flows else lost_s
            if green.opposing and (opposing := [discharge[x] for x in green.opposing if x in discharge]):
                clear_s = max(platoon_end_s(leaving, opens_s, YIELD_GAP_S) for leaving in opposing)
                opens_s += green.yielding_share * (clear_s - opens_s)
            room_veh = inf
            if sight.rooms_m:
                room_veh = lane_room_veh(self._junction, lane, green, self._ratios[lane], sight.rooms_m)
            if leaving := departures(
                sight.queues[lane],
                opens_s,
                room_veh=room_veh,
                open_share=green.open_share,
                first_may_go=bool(tried),
            ):
                discharge[lane] = leaving
        return discharge

    def _find_greens(self, phase: int) -> dict[int, LaneGreen]:
        return lane_greens(self._junction, self._lights, phase, self._ratios)

    def _find_notice_s(self, phase: int) -> float:
        """How long before a vehicle reaches the line a change from this phase may have to begin."""
        return (
            self._lost_s(max(self._junction.change_s(phase, other) for other in self._candidates)) + EARLY_S
        )

    def _lost_s(self, change_s: float) -> float:
        """The paper's L: from the decision to change until a queue moves."""
        fixed_s = self._parameters.lost_time
        return change_s + START_UP_S if fixed_s is None else fixed_s

    def _find_run_on(self, old: int, new: int) -> tuple[float, float]:
        """How long all the vehicles keep their green into a change while crossings clear, and its length.

        Crossings that never opened shorten both alike.
        """
        junction = self._junction
        change = junction.clearances.change(junction.phases[old].state, junction.phases[new].state)
        ends_s = [end_s for link, end_s in change.ends_s.items() if junction.clearances.yellow_s[link]]
        return min(ends_s, default=0.0), change.duration_s

    def _find_differing(self, old: int, new: int) -> frozenset[int]:
        """The lanes whose lights a change alters. The others flow alike whether it is made or not."""
        pairs = zip(self._lights.rights[old], self._lights.rights[new], strict=True)
        return frozenset(lane for lane, (before, after) in enumerate(pairs) if before != after)

    def _trace_offers(self, current: int, held: Discharge, offers: Sequence[Offer]) -> None:
        def by_phase(of_offer: Callable[[Offer], float], running: float | None = None) -> list[float | None]:
            known = {offer.phase: of_offer(offer) for offer in offers} | {current: running}
            return [known.get(phase) for phase in range(len(self._junction.phases))]

        holding = best_outflow(chain(*held.values()), SHORTEST_PAUSE_S)
        self._controller.trace(
            saturated_green_s=by_phase(lambda x: x.outflow().end_s - x.change_s, holding.end_s),
            outflow_vph=by_phase(lambda x: x.outflow().rate_vph, holding.rate_vph),
            change_s=by_phase(lambda x: x.change_s, 0.0),
            gained_vph=by_phase(lambda x: x.gained_vph),
            given_up_vph=by_phase(lambda x: x.given_up_vph),
        )


def _lane_facts(junction: Junction, lane: Lane) -> LaneFacts:
    """A full lane is urgent only if it has a turn that gives way: any other clears at its next green."""
    gives_way = any(movement in phase.yielding for phase in junction.phases for movement in lane.movements)
    headway_s = 3600 / junction.movements[lane.movements[0]].saturation_vph
    return LaneFacts(lane.speed_mps, headway_s, lane.length_m - CAR_M if gives_way else inf)


def _room_in_sight_veh(junction: Junction, lane: Lane) -> float:
    """How many cars fit on the part of a lane that is seen; at least one."""
    jam_vpkm = junction.movements[lane.movements[0]].jam_density_vpkm
    return max(min(lane.length_m, RANGE_M) * jam_vpkm / 1000, 1.0)


def _is_busy(lanes: Sequence[Sequence[Vehicle]]) -> bool:
    return sum(map(stopped_vehicles, lanes)) >= BUSY_VEH


def _hold(phase: int, for_s: float) -> Show:
    return Show(phase, min(max(for_s, SHORTEST_PAUSE_S), LONGEST_PAUSE_S))
