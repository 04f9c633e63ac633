"""Interphases that also respect greens which ended in earlier changes."""

from phasewise.model.clearances import Change, Clearances, whole_steps


class ChangeHistory:
    """Remembers which links are still clearing, so that a short phase in between cuts no intergreen short."""

    def __init__(self, clearances: Clearances, step_s: float) -> None:
        self._clearances = clearances
        self._step_s = step_s
        self._longest_s = max((s for gaps in clearances.intergreen_s for s in gaps.values()), default=0.0)
        self.ended_s: dict[int, float] = {}
        """When each link last lost its way."""
        self.clear_at_s = float("-inf")
        """From then on, no earlier green matters."""

    def change(self, old: str, new: str, at_s: float) -> Change:
        """The interphase that starts at `at_s`, which is recorded as shown."""
        change = self.preview(old, new, at_s)
        for link, end_s in change.ends_s.items():
            self.end(link, at_s + end_s)
        return change

    def preview(self, old: str, new: str, at_s: float) -> Change:
        """The interphase that would start at `at_s`, lengthened for any green that is still clearing."""
        change = self._clearances.change(old, new)
        if at_s + change.duration_s - max(change.leads_s.values(), default=0.0) < self.clear_at_s:
            intergreens_s = self._clearances.intergreen_s
            wait_s = max(
                (
                    ended_s + intergreens_s[link].get(start, 0.0) + change.leads_s.get(start, 0.0) - at_s
                    for link, ended_s in self.ended_s.items()
                    for start in change.starts
                ),
                default=0.0,
            )
            if wait_s > change.duration_s + 1e-6:
                change = self._clearances.lengthened_change(old, new, whole_steps(wait_s, self._step_s))
        return change

    def is_clear_for(self, link: int, at_s: float) -> bool:
        """Whether all the intergreens that a link's green must wait for are over by then."""
        gaps_s = self._clearances.intergreen_s
        return all(at_s >= s + gaps_s[foe][link] for foe, s in self.ended_s.items() if link in gaps_s[foe])

    def end(self, link: int, at_s: float) -> None:
        """Record that a link loses its way."""
        self.ended_s[link] = at_s
        self.clear_at_s = max(self.clear_at_s, at_s + self._longest_s)
