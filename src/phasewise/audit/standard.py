"""What one signal is held to: what its own program shows, unless the scenario sets other times."""

from collections import defaultdict
from dataclasses import dataclass

from phasewise.audit.endings import Ending, Endings
from phasewise.audit.letters import is_allowed, rank
from phasewise.audit.network_files import AuditedSignal
from phasewise.audit.programs import ProgramDefinition

LEAST_YELLOW_S = 3.0


@dataclass(frozen=True)
class Limits:
    """The scenario's own times. None leaves a time to each signal's program."""

    min_green_s: float = 5.0
    yellow_s: float | None = None
    all_red_s: float | None = None


class Standard:
    """The yellows, intergreens and conflicts that one signal's lights are checked against.

    They come from the steps that its program can reach. Where it has several times for one thing, the
    shortest counts.
    """

    def __init__(
        self, signal: AuditedSignal, program: ProgramDefinition, begin_s: float, limits: Limits
    ) -> None:
        self._signal = signal
        self._limits = limits
        reachable = program.reachable(begin_s)
        self._states = {program.steps[number].state for number in reachable}
        self._letters = {link: {state[link] for state in self._states} for link in signal.links}
        self._endings: defaultdict[int, list[Ending]] = defaultdict(list)
        for ending in Endings(signal, program, reachable):
            self._endings[ending.link].append(ending)

        # NEMA logic lists the phases of its two rings singly, so its list does not tell what shows together.
        apart = {link: set() if program.logic == "NEMA" else self._never_with(link) for link in signal.links}
        self.foes = self._find_foes(apart)
        """For each link, those whose path it crosses or joins."""
        self.rivals = {link: self.foes[link] | apart[link] for link in signal.links}
        """For each link, its foes and all others that the program never gives green at the same time."""
        self._least_all_red_s = self._find_least_all_red_s()
        self._intergreens_s = {
            (link, rival): self._find_intergreen_s(link, rival)
            for link, rivals in self.rivals.items()
            for rival in rivals
        }

    def allows_letter(self, link: int, letter: str) -> bool:
        return is_allowed(letter, self._letters[link])

    def allows_together(self, link: int, foe: int) -> bool:
        """Whether the program itself gives both priority at once."""
        return any(rank(state[link]) == rank(state[foe]) == 2 for state in self._states)

    def breaks_green(self, link: int, state: str) -> bool:
        """Whether the program itself, having ended a green with `state`, gives it back in the same change."""
        return any(ending.state == state and link in ending.gaps_s for ending in self._endings[link])

    def yellow_s(self, link: int) -> float:
        if link not in self._signal.vehicle_links:
            return 0.0
        if self._limits.yellow_s is not None:
            return self._limits.yellow_s
        shown_s = min((ending.yellow_s for ending in self._endings[link] if ending.yellow_s), default=0.0)
        return max(shown_s, LEAST_YELLOW_S)

    def intergreen_s(self, link: int, rival: int) -> float:
        """From the end of a link's green to the start of its rival's."""
        return self._intergreens_s[link, rival]

    def _never_with(self, link: int) -> set[int]:
        greens = [state for state in self._states if rank(state[link])]
        others = self._signal.links - {link}
        return {other for other in others if not any(rank(state[other]) for state in greens)}

    def _find_foes(self, apart: dict[int, set[int]]) -> dict[int, set[int]]:
        """Where the network's tables do not tell, foes are those that the program keeps apart."""
        signal = self._signal
        foes = {link: set(signal.foes[link]) for link in signal.links}
        for links in signal.unregulated:
            for link in links:
                foes[link] |= apart[link] & links
        # The tables list the foes of a whole turn, and its second half has only some of them.
        for link, first_halves in signal.second_halves.items():
            for foe in apart[link] & {foe for first in first_halves for foe in signal.foes[first]}:
                foes[link].add(foe)
                foes[foe].add(link)
        return foes

    def _find_least_all_red_s(self) -> float:
        """The shortest between any two foes that are both vehicles' links."""
        vehicle_links = self._signal.vehicle_links
        all_reds_s = (
            ending.gaps_s[foe] - ending.yellow_s
            for link in vehicle_links
            for ending in self._endings[link]
            for foe in self.foes[link] & vehicle_links & ending.gaps_s.keys()
        )
        return max(min(all_reds_s, default=0.0), 0.0)

    def _find_intergreen_s(self, link: int, rival: int) -> float:
        limits, yellow_s, is_foe = self._limits, self.yellow_s(link), rival in self.foes[link]
        drives = link in self._signal.vehicle_links
        endings = self._endings[link]
        shown = [(ending.gaps_s[rival], ending.yellow_s) for ending in endings if rival in ending.gaps_s]
        least_s = yellow_s if is_foe else 0.0
        if not shown and drives:
            # The program never has this rival follow, so the link gets the time that it has before any green.
            shown = [(min(ending.gaps_s.values(), default=0.0), ending.yellow_s) for ending in endings]
            least_s += self._least_all_red_s if is_foe else 0.0
        gap_s = min((gap_s for gap_s, _ in shown), default=0.0)
        if limits.all_red_s is not None and drives:
            set_s = yellow_s + limits.all_red_s
            return set_s if is_foe else min(set_s, gap_s)
        if limits.yellow_s is not None and drives:
            gap_s = min((gap_s - shown_yellow_s + yellow_s for gap_s, shown_yellow_s in shown), default=0.0)
        return max(gap_s, least_s)
