"""Crossings on call: green only for people who wait, so that no change waits for an empty one to clear."""

from collections.abc import Sequence
from functools import lru_cache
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
        self._changes_s: dict[tuple[int, int], float] = {}
        self._run_ons_s: dict[int, float] = {}
        self._longest_changes_s: dict[int, float] = {}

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
        for crossing in junction.crossings:
            self._green_until_s |= {link: self._now_s for link in crossing.links if state[link] in GREEN}
        self._changes_s, self._run_ons_s, self._longest_changes_s = {}, {}, {}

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

    def may_be_in_use(self) -> bool:
        """Whether some crossing had green so lately that people may still be on it."""
        return any(self._now_s - x < const.CROSSING_IN_USE_S for x in self._green_until_s.values())

    def change_s(self, old: int, new: int) -> float:
        known = self._changes_s.get((old, new))
        if known is None:
            clearances = self._junction.clearances
            change = clearances.change(self._states[old], self._states[new])
            known = change.duration_s
            if old == self._current:
                for link, until_s in self._green_until_s.items():
                    if self._states[old][link] not in GREEN:
                        gaps_s = clearances.intergreen_s[link]
                        gap_s = max((gaps_s.get(start, 0.0) for start in change.starts), default=0.0)
                        known = max(known, until_s + gap_s - self._now_s)
            self._changes_s[old, new] = known
        return known

    def longest_change_s(self, old: int) -> float:
        if old not in self._longest_changes_s:
            self._longest_changes_s[old] = max(self.change_s(old, new) for new in self._useful)
        return self._longest_changes_s[old]

    def run_on_s(self, old: int) -> float:
        """Where crossings must clear first, the vehicles' green goes on for a while after the decision."""
        known = self._run_ons_s.get(old)
        if known is None:
            junction = self._junction
            links = [junction.movements[m].links[0] for m in junction.phases[old].movements]
            ends_s = []
            for new in self._useful:
                change = junction.clearances.change(self._states[old], self._states[new])
                later_s = self.change_s(old, new) - change.duration_s
                ends_s += [change.ends_s[link] + later_s for link in links if link in change.ends_s]
            known = self._run_ons_s[old] = const.YELLOW_USED_S + (median(ends_s) if ends_s else 0.0)
        return known

    def _unwanted(self, phase: int) -> frozenset[int]:
        return frozenset(self._junction.phases[phase].crossings) - self._waiting
