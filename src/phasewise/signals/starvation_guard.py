"""The longest red: keeps track of who waits at a signal, and says which phase must serve them."""

from collections.abc import Collection
from enum import IntEnum, auto
from typing import NamedTuple, Protocol

from phasewise.model.clearances import GREEN
from phasewise.model.junction import Junction
from phasewise.model.overrules import Rule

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


class StopLineDetectors(Protocol):
    """What the guard asks about the vehicles that stand. `sensing.presence` answers it."""

    def standing_s(self, lane: int) -> float: ...

    def overflows(self, lane: int) -> bool: ...

    def waits_inside(self, inner_line: int) -> bool: ...


def _calls(need: Need, positions: Collection[int]) -> frozenset[Call]:
    return frozenset(Call(need, position) for position in positions)


class StarvationGuard:
    """Holds one junction's calls, each with the time since which it has waited.

    It acts as late as it can, so that a controller which serves everyone in time never meets it.
    """

    def __init__(self, junction: Junction, now_s: float) -> None:
        self._junction = junction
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
        self._since_s: dict[Call, float] = {}
        self._overflowing_since_s: dict[Call, float] = {}
        """The true start of those calls which `_since_s` dates back, to make them overdue at once."""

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
        inside = [line for line in range(len(self._junction.inner_lines)) if detectors.waits_inside(line)]
        calls = _calls(Need.WALK, crossings) | _calls(Need.INNER_GREEN, inside)
        since_s = dict.fromkeys(calls.union(*(self._green_calls[lane] for lane in lanes)), self._looked_s)
        max_red_s = self._junction.max_red_s
        overflowing: dict[Call, float] = {}
        for lane in lanes:
            if (calls := self._priority_calls[lane]) and detectors.overflows(lane):
                # Two such lanes between neighbouring signals lock each other for good, so this cannot wait.
                since_s |= dict.fromkeys(calls, now_s - max_red_s)
                overflowing |= dict.fromkeys(calls, now_s - detectors.standing_s(lane))
            elif calls and detectors.standing_s(lane) >= max_red_s / 2:
                since_s |= dict.fromkeys(calls, self._looked_s - max_red_s / 2)
        before, unserved = self._since_s, self._servable - self._served_by(phase, closed)
        self._since_s = {call: min(before.get(call, s), s) for call, s in since_s.items() if call in unserved}
        overflowing |= {call: s for call, s in self._overflowing_since_s.items() if call in before}
        self._overflowing_since_s = {call: s for call, s in overflowing.items() if call in self._since_s}
        self._looked_s = now_s

    def waits_s(self, now_s: float) -> dict[Call, float]:
        """How long each call has waited, the longest first. It may overstate by the time between looks."""
        since_s = {call: self._overflowing_since_s.get(call, s) for call, s in self._since_s.items()}
        return {call: now_s - since_s[call] for call in sorted(since_s, key=lambda x: (since_s[x], x))}

    def served(self, phase: int, closed: Collection[int] = ()) -> None:
        """Drop the calls that a phase answers."""
        for call in self._served_by(phase, closed).intersection(self._since_s):
            del self._since_s[call]

    def opening(self, now_s: float, phase: int, closed: frozenset[int]) -> Verdict | None:
        """Open the closed crossings at which someone has waited for a quarter of the longest red."""
        since_s, limit_s = self._since_s, now_s - self._junction.max_red_s / 4
        due = [call for call in _calls(Need.WALK, closed) if since_s.get(call, now_s) <= limit_s]
        if not due:
            return None
        oldest = min(due, key=lambda call: (since_s[call], call))
        return Verdict(phase, closed - {call.position for call in due}, Rule.CROSSING_CALL, oldest)

    def overdue(self, now_s: float, wanted: int) -> Verdict | None:
        """The phase that must come now for nobody to wait past the longest red, if `wanted` will not do.

        It plays through serving all calls, oldest first, and looks whether any would be served too late.
        """
        since_s = self._since_s
        # The next chance to act is a look away, or a whole turn if the controller changes phase meanwhile.
        slack_s = self._junction.max_red_s - max(WATCH_S, self._turn_s) + self._junction.min_green_s - now_s
        if not since_s or min(since_s.values()) + slack_s > len(since_s) * self._turn_s:
            return None
        queue = sorted(since_s, key=lambda call: (since_s[call], call))
        oldest, first = queue[0], self._best_for(queue, wanted)
        while queue and first != wanted:
            slack_s -= self._turn_s
            if since_s[queue[0]] + slack_s <= 0:
                rule = Rule.OVERFLOWING_TURN if oldest in self._overflowing_since_s else Rule.LONGEST_RED
                return Verdict(first, rule=rule, call=oldest)
            served = self._serves[self._best_for(queue, wanted)]
            queue = [call for call in queue if call not in served]
        return None

    def after_blocked_green(self, stalled_lanes: Collection[int]) -> Verdict | None:
        """The phase of whoever has waited longest; among equals, of a lane that can move."""
        stalled = {call for lane in stalled_lanes for call in self._green_calls[lane]}
        queue = sorted(self._since_s, key=lambda call: (self._since_s[call], call in stalled, call))
        return Verdict(self._best_for(queue, None), rule=Rule.BLOCKED_GREEN, call=queue[0]) if queue else None

    def _served_by(self, phase: int, closed: Collection[int]) -> frozenset[Call]:
        return self._serves[phase] - _calls(Need.WALK, closed)

    def _best_for(self, queue: list[Call], preferred: int | None) -> int:
        """Of the phases that serve the first call: the preferred one, or else the one that serves most."""
        return max(
            (phase for phase, serves in enumerate(self._serves) if queue[0] in serves),
            key=lambda phase: (phase == preferred, len(self._serves[phase].intersection(queue))),
        )
