"""A signal's yellow, all-red and red-yellow times, and the interphase that they make between two states."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

PRIORITY = "GO"
GREEN = "GOgo"
RIGHT_OF_WAY = {"G": 3, "O": 3, "g": 2, "o": 2, "s": 1}
"""How much each letter allows; any other allows nothing."""
_EXACT_UP_TO_S = 1e12


def whole_ms(time_s: float) -> float:
    """A time rounded as SUMO's clock is. It is several times as quick as `round(time_s, 3)`."""
    return round(time_s * 1000) / 1000 if abs(time_s) < _EXACT_UP_TO_S else time_s


def whole_steps(time_s: float, step_s: float) -> float:
    """A time rounded up to whole simulation steps, since SUMO changes lights only between steps."""
    return round(math.ceil(time_s / step_s - 1e-6) * step_s, 3)


def loses_way(old: str, new: str) -> bool:
    """Whether a link needs a clearance: its green ends, or it must start to give way."""
    return old in GREEN and (new not in GREEN or (old in PRIORITY and new not in PRIORITY))


def gains_way(old: str, new: str) -> bool:
    """Whether a link must wait for its foes to clear: its green starts, or gains priority."""
    return loses_way(new, old)


class Change(NamedTuple):
    """The lights between two states: yellow, all-red and red-yellow, each with its time."""

    duration_s: float
    steps: tuple[tuple[float, str], ...]
    """Each state with its time from the start; the last is the new state, at `duration_s`."""
    ends_s: Mapping[int, float]
    """For each link that loses its right of way, the time from the start at which it does."""
    starts: tuple[int, ...]
    """The links whose green starts, or gains or loses priority."""
    leads_s: Mapping[int, float]
    """For each crossing that starts ahead of the other greens, by how much."""


@dataclass(frozen=True)
class Clearances:
    """The clearance times of one signal, from which every interphase is timed.

    Each tuple has one value for each link of SUMO's state string. All times are whole simulation steps.
    """

    yellow_s: tuple[float, ...]
    """The yellow after a link's green; 0 for a pedestrian crossing."""
    clear_s: tuple[float, ...]
    """From the end of its green until any other green starts."""
    intergreen_s: tuple[Mapping[int, float], ...]
    """From the end of its green until the green of each foe, and of any other link that must wait as well."""
    red_yellow_s: tuple[float, ...]
    _changes: dict[tuple[str, str], Change] = field(default_factory=dict, compare=False, repr=False)
    head_starts_s: Mapping[tuple[int, int], float] = field(default_factory=dict, kw_only=True)
    """How long a crossing is green before a link that turns over it, if both start in one change."""

    def change(self, old: str, new: str) -> Change:
        """The shortest safe interphase, if no earlier green is still clearing."""
        known = self._changes.get((old, new))
        if known is None:
            known = self._changes[old, new] = self.lengthened_change(old, new, 0.0)
        return known

    def lengthened_change(self, old: str, new: str, at_least_s: float) -> Change:
        """An interphase that lasts at least `at_least_s`.

        Each old green runs until its own clearance must begin. The new greens start together, except for
        crossings with a head start.
        """
        links = range(len(old))
        # A link that loses its priority goes through red, so its yielding green is a new one too.
        starts = tuple(
            x for x in links if new[x] in GREEN and RIGHT_OF_WAY.get(old[x]) != RIGHT_OF_WAY[new[x]]
        )
        leads_s: dict[int, float] = {}
        for (crossing, foe), lead_s in self.head_starts_s.items():
            if crossing in starts and foe in starts and old[foe] not in GREEN:
                leads_s[crossing] = max(lead_s, leads_s.get(crossing, 0.0))
        needs_s = {
            link: self._need_s(link, starts, leads_s) for link in links if loses_way(old[link], new[link])
        }
        warnings_s = {
            link: self.red_yellow_s[link] + leads_s.get(link, 0.0)
            for link in starts
            if old[link] not in GREEN
        }
        duration_s = round(max([at_least_s, *needs_s.values(), *warnings_s.values()]), 3)
        ends_s = {link: round(duration_s - need_s, 3) for link, need_s in needs_s.items()}

        switches: list[tuple[float, int, str]] = []
        for link, end_s in ends_s.items():
            if self.yellow_s[link]:
                switches.append((end_s, link, "y"))
            switches.append((round(end_s + self.yellow_s[link], 3), link, "s" if new[link] == "s" else "r"))
        switches += [
            (round(duration_s - s, 3), link, "u") for link, s in warnings_s.items() if self.red_yellow_s[link]
        ]
        switches += [(round(duration_s - s, 3), link, new[link]) for link, s in leads_s.items()]
        switches += [(0.0, link, "r") for link in links if (old[link], new[link]) == ("s", "r")]

        letters = list(old)
        states: dict[float, str] = {}
        for time_s, link, letter in sorted(switches):
            letters[link] = letter
            states[time_s] = "".join(letters)
        states[duration_s] = new
        return Change(duration_s, tuple(states.items()), ends_s, starts, leads_s)

    def _need_s(self, link: int, starts: Iterable[int], leads_s: Mapping[int, float]) -> float:
        """How long before the end of an interphase a link's green must end."""
        clear_s, gaps_s = self.clear_s[link], self.intergreen_s[link]
        return max([clear_s, *(gaps_s.get(start, clear_s) + leads_s.get(start, 0.0) for start in starts)])
