"""Signal programs and schedules that a person might write in place of netconvert's."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from random import Random
from typing import Any

from odd.clearances import Clearances, Step, common_to, greens, written_clearances
from odd.dice import Dice
from odd.markup import tag

OWN_PROGRAMS = ("0", "day", "night", "off")
"""The ids of the programs that a scenario brings. Any other in a record is a controller's."""

_Spans = list[tuple[str, float]]
"""What one link shows in a change: each letter, with the time into the change at which it ends."""


@dataclass(frozen=True)
class Programs:
    elements: list[str]
    """For an additional file."""
    clearances: dict[str, Clearances]
    """By signal."""


def write_programs(dice: Dice, net: Any, begin_s: float) -> Programs:
    """Programs for the signals of a sumolib network."""
    programs = Programs([], {})
    rewritten = dice.has("own-program", 0.6)
    for signal in net.getTrafficLights():
        built = signal.getPrograms().get("0")
        if built is None:  # a level crossing
            continue
        name = signal.getID()
        steps = [_built_step(phase) for phase in built.getPhases()]
        may_run = {"0": [] if built.getType() == "NEMA" else steps}
        if rewritten and (stages := _stages(dice, signal, steps)):
            schedule = dice.value("schedule", 0.25, ["day night", "off day", "day off day", "0 day", "night"])
            order = (schedule or "day").split()
            may_run = {program: may_run.get(program, []) for program in order if program != "off"}
            for program in ("night", "day") if schedule else ("day",):
                cycle = _cycle(dice, dice.stream(f"{name} {program}"), stages)
                programs.elements.append(_logic(dice, name, program, cycle))
                if program in may_run:
                    may_run[program] = cycle if _kind(dice) == "actuated" else _without_choices(cycle)
            if schedule:
                programs.elements.extend(_schedule(dice, name, order, begin_s))
        programs.clearances[name] = common_to([written_clearances(cycle) for cycle in may_run.values()])
    return programs


def _kind(dice: Dice) -> str:
    return dice.value("program-type", 0.3, ["actuated", "delay_based"]) or "static"


def _without_choices(steps: Sequence[Step]) -> list[Step]:
    """Only actuated logic chooses among several `next` steps. Any other always takes the first."""
    return [replace(step, successors=step.successors[:1]) for step in steps]


def _built_step(phase: Any) -> Step:
    is_stage = "y" not in phase.state and bool(greens(phase.state))
    least_s = phase.minDur if phase.minDur >= 0 else phase.duration
    return Step(phase.state, float(least_s), is_stage, tuple(phase.next or ()))


def _stages(dice: Dice, signal: Any, built: Sequence[Step]) -> list[str]:
    """The stages that netconvert found, or odd variations on them."""
    stream = dice.stream(f"{signal.getID()} stages")
    stages = list(dict.fromkeys(step.state for step in built if step.is_stage))
    if not stages:
        return []
    links = range(len(stages[0]))
    if dice.has("partial-stage", 0.25):
        part = "".join(stream.choice([letter, "r"]) for letter in stream.choice(stages))
        stages += [part] if greens(part) else []
    if dice.has("repeated-stage", 0.15):
        stages.append(stream.choice(stages))
    if dice.has("shuffled-stages", 0.3):
        stream.shuffle(stages)
    if dice.has("one-stage", 0.04):
        del stages[1:]

    constant: dict[int, str] = {}
    if letter := dice.value("free-turns", 0.35, ["g", "g", "G", "s", "o"]):
        constant |= dict.fromkeys(_right_turns(signal), letter)
    if letter := dice.value("constant-link", 0.12, ["r", "O", "g"]):
        constant[stream.choice(links)] = letter
    spare = dice.value("spare-links", 0.08, ["r", "GG"]) or ""
    stages = ["".join(constant.get(link, stage[link]) for link in links) + spare for stage in stages]
    return [stage.replace("g", "G") for stage in stages] if dice.has("no-yielding", 0.06) else stages


def _right_turns(signal: Any) -> list[int]:
    return [
        link
        for lane, exit_lane, link in signal.getConnections()
        if any(way.getToLane() is exit_lane and way.getDirection() == "r" for way in lane.getOutgoing())
    ]


