"""Matches the names that people type against those that exist, and words counts for messages."""

import re
import unicodedata
from collections.abc import Collection, Iterable
from difflib import get_close_matches
from functools import lru_cache

MOST_NAMES_LISTED = 24
# The field's other words for our names, folded. By its letters, `straight` is nearest to `right`.
_SYNONYMS = {"straight": "through", "amber": "yellow", "start": "begin", "penetrationrate": "connectedshare"}


@lru_cache(maxsize=4096)
def fold(name: str) -> str:
    """A name without letter case, spaces, hyphens and underscores, which do not tell names apart.

    Between digits they do, as in `n1_11` and `n11_1`, so there they become one underscore.
    """
    name = re.sub(r"(?<=\S)[\s_-]+", "_", unicodedata.normalize("NFKC", name).strip())
    return re.sub(r"(?<=\D)_|(?<=\d)_(?!\d)", "", name).casefold()


def find_name(typed: str, names: Collection[str]) -> str | None:
    """The one of `names` that `typed` spells, preferring an exact match."""
    if typed in names:
        return typed
    folded = fold(typed)
    return next((name for name in names if fold(name) == folded), None)


def nearest(typed: str, names: Iterable[str]) -> str | None:
    """The one of `names` that `typed` is most like, if it is like any."""
    by_fold = {fold(name): name for name in names}
    if (synonym := _SYNONYMS.get(fold(typed), typed)) in by_fold:
        return by_fold[synonym]
    close = get_close_matches(fold(typed[:100]), by_fold, n=1)
    return by_fold[close[0]] if close else None


def suggestion(typed: str, names: Iterable[str]) -> str:
    """The end of a refusal: the nearest name, or else the choices."""
    choices = list(dict.fromkeys(names))
    if meant := nearest(typed, choices):
        return f"did you mean {meant!r}?"
    if not choices:
        return "remove it"
    more = ", ..." if len(choices) > MOST_NAMES_LISTED else ""
    return f"choose from {', '.join(choices[:MOST_NAMES_LISTED])}{more}"


def plural(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def printable(text: str) -> str:
    """The user's text without line breaks or terminal escapes."""
    return "".join(letter if letter.isprintable() else " " for letter in text)
