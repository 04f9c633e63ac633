"""Crossings on call: which of a phase's crossings stay red, because nobody has asked for them in time."""

from collections.abc import Callable, Sequence
from math import inf

from phasewise.model.observation import Pedestrians
from phasewise.signals.signal import Signal
from phasewise.signals.starvation_guard import StarvationGuard


class PushButtons:
    """One junction's push buttons. `pedestrians` tells who waits at each crossing."""

    def __init__(
        self, signal: Signal, guard: StarvationGuard, pedestrians: Callable[[], Sequence[Pedestrians]]
    ) -> None:
        self._signal, self._guard, self._pedestrians = signal, guard, pedestrians
        self._junction = signal.junction
        self._read_s = -inf
        self._waits_s: dict[int, float] = {}

    def waits_s(self, now_s: float) -> dict[int, float]:
        """The longest wait at each crossing at which somebody waits."""
        if self._junction.crossings and self._read_s != now_s:
            self._read_s, people = now_s, enumerate(self._pedestrians())
            self._waits_s = {crossing: own.longest_wait_s for crossing, own in people if own.waiting}
        return self._waits_s

    def uncalled(self, phase: int, now_s: float) -> frozenset[int]:
        """The crossings of a phase that stay red because they are on call, and have no call that is due.

        Each green of a crossing must clear before the phase can end. So while others wait for that end,
        somebody who comes late is not served at once.
        """
        signal, guard, on_call = self._signal, self._guard, self._junction.crossings_on_call
        on_call = on_call and on_call.intersection(self._junction.phases[phase].crossings)
        if not on_call:
            return on_call
        waits_s = self.waits_s(now_s)
        closed = on_call.difference(waits_s)
        if phase == signal.phase and guard.has_conflicting_call(phase):
            closed |= {x for x in on_call & signal.closed - closed if waits_s[x] < guard.short_wait_s}
        return closed
