"""NEMA logic, which lists each ring's phases alone and states their clearances as numbers."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from pathlib import Path

from phasewise.discovery.links import SignalLinks
from phasewise.discovery.stages import priority_conflicts, read_stages, right_of_way
from phasewise.discovery.steps import Step
from phasewise.model.clearances import GREEN
from phasewise.sumo.xml_files import Attributes, scan, seconds

Times = Mapping[str, tuple[float, float]]
"""The yellow and the all-red of each phase, by its state."""

ASSUMED_S = (4.0, 2.0)
"""The yellow and all-red to assume if the program's file is out of reach, since TraCI does not tell them."""
_UNLISTED = -1


def read_times(files: Sequence[Path]) -> dict[tuple[str, str], Times]:
    """The yellows and all-reds of every NEMA program in the files, by signal and program."""
    found: dict[tuple[str, str], Times] = {}
    current: dict[str, tuple[float, float]] | None = None

    def on_start(tag: str, attributes: Attributes, _line: int) -> None:
        nonlocal current
        if tag == "include":
            found.update(read_times([path.parent / attributes["href"]]))
        elif tag == "tlLogic":
            current = None
            if attributes.get("type") == "NEMA":
                current = found[attributes["id"], attributes.get("programID", "")] = {}
        elif tag == "phase" and current is not None:
            yellow_s, red_s = (seconds(attributes.get(name, "0")) for name in ("yellow", "red"))
            current[attributes["state"]] = (yellow_s, red_s)

    for path in files:
        scan(path, on_start)
    return found


def find_stages(steps: Sequence[Step], links: SignalLinks) -> list[Step]:
    """The stages of a NEMA program: pairs of its phases, which follow each other in no fixed order."""
    red = Step("r" * len(steps[0].state), 0.0, _UNLISTED)
    return read_stages([step for pair in _pair_rings(steps, links) for step in (pair, red)], links).stages


def _pair_rings(steps: Sequence[Step], links: SignalLinks) -> list[Step]:
    """What the logic shows: compatible pairs of its phases, and those that have no partner."""
    paired = []
    alone = list(steps)
    for one, other in combinations(steps, 2):
        state = "".join(max(pair, key=right_of_way) for pair in zip(one.state, other.state, strict=True))
        if not any(priority_conflicts(state, links)):
            paired.append(Step(state, max(one.duration_s, other.duration_s), one.number))
            alone = [step for step in alone if step not in (one, other)]
    return sorted([*paired, *alone], key=lambda step: step.number)


def spell_out(steps: Sequence[Step], times: Times) -> list[Step]:
    """Each phase followed by its yellow and its all-red, as an ordinary program would list them."""
    spelt = []
    for step in steps:
        yellow_s, red_s = times.get(step.state, ASSUMED_S)
        yellow = "".join("y" if letter in GREEN else "r" for letter in step.state)
        spelt += [step, Step(yellow, yellow_s, _UNLISTED), Step("r" * len(yellow), red_s, _UNLISTED)]
    return spelt
