"""One junction's agent: asks its controller, and has its signal carry out the answer."""

from dataclasses import replace
from functools import partial
from itertools import pairwise
from math import inf

from phasewise.model.clearances import whole_ms
from phasewise.model.controller import Controller, Green, Plan, Rest, Show, ShowOnCall, is_built_in
from phasewise.model.observation import Observation
from phasewise.model.overrules import Rule
from phasewise.sensing.live_observation import LiveObservation
from phasewise.sensing.sensors import JunctionSensors
from phasewise.signals import handover
from phasewise.signals.green_start import BoxClearing, crowd_walks_s
from phasewise.signals.lights import Timetable
from phasewise.signals.phase_order import PhaseOrder
from phasewise.signals.plan_program import is_under_minimum
from phasewise.signals.push_buttons import PushButtons
from phasewise.signals.rivals import Rivals
from phasewise.signals.signal import Mode, Signal
from phasewise.signals.starvation_guard import WATCH_S, Call, Claim, Need, StarvationGuard, Verdict
from phasewise.signals.stuck_lanes import StuckLanes
from phasewise.signals.waiting_turns import WaitingTurns
from phasewise.simulation.decision_log import DecisionLog
from phasewise.simulation.requests import ask
from phasewise.simulation.resting import Resting
from phasewise.simulation.trace import Trace

