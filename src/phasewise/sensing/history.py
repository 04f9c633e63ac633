"""Running totals that can be read over any recent window."""

from collections import deque
from collections.abc import Sequence


class Totals:
    """Totals are taken to grow evenly between two samples."""

    def __init__(self, size: int) -> None:
        self._samples: deque[tuple[float, Sequence[float]]] = deque()
        self._zeros = [0.0] * size
        self._memory_s = 60.0

    def add(self, now_s: float, amounts: Sequence[float]) -> None:
        samples = self._samples
        before = samples[-1][1] if samples else self._zeros
        samples.append((now_s, [total + amount for total, amount in zip(before, amounts, strict=True)]))
        while len(samples) > 2 and samples[1][0] <= now_s - self._memory_s:
            samples.popleft()

    def between(self, start_s: float, end_s: float) -> list[float]:
        if not self._samples:
            return list(self._zeros)
        self._memory_s = max(self._memory_s, 2 * (self._samples[-1][0] - start_s))
        return [late - early for early, late in zip(self._at(start_s), self._at(end_s), strict=True)]

    def _at(self, time_s: float) -> Sequence[float]:
        late_s, late = self._samples[-1]
        for early_s, early in reversed(self._samples):
            if early_s <= time_s:
                if early_s == time_s or early is late:
                    return early
                part = (time_s - early_s) / (late_s - early_s)
                return [a + (b - a) * part for a, b in zip(early, late, strict=True)]
            late_s, late = early_s, early
        return late
