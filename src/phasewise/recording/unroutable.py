"""Vehicles that SUMO let in although their route does not connect, as `ignore-route-errors` has it do."""

import re
from collections.abc import Iterator
from pathlib import Path

_NO_ROUTE = re.compile(r"No route for vehicle '(.*)' found")
_MOVED_ON = re.compile(r"Teleporting vehicle '(.*)'; waited too long \([^)]*disconnected\), lane='(.*)'")
_MOST_NAMED = 5


def unroutable_notes(log: Path) -> Iterator[str]:
    """Name such vehicles from SUMO's log, so that the lanes they block are not put down to a signal."""
    without_route: dict[str, None] = {}
    lanes_left: dict[str, str] = {}
    with log.open(encoding="utf-8", errors="replace") as lines:
        for line in lines:
            if match := _NO_ROUTE.search(line):
                without_route[match[1]] = None
            elif match := _MOVED_ON.search(line):
                lanes_left.setdefault(match[1], match[2])
    if moved := [f"{name!r} (from lane {lane})" for name, lane in lanes_left.items()]:
        yield (
            f"No route leads on for {_named(moved)}. "
            "SUMO teleported each across the gap, so that it would not block its lane for good; each is in "
            "the figures. Correct the trips, or the network's connections."
        )
    if others := [repr(name) for name in without_route if name not in lanes_left]:
        yield (
            f"SUMO found no route for {_named(others)}. Such a vehicle may stand at the end of a road and "
            "block its lane, whatever the signal shows. Check the trips, and the network's connections."
        )


def _named(vehicles: list[str]) -> str:
    more = f" and {len(vehicles) - _MOST_NAMED} more" if len(vehicles) > _MOST_NAMED else ""
    return f"{'vehicle' if len(vehicles) == 1 else 'vehicles'} {', '.join(vehicles[:_MOST_NAMED])}{more}"
