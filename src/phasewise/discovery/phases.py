"""Turns states into phases, and lists every conflict-free phase of a junction."""

from collections.abc import Sequence

from phasewise.model.clearances import GREEN, PRIORITY
from phasewise.model.junction import Crossing, Movement, Phase

MOST_PHASES = 5000


def phase_of(state: str, movements: Sequence[Movement], crossings: Sequence[Crossing]) -> Phase:
    letters = [state[movement.links[0]] for movement in movements]
    green = tuple(index for index, letter in enumerate(letters) if letter in GREEN)
    return Phase(
        state=state,
        movements=green,
        yielding=tuple(index for index in green if letters[index] not in PRIORITY),
        on_red=tuple(index for index, letter in enumerate(letters) if letter == "s"),
        crossings=tuple(
            index
            for index, crossing in enumerate(crossings)
            if any(state[x] in GREEN for x in crossing.links)
        ),
    )


def conflict_free_states(groups: Sequence[Sequence[int]], foes: Sequence[frozenset[int]]) -> list[str] | None:
    """A state for each set of link groups without foes, smallest first; None if there are too many."""
    merged: list[set[int]] = []
    for group in map(set, groups):
        sharing = [other for other in merged if other & group]
        merged = [other for other in merged if other not in sharing] + [group.union(*sharing)]
    barred = [frozenset().union(*(foes[link] for link in group)) for group in merged]

    found: list[frozenset[int]] = []
    growing: list[tuple[int, frozenset[int]]] = [(0, frozenset())]
    while growing:
        growing = [
            (index + 1, links | merged[index])
            for first, links in growing
            for index in range(first, len(merged))
            if not links & barred[index]
        ]
        found += [links for _, links in growing]
        if len(found) > MOST_PHASES:
            return None
    return ["".join("G" if link in links else "r" for link in range(len(foes))) for links in found]
