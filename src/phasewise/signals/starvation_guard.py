"""The longest red: keeps track of who waits at a signal, and says which phase must serve them."""

from collections.abc import Collection, Set
from enum import IntEnum, auto
from typing import NamedTuple, Protocol

from phasewise.model.clearances import GREEN
from phasewise.model.junction import Junction
from phasewise.model.overrules import Rule
from phasewise.model.rules import SHORT_WAIT_SHARE
from phasewise.signals.phase_order import PhaseOrder

WATCH_S = 5.0
"""How often the signal looks at who waits."""


class Need(IntEnum):
    """What somebody waits for."""

    GREEN = auto()
    """A movement's green, of any kind."""
    WALK = auto()
    """A crossing's green."""
    PRIORITY = auto()
    """A movement's priority green, because giving way has not got the driver through."""
    INNER_GREEN = auto()
    """Green at a stop line inside the junction."""


class Call(NamedTuple):
    """A demand for green, as a detector or a push button places it."""

    need: Need
    position: int
    """In the junction's movements, crossings or inner lines."""


class Verdict(NamedTuple):
    """What a signal is to show. Unless that is just what was asked, also by which rule and for whom."""

    phase: int
    closed: frozenset[int] = frozenset()
    """The crossings that stay red."""
    rule: Rule | None = None
    call: Call | None = None


class Claim(NamedTuple):
    """Movements that are to go first, whatever the controller wants, and the rule that says so."""

    movements: tuple[int, ...]
    """Empty if the claim is for a side road beyond the junction."""
    rule: Rule
    rivals: frozenset[int] = frozenset()
    """The links from other lanes into the same road, which are to stay red meanwhile."""
    holds_green: bool = True
    """If not, the controller goes on choosing the phases, and only the rivals are kept out."""


class StopLineDetectors(Protocol):
    """What the guard asks about the vehicles that stand. `sensing.presence` answers it."""

    def standing_s(self, lane: int) -> float: ...

    def overflows(self, lane: int) -> bool: ...

    def waits_inside(self, inner_line: int) -> bool: ...


class _Wait(NamedTuple):
    """By when a call must have its green, since when it has waited, and the rule that sets the limit."""

    due_s: float
    since_s: float
    rule: Rule = Rule.LONGEST_RED


def _calls(need: Need, positions: Collection[int]) -> frozenset[Call]:
    return frozenset(Call(need, position) for position in positions)


def _movement_calls(movements: Collection[int]) -> frozenset[Call]:
    return _calls(Need.GREEN, movements) | _calls(Need.PRIORITY, movements) if movements else frozenset()


