"""Replays SUMO's record of the lights, and lists what was unsafe."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Literal, NamedTuple

from phasewise.audit.letters import YELLOW, rank
from phasewise.audit.network_files import AuditedSignal, read_signals
from phasewise.audit.programs import OFF
from phasewise.audit.standard import Limits, Standard
from phasewise.errors import InputError
from phasewise.sumo.xml_files import Attributes, scan, seconds

Kind = Literal[
    "conflict", "letter", "yellow", "priority", "broken-green", "min-green", "intergreen", "crossing-time"
]

_TOLERANCE_S = 0.011
"""SUMO's record rounds times to a hundredth of a second."""


class Fault(NamedTuple):
    """One unsafe moment."""

    kind: Kind
    signal: str
    time_s: float
    links: tuple[int, ...]
    detail: str
    inherited: bool
    """Whether the network's own program caused it, rather than a controller."""

    def __str__(self) -> str:
        links = " and ".join(map(str, self.links))
        return f"{self.time_s:g} s, signal {self.signal}, link {links}: {self.detail}"


def audit(
    net: Path, record: Path, additional: Sequence[Path] = (), limits: Limits | None = None
) -> list[Fault]:
    """Every fault in a `SaveTLSSwitchStates` record, in order of time."""
    return audit_signals(read_signals(net, additional), record, limits or Limits())


def audit_signals(signals: Mapping[str, AuditedSignal], record: Path, limits: Limits) -> list[Fault]:
    """The same, for a network that has been read already."""
    replays: dict[str, _Replay] = {}
    faults: list[Fault] = []
    for name, time_s, state, program in _read_record(record):
        if name in signals:
            if name not in replays:
                replays[name] = _Replay(name, signals[name], limits, time_s)
            faults += replays[name].show(time_s, state, program)
    if not replays:
        raise InputError(
            f"{record} records no signal of this network. Give the tls_states.xml of a run on it."
        )
    return faults


def _read_record(path: Path) -> list[tuple[str, float, str, str]]:
    lines = []

    def take(tag: str, line: Attributes, number: int) -> None:
        if tag == "tlsState":
            try:
                lines.append((line["id"], seconds(line["time"]), line["state"], line["programID"]))
            except (KeyError, ValueError):
                raise InputError(
                    f"{path}:{number}: a tlsState needs id, time, state and programID. "
                    "Give the file as SUMO wrote it."
                ) from None

    scan(path, take)
    return lines


