"""One junction's agent: asks its controller, and has its signal carry out the answer."""

from collections import Counter
from math import inf

from phasewise.model.controller import Controller, Green, Plan, Show, ShowOnCall
from phasewise.model.observation import Observation
from phasewise.model.overrules import Rule
from phasewise.sensing.live_observation import LiveObservation
from phasewise.sensing.sensors import JunctionSensors
from phasewise.signals import handover
from phasewise.signals.lights import Timetable
from phasewise.signals.plan_program import is_under_minimum
from phasewise.signals.signal import Mode, Signal
from phasewise.signals.starvation_guard import StarvationGuard, Verdict
from phasewise.simulation.requests import ask
from phasewise.simulation.trace import Decision, Trace, caller_name

BLOCKED_GREEN_S = 15.0
"""A green under which no vehicle can move ends after this long."""
RED_EXTENSION_S = 1.0
MOST_RED_EXTENSIONS = 4
"""Vehicles that are still inside the junction after these are held by a full exit, and waiting is no help."""


class Agent:
    """Joins one junction's controller, sensors and signal, and applies the rules that depend on traffic."""

    def __init__(
        self,
        controller: Controller,
        signal: Signal,
        sensors: JunctionSensors,
        now_s: float,
        trace: Trace | None = None,
    ) -> None:
        self.controller, self.signal = controller, signal
        self.overrules: Counter[Rule] = Counter()
        self.changes = 0
        """How many changes of phase there have been; a plan counts each of its greens once."""
        self.due_s = now_s
        """The next time at which `step` has anything to do."""
        self._junction, self._sensors, self._trace = sensors.junction, sensors, trace
        self._guard = StarvationGuard(self._junction, now_s)
        self._ask_at_s = now_s
        self._request: Show | Green | None = None
        """What the controller last asked for."""
        self._was_held = False
        """Whether the controller wanted to be asked before the signal was free."""
        self._extensions_left = 0
        if trace:
            controller.traced_values = {}

    def observe(self, now_s: float) -> Observation:
        signal = self.signal
        return LiveObservation(self._sensors, now_s, signal.phase, signal.green_s(now_s), signal.lights.shown)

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
            request = ask(self.controller, self.observe(now_s), self._junction)
            if isinstance(request, Plan):
                self._answer_plan(request, now_s)
            else:
                self._answer_show(request, now_s)
        if now_s >= signal.next_action_s:
            if signal.is_about_to_open(now_s):
                self._let_box_clear(now_s)
            signal.advance(now_s)
        self.due_s = min(self._ask_at_s, signal.next_action_s)

    def watch(self, now_s: float) -> None:
        """Look at who waits, and step in if the controller will not be asked in time."""
        signal, presence, guard = self.signal, self._sensors.presence, self._guard
        if signal.mode is not Mode.PHASES:
            return
        green_s = now_s - signal.green_since_s
        lanes = presence.look(now_s, signal.phase, green_s)
        guard.look(now_s, signal.phase, lanes, self._called_crossings(), presence, signal.closed)
        if now_s < signal.free_at_s:
            return
        verdict = None
        if green_s >= BLOCKED_GREEN_S and presence.is_green_blocked(signal.phase):
            verdict = guard.after_blocked_green(presence.stalled_lanes(signal.phase))
        if not verdict and now_s < self._ask_at_s:
            verdict = guard.overdue(now_s, signal.phase) or guard.opening(now_s, signal.phase, signal.closed)
        if verdict:
            self._record(verdict, now_s, was_asked=False)
            self._show(verdict, now_s)
            self._ask_at_s, self._was_held, self.due_s = signal.free_at_s, False, now_s

    def _answer_show(self, request: Show, now_s: float) -> None:
        signal, guard = self.signal, self._guard
        phase, again_s = self._request = request
        closed = frozenset(request.closed) if isinstance(request, ShowOnCall) else frozenset()
        was_late = self._was_held and phase != signal.phase
        verdict = (
            guard.overdue(now_s, phase)
            or guard.opening(now_s, phase, closed)
            or Verdict(phase, closed, Rule.MIN_GREEN if was_late else None)
        )
        self._record(verdict, now_s)
        self._show(verdict, now_s)
        # A controller that did not get its phase is asked again as soon as can be.
        is_granted = verdict.phase == phase
        wanted_s = round(now_s + again_s, 3) if is_granted else now_s
        self._was_held = is_granted and wanted_s <= signal.free_at_s - signal.step_s
        self._ask_at_s = max(wanted_s, signal.free_at_s)

    def _answer_plan(self, plan: Plan, now_s: float) -> None:
        signal = self.signal
        for green in plan.greens:
            self._request, is_short = green, is_under_minimum(green, self._junction, signal.step_s)
            self._record(Verdict(green.phase, rule=Rule.MIN_GREEN if is_short else None), now_s)
        self.changes += len(plan.greens)
        signal.run(plan, now_s)
        self._ask_at_s, self._was_held = signal.free_at_s, False

    def _show(self, verdict: Verdict, now_s: float) -> None:
        signal, phase, closed = self.signal, verdict.phase, verdict.closed
        if phase != signal.phase or signal.mode is not Mode.PHASES:
            self.changes += 1
            self._extensions_left = 0 if signal.mode is Mode.NOT_STARTED else MOST_RED_EXTENSIONS
            signal.show(phase, now_s, closed)
        elif closed != signal.closed:
            signal.set_crossings(closed, now_s)
        else:
            return
        self._guard.served(phase, closed)

    def _let_box_clear(self, now_s: float) -> None:
        """Extend the red while vehicles crawl inside, or they and the new streams may block each other."""
        signal = self.signal
        if self._extensions_left and self._sensors.presence.is_box_blocked(signal.phase):
            self._extensions_left -= 1
            signal.extend_red(now_s, RED_EXTENSION_S)
            self._ask_at_s = max(self._ask_at_s, signal.free_at_s)

    def _called_crossings(self) -> list[int]:
        """The crossings at which somebody waits."""
        if not self._junction.crossings:
            return []
        return [x for x, people in enumerate(self._sensors.presence.pedestrians()) if people.waiting]

    def _record(self, verdict: Verdict, now_s: float, *, was_asked: bool = True) -> None:
        """Count a verdict's rule, and give it its row in the trace. Call it before the lights change."""
        if verdict.rule:
            self.overrules[verdict.rule] += 1
        if not self._trace:
            return
        junction, signal, request = self._junction, self.signal, self._request
        waits_s = self._guard.waits_s(now_s) if signal.mode is Mode.PHASES else {}
        stalled = self._sensors.presence.stalled_lanes(signal.phase) if signal.mode is Mode.PHASES else ()
        decision = Decision(
            time_s=now_s,
            signal=junction.id,
            asked_phase=request.phase if request else signal.phase,
            shown_phase=verdict.phase,
            rule=verdict.rule,
            request=("plan" if isinstance(request, Green) else "show") if was_asked else None,
            asked_s=request[1] if request and was_asked else None,
            previous_phase=signal.phase,
            previous_green_s=signal.green_s(now_s),
            closed_crossings=[junction.crossings[x].edge_id for x in sorted(verdict.closed)],
            on_behalf_of=caller_name(junction, verdict.call) if verdict.call else None,
            waited_s=waits_s.get(verdict.call) if verdict.call else None,
            waiting={caller_name(junction, call): wait_s for call, wait_s in waits_s.items()},
            stalled_lanes=[junction.lanes[x].id for x in sorted(stalled)],
        )
        self._trace.add(decision, self.controller.traced_values or {})
        self.controller.traced_values = {}
