"""Lookahead: plans for the vehicles that it can see coming. docs/methods/lookahead.md gives the reasons."""

from collections.abc import Mapping, Sequence
from functools import partial
from math import floor, inf

from pydantic import Field

from phasewise import Controller, Junction, Observation, Show, Vehicle

from ..driving import STANDING_MPS
from ..lane_lights import LaneLights, first_arrival_s, lane_lights
from ..people import PeopleChoice, outweighs_queue, reach_m, vehicles_in_sight
from . import constants as const
from .arrivals import Arrivals
from .lanes import Services
from .room import Rooms
from .search import Arrival, Choice, Outlook, choose
from .unseen import Unseen
from .walks import Walks

_INSIDE = Vehicle(distance_m=0.0, speed_mps=STANDING_MPS, waiting_s=0.0, share=1.0)
"""Stands in for a turn that waits inside the junction, as the first vehicle of its lane."""


def _described(choice: Choice) -> dict[str, float]:
    """The candidates' costs, the cheapest first."""
    return {f"phase {phase} until {end_s:.1f} s": cost for cost, phase, end_s in sorted(choice.candidates)}


class Lookahead(Controller):
    """Predicts when each vehicle in sight would leave, and shows the green that delays them least."""

    class Parameters(PeopleChoice):
        range: float = Field(default=200, gt=0, description="m that it looks up and down each road")
        greens: int = Field(default=2, ge=1, le=6, description="greens planned after the current one")
        patience: float = Field(default=25, gt=0, description="s of waiting that double a vehicle's weight")
        busy_queue: float = Field(
            default=10, ge=0, description="mean queued vehicles from which a flowing queue is never cut off"
        )
        room: bool = Field(default=True, description="send no more vehicles than fit downstream")
        blocking: bool = Field(default=True, description="hurry vehicles that block the junction behind them")
        gaps: bool = Field(default=True, description="turns that give way wait for gaps")
        stalls: bool = Field(default=True, description="discount lanes that stand still under green")
        on_call: bool = Field(default=True, description="a crossing gets green only when someone waits")
        unseen: bool = Field(default=True, description="estimate the vehicles that are not connected")

    parameters: Parameters

    def __init__(
        self, junction: Junction, parameters: Parameters | None = None, lights: LaneLights | None = None
    ) -> None:
        super().__init__(junction, parameters)
        parameters = self.parameters
        self._lights = lights or lane_lights(junction)
        self._arrivals = Arrivals(
            junction, parameters.patience, with_blocking=parameters.blocking, people=parameters.people
        )
        self._services = Services(
            junction, self._lights, with_gaps=parameters.gaps, with_blocking=parameters.blocking
        )
        self._rooms = Rooms(junction, parameters.range)
        self._unseen = Unseen(junction, self._arrivals.headways_s)
        self._walks = Walks(junction, self._lights.useful, on_call=parameters.on_call)
        self._change_s, self._run_on_s = self._walks.change_s, self._walks.run_on_s
        self._mean_queued = 0.0
        self._asked_s: float | None = None

    def decide(self, observation: Observation) -> Show:
        if not self.junction.crossings:
            return self._choose(observation, self._look(observation))
        self._walks.look(observation)
        lanes = self._look(observation)
        rivals = filter(None, map(lanes.__getitem__, self._lights.could_do_better[observation.phase]))
        vehicles_wait = any(vehicles[0].speed_mps < STANDING_MPS for vehicles in rivals)
        return self._walks.added_to(self._choose(observation, lanes), vehicles_wait=vehicles_wait)

    def _choose(self, observation: Observation, lanes: Sequence[Sequence[Vehicle]]) -> Show:
        parameters, current = self.parameters, observation.phase
        green = self._lights.green_lanes[current]
        short_turns = self._services.short_turns(current)
        people = self._arrivals.of_people(observation, green) if self.junction.crossings else {}
        if not people and (spare_s := self._spare_s(current, lanes)) > 0:
            return self._hold(current, "nobody near", spare_s, 0.0 if short_turns else const.IDLE_PAUSE_S)
        hold = partial(self._hold, current, at_most_s=0.0 if short_turns else const.HOLD_PAUSE_S)

        is_busy = self._mean_queued >= parameters.busy_queue
        arrivals = self._vehicle_arrivals(current, lanes, is_busy=is_busy)
        rooms = self._rooms.of(observation, arrivals) if parameters.room else {}
        if is_busy and self._is_queue_flowing(observation, arrivals, rooms):
            return hold("queue flowing", const.HOLD_PAUSE_S)

        arrivals |= people
        services = self._services.of(observation, arrivals)
        min_green_s = self.junction.min_green_s
        outlook = Outlook(arrivals, services, rooms, self._change_s, self._run_on_s, min_green_s)
        choice = choose(outlook, current, parameters.greens)
        if choice is None:
            return hold("nobody to serve", const.SHORTEST_PAUSE_S)
        if self.traced_values is not None:
            self.trace(cost_s=self._costs_by_phase(choice), candidates=_described(choice))
        if choice.phase == current:
            return hold("best green", floor(choice.end_s))
        change_s = self._change_s(current, choice.phase)
        spare_s = choice.first_s - const.START_S - change_s - const.EARLY_S
        if spare_s > 0:
            return hold("too early", spare_s)
        self.trace(reason="best green")
        return Show(choice.phase, change_s + min_green_s)

    def _vehicle_arrivals(
        self, current: int, lanes: Sequence[Sequence[Vehicle]], *, is_busy: bool
    ) -> dict[int, list[Arrival]]:
        """By lane, the vehicles whose delay the decision can still change."""
        green, short_turns = self._lights.green_lanes[current], self._services.short_turns(current)
        green_for_s = self._run_on_s(current) - const.YELLOW_USED_S
        arrivals = {}
        for lane, vehicles in enumerate(lanes):
            if vehicles:
                flows = (
                    lane in green and lane not in short_turns and not self._services.stalls.is_stalled(lane)
                )
                sure_s = green_for_s if flows else None
                if found := self._arrivals.of_vehicles(lane, vehicles, sure_s, is_busy=is_busy):
                    arrivals[lane] = found
        return arrivals

    def _hold(self, phase: int, reason: str, for_s: float, at_most_s: float) -> Show:
        self.trace(reason=reason)
        return Show(phase, max(min(for_s, at_most_s), const.SHORTEST_PAUSE_S))

    def _costs_by_phase(self, choice: Choice) -> list[float | None]:
        """The cost of each phase's cheapest candidate."""
        return [
            min((cost for cost, own, _ in choice.candidates if own == phase), default=None)
            for phase in range(len(self.junction.phases))
        ]

    def _look(self, observation: Observation) -> Sequence[Sequence[Vehicle]]:
        """Each lane's vehicles, seen or inferred. Also updates the stalls and the mean queue."""
        parameters = self.parameters
        range_m = reach_m(observation, parameters.range) if parameters.people else parameters.range
        lanes = vehicles_in_sight(observation, range_m, people=parameters.people)
        if observation.time_s < self._walks.in_use_until_s:
            self._services.stalls.clear()  # A turn that waits for people goes on as soon as they have passed.
        elif parameters.stalls:
            self._services.stalls.look(observation, lanes)
        if observation.connected_share < 1 and parameters.unseen:
            lanes = self._unseen.fill_in(observation, lanes, self._lights.green_lanes[observation.phase])
        for lane, movement in self._services.short_turns(observation.phase).items():
            if observation.waiting_inside(movement):
                lanes = [*lanes[:lane], [_INSIDE, *lanes[lane]], *lanes[lane + 1 :]]

        crawling_mps = const.CRAWLING_MPS
        queued = sum([x.share for vehicles in lanes for x in vehicles if x.speed_mps < crawling_mps])
        elapsed_s = 0.0 if self._asked_s is None else observation.time_s - self._asked_s
        self._asked_s = observation.time_s
        self._mean_queued += min(1.0, elapsed_s / const.LOAD_MEMORY_S) * (queued - self._mean_queued)
        return lanes

    def _spare_s(self, current: int, lanes: Sequence[Sequence[Vehicle]]) -> float:
        """How long the green can stay before a change could be due for any vehicle in sight."""
        first_s = first_arrival_s(self.junction, lanes, self._lights.could_do_better[current])
        return first_s - const.START_S - self._walks.longest_change_s(current) - const.EARLY_S

    def _is_queue_flowing(
        self, observation: Observation, arrivals: Mapping[int, Sequence[Arrival]], rooms: Mapping[int, float]
    ) -> bool:
        """Whether vehicles that have had to wait are still leaving under this green."""
        current = observation.phase
        if observation.green_s >= const.LONGEST_HOLD_S or not arrivals.keys().isdisjoint(
            self._services.short_turns(current)
        ):
            return False
        given = self.parameters
        if given.people and outweighs_queue(self.junction, observation, self._mean_queued, given.range):
            return False
        people = observation.pedestrians if self.junction.crossings else ()
        if any(x.longest_wait_s > const.WALK_DUE_S for x in people):
            return False
        for lane in self._lights.green_lanes[current].intersection(arrivals):
            earliest_s, weight, _, share = arrivals[lane][0]
            is_due = weight > share and earliest_s < self._run_on_s(current) + const.QUEUE_GAP_S
            if (
                is_due
                and rooms.get(lane, inf) >= const.LEAST_ROOM
                and not self._services.stalls.is_stalled(lane)
            ):
                return True
        return False
