"""Finds the signal that a count sheet means, by its id or by its streets."""

from collections.abc import Collection, Mapping

from phasewise.errors import InputError
from phasewise.settings.counts.wording import words
from phasewise.text.spelling import MOST_NAMES_LISTED, fold

_KINDS = {
    "street": "st",
    "road": "rd",
    "avenue": "ave",
    "av": "ave",
    "boulevard": "blvd",
    "drive": "dr",
    "lane": "ln",
    "highway": "hwy",
    "parkway": "pkwy",
    "place": "pl",
    "terrace": "tce",
    "court": "ct",
    "strasse": "str",
}
_SIDES = {"north": "n", "south": "s", "east": "e", "west": "w"}
_OPTIONAL = {*_KINDS.values(), *_SIDES.values(), "way"}


class SignalFinder:
    """Knows the names of the streets that meet at each signal."""

    def __init__(self, streets: Mapping[str, Collection[str]]) -> None:
        self.streets = streets

    def find(self, name: str) -> str | None:
        """The signal with this id, or on two of these streets. Raises InputError if several fit as well."""
        if name in self.streets:
            return name
        said = _words(name)
        fits = {signal: (fold(signal) == fold(name), _fit(said, own)) for signal, own in self.streets.items()}
        best = max(fits.values(), default=(False, 0))
        found = [signal for signal, fit in fits.items() if fit == best and any(fit)]
        if len(found) > 1:
            raise InputError(f"{name!r} fits the signals {self.listed(found)}; name one by its id")
        return next(iter(found), None)

    def listed(self, signals: Collection[str]) -> str:
        """Signals with their streets, for a message."""
        names = [f"{x} ({' & '.join(sorted(self.streets[x]))})" if self.streets[x] else x for x in signals]
        return ", ".join(names[:MOST_NAMES_LISTED]) + (", ..." if len(names) > MOST_NAMES_LISTED else "")


def _words(name: str) -> frozenset[str]:
    return frozenset(_KINDS.get(word) or _SIDES.get(word, word) for word in words(name).split())


def _fit(said: frozenset[str], streets: Collection[str]) -> int:
    """How many of the words that were said the streets account for; none unless two streets are named.

    `Mill` names South Mill Avenue, and South Mill and North Mill are one street.
    """
    named = [own for own in map(_words, streets) if own and (own - _OPTIONAL or own) <= said]
    if len({own - _OPTIONAL or own for own in named}) < 2:
        return 0
    return len(said & frozenset().union(*named))
