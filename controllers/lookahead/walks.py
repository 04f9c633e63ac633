"""Crossings on call: green only for people who wait, so that no change waits for an empty one to clear."""

from collections.abc import Sequence
from functools import cache, lru_cache
from math import inf
from statistics import median

from phasewise import Junction, Observation, Show, ShowOnCall
from phasewise.model.clearances import GREEN
from phasewise.model.rules import SHORT_WAIT_SHARE

from . import constants as const

_STATES_KEPT = 1024


class Walks:
    """Which crossings each phase would open now, and how long changes take as a result."""

    def __init__(self, junction: Junction, useful: Sequence[int], *, on_call: bool) -> None:
        self._junction = junction
        self._useful = useful
        self._on_call = on_call
        self._state_without = lru_cache(_STATES_KEPT)(junction.state_without)
        self._states = [phase.state for phase in junction.phases]
        self._closed: frozenset[int] = frozenset()
        self._waiting: frozenset[int] = frozenset()
        self._newly_called: frozenset[int] = frozenset()
        """Those of them that the signal lets a controller keep red."""
        self._current, self._now_s = 0, -inf
        self._green_until_s: dict[int, float] = {}
        """By a crossing's link, when it was last seen green."""
        self.in_use_until_s = -inf
        """Until when people may still be on a crossing that has had green."""
        self.change_s = cache(self._find_change_s)
        self.longest_change_s = cache(self._find_longest_change_s)
        self.run_on_s = cache(self._find_run_on_s)

    def look(self, observation: Observation) -> None:
        if not self._on_call:
            return
        junction, current = self._junction, observation.phase
        self._current, self._now_s, self._closed = current, observation.time_s, observation.closed_crossings
        self._waiting = frozenset(x for x, people in enumerate(observation.pedestrians) if people.waiting)
        short_wait_s, people = junction.max_red_s * SHORT_WAIT_SHARE, observation.pedestrians
        self._newly_called = frozenset(x for x in self._waiting if people[x].longest_wait_s < short_wait_s)
        self._states = [self._state_without(x, self._unwanted(x)) for x in range(len(junction.phases))]
        state = self._states[current] = self._state_without(current, self._closed)
        if green := [
            link for crossing in junction.crossings for link in crossing.links if state[link] in GREEN
        ]:
            self._green_until_s |= dict.fromkeys(green, self._now_s)
            self.in_use_until_s = self._now_s + const.CROSSING_IN_USE_S
        for known in (self.change_s, self.longest_change_s, self.run_on_s):
            known.cache_clear()

    def added_to(self, request: Show, *, vehicles_wait: bool) -> Show:
        """The request with its crossings settled.

        While anybody waits for the running phase to end, it opens none that would have to clear first.
        """
        if not self._on_call:
            # Closing none keeps them all open, whatever the scenario's `signals.crossings` says.
            return ShowOnCall(*request)
        closed = self._unwanted(request.phase)
        others_wait = vehicles_wait or not self._waiting.issubset(
            self._junction.phases[request.phase].crossings
        )
        if request.phase == self._current and others_wait:
            closed |= self._newly_called & self._closed
        return ShowOnCall(*request, closed)

    def _find_change_s(self, old: int, new: int) -> float:
        clearances = self._junction.clearances
        change = clearances.change(self._states[old], self._states[new])
        change_s = change.duration_s
        if old == self._current:
            for link, until_s in self._green_until_s.items():
                if self._states[old][link] not in GREEN:
                    gaps_s = clearances.intergreen_s[link]
                    gap_s = max((gaps_s.get(start, 0.0) for start in change.starts), default=0.0)
                    change_s = max(change_s, until_s + gap_s - self._now_s)
        return change_s

    def _find_longest_change_s(self, old: int) -> float:
        return max(self.change_s(old, new) for new in self._useful)

    def _find_run_on_s(self, old: int) -> float:
        """Where crossings must clear first, the vehicles' green goes on for a while after the decision."""
        junction = self._junction
        links = [junction.movements[m].links[0] for m in junction.phases[old].movements]
        ends_s = []
        for new in self._useful:
            change = junction.clearances.change(self._states[old], self._states[new])
            later_s = self.change_s(old, new) - change.duration_s
            ends_s += [change.ends_s[link] + later_s for link in links if link in change.ends_s]
        return const.YELLOW_USED_S + (median(ends_s) if ends_s else 0.0)

    def _unwanted(self, phase: int) -> frozenset[int]:
        return frozenset(self._junction.phases[phase].crossings) - self._waiting
