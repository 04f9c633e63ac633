"""A demand's zone names resolved against a network: who starts where, at what rate, bound for where."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property
from typing import TypeVar

from phasewise.errors import InputError
from phasewise.model.demand import Demand, Rate
from phasewise.staging.roads import RoadMap
from phasewise.staging.routing import reachable_zones

Value = TypeVar("Value")


@dataclass(frozen=True, slots=True)
class Stream:
    """Vehicles that leave one zone at `factor` times `rate`."""

    origin: str
    rate: Rate
    factor: float
    destinations: Mapping[str, float] | None = None
    """Weights; None where vehicles follow the turning ratios."""


def streams(roads: RoadMap, demand: Demand) -> list[Stream]:
    """Raises InputError for every zone that is unknown or cannot do what is asked of it."""
    zones = _Zones(roads)
    found = _table_streams(zones, demand) if demand.od is not None else _flow_streams(zones, demand)
    if zones.problems:
        raise InputError(*dict.fromkeys(zones.problems))
    return found


def _flow_streams(zones: "_Zones", demand: Demand) -> list[Stream]:
    flows = demand.flow if isinstance(demand.flow, dict) else {"boundary": demand.flow or 0.0}
    rates = zones.spread(flows, "demand.flow", starting=True)
    if demand.destinations is None:
        return [Stream(origin, rate, demand.scale) for origin, rate in rates.items() if rate]
    weights = zones.spread(demand.destinations, "demand.destinations", starting=False)
    found = []
    for origin, rate in rates.items():
        open_to = {zone: weight for zone, weight in weights.items() if weight and zones.joined(origin, zone)}
        if rate and open_to:
            found.append(Stream(origin, rate, demand.scale, open_to))
        elif rate and weights:
            zones.problems.append(
                f"demand.destinations: none can be reached from {origin}; add one, or set that zone's flow to 0"
            )
    return found


def _table_streams(zones: "_Zones", demand: Demand) -> list[Stream]:
    # A table from a spreadsheet has empty rows and columns for the zones that only receive or only send.
    table = demand.od or {}
    rows = {name: zones.spread(row, f"demand.od.{name}", starting=False) for name, row in table.items()}
    zones.spread({name: any(row.values()) for name, row in table.items()}, "demand.od", starting=True)
    for origin, row in table.items():
        for destination, rate in row.items():
            named = origin in zones.origins and destination in zones.destinations
            if rate and named and not zones.joined(origin, destination):
                zones.problems.append(
                    f"demand.od.{origin}: no route leads to {destination}, and there are no U-turns; "
                    "remove this pair"
                )
    found = []
    for origin in zones.origins:
        cells: dict[str, Rate] = {}
        for name in reversed(zones.roads.groups(origin)):
            cells |= rows.get(name, {})
        # Pairs with the same course over time leave as one stream, which keeps large tables quick.
        by_rate: dict[Rate, dict[str, float]] = defaultdict(dict)
        for destination, rate in cells.items():
            if rate and zones.joined(origin, destination):
                shape, weight = (rate, 1.0) if isinstance(rate, tuple) else (1.0, rate)
                by_rate[shape][destination] = weight
        found += [Stream(origin, rate, demand.scale * sum(to.values()), to) for rate, to in by_rate.items()]
    return found


class _Zones:
    """Looks names up, and gathers what is wrong with them."""

    def __init__(self, roads: RoadMap) -> None:
        self.roads = roads
        self.problems: list[str] = []
        self.origins = {node: roads.groups(node) for node in roads.nodes if roads.leaving[node]}
        self.destinations = {node: roads.groups(node) for node in roads.nodes if roads.arriving[node]}
        self._positions = {node: position for position, node in enumerate(roads.nodes)}
        self._members = {True: _members(self.origins), False: _members(self.destinations)}

    @cached_property
    def _reach(self) -> dict[str, int]:
        return reachable_zones(self.roads)

    def joined(self, origin: str, destination: str) -> bool:
        return origin != destination and bool(self._reach[origin] >> self._positions[destination] & 1)

    def spread(self, values: Mapping[str, Value], key: str, *, starting: bool) -> dict[str, Value]:
        """Each zone's value, under the most specific name that covers it, in the order of the nodes."""
        groups, members = self.origins if starting else self.destinations, self._members[starting]
        for name, value in values.items():
            if name not in members and name not in self._members[not starting]:
                self.problems.append(f"{key}: there is no zone {name!r}; {suggestion(name, members)}")
            elif name not in members and value:
                verb = "leaves" if starting else "leads to"
                self.problems.append(f"{key}: no road {verb} {name!r}, as the roads there are one-way; remove it")
        covered = {zone for name in values for zone in members.get(name, ())}
        return {
            zone: next(values[name] for name in groups[zone] if name in values)
            for zone in sorted(covered, key=self._positions.__getitem__)
        }


def _members(groups: Mapping[str, Iterable[str]]) -> dict[str, list[str]]:
    members = defaultdict(list)
    for zone, names in groups.items():
        for name in names:
            members[name].append(zone)
    return dict(members)


def suggestion(name: str, known: Collection[str]) -> str:
    """The remedy for an unknown name: the nearest match, or some of the choices."""
    by_lower_case = {each.lower(): each for each in known}
    if nearest := get_close_matches(name.lower(), by_lower_case, n=1):
        return f"did you mean {by_lower_case[nearest[0]]!r}?"
    shown = sorted(known)[:12]
    return f"choose from {', '.join(shown)}{', ...' if len(known) > len(shown) else ''}"