def _cycle(dice: Dice, stream: Random, stages: Sequence[str]) -> list[Step]:
    """The stages with changes between them, in an order that `next` may hide."""
    fraction_s = dice.value("fractional-times", 0.12, [0.3, 0.5]) or 0
    short = dice.has("short-stages", 0.12)
    steps: list[Step] = []
    starts = []
    for old, new in zip(stages, [*stages[1:], stages[0]], strict=True):
        starts.append(len(steps))
        steps.append(Step(old, stream.randint(2 if short else 6, 18) + fraction_s, is_stage=True))
        steps += _change(dice, stream, old, new, fraction_s)
    steps = [replace(step, successors=((number + 1) % len(steps),)) for number, step in enumerate(steps)]
    if len(stages) > 2 and dice.has("skippable-stage", 0.2):
        shortcut = _change(dice, stream, stages[0], stages[2], fraction_s)
        way = [*range(len(steps), len(steps) + len(shortcut)), starts[2]]
        steps[0] = replace(steps[0], successors=(*steps[0].successors, way[0]))
        steps += [replace(step, successors=(after,)) for step, after in zip(shortcut, way[1:], strict=True)]

    order = list(range(len(steps)))
    if dice.has("starts-anywhere", 0.3):
        first = stream.randrange(len(order))
        order = order[first:] + order[:first]
    if dice.has("jumbled-by-next", 0.2):
        stream.shuffle(order)
    return [
        replace(steps[number], successors=tuple(map(order.index, steps[number].successors)))
        for number in order
    ]


def _change(dice: Dice, stream: Random, old: str, new: str, fraction_s: float) -> list[Step]:
    yellow_s = dice.value("yellow", 0.3, [0, 1, 5, 7])
    yellow_s = 3 if yellow_s is None else yellow_s
    all_red_s = stream.randint(4, 13) if dice.has("long-all-red", 0.4) else stream.randint(0, 2)
    stagger_s = dice.value("staggered-change", 0.25, [2, 3]) or 0
    red_yellow_s = dice.value("red-yellow", 0.15, [1, 2]) or 0
    breaks_greens = dice.has("all-greens-end", 0.15)
    total_s = 2 * stagger_s + yellow_s + all_red_s + fraction_s + red_yellow_s

    def spans(before: str, after: str) -> _Spans:
        if before == after and not (breaks_greens and before in "Gg"):
            return [(before, total_s)]
        if (before, after) == ("g", "G") and not breaks_greens:
            return [(before, total_s)]
        end_s, start_s = stream.randint(0, stagger_s), total_s - stream.randint(0, stagger_s)
        ending: _Spans = [(before, end_s), ("y", end_s + yellow_s)] if before in "Gg" else []
        if after not in "Gg":
            return [*ending, (after, total_s)]
        return [*ending, ("r", start_s - red_yellow_s), ("u", start_s), (after, total_s)]

    links = [spans(before, after) for before, after in zip(old, new, strict=True)]
    # A tenth of a second at a time, since no time of a change is finer.
    states = (
        "".join(next(letter for letter, until_s in link if tenth < round(until_s * 10)) for link in links)
        for tenth in range(round(total_s * 10))
    )
    steps = [Step(state, len(list(tenths)) / 10, state in (old, new)) for state, tenths in groupby(states)]
    if dice.has("halved-steps", 0.12):
        return [replace(step, duration_s=step.duration_s / 2) for step in steps for _ in range(2)]
    return steps


def _logic(dice: Dice, signal: str, program: str, steps: Sequence[Step]) -> str:
    kind = _kind(dice)
    size = len(steps[0].state)
    # A start-up step runs once, and a flashing one never, because no `next` leads to them.
    start_up = dice.value("start-up-step", 0.1, ["r", "o"])
    unreached = dice.value("unreached-step", 0.15, ["o", "G", "O"])
    shift = 1 if start_up else 0
    phases = [tag("phase", state=start_up * size, duration=7)] if start_up else []
    for number, step in enumerate(steps):
        adapts = step.is_stage and kind != "static"
        is_last = number == len(steps) - 1
        in_order = step.successors == (0 if is_last else number + 1,)
        needs_next = not in_order or (is_last and (start_up or unreached))
        phases.append(
            tag(
                "phase",
                state=step.state,
                duration=step.duration_s,
                minDur=step.duration_s if adapts else None,
                maxDur=step.duration_s + 15 if adapts else None,
                next=" ".join(str(after + shift) for after in step.successors) if needs_next else None,
            )
        )
    phases += [tag("phase", state=unreached * size, duration=30)] if unreached else []
    offset = dice.value("offset", 0.3, [7, -11, 1000.5, "begin"])
    return tag("tlLogic", *phases, id=signal, programID=program, type=kind, offset=offset)


def _schedule(dice: Dice, signal: str, order: Sequence[str], begin_s: float) -> list[str]:
    """A WAUT that switches through the programs, the first time either before or during the run."""
    first_s = max(begin_s - 5, 0) if dice.has("switched-before-begin", 0.2) else begin_s + 35
    switches = [
        tag("wautSwitch", time=first_s + 45 * number, to=program) for number, program in enumerate(order[1:])
    ]
    procedure = dice.value("switch-procedure", 0.2, ["GSP", "Stretch"])
    return [
        tag("WAUT", *switches, id=f"schedule {signal}", refTime=0, startProg=order[0]),
        tag("wautJunction", wautID=f"schedule {signal}", junctionID=signal, procedure=procedure),
    ]
