"""Signals as the network's files describe them."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby, permutations
from pathlib import Path
from typing import Any, NamedTuple

from phasewise.staging.xmlfiles import Attributes, scan, seconds


class Step(NamedTuple):
    """One `<phase>` of a program."""

    state: str
    duration_s: float
    jumps: tuple[int, ...] = ()
    """Its `next` attribute."""


@dataclass
class Signal:
    """Links are positions in the state string."""

    foes: defaultdict[int, set[int]] = field(default_factory=lambda: defaultdict(set))
    vehicle_links: set[int] = field(default_factory=set)
    crossings_m: dict[int, float] = field(default_factory=dict)
    programs: dict[str, list[Step]] = field(default_factory=dict)
    running: str = ""
    """The program that plain SUMO would start with."""


def read_signals(net_file: Path, additional: Sequence[Path] = ()) -> dict[str, Signal]:
    """Every signal that has a program, which rail signals and level crossings have not."""
    import sumolib

    signals: defaultdict[str, Signal] = defaultdict(Signal)
    for node in sumolib.net.readNet(str(net_file), withPedestrianConnections=True).getNodes():
        _add_node(node, signals)
    programs = _ProgramReader(signals)
    for path in (net_file, *additional):
        programs.read(path)
    for signal in signals.values():
        signal.programs = {name: _joined(steps) for name, steps in signal.programs.items() if steps}
    return {name: signal for name, signal in signals.items() if signal.running in signal.programs}


class _ProgramReader:
    def __init__(self, signals: defaultdict[str, Signal]) -> None:
        self._signals = signals
        self._first_programs: dict[str, str] = {}
        """By schedule."""
        self._steps: list[Step] = []
        self._is_nema = False

    def read(self, path: Path) -> None:
        scan(path, lambda tag, attributes, _line: self._take(path, tag, attributes))

    def _take(self, path: Path, tag: str, element: Attributes) -> None:
        if tag == "include":
            self.read(path.parent / element["href"])
        elif tag == "WAUT":
            self._first_programs[element["id"]] = element["startProg"]
        elif tag == "wautJunction":
            self._signals[element["junctionID"]].running = self._first_programs.get(element["wautID"], "")
        elif tag == "tlLogic":
            # One that repeats a known program's name only changes its offset or parameters.
            signal, name = self._signals[element["id"]], element.get("programID", "<unknown>")
            if name not in signal.programs and name != "off":
                signal.running = name
            self._steps = signal.programs.setdefault(name, [])
            self._is_nema = element.get("type") == "NEMA"
        elif tag == "phase":
            self._add_phase(element)

    def _add_phase(self, phase: Attributes) -> None:
        jumps = tuple(int(word) for word in phase.get("next", "").split() if word != "-1")
        self._steps.append(Step(phase["state"], seconds(phase["duration"]), jumps))
        if self._is_nema:
            # Such a phase states its clearances as numbers.
            yellow = "".join("y" if letter in "Gg" else "r" for letter in phase["state"])
            self._steps.append(Step(yellow, seconds(phase.get("yellow", "0"))))
            self._steps.append(Step("r" * len(yellow), seconds(phase.get("red", "0"))))


def _add_node(node: Any, signals: defaultdict[str, Signal]) -> None:
    requests: list[tuple[str, int, int]] = []
    for connection in node.getConnections():
        name, link = connection.getTLSID(), connection.getTLLinkIndex()
        if not name or link < 0:
            continue
        source, target = connection.getFrom(), connection.getTo()
        if source.getFunction() == "crossing":
            # The light for those who walk the other way has the foes of the way in.
            connection = next(way for ways in source.getIncoming().values() for way in ways)
            target = source
        if target.getFunction() == "crossing":
            crossings_m = signals[name].crossings_m
            crossings_m[link] = max(crossings_m.get(link, 0.0), target.getLength())
        else:
            signals[name].vehicle_links.add(link)
        if (request := node.getLinkIndex(connection)) >= 0:
            requests.append((name, link, request))
    if requests and node.hasFoes():
        for (name, link, request), (other_name, other, other_request) in permutations(requests, 2):
            if name == other_name and link != other and node.areFoes(request, other_request):
                signals[name].foes[link].add(other)
                signals[name].foes[other].add(link)


def _joined(steps: list[Step]) -> list[Step]:
    if any(step.jumps for step in steps):
        return steps
    # Programs often cut one stage into several short steps.
    runs = groupby((step for step in steps if step.duration_s > 0), key=lambda step: step.state)
    return [Step(state, sum(step.duration_s for step in run)) for state, run in runs]
