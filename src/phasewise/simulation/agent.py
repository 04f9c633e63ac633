"""One junction's agent: asks its controller, and has its signal carry out the answer."""

from math import inf

from phasewise.model.controller import Controller, Plan, Show, ShowOnCall
from phasewise.model.observation import Observation
from phasewise.sensing.live_observation import LiveObservation
from phasewise.sensing.sensors import JunctionSensors
from phasewise.signals import handover
from phasewise.signals.lights import Timetable
from phasewise.signals.signal import Mode, Signal
from phasewise.signals.starvation_guard import StarvationGuard
from phasewise.simulation.requests import ask

BLOCKED_GREEN_S = 15.0
"""A green under which no vehicle can move ends after this long."""
RED_EXTENSION_S = 1.0
MOST_RED_EXTENSIONS = 4
"""Vehicles that are still inside the junction after these are held by a full exit, and waiting is no help."""


class Agent:
    """Joins one junction's controller, sensors and signal, and applies the rules that depend on traffic."""

    def __init__(
        self, controller: Controller, signal: Signal, sensors: JunctionSensors, now_s: float
    ) -> None:
        self.controller, self.signal = controller, signal
        self.overrules = 0
        self.due_s = now_s
        """The next time at which `step` has anything to do."""
        self._junction, self._sensors = sensors.junction, sensors
        self._guard = StarvationGuard(self._junction, now_s)
        self._ask_at_s = now_s
        self._was_held = False
        """Whether the controller wanted to be asked before the signal was free."""
        self._extensions_left = 0

    def observe(self, now_s: float) -> Observation:
        signal = self.signal
        green_s = now_s - signal.green_since_s if -inf < signal.green_since_s < now_s else 0.0
        return LiveObservation(self._sensors, now_s, signal.phase, green_s, signal.lights.shown)

    def take_over(self, now_s: float) -> None:
        """Take the signal from a running program. The controller is asked once the signal is free."""
        handover.take_over(self.signal, now_s)
        self._ask_at_s, self.due_s = self.signal.free_at_s, now_s

    def hand_back(self, now_s: float, timetable: Timetable | None) -> None:
        """Stop asking the controller, and begin to return the signal to the network's own program."""
        self._ask_at_s, self._extensions_left = inf, 0
        handover.hand_back(self.signal, now_s, timetable)
        self.due_s = self.signal.next_action_s

    def step(self, now_s: float) -> None:
        """Ask the controller if it is time to, and set the lights that are due."""
        signal = self.signal
        if now_s >= self._ask_at_s:
            self._carry_out(ask(self.controller, self.observe(now_s), self._junction), now_s)
        if now_s >= signal.next_action_s:
            if signal.is_about_to_open(now_s):
                self._let_box_clear(now_s)
            signal.advance(now_s)
        self.due_s = min(self._ask_at_s, signal.next_action_s)

    def watch(self, now_s: float) -> None:
        """Look at who waits, and step in if the controller will not be asked in time."""
        signal, presence = self.signal, self._sensors.presence
        if signal.mode is not Mode.PHASES:
            return
        green_s = now_s - signal.green_since_s
        crossings = []
        if self._junction.crossings:
            crossings = [index for index, people in enumerate(presence.pedestrians()) if people.waiting]
        lanes = presence.look(now_s, signal.phase, green_s)
        self._guard.look(now_s, signal.phase, lanes, crossings, presence, signal.closed)
        if now_s < signal.free_at_s:
            return
        forced = None
        if green_s >= BLOCKED_GREEN_S and presence.is_green_blocked(signal.phase):
            forced = self._guard.phase_after_blocked_green(presence.stalled_lanes(signal.phase))
        if forced is None and now_s < self._ask_at_s:
            forced = self._guard.overdue_phase(now_s, signal.phase)
        closed = signal.closed and self._guard.may_stay_closed(signal.closed, now_s)
        if forced is not None:
            self._change(forced, now_s)
        elif closed != signal.closed and now_s < self._ask_at_s:
            self._set_crossings(closed, now_s)
        else:
            return
        self.overrules += 1
        self._ask_at_s, self._was_held, self.due_s = signal.free_at_s, False, now_s

    def _let_box_clear(self, now_s: float) -> None:
        """Extend the red while vehicles crawl inside, or they and the new streams may block each other."""
        signal = self.signal
        if self._extensions_left and self._sensors.presence.is_box_blocked(signal.phase):
            self._extensions_left -= 1
            signal.extend_red(now_s, RED_EXTENSION_S)
            self._ask_at_s = max(self._ask_at_s, signal.free_at_s)

    def _carry_out(self, request: Show | Plan, now_s: float) -> None:
        signal = self.signal
        if isinstance(request, Plan):
            self.overrules += signal.run(request, now_s).lengthened_greens
            self._ask_at_s, self._was_held = signal.free_at_s, False
            return
        phase, again_s = request
        forced = self._guard.overdue_phase(now_s, phase)
        if forced is not None:
            phase, again_s = forced, 0.0
        if forced is not None or (self._was_held and phase != signal.phase):
            self.overrules += 1
        closed: frozenset[int] = frozenset()
        if forced is None and isinstance(request, ShowOnCall):
            closed = self._guard.may_stay_closed(request.closed, now_s)
            self.overrules += closed != request.closed
        if phase != signal.phase or signal.mode is not Mode.PHASES:
            self._change(phase, now_s, closed)
        elif closed != signal.closed:
            self._set_crossings(closed, now_s)
        wanted_s = round(now_s + again_s, 3)
        self._was_held = forced is None and wanted_s <= signal.free_at_s - signal.step_s
        self._ask_at_s = max(wanted_s, signal.free_at_s)

    def _change(self, phase: int, now_s: float, closed: frozenset[int] = frozenset()) -> None:
        self._extensions_left = 0 if self.signal.mode is Mode.NOT_STARTED else MOST_RED_EXTENSIONS
        self.signal.show(phase, now_s, closed)
        self._guard.served(phase, closed)

    def _set_crossings(self, closed: frozenset[int], now_s: float) -> None:
        self.signal.set_crossings(closed, now_s)
        self._guard.served(self.signal.phase, closed)
