"""The lights of each stage of a sheet's plan, with the checks that every movement is served, and safely."""

from phasewise.build.timing_sheets.sheet_signal import SheetSignal
from phasewise.errors import InputError, Problems
from phasewise.model.clearances import RIGHT_OF_WAY
from phasewise.settings.movement_lists import ALL_CROSSINGS, LINK
from phasewise.settings.timing_sheet import SheetPlan, SheetStage


def stage_states(plan: SheetPlan, signal: SheetSignal, name: str, notes: list[str]) -> list[str]:
    """SUMO's state for each stage of the signal `name`. Raises InputError with the row of each problem."""
    problems, mentioned = Problems(), set[int]()
    for stage in plan.stages:
        for movement in stage.movements:
            if links := _links(movement, signal):
                mentioned |= links
            else:
                problems.add(stage.place, "", f"{name} has no {movement}; it has {' '.join(signal.named)}")
    problems.raise_any()
    followers = _unnamed_u_turns(signal, mentioned)
    states = []
    for stage in plan.stages:
        with problems.gathered(stage.place):
            letters, may_yield = _letters(stage, signal, followers)
            _give_way(letters, may_yield, signal)
            notes += [
                f"At {name}, {x}, as in the network's own program." for x in _check_foes(letters, signal)
            ]
            states.append("".join(letters))
    if forgotten := signal.served - mentioned - followers.keys():
        names = " ".join(signal.names_of(forgotten))
        problems.add(
            plan.place, "", f"no stage of {name} has {names}; add to a stage, or to a column `closed`"
        )
    problems.raise_any()
    return states


def _links(name: str, signal: SheetSignal) -> set[int]:
    if name.startswith(LINK):
        return {int(name.removeprefix(LINK))} & signal.links
    start = "P" if name == ALL_CROSSINGS else name
    return {link for movement, links in signal.named.items() if movement.startswith(start) for link in links}


def _unnamed_u_turns(signal: SheetSignal, mentioned: set[int]) -> dict[int, int]:
    """Sheets seldom list a U-turn. One that is left out follows the link beside it, which turns too."""
    followers = {}
    for name, links in signal.named.items():
        beside = _links(name[:2], signal) - links
        if name.endswith("U") and beside and not links & mentioned:
            for link in links & signal.served:
                followers[link] = min((abs(other - link), other) for other in beside)[1]
    return followers


def _letters(stage: SheetStage, signal: SheetSignal, followers: dict[int, int]) -> tuple[list[str], set[int]]:
    """The letter that the row gives each link, and the links whose protection it leaves open."""
    letters, may_yield = ["r"] * signal.size, set[int]()

    def narrowness(name: str) -> int:
        return 2 if name.startswith(LINK) else 0 if name == ALL_CROSSINGS or name.endswith("B") else 1

    # A narrower name overrules a wider one. Of movements that share a light, the freest sets it.
    given: dict[int, int] = {}
    for name, letter in sorted(
        stage.movements.items(), key=lambda x: (narrowness(x[0]), RIGHT_OF_WAY.get(x[1], 0))
    ):
        for link in _links(name, signal):
            is_turn = name.endswith("B") and link not in signal.named.get(f"{name}T", ())
            is_shared = given.get(link) == narrowness(name) and letters[link] == "g"
            (may_yield.add if is_turn or is_shared else may_yield.discard)(link)
            letters[link], given[link] = letter, narrowness(name)
    for link, leader in followers.items():
        letters[link] = letters[leader]
    return letters, may_yield | followers.keys()


def _give_way(letters: list[str], may_yield: set[int], signal: SheetSignal) -> None:
    """Take the protection from links that may lose it and have a protected foe, as in `NB SB`."""
    for link, foe in sorted(signal.foes, key=lambda pair: (pair[1] in may_yield, pair)):
        if letters[link] == letters[foe] == "G":
            if link in may_yield and foe not in may_yield:
                letters[link] = "g"
            elif (link, foe) in signal.gives_way:
                # A sheet does not tell apart the lanes of one approach, which may merge or cross.
                is_own = signal.share_an_approach(link, foe) and not signal.shows(link, "G", foe, "G")
                letters[link] = "g" if link in may_yield or is_own else "G"


def _check_foes(letters: list[str], signal: SheetSignal) -> list[str]:
    """Raise InputError for foes that would both go. Returns those that the network's own program has too."""
    refused, inherited = [], []
    for link, foe in sorted(signal.foes):
        letter, foes_letter = letters[link], letters[foe]
        if letter not in "Ggs" or foes_letter not in "Gg" or signal.share_an_approach(link, foe):
            continue
        one, other = signal.name_of(link), signal.name_of(foe)
        is_own = signal.shows(link, letter, foe, foes_letter) or signal.shows(link, "G", foe, "G")
        if letter == foes_letter == "G":
            fact = f"{' and '.join(sorted((one, other)))} conflict, and both are protected"
            if is_own:
                inherited.append(fact)
            else:
                refused.append(f"{fact}; make one permissive, or move it to another stage")
        elif letter != "G" and not is_own:
            is_settled = (link, foe) in signal.gives_way or (
                letter == foes_letter and (foe, link) in signal.gives_way
            )
            if not is_settled:
                refused.append(
                    f"{one} does not give way to {other} in this network; move one to another stage"
                )
    if refused:
        raise InputError(*dict.fromkeys(refused))
    return inherited
