"""What the letters of SUMO's state string mean to the audit."""

YELLOW = "yY"
RED_YELLOW = "u"
_RANKS = {"G": 2, "O": 2, "g": 1, "o": 1}
_ALLOWED_BY = {"G": "GgOos", "g": "GgOos", "s": "s", "O": "O", "o": "Oo"}
"""For each letter that lets traffic go: the program must show the link one of these for it to be allowed.

A green may have priority where the program's gives way: whether that is safe is a matter of its foes.
"""


def rank(letter: str) -> int:
    """2 for a green with priority, 1 for a green that gives way, 0 for any other light."""
    return _RANKS.get(letter, 0)


def is_allowed(letter: str, programs_letters: set[str]) -> bool:
    """Whether a link may show a letter, given all those that its program shows it."""
    return letter not in _ALLOWED_BY or not programs_letters.isdisjoint(_ALLOWED_BY[letter])
