"""Lookahead: plans for the vehicles that it can see coming. docs/methods/lookahead.md gives the reasons."""

from collections.abc import Sequence
from functools import cache
from math import inf
from statistics import median
from typing import Self

from pydantic import Field

from phasewise import Controller, Junction, Observation, Show, Vehicle

from .lookahead_lanes import Lights, Rooms, Services
from .lookahead_search import START_S, Arrival, Outlook, choose
from .lookahead_unseen import Unseen

BRAKING_MPS2 = 4.5
YELLOW_USED_S = 1.0
"""A vehicle this close when the yellow starts cannot stop, and still leaves."""
EARLY_S = 1.5
"""A green may start this much sooner than its first vehicle needs it."""
LONGEST_PAUSE_S = 3.0
HOLD_PAUSE_S = 2.0
WALK_DUE_S = 45.0
"""Once someone has waited this long to cross, a flowing queue may be cut off again."""
QUEUE_GAP_S = 4.0
"""A queue has passed once its next vehicle is further off than this."""
_LOAD_MEMORY_S = 120.0
_ADRIFT_M = 25.0
"""A vehicle that stands with this much free road ahead is not waiting for the signal."""


class Lookahead(Controller):
    """Predicts when each vehicle in sight would leave, and shows the green that delays them least."""

    class Parameters(Controller.Parameters):
        range: float = Field(default=200, gt=0, description="m that it looks up and down each road")
        greens: int = Field(default=2, ge=1, le=6, description="greens planned after the current one")
        patience: float = Field(default=25, gt=0, description="s of waiting that double a vehicle's weight")
        busy_queue: float = Field(
            default=10, ge=0, description="mean standing vehicles from which a flowing queue is never cut off"
        )
        room: bool = Field(default=True, description="send no more vehicles than fit downstream")
        gaps: bool = Field(default=True, description="turns that give way wait for gaps")
        stalls: bool = Field(default=True, description="discount lanes that stand still under green")
        unseen: bool = Field(default=True, description="estimate the vehicles that are not connected")

    parameters: Parameters

    def __init__(
        self, junction: Junction, parameters: Parameters | None = None, lights: Lights | None = None
    ) -> None:
        super().__init__(junction, parameters)
        self._lights = lights or Lights(junction)
        self._services = Services(junction, self._lights, with_gaps=self.parameters.gaps)
        self._rooms = Rooms(junction, self.parameters.range)
        self._headways_s = [3600 / junction.movements[x.movements[0]].saturation_vph for x in junction.lanes]
        self._unseen = Unseen(junction, self._headways_s)
        self._change_s = cache(junction.change_s)
        self._longest_change_s = cache(
            lambda old: max(self._change_s(old, new) for new in self._lights.useful)
        )
        self._run_on_s = cache(self._find_run_on_s)
        self._mean_standing = 0.0
        self._asked_s: float | None = None

    @classmethod
    def for_network(cls, junctions: Sequence[Junction], parameters: Controller.Parameters) -> list[Self]:
        """Junctions of one shape, as in a grid, share their tables."""
        assert isinstance(parameters, Lookahead.Parameters)
        shared: dict[object, Lights] = {}
        controllers = []
        for junction in junctions:
            shape = (junction.phases, tuple((m.lanes, m.foes) for m in junction.movements))
            if shape not in shared:
                shared[shape] = Lights(junction)
            controllers.append(cls(junction, parameters, shared[shape]))
        return controllers

    def decide(self, observation: Observation) -> Show:
        parameters, current = self.parameters, observation.phase
        green = self._lights.green_lanes[current]
        lanes = observation.vehicles_within(parameters.range)
        if parameters.stalls:
            self._services.note_stalls(observation, lanes)
        if observation.connected_share < 1 and parameters.unseen:
            lanes = self._unseen.fill_in(observation, lanes, green)
        self._follow_load(observation.time_s, lanes)
        walkers = self._walkers(observation) if self.junction.crossings else {}

        if not walkers and (spare_s := self._spare_s(current, lanes)) > 0:
            return Show(current, min(max(spare_s, 1.0), LONGEST_PAUSE_S))
        arrivals, flowing = {}, []
        run_on_s = self._run_on_s(current)
        for lane, vehicles in enumerate(lanes):
            if vehicles and (found := self._arrivals(lane, vehicles, run_on_s if lane in green else None)):
                arrivals[lane] = found
                has_queued = found[0][1] > found[0][3]
                if lane in green and has_queued and found[0][0] < run_on_s + QUEUE_GAP_S:
                    flowing.append(lane)
        rooms = self._rooms.of(observation, arrivals) if parameters.room else {}
        is_walk_due = walkers and any(
            people.longest_wait_s > WALK_DUE_S for people in observation.pedestrians
        )
        if (
            not is_walk_due
            and self._mean_standing >= parameters.busy_queue
            and any(rooms.get(lane, inf) >= 0.5 and not self._services.is_stalled(lane) for lane in flowing)
        ):
            return Show(current, HOLD_PAUSE_S)

        arrivals |= walkers
        services = self._services.of(observation, arrivals)
        min_green_s = self.junction.min_green_s
        moving = {phase: [x.lane for x in own if x.usable > 0.7] for phase, own in services.items()}
        outlook = Outlook(arrivals, services, rooms, moving, self._change_s, self._run_on_s, min_green_s)
        choice = choose(outlook, current, parameters.greens)
        if choice is None:
            return Show(current)
        if choice.phase == current:
            return Show(current, min(max(choice.end_s // 1, 1.0), HOLD_PAUSE_S))
        change_s = self._change_s(current, choice.phase)
        spare_s = choice.first_s - START_S - change_s - EARLY_S
        if spare_s > 0:
            return Show(current, min(max(spare_s, 1.0), HOLD_PAUSE_S))
        return Show(choice.phase, change_s + min_green_s)

    def _spare_s(self, current: int, lanes: Sequence[Sequence[Vehicle]]) -> float:
        """Time until a change could first be due for anyone in sight."""
        first_s = inf
        for lane in self._lights.could_do_better[current]:
            if lanes[lane]:
                head = lanes[lane][0]
                first_s = min(
                    first_s, head.distance_m / max(self.junction.lanes[lane].speed_mps, head.speed_mps)
                )
        return first_s - START_S - self._longest_change_s(current) - EARLY_S

    def _arrivals(self, lane: int, vehicles: Sequence[Vehicle], run_on_s: float | None) -> list[Arrival]:
        """Less those that leave whatever is decided. `run_on_s` is None for a lane without green."""
        limit_mps, headway_s = self.junction.lanes[lane].speed_mps, self._headways_s[lane]
        patience_s = self.parameters.patience
        arrivals = []
        ahead_m, follows_s = 0.0, -inf
        for distance_m, speed_mps, waiting_s, share, length_m, _ in vehicles:
            if speed_mps >= limit_mps:
                earliest_s = distance_m / speed_mps
            elif speed_mps < 0.3 and distance_m - ahead_m > _ADRIFT_M and waiting_s > 2:
                continue
            else:
                shortfall = 1 - speed_mps / limit_mps
                earliest_s = distance_m / limit_mps + shortfall * shortfall * START_S
            ahead_m = distance_m + length_m
            if earliest_s < follows_s:
                earliest_s = follows_s
            if run_on_s is not None:
                cannot_stop = distance_m < speed_mps * (speed_mps / (2 * BRAKING_MPS2) - 0.5)
                if cannot_stop or (
                    earliest_s < run_on_s - YELLOW_USED_S and not self._services.is_stalled(lane)
                ):
                    follows_s = earliest_s + share * headway_s
                    continue
                run_on_s = None
            weight = share * (1 + waiting_s / patience_s)
            arrivals.append((earliest_s, weight, share * (headway_s + (length_m - 5) / 8), share))
        return arrivals

    def _walkers(self, observation: Observation) -> dict[int, list[Arrival]]:
        first, green = len(self.junction.lanes), self._lights.green_lanes[observation.phase]
        return {
            lane: [(0.0, people.waiting * (1 + people.longest_wait_s / self.parameters.patience), 0.0, 1.0)]
            for lane, people in enumerate(observation.pedestrians, first)
            if people.waiting and lane not in green
        }

    def _follow_load(self, now_s: float, lanes: Sequence[Sequence[Vehicle]]) -> None:
        standing = sum([vehicle[3] for vehicles in lanes for vehicle in vehicles if vehicle[1] < 2])
        elapsed_s = 0.0 if self._asked_s is None else now_s - self._asked_s
        self._asked_s = now_s
        self._mean_standing += min(1.0, elapsed_s / _LOAD_MEMORY_S) * (standing - self._mean_standing)

    def _find_run_on_s(self, old: int) -> float:
        """Where crossings must clear first, the vehicles' green goes on for a while after the decision."""
        junction = self.junction
        phase = junction.phases[old]
        changes = [
            junction.clearances.change(phase.state, junction.phases[x].state) for x in self._lights.useful
        ]
        links = [junction.movements[m].links[0] for m in phase.movements]
        ends_s = [change.ends_s[link] for change in changes for link in links if link in change.ends_s]
        return YELLOW_USED_S + (median(ends_s) if ends_s else 0.0)
