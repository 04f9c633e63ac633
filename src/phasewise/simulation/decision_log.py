"""One signal's account of its decisions: a count of overrules and, in a traced run, a row for each."""

from collections import Counter

from phasewise.model.controller import Controller, Green, Show
from phasewise.model.overrules import Rule
from phasewise.sensing.presence import Presence
from phasewise.signals.signal import Mode, Signal
from phasewise.signals.starvation_guard import StarvationGuard, Verdict
from phasewise.simulation.trace import Decision, Trace, caller_name


class DecisionLog:
    """Every verdict passes through `add`, so the count and the trace cannot disagree."""

    def __init__(
        self,
        controller: Controller,
        signal: Signal,
        guard: StarvationGuard,
        presence: Presence,
        trace: Trace | None,
    ) -> None:
        self._controller, self._signal, self._guard, self._presence = controller, signal, guard, presence
        self._trace = trace
        self.overrules: Counter[Rule] = Counter()
        self.changes = 0
        """How many changes of phase there have been; a plan counts each of its greens once."""
        self._asked_phase: int | None = None
        if trace:
            controller.traced_values = {}

    def add(self, verdict: Verdict, now_s: float, request: Show | Green | None = None) -> None:
        """Note a verdict before it is carried out. Without a request, the signal has acted unasked."""
        self.changes += isinstance(request, Green) or verdict.phase != self._signal.phase
        if verdict.rule:
            self.overrules[verdict.rule] += 1
        if self._trace:
            self._asked_phase = request.phase if request else self._asked_phase
            self._trace.add(self._row(verdict, now_s, request), self._controller.traced_values or {})
            self._controller.traced_values = {}

    def _row(self, verdict: Verdict, now_s: float, request: Show | Green | None) -> Decision:
        signal, junction = self._signal, self._signal.junction
        is_watched = signal.mode is Mode.PHASES
        waits_s = self._guard.waits_s(now_s) if is_watched else {}
        stalled = self._presence.stalled_lanes(signal.phase) if is_watched else ()
        return Decision(
            time_s=now_s,
            signal=junction.id,
            asked_phase=signal.phase if self._asked_phase is None else self._asked_phase,
            shown_phase=verdict.phase,
            rule=verdict.rule,
            request=("plan" if isinstance(request, Green) else "show") if request else None,
            asked_s=request[1] if request else None,
            previous_phase=signal.phase,
            previous_green_s=signal.green_s(now_s),
            closed_crossings=[junction.crossings[x].edge_id for x in sorted(verdict.closed)],
            on_behalf_of=caller_name(junction, verdict.call) if verdict.call else None,
            waited_s=waits_s.get(verdict.call) if verdict.call else None,
            waiting={caller_name(junction, call): wait_s for call, wait_s in waits_s.items()},
            stalled_lanes=[junction.lanes[x].id for x in sorted(stalled)],
        )
