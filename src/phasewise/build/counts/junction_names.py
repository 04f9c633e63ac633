"""Finds the signal that a count sheet or a timing sheet means, by its id or by its streets."""

from collections.abc import Collection, Mapping
from itertools import pairwise
from typing import Any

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


def streets_by_signal(net: Any) -> dict[str, set[str]]:
    """The names of the streets at each road signal of a sumolib network. Railway signals are left out."""
    links = {signal.getID(): signal.getConnections() for signal in net.getTrafficLights()}
    return {
        signal: {lane.getEdge().getName() for link in own for lane in link[:2]} - {""}
        for signal, own in sorted(links.items())
        if any("rail" not in link[0].getEdge().getToNode().getType() for link in own)
    }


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


def _words(name: str) -> list[str]:
    return [_KINDS.get(word) or _SIDES.get(word, word) for word in words(name).split()]


def _fit(said: list[str], streets: Collection[str]) -> int:
    """How many of the words that were said, and of their pairs, the streets have; none unless two are named.

    `Mill` names South Mill Avenue, and South Mill and North Mill are one street.
    """
    shared: dict[frozenset[str], int] = {}
    for own in filter(None, map(_words, streets)):
        core = frozenset(own) - _OPTIONAL or frozenset(own)
        if core.issubset(said):
            alike = {*own, *pairwise(own)} & {*said, *pairwise(said)}
            shared[core] = max(shared.get(core, 0), len(alike))
    return sum(shared.values()) if len(shared) > 1 else 0