class StarvationGuard:
    """Holds one junction's calls, each with the time by which it must be served.

    It acts as late as it can, so that a controller which serves everyone in time never meets it.
    """

    def __init__(self, junction: Junction, now_s: float, order: PhaseOrder | None = None) -> None:
        self._junction, self._order = junction, order
        self.short_wait_s = junction.max_red_s * SHORT_WAIT_SHARE
        inner_lines = list(enumerate(junction.inner_lines))
        self._serves = [
            _calls(Need.GREEN, phase.movements)
            | _calls(Need.WALK, phase.crossings)
            | _calls(Need.PRIORITY, set(phase.movements) - set(phase.yielding))
            | _calls(Need.INNER_GREEN, [x for x, line in inner_lines if phase.state[line.link] in GREEN])
            for phase in junction.phases
        ]
        self._servable = frozenset().union(*self._serves)
        yielding = self._servable & _calls(Need.PRIORITY, [m for x in junction.phases for m in x.yielding])
        self._green_calls = [self._servable & _calls(Need.GREEN, lane.movements) for lane in junction.lanes]
        self._priority_calls = [yielding & _calls(Need.PRIORITY, lane.movements) for lane in junction.lanes]
        gaps_s = [s for gaps in junction.clearances.intergreen_s for s in gaps.values()]
        self._turn_s = junction.min_green_s + max([*junction.clearances.clear_s, *gaps_s])
        """The longest that serving one more phase can take."""
        self._looked_s = now_s
        self._waits: dict[Call, _Wait] = {}
        self._held: frozenset[Call] = frozenset()
        self._kept_red: frozenset[Call] = frozenset()

    def look(
        self,
        now_s: float,
        phase: int,
        lanes: Collection[int],
        crossings: Collection[int],
        detectors: StopLineDetectors,
        closed: Collection[int] = (),
    ) -> None:
        """Note the lanes and crossings where someone stands. They may have come just after the last look."""
        looked_s, self._looked_s, max_red_s = self._looked_s, now_s, self._junction.max_red_s
        if not (lanes or crossings or self._junction.inner_lines):
            self._waits = {}
            return
        calls = _calls(Need.WALK, crossings).union(*(self._green_calls[lane] for lane in lanes))
        waits = dict.fromkeys(calls, _Wait(looked_s + max_red_s, looked_s))
        # No controller sees those who wait inside the junction, so the guard is all that serves them.
        for line in range(len(self._junction.inner_lines)):
            if detectors.waits_inside(line):
                waits[Call(Need.INNER_GREEN, line)] = _Wait(looked_s + self.short_wait_s, looked_s)
        for lane in lanes:
            if (calls := self._priority_calls[lane]) and detectors.overflows(lane):
                # Two such lanes between neighbouring signals lock each other for good, so this cannot wait.
                since_s = now_s - detectors.standing_s(lane)
                waits |= dict.fromkeys(calls, _Wait(now_s, since_s, Rule.OVERFLOWING_TURN))
            elif calls and detectors.standing_s(lane) >= max_red_s / 2:
                waits |= dict.fromkeys(calls, _Wait(looked_s + max_red_s / 2, looked_s - max_red_s / 2))
        before, servable, served = self._waits, self._servable, self._served_by(phase, closed)
        self._waits = {
            call: min(before.get(call, wait), wait)
            for call, wait in waits.items()
            if call in servable and call not in served
        }

    def waits_s(self, now_s: float) -> dict[Call, float]:
        """How long each call has waited, the longest first. It may overstate by the time between looks."""
        waits = sorted((wait.since_s, call) for call, wait in self._waits.items())
        return {call: now_s - since_s for since_s, call in waits}

    def has_conflicting_call(self, phase: int) -> bool:
        """Whether somebody waits whom only another phase can serve."""
        return not self._serves[phase].issuperset(self._waits)

    def served(self, phase: int, closed: Collection[int] = (), red_links: Set[int] = frozenset()) -> None:
        """Drop the calls that a phase answers. A movement with one of the `red_links` goes on waiting."""
        movements = enumerate(self._junction.movements) if red_links else ()
        self._kept_red = _movement_calls([x for x, each in movements if not red_links.isdisjoint(each.links)])
        for call in self._served_by(phase, closed).intersection(self._waits):
            del self._waits[call]

    def hold(self, movements: Collection[int]) -> None:
        """Note the movements that a gate keeps red. Their calls go on waiting through their own phases."""
        self._held = _movement_calls(movements)

    def due_soon(self, now_s: float) -> set[int]:
        """The movements whose calls are due within the time that it can take to serve every stage once."""
        junction = self._junction
        stages = len(junction.fixed_order or junction.program_phases or junction.phases)
        by_s = now_s + stages * self._turn_s + WATCH_S
        calls = (call for call, wait in self._waits.items() if wait.due_s <= by_s)
        return {call.position for call in calls if call.need in (Need.GREEN, Need.PRIORITY)}

    def opening(self, now_s: float, phase: int, closed: frozenset[int]) -> Verdict | None:
        """Open the closed crossings at which someone has waited for a quarter of the longest red."""
        if not closed:
            return None
        called = sorted((self._waits[x].since_s, x) for x in _calls(Need.WALK, closed) if x in self._waits)
        due = [call for since_s, call in called if now_s - since_s >= self.short_wait_s]
        return Verdict(phase, closed - {x.position for x in due}, Rule.CROSSING_CALL, due[0]) if due else None

    def overdue(self, now_s: float, wanted: int) -> Verdict | None:
        """The phase that must come now for nobody to wait past the longest red, if `wanted` will not do."""
        if not self._waits:
            return None
        # The next chance to act is a look away, or a whole turn if the controller changes phase meanwhile.
        next_chance_s = now_s + max(WATCH_S, self._turn_s)
        if self._order:
            return self._overdue_in_order(self._order, next_chance_s) if wanted == self._order.phase else None
        return self._overdue_in_any_order(next_chance_s, wanted)

    def priority(self, now_s: float, phase: int, wanted: int, turns: Collection[int]) -> Verdict | None:
        """A phase that protects one of these turns, if `wanted` protects none and nobody else is overdue."""
        calls = sorted(_calls(Need.PRIORITY, turns) & self._servable)
        if not calls or not self._serves[wanted].isdisjoint(calls):
            return None
        best = self._best_for(calls, phase)
        best = self._order.toward(best) if self._order else best
        if best == wanted or self.overdue(now_s, best):
            return None
        return Verdict(best, rule=Rule.OVERFLOWING_TURN, call=calls[0])

    def after_blocked_green(self, stalled_lanes: Collection[int]) -> Verdict | None:
        """The phase of the most urgent call; among equals, of a lane that can move."""
        stalled = {call for lane in stalled_lanes for call in self._green_calls[lane]}
        calls = self._waits.keys() - self._held
        queue = sorted(calls, key=lambda call: (self._waits[call].due_s, call in stalled, call))
        if not queue:
            return None
        phase = self._best_for(queue, None)
        phase = self._order.toward(phase) if self._order else phase
        return Verdict(phase, rule=Rule.BLOCKED_GREEN, call=queue[0])

    def for_stuck_lane(self, lane: int) -> Verdict | None:
        """The phase that gives most right of way to a lane whose greens have been of no use."""
        calls = sorted((self._green_calls[lane] | self._priority_calls[lane]) - self._held)
        if not calls:
            return None
        phase = self._best_for(calls, None)
        return Verdict(
            self._order.toward(phase) if self._order else phase, rule=Rule.LONGEST_RED, call=calls[0]
        )

    def for_claim(self, claim: Claim, phase: int) -> Verdict | None:
        """The phase that gives a claim's movements most right of way; among equals, the running `phase`."""
        calls = sorted(_movement_calls(claim.movements) & self._servable - self._held)
        if not calls:
            return None
        best = max(phase, self._best_for(calls, None), key=lambda x: len(self._serves[x].intersection(calls)))
        call = min(self._serves[best].intersection(calls))
        return Verdict(self._order.toward(best) if self._order else best, rule=claim.rule, call=call)

    def can_wait(self, links: frozenset[int], now_s: float) -> frozenset[int]:
        """Those of some links that may stay red, because nobody at them is near the longest red."""
        return links.difference(*(self._junction.movements[x].links for x in self.due_soon(now_s)))

    def _overdue_in_any_order(self, start_s: float, wanted: int) -> Verdict | None:
        """Play through serving all calls from `start_s`, the most urgent first. Would any be too late?"""
        waits, green_at_s = self._waits, start_s - self._junction.min_green_s
        if min(waits.values()).due_s > green_at_s + len(waits) * self._turn_s:
            return None
        queue = sorted(waits, key=lambda call: (waits[call].due_s, call))
        first = Verdict(self._best_for(queue, wanted), rule=waits[queue[0]].rule, call=queue[0])
        while queue and first.phase != wanted:
            green_at_s += self._turn_s
            if waits[queue[0]].due_s <= green_at_s:
                return first
            served = self._serves[self._best_for(queue, wanted)]
            queue = [call for call in queue if call not in served]
        return None

    def _overdue_in_order(self, order: PhaseOrder, start_s: float) -> Verdict | None:
        """Play through the quickest cycle from `start_s`. Would it reach any call too late?"""
        # A call that this phase can answer is at a closed crossing, which `opening` looks after.
        waits = {call: wait for call, wait in self._waits.items() if call not in self._serves[order.phase]}
        for phase, after_s in order.earliest_starts_s():
            for wait, call in sorted((waits.pop(call), call) for call in self._serves[phase] & waits.keys()):
                if wait.due_s <= start_s + after_s:
                    return Verdict(order.ahead()[0], rule=wait.rule, call=call)
        return None

    def _served_by(self, phase: int, closed: Collection[int]) -> frozenset[Call]:
        if not (closed or self._held or self._kept_red):
            return self._serves[phase]
        return self._serves[phase] - _calls(Need.WALK, closed) - self._held - self._kept_red

    def _best_for(self, queue: list[Call], preferred: int | None) -> int:
        """Of the phases that serve the first call: the preferred one, or else the one that serves most."""
        return max(
            (phase for phase, serves in enumerate(self._serves) if queue[0] in serves),
            key=lambda phase: (phase == preferred, len(self._serves[phase].intersection(queue))),
        )