class _Replay:
    """Steps through one signal's recorded lights and finds the faults.

    A light that was on when the record began counts as having been on for ever.
    """

    def __init__(self, name: str, signal: AuditedSignal, limits: Limits, begin_s: float) -> None:
        self._name = name
        self._signal = signal
        self._min_green_s = limits.min_green_s
        self._standard_of = cache(
            lambda program: Standard(signal, signal.programs.by_name[program], begin_s, limits)
        )
        self._standard = self._standard_of(signal.programs.first_from(begin_s))
        """The standard of the network's own program that ran last, or would have run."""
        self._links = sorted(signal.links)
        self._state = ""
        self._now_s = self._state_since_s = -math.inf
        self._served_until_s = -math.inf
        """When lights last ended that had started a green, or had lasted as long as one."""
        self._own_since_s = -math.inf
        self._green_since_s: dict[int, float] = {}
        self._ended: dict[int, tuple[float, int]] = {}
        """When each link's green last ended, and its rank then."""
        self._broken_by_own: set[int] = set()
        """Greens that the network's own program ended and would give back, even if we take over first."""

    def show(self, time_s: float, state: str, program: str) -> list[Fault]:
        """Take the next state in the record, and return the faults in the change to it."""
        if len(state) <= max(self._links, default=-1):
            raise InputError(
                f"Signal {self._name} has more links than its record shows. Is it another network's?"
            )
        self._now_s = time_s
        if program in self._signal.programs.by_name:
            self._standard = self._standard_of(program)
        if program != OFF and program not in self._signal.programs.by_name:
            self._own_since_s = math.inf
        elif self._own_since_s == math.inf:
            self._own_since_s = time_s
        old = self._state
        if state == old:
            return []
        before = old or "r" * len(state)
        faults = [*self._conflicts(before, state), *self._strange_letters(before, state)]
        if old:
            held_s = time_s - self._state_since_s
            served = self._state_since_s in self._green_since_s.values()
            if served or (held_s >= self._min_green_s - _TOLERANCE_S and "y" not in old.lower()):
                self._served_until_s = time_s
            changed = [link for link in self._links if old[link] != state[link]]
            for link in changed:
                faults += self._ending(link, old[link], state)
            for link in changed:
                if rank(state[link]) > rank(old[link]):
                    faults += self._starting(link, old[link], state)
        self._state, self._state_since_s = state, time_s
        return faults

    def _fault(self, kind: Kind, links: tuple[int, ...], detail: str, since_s: float) -> Fault:
        return Fault(kind, self._name, self._now_s, links, detail, since_s > self._own_since_s)

    def _too_short(
        self, kind: Kind, links: tuple[int, ...], what: str, since_s: float, need_s: float
    ) -> list[Fault]:
        given_s = self._now_s - since_s
        if given_s >= need_s - _TOLERANCE_S:
            return []
        return [self._fault(kind, links, f"{given_s:.4g} s {what}, of {need_s:.4g} s needed", since_s)]

    def _conflicts(self, old: str, new: str) -> Iterator[Fault]:
        for link in self._links:
            if rank(new[link]) < 2:
                continue
            for foe in sorted(self._standard.foes[link]):
                if foe > link and rank(new[foe]) == 2 and rank(old[link]) + rank(old[foe]) < 4:
                    fault = self._fault(
                        "conflict", (link, foe), "foes have priority green together", self._now_s
                    )
                    yield fault._replace(
                        inherited=fault.inherited or self._standard.allows_together(link, foe)
                    )

    def _strange_letters(self, old: str, new: str) -> Iterator[Fault]:
        if self._own_since_s < math.inf:
            return  # The network's own programs, and "off", show what they like.
        for link in self._links:
            if new[link] != old[link] and not self._standard.allows_letter(link, new[link]):
                detail = f"shows '{new[link]}', which its program never gives it"
                yield self._fault("letter", (link,), detail, self._now_s)

    def _ending(self, link: int, old: str, state: str) -> Iterator[Fault]:
        new, drives = state[link], link in self._signal.vehicle_links
        if rank(old) == 2 and rank(new) == 1 and drives:
            yield self._fault("priority", (link,), "loses its priority with no yellow", self._now_s)
        if rank(old) and not rank(new):
            self._ended[link] = (self._now_s, rank(old))
            self._broken_by_own.discard(link)
            if self._now_s > self._own_since_s and self._standard.breaks_green(link, state):
                self._broken_by_own.add(link)
            since_s = self._green_since_s.get(link, -math.inf)
            yield from self._too_short("min-green", (link,), "of green", since_s, self._min_green_s)
        if (rank(old) or old in YELLOW) and new not in YELLOW and link in self._ended:
            since_s, last_rank = self._ended[link]
            # A yellow may be cut short by a green that is no worse than the one before it.
            if not rank(new) or (not rank(old) and rank(new) < last_rank):
                yield from self._too_short(
                    "yellow", (link,), "of yellow", since_s, self._standard.yellow_s(link)
                )

    def _starting(self, link: int, old: str, state: str) -> Iterator[Fault]:
        if not rank(old):
            self._green_since_s[link] = self._now_s
        if not rank(old) and link in self._ended:
            since_s, last_rank = self._ended[link]
            if rank(state[link]) >= last_rank and since_s >= self._served_until_s:
                fault = self._fault("broken-green", (link,), "green ends and returns in one change", since_s)
                yield fault._replace(inherited=fault.inherited or link in self._broken_by_own)
        for rival in sorted(self._standard.rivals[link] & self._ended.keys()):
            since_s, last_rank = self._ended[rival]
            is_foe = rival in self._standard.foes[link]
            if rank(state[rival]) >= (last_rank if is_foe else 1):
                continue  # It has its green back, and two greens are a matter of who gives way.
            need_s = self._standard.intergreen_s(rival, link)
            yield from self._too_short("intergreen", (rival, link), "between their greens", since_s, need_s)
            if is_foe:
                need_s = self._signal.crossing_s(rival)
                yield from self._too_short("crossing-time", (rival, link), "to cross", since_s, need_s)
