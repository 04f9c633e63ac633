"""The movements in one cell of a timing sheet, such as `NBT NBR, SB left`."""

import re

from phasewise.errors import InputError
from phasewise.settings.counts.wording import heading, words

ALL_CROSSINGS = "PEDS"
LINK = "link"
"""With a number, one position in SUMO's state."""

_BETWEEN = re.compile(r"[,;+&/|]|\band\b", re.IGNORECASE)
_SHORT = re.compile(r"([nesw]b)([ltru]*)")
_SIDE = r"(n|e|s|w|north|east|south|west)"
_ON_FOOT = r"(?:p|peds?|pedestrians?|crossings?|crosswalks?)"
_CROSSING = re.compile(rf"(?:p|{_ON_FOOT} ){_SIDE}|{_SIDE} {_ON_FOOT}")
_NOTHING = ("", "none", "all red")
_LONGEST_NAME_WORDS = 4


def read_movements(cell: str) -> list[str]:
    """Names in their one spelling: NBL, NB for a whole approach, PN for a crossing, PEDS, or link7."""
    names: list[str] = []
    for part in map(words, _BETWEEN.split(cell)):
        left = [] if part in _NOTHING else part.split()
        while left:
            for count in range(min(len(left), _LONGEST_NAME_WORDS), 0, -1):
                if found := _names(" ".join(left[:count])):
                    break
            else:
                hint = ", and not by phase number" if left[0].isdecimal() else ""
                raise InputError(f"{left[0][:40].upper()!r} is no movement; name it as in NBL or PN{hint}")
            names += found
            del left[:count]
    return names


def _names(text: str) -> list[str]:
    if short := _SHORT.fullmatch(text):
        direction, turns = short[1].upper(), short[2].upper()
        if turns in ("LT", "RT"):
            one = direction + turns[0]
            raise InputError(f"{text.upper()} could be one turn or two; write {one}, or {one} {direction}T")
        return [direction + turn for turn in turns] or [direction]
    if link := re.fullmatch(rf"{LINK} ?(\d{{1,4}})", text):
        return [f"{LINK}{int(link[1])}"]
    if crossing := _CROSSING.fullmatch(text):
        return [f"P{(crossing[1] or crossing[2])[0].upper()}"]
    if re.fullmatch(f"(all )?{_ON_FOOT}", text):
        return [ALL_CROSSINGS]
    # `heading` passes over the words before a direction, which here would be other movements.
    side, *turn = re.sub(" (?=bound)", "", text).split()
    direction = heading(side).direction if re.fullmatch(r"[nesw]b|\w+bound", side) else ""
    letter = heading(" ".join(turn)).turn
    is_plain = letter in tuple("LTRU") and not any(heading(word).direction or _names(word) for word in turn)
    return [direction + letter] if direction and (is_plain or not turn) else []
