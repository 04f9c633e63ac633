"""`signals.preempt`: which emergency vehicle a signal serves, from when, and with which phase."""

from collections.abc import Callable, Iterable
from itertools import permutations
from typing import NamedTuple

from phasewise.model.junction import Junction

LISTEN_S = 1.0
"""How often the signals listen for emergency vehicles."""
APPROACH_S = 4.0
"""A driver slows for a red, or for a queue's tail, from about this long before reaching it."""
LATE_S = 60.0
"""A vehicle this late is held up by something else and loses its green. It may call again after as long."""


class EmergencyCall(NamedTuple):
    """An emergency vehicle that needs a movement's green."""

    vehicle: str
    movement: int


class Preemption:
    """One signal's calls from emergency vehicles, in the order in which they became urgent.

    `vehicles_on` gives the number of vehicles in the queue's room of one of the junction's lanes.
    """

    def __init__(self, junction: Junction, vehicles_on: Callable[[int], int]) -> None:
        self._junction, self._vehicles_on = junction, vehicles_on
        served = {movement for phase in junction.phases for movement in phase.movements}
        self._movements = {link: m for m in served for link in junction.movements[m].links}
        pairs = permutations(range(len(junction.program_phases)), 2)
        stages, change = junction.program_phases, junction.clearances.change
        changes_s = [change(stages[old].state, stages[new].state).duration_s for old, new in pairs]
        self._turn_s = junction.min_green_s + max([*changes_s, *junction.clearances.clear_s])
        """The longest that one phase can keep the signal busy."""
        self._waiting: dict[str, EmergencyCall] = {}
        self._held_until_s: dict[str, float] = {}

    def call(self, now_s: float, coming: Iterable[tuple[str, int, float]]) -> EmergencyCall | None:
        """The call to serve now, given each coming vehicle's link and time to the line, the soonest first.

        The first call keeps its green until its vehicle is through, whoever comes after it.
        """
        announced: dict[str, tuple[EmergencyCall, float]] = {}
        for vehicle, link, arrival_s in coming:
            if link in self._movements:
                announced.setdefault(vehicle, (EmergencyCall(vehicle, self._movements[link]), arrival_s))
        self._held_until_s = {
            vehicle: until_s
            for vehicle, until_s in self._held_until_s.items()
            if vehicle in announced and now_s < until_s + LATE_S
        }
        # A vehicle that has passed may be announced again, if its route comes back to this signal.
        kept = (
            v for v, old in self._waiting.items() if v in announced and self._is_same(old, announced[v][0])
        )
        urgent = (v for v, (call, arrival_s) in announced.items() if arrival_s <= self._notice_s(call))
        self._waiting = {vehicle: announced[vehicle][0] for vehicle in (*kept, *urgent)}
        for vehicle, call in self._waiting.items():
            if now_s < self._held_until_s.setdefault(vehicle, now_s + announced[vehicle][1] + LATE_S):
                return call
        return None

    def phase_for(self, call: EmergencyCall, shown_phase: int) -> int:
        """The phase that lets the vehicle, and whoever queues ahead of it, go with the least giving way."""
        junction = self._junction
        lanes = junction.movements[call.movement].lanes
        ahead = {movement for lane in lanes for movement in junction.lanes[lane].movements}

        def merit(number: int) -> tuple[bool, int, int, bool]:
            phase = junction.phases[number]
            green = ahead.intersection(phase.movements)
            has_priority = call.movement not in phase.yielding
            return has_priority, len(green), len(green.difference(phase.yielding)), number == shown_phase

        return max(
            (n for n, phase in enumerate(junction.phases) if call.movement in phase.movements), key=merit
        )

    def _is_same(self, old: EmergencyCall, new: EmergencyCall) -> bool:
        movements = self._junction.movements
        return movements[old.movement].approach == movements[new.movement].approach

    def _notice_s(self, call: EmergencyCall) -> float:
        """How long before its arrival a vehicle must call, to find the light green and the queue gone.

        At worst a change to another phase has just begun. It is finished, and then comes the change back.
        """
        movement = self._junction.movements[call.movement]
        queue_s = max(map(self._vehicles_on, movement.lanes)) * 3600 / movement.saturation_vph
        return 2 * self._turn_s + LISTEN_S + queue_s + APPROACH_S
