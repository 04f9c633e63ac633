"""Holds red the links of one signal that enter a protected region, while the rest of their phase runs on."""

from collections.abc import Collection
from math import inf

from phasewise.model.clearances import GREEN, gains_way, loses_way
from phasewise.signals.gated_lights import GatedLights
from phasewise.signals.interphases import ChangeHistory
from phasewise.signals.signal import Mode, Signal
from phasewise.signals.starvation_guard import StarvationGuard

_RED = "rs"


class Gate:
    """Takes green from the entering links, and never gives one that the signal does not.

    So no conflict can arise. A green that it ends has its yellow and intergreens, and one that it starts
    has its minimum. A link stays red through whole greens, until the longest red draws near.
    """

    def __init__(
        self, signal: Signal, guard: StarvationGuard, entrances: Collection[int], now_s: float
    ) -> None:
        assert isinstance(signal.lights, GatedLights)
        self._signal, self._lights, self._guard = signal, signal.lights, guard
        junction = self._junction = signal.junction
        walks = {link for crossing in junction.crossings for link in crossing.links}
        self.movements = {
            number: links
            for number, movement in enumerate(junction.movements)
            if (links := set(movement.links).intersection(entrances) - walks)
        }
        """The entering links of each movement that has any."""
        self._links = set[int]().union(*self.movements.values())
        self._held: set[int] = set()
        self._changing: dict[int, tuple[str, float]] = {}
        """The links that show a yellow, or a red and yellow, of the gate's own, and until when."""
        self._owed: set[int] = set()
        """The links that may not be held again before they have had a green."""
        self._history = ChangeHistory(junction.clearances, signal.step_s)
        """When greens ended as they were shown, which the signal's own history does not know."""
        self._wanted = self._shown = ""
        """The lights of the last step: as the signal set them, and with the gate's cover."""
        self._begin_s = self._shown_since_s = now_s

    @property
    def held_movements(self) -> set[int]:
        return {number for number, links in self.movements.items() if not links.isdisjoint(self._held)}

    def note_waits(self, now_s: float) -> None:
        """Owe a green to those for whom the guard may soon have to act. Call it after the guard's look."""
        if self._signal.mode is Mode.PHASES:
            self._owed.update(*(self.movements.get(x, ()) for x in self._guard.due_soon(now_s)))

    def decide(self, now_s: float, *, should_hold: bool) -> None:
        """Hold and release links, as far as that is safe now. Call it before the signal's own step."""
        if not (self._shown and (should_hold or self._held)):
            return
        wanted, before = self._lights.state(), set(self._held)
        to_hold = self._links - self._owed if should_hold else set()
        is_idle = self._signal.next_action_s == inf
        for link in (x for x in self._links if wanted[x] in _RED and self._shown[x] in _RED):
            if not (link in to_hold and self._can_wait(link, now_s)):
                self._held.discard(link)
            elif is_idle:
                self._held.add(link)
        has_stood = now_s - self._shown_since_s >= self._junction.min_green_s - 1e-6
        if is_idle and has_stood and wanted == self._wanted and "y" not in wanted and not self._changing:
            self._act_within_phase(to_hold, now_s)
        if self._held != before:
            self._guard.hold(self.held_movements)

    def show(self, now_s: float) -> None:
        """Set the lights. Call it after the signal's own step."""
        if self._changing:
            self._changing = {link: x for link, x in self._changing.items() if now_s < x[1] - 1e-6}
        letters = dict.fromkeys(self._held, "r") | {link: x[0] for link, x in self._changing.items()}
        self._wanted = self._lights.state()
        state = self._lights.cover(self._wanted, letters)
        if state != self._shown:
            for link, (old, new) in enumerate(zip(self._shown, state, strict=False)):
                if loses_way(old, new):
                    self._history.end(link, now_s)
            self._shown, self._shown_since_s = state, now_s
        if self._owed:
            self._owed = {link for link in self._owed if state[link] not in GREEN}

    def _act_within_phase(self, to_hold: set[int], now_s: float) -> None:
        """Start greens or end greens, but never both at once, since one may have to wait for the other."""
        green = [link for link in self._links if self._wanted[link] in GREEN]
        due = (x for x in green if x in self._held and (x not in to_hold or self._needs_a_turn(x, now_s)))
        if starting := [link for link in due if self._can_start(link, now_s)]:
            for link in starting:
                self._start_green(link, now_s)
            return
        for link in to_hold.intersection(green) - self._held:
            if self._can_end(link, now_s):
                self._end_green(link, now_s)

    def _end_green(self, link: int, now_s: float) -> None:
        signal, clearances = self._signal, self._junction.clearances
        self._held.add(link)
        self._changing[link] = "y", now_s + clearances.yellow_s[link]
        signal.free_at_s = max(signal.free_at_s, round(now_s + clearances.clear_s[link], 3))
        signal.history.end(link, max(now_s, signal.history.ended_s.get(link, -inf)))

    def _start_green(self, link: int, now_s: float) -> None:
        signal, start_s = self._signal, now_s + self._junction.clearances.red_yellow_s[link]
        self._held.remove(link)
        self._changing[link] = "u", start_s
        signal.free_at_s = max(signal.free_at_s, round(start_s + self._junction.min_green_s, 3))

    def _red_s(self, link: int, now_s: float) -> float:
        return now_s - self._history.ended_s.get(link, self._begin_s)

    def _can_wait(self, link: int, now_s: float) -> bool:
        """Whether a link may miss its next green. Outside plans the guard says so, in `note_waits`."""
        if self._signal.mode is not Mode.PLAN:
            return True
        red_s = self._red_s(link, now_s) + self._lights.longest_cycle_s
        return red_s + self._junction.min_green_s <= self._junction.max_red_s

    def _needs_a_turn(self, link: int, now_s: float) -> bool:
        """Whether a link has waited long under a plan that gives it green all the time."""
        if self._signal.mode is not Mode.PLAN or self._red_s(link, now_s) < self._junction.max_red_s / 2:
            return False
        return all(state[link] in GREEN for _, state in self._lights.coming())

    def _can_end(self, link: int, now_s: float) -> bool:
        """Whether a green may end ahead of its phase.

        Its yellow must be over before a plan's next stage, no other green may start too soon after it, and
        it must return within the longest red.
        """
        clearances, before, back_s = self._junction.clearances, self._wanted, inf
        clear_s, gaps_s = clearances.clear_s[link], clearances.intergreen_s[link]
        for after_s, state in self._lights.coming():
            if after_s < clearances.yellow_s[link] and "y" not in state:
                return False
            starts = (x for x, letter in enumerate(state) if gains_way(before[x], letter))
            if any(after_s < gaps_s.get(x, clear_s) for x in starts):
                return False
            if before[link] not in GREEN and state[link] in GREEN:
                back_s = min(back_s, after_s)
            before = state
        return (back_s == inf or back_s <= self._junction.max_red_s) and self._has_time(clear_s, now_s)

    def _can_start(self, link: int, now_s: float) -> bool:
        """Whether the link's foes have cleared, and its green can last for the minimum."""
        needs_s = self._junction.clearances.red_yellow_s[link] + self._junction.min_green_s
        soon = (state for after_s, state in self._lights.coming() if after_s < needs_s)
        lasts = all(state[link] == self._wanted[link] for state in soon)
        return lasts and self._history.is_clear_for(link, now_s) and self._has_time(needs_s, now_s)

    def _has_time(self, needs_s: float, now_s: float) -> bool:
        """Whether the signal can put off its next change. It cannot for a plan, or if somebody is overdue."""
        signal = self._signal
        if signal.mode is Mode.PLAN:
            return now_s + needs_s <= signal.free_at_s
        return not self._guard.overdue(now_s, signal.phase)
