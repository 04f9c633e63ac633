"""Vehicles that are missing from the figures because SUMO ignored them or kept no record of them."""

import re
from collections.abc import Iterator
from pathlib import Path

_UNSORTED = re.compile(r"Route file should be sorted by departure time, ignoring '(.*)'")


def omission_notes(log: Path, inserted: int, recorded: int) -> Iterator[str]:
    """`inserted` is SUMO's count of the vehicles that entered, and `recorded` that of its trip output."""
    with log.open(encoding="utf-8", errors="replace") as lines:
        ignored = [match[1] for match in map(_UNSORTED.search, lines) if match]
    if ignored:
        yield (
            f"SUMO ignored {len(ignored)} of the route files' entries, the first being {ignored[0]!r}, "
            "because they are not in order of departure. They are in no figure. Sort the files, for "
            "instance with SUMO's tools/route/sort_routes.py."
        )
    if recorded < inserted:
        yield (
            f"{inserted - recorded} of the {inserted} vehicles that entered have no trip record and are not "
            "in the delay. Remove has.tripinfo.device=false from the route files."
        )
