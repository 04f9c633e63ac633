"""Reads each link's clearances off a signal program, and fills in what the program leaves out."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

from phasewise.discovery.links import SignalLinks
from phasewise.discovery.stages import Step
from phasewise.model.clearances import GREEN, Clearances, gains_way, loses_way, whole_steps
from phasewise.model.rules import SignalRules

SHORTEST_YELLOW_S = 3.0
WALKING_MPS = 1.2


@dataclass
class _Shown:
    """The longest that the program gives a link after any of its greens."""

    yellow_s: float = 0.0
    clear_s: float = 0.0
    before_s: dict[int, float] = field(default_factory=dict)
    """By foe, for those that follow it without a stage in between."""


def comfortable_yellow_s(speed_mps: float) -> float:
    """A second to react, then braking at 3.5 m/s2."""
    return max(SHORTEST_YELLOW_S, 1 + speed_mps / (2 * 3.5))


def least_yellow_s(speed_mps: float) -> float:
    """With less, a driver who cannot stop at SUMO's usual 4.5 m/s2 does not reach the line before red."""
    return max(SHORTEST_YELLOW_S, 0.75 + speed_mps / (2 * 4.5))


def read_clearances(
    steps: Sequence[Step], stages: Collection[int], links: SignalLinks, rules: SignalRules, step_s: float
) -> tuple[Clearances, list[str]]:
    """`stages` holds the numbers of the steps that are stages. Also returns warnings."""
    shown = _measure(steps, stages, links)
    walk_s = {index: c.length_m / WALKING_MPS for c in links.crossings for index in c.links}
    yellows_s, clears_s, intergreens_s = [], [], []
    lengthened = []
    for index, own in enumerate(shown):
        speed_mps = links.speeds_mps[index]
        only_walked = index in walk_s and not links.roads[index]
        if only_walked:
            yellow_s = own.yellow_s
        elif rules.yellow is not None:
            yellow_s = rules.yellow
        elif own.yellow_s:
            yellow_s = max(own.yellow_s, least_yellow_s(speed_mps))
        else:
            yellow_s = comfortable_yellow_s(speed_mps)
        yellow_s = whole_steps(yellow_s, step_s)
        if rules.yellow is None and speed_mps and own.clear_s + len(own.before_s) and yellow_s > own.yellow_s:
            lengthened.append(index)

        # A foe that never follows directly in the program gets the longest time that any other does.
        longest_s = max([own.clear_s, *own.before_s.values()])
        gaps_s = {foe: max(own.before_s.get(foe, longest_s), own.clear_s) for foe in links.foes[index]}
        all_red_s = None if index in walk_s else rules.all_red
        totals_s = {
            foe: yellow_s + (max(0.0, gap_s - own.yellow_s) if all_red_s is None else all_red_s)
            for foe, gap_s in [(index, own.clear_s), *gaps_s.items()]
        }
        clear_s = totals_s.pop(index)
        yellows_s.append(yellow_s)
        clears_s.append(yellow_s if only_walked else whole_steps(clear_s, step_s))
        intergreens_s.append(
            {foe: whole_steps(max(s, walk_s.get(index, 0.0)), step_s) for foe, s in totals_s.items()}
        )

    red_yellows_s = [whole_steps(_red_yellow_s(steps, index), step_s) for index in range(len(shown))]
    warnings = []
    if lengthened:
        listed = ", ".join(map(str, lengthened))
        warnings.append(
            f"the program's yellow is too short for the speed limit on links {listed}; ours is longer"
        )
    return Clearances(tuple(yellows_s), tuple(clears_s), tuple(intergreens_s), tuple(red_yellows_s)), warnings


def _measure(steps: Sequence[Step], stages: Collection[int], links: SignalLinks) -> list[_Shown]:
    shown = [_Shown() for _ in links.foes]
    indices = range(len(shown))
    starting = [
        {index for index in indices if gains_way(steps[at - 1].state[index], step.state[index])}
        for at, step in enumerate(steps)
    ]
    for at, step in enumerate(steps):
        following = [(at + ahead) % len(steps) for ahead in range(len(steps))]
        for index in indices:
            if not loses_way(steps[at - 1].state[index], step.state[index]):
                continue
            own = shown[index]
            own.yellow_s = max(own.yellow_s, _run_s([steps[later] for later in following], index, "yY"))
            elapsed_s, first_start_s = 0.0, None
            for later in following:
                if steps[later].state[index] in GREEN and later != at:
                    break
                if starting[later] and first_start_s is None:
                    first_start_s = elapsed_s
                for foe in starting[later] & links.foes[index]:
                    own.before_s[foe] = max(own.before_s.get(foe, 0.0), elapsed_s)
                if steps[later].number in stages:
                    break
                elapsed_s += steps[later].duration_s
            own.clear_s = max(own.clear_s, elapsed_s if first_start_s is None else first_start_s)
    return shown


def _run_s(steps: Sequence[Step], index: int, letters: str) -> float:
    """How long a link shows one of the letters, from the first step on."""
    total_s = 0.0
    for step in steps:
        if step.state[index] not in letters:
            break
        total_s += step.duration_s
    return total_s


def _red_yellow_s(steps: Sequence[Step], index: int) -> float:
    starts = [at for at, step in enumerate(steps) if step.state[index] == "u"]
    return max((_run_s([*steps[at:], *steps[:at]], index, "u") for at in starts), default=0.0)
