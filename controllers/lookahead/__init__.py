"""Lookahead: plans for the vehicles that it can see coming. docs/methods/lookahead.md gives the reasons."""

from collections.abc import Mapping, Sequence
from math import floor, inf
from typing import Self

from pydantic import Field

from phasewise import Controller, Junction, Observation, Show, Vehicle

from .arrivals import Arrivals
from .lanes import Lights, Services
from .room import Rooms
from .search import START_S, Arrival, Outlook, choose
from .unseen import Unseen
from .walks import YELLOW_USED_S, Walks

EARLY_S = 3.5
"""A green may start this much sooner than its first vehicle needs it."""
IDLE_PAUSE_S = 3.0
HOLD_PAUSE_S = 2.0
"""The longest between two decisions, with nobody to change for and with somebody."""
QUEUE_GAP_S = 4.0
"""A queue has passed once its next vehicle is further off than this."""
LONGEST_HOLD_S = 35.0
WALK_DUE_S = 30.0
"""A flowing queue may be cut off after this much green, or once someone has waited this long to cross."""
_LOAD_MEMORY_S = 120.0
_INSIDE = Vehicle(distance_m=0.0, speed_mps=0.5, waiting_s=0.0, share=1.0)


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
        blocking: bool = Field(default=True, description="hurry vehicles that block the junction behind them")
        gaps: bool = Field(default=True, description="turns that give way wait for gaps")
        stalls: bool = Field(default=True, description="discount lanes that stand still under green")
        on_call: bool = Field(default=True, description="a crossing gets green only when someone waits")
        unseen: bool = Field(default=True, description="estimate the vehicles that are not connected")

    parameters: Parameters

    def __init__(
        self, junction: Junction, parameters: Parameters | None = None, lights: Lights | None = None
    ) -> None:
        super().__init__(junction, parameters)
        parameters = self.parameters
        self._lights = lights or Lights(junction)
        self._arrivals = Arrivals(junction, parameters.patience, with_blocking=parameters.blocking)
        self._services = Services(
            junction, self._lights, with_gaps=parameters.gaps, with_blocking=parameters.blocking
        )
        self._rooms = Rooms(junction, parameters.range)
        self._unseen = Unseen(junction, self._arrivals.headways_s)
        self._walks = Walks(junction, self._lights.useful, on_call=parameters.on_call)
        self._change_s, self._run_on_s = self._walks.change_s, self._walks.run_on_s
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
        self._walks.look(observation)
        return self._walks.added_to(self._choose(observation))

    def _choose(self, observation: Observation) -> Show:
        parameters, current = self.parameters, observation.phase
        green = self._lights.green_lanes[current]
        cramped = self._services.cramped(current)
        lanes = self._look(observation, cramped)
        people = self._arrivals.of_people(observation, green) if self.junction.crossings else {}

        def hold(for_s: float, at_most_s: float = HOLD_PAUSE_S) -> Show:
            return Show(current, 1.0 if cramped else min(max(for_s, 1.0), at_most_s))

        if not people and (spare_s := self._spare_s(current, lanes)) > 0:
            return hold(spare_s, IDLE_PAUSE_S)

        arrivals = {}
        green_for_s = self._run_on_s(current) - YELLOW_USED_S
        for lane, vehicles in enumerate(lanes):
            if vehicles:
                flows = lane in green and lane not in cramped and not self._services.is_stalled(lane)
                if found := self._arrivals.of_vehicles(lane, vehicles, green_for_s if flows else None):
                    arrivals[lane] = found
        rooms = self._rooms.of(observation, arrivals) if parameters.room else {}
        if self._mean_standing >= parameters.busy_queue and self._is_queue_flowing(
            observation, arrivals, rooms
        ):
            return hold(HOLD_PAUSE_S)

        arrivals |= people
        services = self._services.of(observation, arrivals)
        min_green_s = self.junction.min_green_s
        outlook = Outlook(arrivals, services, rooms, self._change_s, self._run_on_s, min_green_s)
        choice = choose(outlook, current, parameters.greens)
        if choice is None:
            return hold(1.0)
        if choice.phase == current:
            return hold(floor(choice.end_s))
        change_s = self._change_s(current, choice.phase)
        spare_s = choice.first_s - START_S - change_s - EARLY_S
        return hold(spare_s) if spare_s > 0 else Show(choice.phase, change_s + min_green_s)

    def _look(self, observation: Observation, cramped: Mapping[int, int]) -> Sequence[Sequence[Vehicle]]:
        """Each lane's vehicles, seen or inferred. Also keeps up what is remembered between decisions."""
        parameters = self.parameters
        lanes = observation.vehicles_within(parameters.range)
        if parameters.stalls:
            self._services.note_stalls(observation, lanes)
        if observation.connected_share < 1 and parameters.unseen:
            lanes = self._unseen.fill_in(observation, lanes, self._lights.green_lanes[observation.phase])
        for lane, movement in cramped.items():
            if observation.waiting_inside(movement):
                lanes = [*lanes[:lane], [_INSIDE, *lanes[lane]], *lanes[lane + 1 :]]

        standing = sum([vehicle[3] for vehicles in lanes for vehicle in vehicles if vehicle[1] < 2])
        elapsed_s = 0.0 if self._asked_s is None else observation.time_s - self._asked_s
        self._asked_s = observation.time_s
        self._mean_standing += min(1.0, elapsed_s / _LOAD_MEMORY_S) * (standing - self._mean_standing)
        return lanes

    def _spare_s(self, current: int, lanes: Sequence[Sequence[Vehicle]]) -> float:
        """Time until a change could first be due for anyone in sight."""
        first_s = inf
        for lane in self._lights.could_do_better[current]:
            if lanes[lane]:
                head = lanes[lane][0]
                first_s = min(
                    first_s, head.distance_m / max(self.junction.lanes[lane].speed_mps, head.speed_mps)
                )
        return first_s - START_S - self._walks.longest_change_s(current) - EARLY_S

    def _is_queue_flowing(
        self, observation: Observation, arrivals: Mapping[int, Sequence[Arrival]], rooms: Mapping[int, float]
    ) -> bool:
        """Whether vehicles that have had to wait are still leaving under this green."""
        current = observation.phase
        if observation.green_s >= LONGEST_HOLD_S or not arrivals.keys().isdisjoint(
            self._services.cramped(current)
        ):
            return False
        if self.junction.crossings and any(x.longest_wait_s > WALK_DUE_S for x in observation.pedestrians):
            return False
        for lane in self._lights.green_lanes[current].intersection(arrivals):
            earliest_s, weight, _, share = arrivals[lane][0]
            is_due = weight > share and earliest_s < self._run_on_s(current) + QUEUE_GAP_S
            if is_due and rooms.get(lane, inf) >= 0.5 and not self._services.is_stalled(lane):
                return True
        return False
