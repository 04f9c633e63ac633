"""What a program shows after each end of a green: how much yellow, and how soon each other green.

The time from one green's end to another's start is a clearance, unless the program gives someone else a
turn in between. A controller may skip that turn, and the time with it. Greens that only run on through a
change, as free right turns do through an all-red, are nobody's turn.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from phasewise.audit.letters import RED_YELLOW, YELLOW, rank
from phasewise.audit.network_files import AuditedSignal
from phasewise.audit.programs import DefinedStep, ProgramDefinition

TURN_S = 5.0
"""A green that starts or ends within a gap has had a turn if it showed this long with no yellow about."""
LONGEST_CLEARANCE_S = 15.0
"""A green that runs on for longer than this, with no yellow about, is having a turn as well."""


@dataclass(frozen=True)
class Ending:
    """One way in which a program ends a link's green."""

    link: int
    state: str
    """The first lights without that green."""
    yellow_s: float = 0.0
    gaps_s: dict[int, float] = field(default_factory=dict)
    """The time to each green that starts before anyone else has had a turn. Its own may be among them."""


@dataclass(frozen=True)
class _Gap:
    """The time since a green ended, followed through the program to the end of the last step in `path`."""

    ending: Ending
    path: tuple[int, ...] = ()
    elapsed_s: float = 0.0
    steady_s: float = 0.0
    """The part of it in which no light was changing."""
    raised: frozenset[int] = frozenset()
    """The links that have gained a green, or priority."""
    first_start_s: float | None = None
    """What `steady_s` was when a link first went from red to a green with priority."""


class Endings:
    """Lists every `Ending` of a program, by following each branch that it can take after a green ends."""

    def __init__(self, signal: AuditedSignal, program: ProgramDefinition, reachable: set[int]) -> None:
        self._signal = signal
        self._program = program
        self._reachable = sorted(reachable)
        states = [program.steps[number].state for number in reachable]
        columns = list(enumerate(zip(*states, strict=False)))
        # A light that is green all the time, or flashes yellow all the time, tells nothing of a change.
        self._stopping = [link for link, letters in columns if not all(map(rank, letters))]
        self._switching = [link for link, letters in columns if len(set(letters)) > 1]

    def __iter__(self) -> Iterator[Ending]:
        steps = self._program.steps
        for number in self._reachable:
            before = steps[number].state
            for following in self._program.successors(number):
                after = steps[following].state
                for link in self._signal.links:
                    if rank(before[link]) and not rank(after[link]):
                        yield from self._follow(Ending(link, after), before, following)

    def _follow(self, ending: Ending, before: str, first: int) -> Iterator[Ending]:
        steps = self._program.steps
        pending = [(_Gap(replace(ending, yellow_s=self._yellow_s(ending.link, first))), before, first)]
        while pending:
            gap, before, number = pending.pop()
            step = steps[number]
            if number in gap.path or self._ends_a_turn(gap, before, step.state):
                yield gap.ending
                continue
            gap = self._extended(gap, before, number)
            if ending.link in gap.raised or self._is_a_turn(gap, step):
                yield gap.ending
            else:
                pending += [(gap, step.state, following) for following in self._program.successors(number)]

    def _yellow_s(self, link: int, number: int) -> float:
        yellow_s = 0.0
        for _ in self._program.steps:
            step = self._program.steps[number]
            if step.state[link] not in YELLOW:
                break
            yellow_s += step.shortest_s
            number = self._program.successors(number)[0]
        return yellow_s

    def _extended(self, gap: _Gap, before: str, number: int) -> _Gap:
        step = self._program.steps[number]
        raised = [link for link in self._switching if rank(step.state[link]) > rank(before[link])]
        starts = any(rank(step.state[link]) - rank(before[link]) == 2 for link in raised)
        return _Gap(
            replace(gap.ending, gaps_s=dict.fromkeys(raised, gap.elapsed_s) | gap.ending.gaps_s),
            (*gap.path, number),
            gap.elapsed_s + step.shortest_s,
            gap.steady_s + (step.duration_s if self._is_steady(step) else 0.0),
            gap.raised.union(raised),
            gap.steady_s if starts and gap.first_start_s is None else gap.first_start_s,
        )

    def _is_steady(self, step: DefinedStep) -> bool:
        """Whether someone who must stop at other times has green, and no light is changing."""
        is_changing = any(step.state[link] in YELLOW + RED_YELLOW for link in self._switching)
        return not is_changing and any(rank(step.state[link]) for link in self._stopping)

    def _ends_a_turn(self, gap: _Gap, before: str, after: str) -> bool:
        """Whether a green ends here that began within the gap, or has had a turn's length of it."""
        ended = {link for link in self._switching if rank(before[link]) and not rank(after[link])}
        # Traffic beside a crossing keeps its green while people finish crossing, and that is no turn.
        walking_s = 2 * self._signal.crossing_s(gap.ending.link)
        return bool(ended & gap.raised) or (bool(ended) and gap.steady_s >= max(TURN_S, walking_s))

    def _is_a_turn(self, gap: _Gap, step: DefinedStep) -> bool:
        """Whether the gap, having come to the end of `step`, has given a turn to a green that still shows."""
        if gap.first_start_s is not None and gap.steady_s - gap.first_start_s >= TURN_S:
            return True
        longest_s = max(LONGEST_CLEARANCE_S, 2 * self._signal.crossing_s(gap.ending.link))
        return gap.steady_s > longest_s or (step.is_extendable and self._is_steady(step))
