"""A demand's zone names resolved against a network: who starts where, at what rate, bound for where."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

from phasewise.build.demand.routing import reachable_zones
from phasewise.build.network.road_graph import RoadMap
from phasewise.errors import InputError, Problem
from phasewise.model.demand import Demand, Rate
from phasewise.text.spelling import find_name, fold, suggestion

Value = TypeVar("Value")
MAX_PAIRS = 5_000_000
"""Origins times destinations."""


@dataclass(frozen=True, slots=True)
class DemandStream:
    """Vehicles that leave one zone at `factor` times `rate`."""

    origin: str
    rate: Rate
    factor: float
    destinations: Mapping[str, float] | None = None
    """Weights; None where vehicles follow the turning ratios."""


def streams(roads: RoadMap, demand: Demand) -> list[DemandStream]:
    """The streams of a demand. Raises InputError for each zone that is unknown or cannot be served."""
    zones = _Zones(roads)
    found = _table_streams(zones, demand) if demand.od is not None else _flow_streams(zones, demand)
    if zones.problems:
        raise InputError(*dict.fromkeys(zones.problems))
    return found


def zone_pairs(roads: RoadMap, origin: str, destination: str, key: str) -> list[tuple[str, str]]:
    """The pairs of zones that two names stand for and a route joins. Raises InputError if there is none."""
    zones = _Zones(roads)
    starts = zones.spread(zones.spelt({origin: True}, f"{key}.from"), f"{key}.from", starting=True)
    ends = zones.spread(zones.spelt({destination: True}, f"{key}.to"), f"{key}.to", starting=False)
    _limit_pairs(len(starts) * len(ends), key)
    pairs = [(start, end) for start in starts for end in zones.reached(start, ends)]
    if not (pairs or zones.problems):
        zones.refuse(key, f"no route leads from {origin} to {destination}, and there are no U-turns")
    if zones.problems:
        raise InputError(*zones.problems)
    return pairs


def _flow_streams(zones: "_Zones", demand: Demand) -> list[DemandStream]:
    flows = demand.flow if isinstance(demand.flow, dict) else {"boundary": demand.flow or 0.0}
    rates = zones.spread(zones.spelt(flows, "demand.flow"), "demand.flow", starting=True)
    if demand.destinations is None:
        return [DemandStream(origin, rate, demand.scale) for origin, rate in rates.items() if rate]
    key = "demand.destinations"
    weights = zones.spread(zones.spelt(demand.destinations, key), key, starting=False)
    _limit_pairs(len(rates) * len(weights), key)
    found = []
    for origin, rate in rates.items():
        open_to = {zone: weight for zone, weight in zones.reached(origin, weights).items() if weight}
        if rate and open_to:
            found.append(DemandStream(origin, rate, demand.scale, open_to))
        elif rate and weights:
            zones.refuse(key, f"none can be reached from {origin}; add one, or set that zone's flow to 0")
    return found


def _table_streams(zones: "_Zones", demand: Demand) -> list[DemandStream]:
    written = zones.spelt(demand.od or {}, "demand.od")
    table = {name: zones.spelt(row, f"demand.od.{name}") for name, row in written.items()}
    # A table from a spreadsheet has empty rows and columns for the zones that only receive or only send.
    origins = zones.spread(
        {name: any(row.values()) for name, row in table.items()}, "demand.od", starting=True
    )
    _limit_pairs(sum(zones.pairs(name, row) for name, row in table.items()), "demand.od")
    rows = {name: zones.spread(row, f"demand.od.{name}", starting=False) for name, row in table.items()}
    found = []
    for origin in origins:
        cells: dict[str, Rate] = {}
        for name in reversed(zones.roads.groups(origin)):
            cells |= rows.get(name, {})
        reached = zones.reached(origin, cells)
        for zone, rate in table.get(origin, {}).items():
            if rate and zone in cells and zone not in reached:
                message = f"no route leads to {zone}, and there are no U-turns; remove this pair"
                zones.refuse(f"demand.od.{origin}", message)
        # Pairs with the same course over time leave as one stream, which keeps large tables quick.
        by_rate: dict[Rate, dict[str, float]] = defaultdict(dict)
        for destination, rate in reached.items():
            if rate:
                shape, weight = (rate, 1.0) if isinstance(rate, tuple) else (1.0, rate)
                by_rate[shape][destination] = weight
        found += [
            DemandStream(origin, rate, demand.scale * sum(to.values()), to) for rate, to in by_rate.items()
        ]
    return found


def _limit_pairs(pairs: int, key: str) -> None:
    if pairs > MAX_PAIRS:
        raise InputError(
            f"{pairs:,} pairs of zones, and the limit is {MAX_PAIRS:,}; name fewer zones", key=key
        )


class _Zones:
    """The zones of a network. Looks up the names that a demand uses, and gathers their problems."""

    def __init__(self, roads: RoadMap) -> None:
        self.roads = roads
        self.problems: list[Problem] = []
        self.origins = {node: roads.groups(node) for node in roads.nodes if roads.leaving[node]}
        self.destinations = {node: roads.groups(node) for node in roads.nodes if roads.arriving[node]}
        self._positions = {node: position for position, node in enumerate(roads.nodes)}
        self._members = {True: _members(self.origins), False: _members(self.destinations)}
        # Groups first, so that a list of the choices starts with them.
        self._names = dict.fromkeys(
            sorted(self._members[True] | self._members[False], key=roads.nodes.__contains__)
        )

    def refuse(self, key: str, message: str, zone: str = "") -> None:
        self.problems.append(Problem(None, key, message, zone))

    @cached_property
    def _reach(self) -> dict[str, int]:
        return reachable_zones(self.roads)

    def reached(self, origin: str, values: Mapping[str, Value]) -> dict[str, Value]:
        """The values of those other zones that can be driven to."""
        bits, positions = f"{self._reach[origin]:0{len(self._positions)}b}"[::-1], self._positions
        return {
            zone: value for zone, value in values.items() if bits[positions[zone]] == "1" and zone != origin
        }

    def pairs(self, origin: str, destinations: Iterable[str]) -> int:
        """At most how many pairs of zones these names stand for."""
        starts, ends = self._members[True], self._members[False]
        return len(starts.get(origin, ())) * sum(len(ends.get(name, ())) for name in destinations)

    def spelt(self, values: Mapping[str, Value], key: str) -> dict[str, Value]:
        """The values under the names as the network spells them, without those that it lacks."""
        known: dict[str, Value] = {}
        for typed, value in values.items():
            name = find_name(typed, self._names)
            if name is None:
                remedy = suggestion(typed, self._names)
                if typed.isdecimal() and not any(map(str.isdecimal, self._names)):
                    remedy = "name a zone, or write a flow over time as [[time, flow], ...]"
                self.refuse(key, f"there is no zone {typed!r}; {remedy}", typed)
            elif name != typed and len(alike := [one for one in self._names if fold(one) == fold(typed)]) > 1:
                self.refuse(key, f"{typed!r} could be {' or '.join(alike)}; spell it exactly", typed)
            elif name in known:
                self.refuse(key, f"the zone {name!r} is given twice; remove one", name)
            else:
                known[name] = value
        return known

    def spread(self, values: Mapping[str, Value], key: str, *, starting: bool) -> dict[str, Value]:
        """Each zone's value, under the most specific name that covers it, in the order of the nodes."""
        groups, members = self.origins if starting else self.destinations, self._members[starting]
        verb = "leaves" if starting else "leads to"
        for name, value in values.items():
            if value and name not in members:
                self.refuse(key, f"no road {verb} {name!r}, as the roads there are one-way; remove it", name)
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
