"""Overrules a controller that keeps someone waiting too long, or holds a green under which nothing moves."""

from collections.abc import Collection
from typing import Protocol

from phasewise.model.clearances import GREEN
from phasewise.model.junction import Junction

WATCH_S = 5.0
"""How often the signal looks at who waits."""
FUTILE_GREEN_S = 15.0
RED_EXTENSION_S = 1.0
MOST_RED_EXTENSIONS = 4
"""Stragglers that are still there after these are held by a full exit, and waiting will not help."""


class Heads(Protocol):
    """What the guard asks about a lane on which someone stands."""

    def standing_s(self, lane: int) -> float: ...

    def overflows(self, lane: int) -> bool: ...

    def waits_inside(self, inner_line: int) -> bool: ...


class Guard:
    """Its users are the junction's movements, then its crossings, its movements again, and its inner lines.

    The second time a movement stands for a driver who has given way in vain, and now needs priority.
    """

    def __init__(self, junction: Junction, now_s: float) -> None:
        self._junction = junction
        self._first_crossing = len(junction.movements)
        again = self._first_crossing + len(junction.crossings)
        self._first_inner_line = again + len(junction.movements)
        inner_lines = list(enumerate(junction.inner_lines, self._first_inner_line))
        self._serves = [
            frozenset(phase.movements)
            | {self._first_crossing + crossing for crossing in phase.crossings}
            | {again + movement for movement in phase.movements if movement not in phase.yielding}
            | {user for user, line in inner_lines if phase.state[line.link] in GREEN}
            for phase in junction.phases
        ]
        self._servable = frozenset().union(*self._serves)
        self._lane_users = [self._servable.intersection(lane.movements) for lane in junction.lanes]
        yielding = self._servable & {again + m for phase in junction.phases for m in phase.yielding}
        self._yielders = {
            index: users
            for index, lane in enumerate(junction.lanes)
            if (users := yielding & {again + movement for movement in lane.movements})
        }
        clearances = junction.clearances
        gaps_s = [s for gaps in clearances.intergreen_s for s in gaps.values()]
        self._turn_s = junction.min_green_s + max([*clearances.clear_s, *gaps_s])
        """The longest that serving one more phase can take."""
        self._looked_s = now_s
        self._waiting_since_s: dict[int, float] = {}

    def look(
        self,
        now_s: float,
        phase: int,
        lanes: Collection[int],
        crossings: Collection[int],
        heads: Heads,
        closed: Collection[int] = (),
    ) -> None:
        """Notes the lanes and crossings where someone stands. They may have come just after the last look."""
        since_s = {self._first_crossing + crossing: self._looked_s for crossing in crossings}
        for line in range(len(self._junction.inner_lines)):
            if heads.waits_inside(line):
                since_s[self._first_inner_line + line] = self._looked_s
        half_red_s = self._junction.max_red_s / 2
        for lane in lanes:
            since_s |= dict.fromkeys(self._lane_users[lane], self._looked_s)
            if lane not in self._yielders:
                continue
            if heads.overflows(lane):
                # Two such lanes between neighbouring signals lock each other for good, so this cannot wait.
                since_s |= dict.fromkeys(self._yielders[lane], now_s - self._junction.max_red_s)
            elif heads.standing_s(lane) >= half_red_s:
                since_s |= dict.fromkeys(self._yielders[lane], self._looked_s - half_red_s)
        before, served = self._waiting_since_s, self._served_by(phase, closed)
        self._waiting_since_s = {
            user: min(before.get(user, time_s), time_s)
            for user, time_s in since_s.items()
            if user not in served and user in self._servable
        }
        self._looked_s = now_s

    def served(self, phase: int, closed: Collection[int] = ()) -> None:
        for user in self._served_by(phase, closed).intersection(self._waiting_since_s):
            del self._waiting_since_s[user]

    def may_stay_closed(self, crossings: frozenset[int], now_s: float) -> frozenset[int]:
        """Those at which nobody has waited for long, so that a phase does serve whoever is overdue."""
        since_s, limit_s = self._waiting_since_s, now_s - self._junction.max_red_s / 4
        return frozenset(x for x in crossings if since_s.get(self._first_crossing + x, now_s) > limit_s)

    def overdue_phase(self, now_s: float, wanted: int) -> int | None:
        """The phase that must come now for nobody to wait past the longest red, if `wanted` will not do."""
        since_s = self._waiting_since_s
        if not since_s:
            return None
        # The next chance to act is a look away, or a whole turn if the controller changes phase meanwhile.
        slack_s = self._junction.max_red_s - max(WATCH_S, self._turn_s) + self._junction.min_green_s - now_s
        if min(since_s.values()) + slack_s > len(since_s) * self._turn_s:
            return None
        queue = sorted(since_s, key=lambda user: (since_s[user], user))
        first = None
        while queue:
            phase = self._best_for(queue, wanted)
            first = phase if first is None else first
            slack_s -= self._turn_s
            if since_s[queue[0]] + slack_s <= 0:
                return None if first == wanted else first
            queue = [user for user in queue if user not in self._serves[phase]]
        return None

    def relief_phase(self, stalled_lanes: Collection[int]) -> int | None:
        """Where to go from a futile green: to whoever has waited longest, lanes that can move first."""
        stuck = {user for lane in stalled_lanes for user in self._lane_users[lane]}
        since_s = self._waiting_since_s
        queue = sorted(since_s, key=lambda user: (since_s[user], user in stuck, user))
        return self._best_for(queue, None) if queue else None

    def _served_by(self, phase: int, closed: Collection[int]) -> frozenset[int]:
        serves = self._serves[phase]
        return serves - {self._first_crossing + crossing for crossing in closed} if closed else serves

    def _best_for(self, queue: list[int], preferred: int | None) -> int:
        """Among the phases that serve the first in the queue, the preferred one, or else the fullest."""
        return max(
            (phase for phase, serves in enumerate(self._serves) if queue[0] in serves),
            key=lambda phase: (phase == preferred, len(self._serves[phase].intersection(queue))),
        )
