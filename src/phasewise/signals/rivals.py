"""The links that jam relief keeps red, so that the gaps on a full road go to the queue that it favours."""

from phasewise.model.clearances import GREEN
from phasewise.signals.signal import Signal
from phasewise.signals.starvation_guard import Call, Claim, Need, StarvationGuard, Verdict


class Rivals:
    """The rivals of one signal's latest claim. They stay red in whichever phase is shown."""

    def __init__(self, signal: Signal, guard: StarvationGuard) -> None:
        self._signal, self._guard = signal, guard
        self._claim: Claim | None = None

    def follow(self, claim: Claim | None, now_s: float) -> None:
        """Keep out a claim's rivals from now on, but for those who can wait no longer."""
        self._claim = None
        if claim and claim.rivals:
            self._claim = claim._replace(rivals=self._guard.can_wait(claim.rivals, now_s))

    def release(self) -> None:
        self._claim = None

    def red_links(self, phase: int) -> frozenset[int]:
        """The links of a phase that are to stay red."""
        if not self._claim:
            return frozenset()
        state = self._signal.junction.phases[phase].state
        return frozenset(link for link in self._claim.rivals if state[link] in GREEN)

    def need_change(self) -> bool:
        """Whether the running phase keeps other links red than it should."""
        signal = self._signal
        return bool(self._claim or signal.red_links) and signal.red_links != self.red_links(signal.phase)

    def credited(self, verdict: Verdict) -> Verdict:
        """The verdict, put down to the claim's rule if it has no other and a further link stays red in it."""
        if not self._claim or verdict.rule or self.red_links(verdict.phase) <= self._signal.red_links:
            return verdict
        call = Call(Need.GREEN, self._claim.movements[0]) if self._claim.movements else None
        return verdict._replace(rule=self._claim.rule, call=call)
