"""Holds red the links of one signal that enter a protected region, while the rest of their phase runs on."""

from collections.abc import Collection
from math import inf

from phasewise.model.clearances import GREEN, gains_way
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
        self._links = sorted(set().union(*self.movements.values()))
        self._held: set[int] = set()
        self._green_until_s = dict.fromkeys(self._links, now_s)
        """When each link was last shown green."""
        self._changing: dict[int, tuple[str, float]] = {}
        """The links that show a yellow, or a red and yellow, of the gate's own, and until when."""
        self._owed: set[int] = set()
        """The links that may not be held again before they have had a green."""
        self._cut = ChangeHistory(junction.clearances, signal.step_s)
        self._shown, self._shown_since_s = "", inf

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
        is_idle = self._signal.next_action_s == inf
        has_stood = now_s - self._shown_since_s >= self._junction.min_green_s - 1e-6
        is_steady = is_idle and has_stood and "y" not in self._shown and not self._changing
        for link in self._links:
            is_to_hold = should_hold and link not in self._owed
            if wanted[link] in _RED and self._shown[link] in _RED:
                if not (is_to_hold and self._can_wait(link, now_s)):
                    self._held.discard(link)
                elif is_idle:
                    self._held.add(link)
            elif is_steady and wanted[link] in GREEN:
                if link not in self._held:
                    if is_to_hold and self._shown[link] in GREEN and self._can_cut(link, wanted):
                        self._end_green(link, now_s)
                elif (not is_to_hold or self._needs_a_turn(link, now_s)) and self._can_start(link, now_s):
                    self._start_green(link, now_s)
        if self._held != before:
            self._guard.hold(self.held_movements)

    def show(self, now_s: float) -> None:
        """Set the lights. Call it after the signal's own step."""
        if self._changing:
            self._changing = {link: x for link, x in self._changing.items() if now_s < x[1] - 1e-6}
        letters = dict.fromkeys(self._held, "r") | {link: x[0] for link, x in self._changing.items()}
        state = self._lights.cover(self._lights.state(), letters)
        if state != self._shown:
            self._green_until_s |= {x: now_s for x in self._links if self._shown and self._shown[x] in GREEN}
            self._shown, self._shown_since_s = state, now_s
        if self._owed:
            self._owed = {link for link in self._owed if state[link] not in GREEN}

    def _end_green(self, link: int, now_s: float) -> None:
        self._held.add(link)
        self._changing[link] = "y", now_s + self._junction.clearances.yellow_s[link]
        self._cut.end(link, now_s)
        history = self._signal.history
        history.end(link, max(now_s, history.ended_s.get(link, -inf)))

    def _start_green(self, link: int, now_s: float) -> None:
        signal, start_s = self._signal, now_s + self._junction.clearances.red_yellow_s[link]
        self._held.remove(link)
        self._changing[link] = "u", start_s
        signal.free_at_s = max(signal.free_at_s, round(start_s + self._junction.min_green_s, 3))

    def _can_wait(self, link: int, now_s: float) -> bool:
        """Whether a link may miss its next green. Outside plans the guard says so, in `note_waits`."""
        if self._signal.mode is not Mode.PLAN:
            return True
        red_s = now_s - self._green_until_s[link] + self._lights.longest_cycle_s
        return red_s + self._junction.min_green_s <= self._junction.max_red_s

    def _needs_a_turn(self, link: int, now_s: float) -> bool:
        """Whether a link has waited long under a plan that gives it green all the time."""
        has_waited = now_s - self._green_until_s[link] >= self._junction.max_red_s / 2
        is_plan = self._signal.mode is Mode.PLAN
        return is_plan and has_waited and all(state[link] in GREEN for _, state in self._lights.coming())

    def _can_cut(self, link: int, wanted: str) -> bool:
        """Whether a program starts no foe too soon after, and has the green back within the longest red."""
        gaps_s, before, back_s = self._junction.clearances.intergreen_s[link], wanted, inf
        for after_s, state in self._lights.coming():
            if any(after_s < gap_s and gains_way(before[x], state[x]) for x, gap_s in gaps_s.items()):
                return False
            if before[link] not in GREEN and state[link] in GREEN:
                back_s = min(back_s, after_s)
            before = state
        return back_s == inf or back_s <= self._junction.max_red_s

    def _can_start(self, link: int, now_s: float) -> bool:
        """Whether the link's foes have cleared, and its green can last for the minimum."""
        signal, junction = self._signal, self._junction
        if not self._cut.is_clear_for(link, now_s):
            return False
        if signal.mode is Mode.PHASES:
            return not self._guard.overdue(now_s, signal.phase)
        needs_s = junction.clearances.red_yellow_s[link] + junction.min_green_s
        wanted = self._lights.state()[link]
        lasts = all(state[link] == wanted for after_s, state in self._lights.coming() if after_s < needs_s)
        return lasts and now_s + needs_s <= signal.free_at_s
