"""The agents of signals that give way to emergency vehicles, under a controller or their own program."""

from collections.abc import Sequence
from functools import cached_property
from math import inf

from phasewise.model.overrules import Rule
from phasewise.sensing.emergency_vehicles import Announcement
from phasewise.signals import handover
from phasewise.signals.lights import Timetable
from phasewise.signals.plan_program import RunningPlan
from phasewise.signals.preemption import EmergencyCall, Preemption
from phasewise.signals.signal import Mode
from phasewise.signals.starvation_guard import Call, Claim, Need, Verdict
from phasewise.simulation.agent import Agent


class PreemptingAgent(Agent):
    """Sets its controller aside while an emergency vehicle calls, and then returns the signal to it.

    Its changes go through the same `Signal` as any other, so no clearance or minimum green is cut short.
    """

    _call: EmergencyCall | None = None
    _logged: EmergencyCall | None = None
    _interrupted_plan: RunningPlan | None = None
    _seen_phase = 0

    @property
    def is_called(self) -> bool:
        return self._call is not None

    def listen(self, now_s: float, coming: Sequence[Announcement]) -> None:
        """Start, keep up or end a pre-emption, given the emergency vehicles that are on their way here."""
        call = self._preemption.call(now_s, coming) if coming or self._call else None
        if call and (self._call or self._interrupt(now_s)):
            self._call, self._claim, self.due_s = call, None, now_s
            self._rivals.release()
        elif self._call:
            self._call = self._logged = None
            self._resume(now_s)

    def hand_back(self, now_s: float, timetable: Timetable | None) -> None:
        self._call = None
        super().hand_back(now_s, timetable)

    def step(self, now_s: float) -> None:
        if not self._call:
            super().step(now_s)
            return
        if now_s >= self.signal.free_at_s:
            self._serve(self._call, now_s)
        self._set_lights(now_s)
        self.due_s = now_s

    def watch(self, now_s: float, claim: Claim | None = None) -> None:
        if self._call or self.signal.mode is not Mode.PHASES:
            self._keep_looking(now_s)
        else:
            super().watch(now_s, claim)

    @cached_property
    def _preemption(self) -> Preemption:
        junction, vehicles_on = self._junction, self._sensors.network.traffic.vehicles_on
        return Preemption(
            junction, lambda lane: sum(len(vehicles_on(x.lane_id)) for x in junction.lanes[lane].upstream)
        )

    def _keep_looking(self, now_s: float) -> None:
        """Follow the waits under a program too, or one pre-emption after another could starve a road."""
        shown = self.signal.lights.shown()
        matching = (number for number, phase in enumerate(self._junction.phases) if phase.state == shown)
        self._seen_phase = self.signal.phase if self._call else next(matching, self._seen_phase)
        self._look(now_s, self._seen_phase, 0.0)

    def _serve(self, call: EmergencyCall, now_s: float) -> None:
        """Show the vehicle's phase with its crossings red, unless somebody else can wait no longer."""
        signal, phase = self.signal, self._preemption.phase_for(call, self.signal.phase)
        overdue = self.guard.overdue(now_s, phase)
        if overdue and overdue.rule is Rule.LONGEST_RED:
            self._show(overdue, now_s)
            return
        closed = frozenset(self._junction.phases[phase].crossings)
        if opening := self.guard.opening(now_s, phase, closed):
            closed = opening.closed
        is_shown = signal.mode is Mode.PHASES and (phase, closed) == (signal.phase, signal.closed)
        if not is_shown or signal.red_links or call != self._logged:
            self._logged = call
            self.controller.trace(emergency_vehicle=call.vehicle)
            self._show(Verdict(phase, closed, Rule.PREEMPTION, Call(Need.GREEN, call.movement)), now_s)

    def _interrupt(self, now_s: float) -> bool:
        """Stop any plan that is running, and say whether the signal is now ours to change."""
        is_plan = self.signal.mode is Mode.PLAN
        self._interrupted_plan = self.signal.plan if is_plan else None
        if is_plan:
            handover.take_over(self.signal, now_s)
        return self.signal.mode is Mode.PHASES

    def _resume(self, now_s: float) -> None:
        if self._interrupted_plan:
            handover.resume_plan(self.signal, self._interrupted_plan, now_s)
        if self._order:
            self._order.move_to(self.signal.phase)
        self._ask_at_s, self._was_held, self.due_s = self.signal.free_at_s, False, now_s


class StandbyAgent(PreemptingAgent):
    """Leaves the signal to the network's own program, except while an emergency vehicle calls."""

    _timetable: Timetable | None = None

    def take_over(self, now_s: float) -> None:
        """Leave the signal to whichever program has it."""
        self.signal.let_go()
        self._call, self.due_s = None, inf

    def hand_back(self, now_s: float, timetable: Timetable | None) -> None:
        self.listen(now_s, ())

    def step(self, now_s: float) -> None:
        signal = self.signal
        if signal.lights.were_switched():
            self.take_over(now_s)
        elif self._call:
            super().step(now_s)
        else:
            signal.advance(now_s)
            if signal.next_action_s == inf:
                self.take_over(now_s)

    def watch(self, now_s: float, claim: Claim | None = None) -> None:
        self._keep_looking(now_s)

    def _interrupt(self, now_s: float) -> bool:
        lights, program_id = self.signal.lights, self._junction.program_id
        if self.signal.mode is Mode.NOT_STARTED:
            # A schedule may have switched to a program whose stages and clearances were never read.
            if lights.running_program() != program_id:
                return False
            self._timetable = lights.timetable(program_id)
        handover.take_over(self.signal, now_s)
        return True

    def _resume(self, now_s: float) -> None:
        handover.hand_back(self.signal, now_s, self._timetable)
