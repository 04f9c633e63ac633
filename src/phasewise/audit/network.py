"""Signals as the network's files describe them, read with sumolib."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby, permutations
from pathlib import Path
from typing import Any, NamedTuple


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
    schedules: dict[str, str] = {}
    for path in (net_file, *additional):
        for element in sumolib.xml.parse(str(path), ["tlLogic", "WAUT", "wautJunction"]):
            if element.name == "WAUT":
                schedules[element.id] = element.startProg
            elif element.name == "wautJunction":
                signals[element.junctionID].running = schedules.get(element.wautID, "")
            elif element.hasChild("phase"):
                signals[element.id].programs[element.programID] = _steps(element)
                signals[element.id].running = element.programID
    return {name: signal for name, signal in signals.items() if signal.running in signal.programs}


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


def _steps(logic: Any) -> list[Step]:
    from sumolib.miscutils import parseTime

    steps = []
    for phase in logic.phase:
        jumps = tuple(int(word) for word in phase.getAttributeSecure("next", "").split() if word != "-1")
        steps.append(Step(phase.state, parseTime(phase.duration), jumps))
        if logic.getAttributeSecure("type") == "NEMA":
            # Such a phase states its clearances as numbers.
            yellow = "".join("y" if letter in "Gg" else "r" for letter in phase.state)
            steps.append(Step(yellow, parseTime(phase.getAttributeSecure("yellow", "0"))))
            steps.append(Step("r" * len(yellow), parseTime(phase.getAttributeSecure("red", "0"))))
    if any(step.jumps for step in steps):
        return steps
    # Programs often cut one stage into several short steps.
    runs = groupby((step for step in steps if step.duration_s > 0), key=lambda step: step.state)
    return [Step(state, sum(step.duration_s for step in run)) for state, run in runs]