BLOCKED_GREEN_S = 15.0
"""A green under which no vehicle can move ends after this long."""
PAIR_LOOK_S = 1.0
"""How often a signal of a close pair looks at the turns between the two."""
_PHASES = Mode.PHASES
"""Before Python 3.12 an enum's member is slow to look up, and this one is needed at every decision."""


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
        self.presence = sensors.presence
        self.due_s = now_s
        """The next time at which `step` has anything to do."""
        self._junction, self._sensors = sensors.junction, sensors
        self._order = PhaseOrder(self._junction) if self._junction.fixed_order else None
        self.guard = StarvationGuard(self._junction, now_s, self._order)
        self.log = DecisionLog(controller, signal, self.guard, sensors.presence, trace)
        self._is_plain = not (self._junction.crossings or self._order or sensors.close_pairs.pairs or trace)
        """Whether only the longest red can object to holding a green, and nothing records it."""
        self._may_rest = is_built_in(type(controller)) and not trace
        self._resting: Resting | None = None
        self._ask_at_s = now_s
        self._chooses_crossings = False
        """Whether the controller's last request said itself which crossings stay red."""
        self._was_held = False
        """Whether the controller wanted to be asked before the signal was free."""
        self._clearing = BoxClearing(signal, sensors.box)
        self._stuck = StuckLanes(self._junction.max_red_s, self.presence.standing_s)
        self._buttons = PushButtons(signal, self.guard, self.presence.pedestrians)
        self._turns = WaitingTurns(signal, self.guard, sensors.box.crossings_in_the_way)
        self._rivals = Rivals(signal, self.guard)
        self._claim: Claim | None = None
        """The claim of the last look, if it holds a green."""
        self._held_until_s = -inf
        """The end of the green that is held, so that a hold counts as one overrule."""
        self._walk_until_s = -inf
        """The end of the green that a crowd has been given."""
        self._pair_look_at_s = now_s if sensors.close_pairs.pairs else inf

    def observe(self, now_s: float) -> Observation:
        signal, change_s = self.signal, partial(self._change_s, now_s)
        green_s, shown = signal.green_s(now_s), signal.lights.shown
        return LiveObservation(self._sensors, now_s, signal.phase, green_s, signal.closed, shown, change_s)

    def take_over(self, now_s: float) -> None:
        """Take the signal from a running program. The controller is asked once the signal is free."""
        handover.take_over(self.signal, now_s)
        if self._order:
            self._order.move_to(self.signal.phase)
        self._ask_at_s, self.due_s = self.signal.free_at_s, now_s

    def hand_back(self, now_s: float, timetable: Timetable | None) -> None:
        """Stop asking the controller, and begin to return the signal to the network's own program."""
        self._ask_at_s = self._pair_look_at_s = inf
        self._clearing.forbid()
        handover.hand_back(self.signal, now_s, timetable)
        self.due_s = self.signal.next_action_s

    def step(self, now_s: float) -> None:
        """Ask the controller if it is time to, and set the lights that are due."""
        signal = self.signal
        if self._claim and now_s >= self._ask_at_s and signal.mode is _PHASES:
            # Or a controller that changes phase as soon as it can would never be free at a look.
            self._hold_green(now_s)
        if now_s >= self._ask_at_s:
            resting = self._resting
            request = resting.request if resting and resting.goes_on() else self._ask(now_s)
            if not isinstance(request, Show):
                self._answer_plan(request, now_s)
            elif self._is_plain_hold(request, now_s):
                self._ask_again(request.again_s, now_s)
            else:
                self._answer_show(request, now_s)
        if now_s >= self._pair_look_at_s:
            self._pair_look_at_s = whole_ms(now_s + PAIR_LOOK_S)
            is_free = signal.mode is _PHASES and now_s >= signal.free_at_s
            if is_free and (verdict := self._protect_close_turns(signal.phase, now_s)):
                self._step_in(verdict._replace(closed=self._buttons.uncalled(verdict.phase, now_s)), now_s)
        if now_s >= signal.next_action_s:
            self._set_lights(now_s)
        self.due_s = min(self._ask_at_s, self._pair_look_at_s, signal.next_action_s)

    def watch(self, now_s: float, claim: Claim | None = None) -> None:
        """Look at who waits, and step in for a claim, or if the controller will not be asked in time."""
        signal, presence, guard = self.signal, self.presence, self.guard
        self._claim = claim if claim and claim.holds_green else None
        if signal.mode is not _PHASES:
            return
        self._look(now_s, signal.phase, now_s - signal.green_since_s)
        self._rivals.follow(claim, now_s)
        if now_s < signal.free_at_s or self._hold_green(now_s):
            return
        verdict = None
        if signal.green_s(now_s) >= BLOCKED_GREEN_S and presence.is_green_blocked(signal.phase):
            verdict = guard.after_blocked_green(presence.stalled_lanes(signal.phase))
        if not verdict and now_s < self._ask_at_s:
            verdict = guard.overdue(now_s, signal.phase)
        if verdict:
            verdict = verdict._replace(closed=self._buttons.uncalled(verdict.phase, now_s))
        elif now_s < self._ask_at_s:
            verdict = guard.opening(now_s, signal.phase, signal.closed)
        if verdict:
            self._step_in(verdict, now_s)
        elif self._rivals.need_change():
            self._step_in(Verdict(signal.phase, signal.closed), now_s)
        elif self._junction.crossings and not self._chooses_crossings and now_s >= self._walk_until_s:
            self._follow_push_buttons(now_s)

    def _ask(self, now_s: float) -> Show | Plan:
        request = ask(self.controller, self.observe(now_s), self._junction)
        self._resting = None
        if self._may_rest and isinstance(request, Rest):
            self._resting = Resting(request, self.signal, self._sensors)
        return request

    def _set_lights(self, now_s: float) -> None:
        if self.signal.is_about_to_open(now_s):
            self._start_green(now_s)
        self.signal.advance(now_s)

    def _look(self, now_s: float, phase: int, green_s: float) -> None:
        """Tell the guard who waits, while `phase` has been green for `green_s`."""
        presence = self.presence
        lanes = presence.look(now_s, phase, green_s)
        self.guard.look(now_s, phase, lanes, self._buttons.waits_s(now_s), presence, self.signal.closed)

    def _step_in(self, verdict: Verdict, now_s: float) -> None:
        """Change the lights unasked. The controller is asked once the signal is free again."""
        self._show(verdict, now_s)
        self._ask_at_s, self._was_held, self.due_s = self.signal.free_at_s, False, now_s

    def _for_stuck_lane(self, now_s: float) -> Verdict | None:
        lane = self._stuck.held_for(now_s, self.presence.shut_out_lanes())
        return None if lane is None else self.guard.for_stuck_lane(lane)

    def _hold_green(self, now_s: float) -> bool:
        """Hold a green until the next look: for a claim, or for a driver whom earlier ones did not help."""
        signal, claim = self.signal, self._claim
        verdict = self.guard.for_claim(claim, signal.phase) if claim else self._for_stuck_lane(now_s)
        if not verdict or self.guard.overdue(now_s, verdict.phase):
            return False
        if verdict.phase != signal.phase:
            self._step_in(verdict._replace(closed=self._buttons.uncalled(verdict.phase, now_s)), now_s)
        elif opening := self.guard.opening(now_s, verdict.phase, signal.closed):
            self._step_in(opening, now_s)
        elif self._rivals.need_change():
            self._step_in(verdict._replace(closed=signal.closed), now_s)
        elif claim and self._held_until_s < now_s:
            self.log.add(verdict._replace(closed=signal.closed), now_s)
        # Under a fixed order, the stages on the way to that green are not held.
        if verdict.call and verdict.call.position in self._junction.phases[verdict.phase].movements:
            self._held_until_s = whole_ms(max(now_s, signal.free_at_s) + WATCH_S)
            self._ask_at_s = max(self._ask_at_s, self._held_until_s)
        return True

    def _protect_close_turns(self, wanted: int, now_s: float) -> Verdict | None:
        turns = self._sensors.close_pairs.turns_at_risk(self._junction.phases[wanted].yielding)
        return self.guard.priority(now_s, self.signal.phase, wanted, turns) if turns else None

    def _follow_push_buttons(self, now_s: float) -> None:
        """Open and close crossings between two decisions, if that does not put off the second."""
        signal, closed = self.signal, self._buttons.uncalled(self.signal.phase, now_s)
        if closed == signal.closed:
            return
        takes_s = signal.change_s(signal.phase, now_s, closed) + self._junction.min_green_s
        if now_s + takes_s <= self._ask_at_s:
            self._show(Verdict(signal.phase, closed), now_s)
            self.due_s = now_s

    def _is_plain_hold(self, request: Show, now_s: float) -> bool:
        """Whether a request only keeps the green, and no rule objects. Most do, and need no more work."""
        signal = self.signal
        is_hold = self._is_plain and request.phase == signal.phase and signal.mode is _PHASES
        return is_hold and not (self._rivals.need_change() or self.guard.overdue(now_s, request.phase))

    def _answer_show(self, request: Show, now_s: float) -> None:
        self._chooses_crossings = isinstance(request, ShowOnCall)
        verdict = self._judge(request, now_s)
        self._show(verdict, now_s, request)
        if verdict.phase == request.phase:
            self._ask_again(request.again_s, now_s)
        else:
            # A controller that did not get its phase is asked again as soon as can be.
            self._ask_at_s, self._was_held = max(now_s, self.signal.free_at_s), False

    def _ask_again(self, after_s: float, now_s: float) -> None:
        wanted_s, free_at_s = whole_ms(now_s + after_s), self.signal.free_at_s
        self._was_held = wanted_s <= free_at_s - self.signal.step_s
        self._ask_at_s = wanted_s if wanted_s > free_at_s else free_at_s

    def _judge(self, request: Show, now_s: float) -> Verdict:
        """What to show for a request. The first rule that objects decides."""
        signal, phase = self.signal, request.phase
        if self._order and signal.mode is not Mode.NOT_STARTED:
            phase = self._order.toward(phase)
        if urgent := self.guard.overdue(now_s, phase) or self._protect_close_turns(phase, now_s):
            return urgent._replace(closed=self._buttons.uncalled(urgent.phase, now_s))
        if phase != request.phase:
            return Verdict(phase, self._buttons.uncalled(phase, now_s), Rule.FIXED_ORDER)
        rule = Rule.MIN_GREEN if self._was_held and phase != signal.phase else None
        if isinstance(request, ShowOnCall):
            closed = frozenset(request.closed)
            return self.guard.opening(now_s, phase, closed) or Verdict(phase, closed, rule)
        return Verdict(phase, self._buttons.uncalled(phase, now_s), rule)

    def _answer_plan(self, plan: Plan, now_s: float) -> None:
        signal, order, first = self.signal, self._order, plan.greens[0]
        self._rivals.release()
        if order and signal.mode is not Mode.NOT_STARTED:
            for phase in order.way_to(first.phase)[:-1]:
                self._show(Verdict(phase, rule=Rule.FIXED_ORDER), now_s, first)
        if order:
            order.move_to(first.phase)
        greens = list(order.follow(plan)) if order else [(green, green) for green in plan.greens]
        for green, asked in greens:
            is_short = is_under_minimum(green, self._junction, signal.step_s)
            rule = Rule.FIXED_ORDER if green is not asked else Rule.MIN_GREEN if is_short else None
            self.log.add(Verdict(green.phase, rule=rule), now_s, asked)
        signal.run(replace(plan, greens=[green for green, _ in greens]), now_s)
        self._ask_at_s, self._was_held = signal.free_at_s, False

    def _show(self, verdict: Verdict, now_s: float, request: Show | Green | None = None) -> None:
        verdict = self._rivals.credited(self._turns.let_pass(verdict, now_s))
        self.log.add(verdict, now_s, request)
        signal, phase, closed = self.signal, verdict.phase, verdict.closed
        red_links = self._rivals.red_links(phase)
        if phase != signal.phase or signal.mode is not _PHASES:
            is_first = signal.mode is Mode.NOT_STARTED
            signal.show(phase, now_s, closed, red_links)
            self._walk_until_s = -inf
            if not is_first:
                self._clearing.allow(max(self.guard.waits_s(signal.green_since_s).values(), default=0.0))
            if self._order:
                self._order.move_to(phase)
        elif closed != signal.closed or red_links != signal.red_links:
            signal.change_within_phase(closed, now_s, red_links)
        else:
            return
        self.guard.served(phase, closed, red_links)

    def _change_s(self, now_s: float, phase: int) -> float:
        """How long from now a plain request for a phase would take to turn it green."""
        if phase == self.signal.phase:
            return 0.0
        first = self._order.toward(phase) if self._order else phase
        time_s = self.signal.change_s(first, now_s, self._buttons.uncalled(first, now_s))
        for old, new in pairwise(self._order.way_to(phase) if self._order else ()):
            time_s += self._junction.min_green_s + self._junction.change_s(old, new)
        return time_s

    def _start_green(self, now_s: float) -> None:
        """Wait for the junction to clear. Then, if a crowd is about to cross, put off the next decision."""
        signal, junction = self.signal, self._junction
        if self._clearing.extend_red(now_s):
            self._ask_at_s = max(self._ask_at_s, signal.free_at_s)
        elif opening := set(junction.phases[signal.phase].crossings) - signal.closed:
            walks_s = crowd_walks_s(junction, self.presence.pedestrians())
            if crowded := sorted(opening & walks_s.keys()):
                self._walk_until_s = now_s + max(walks_s[x] for x in crowded)
                if self._ask_at_s < self._walk_until_s:
                    self._ask_at_s, self._was_held = self._walk_until_s, False
                    call = Call(Need.WALK, crowded[0])
                    self.log.add(Verdict(signal.phase, signal.closed, Rule.CROSSING_CALL, call), now_s)
