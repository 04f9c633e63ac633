"""The traffic of a scenario whose demand is turning counts."""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate, pairwise
from pathlib import Path
from random import Random

from phasewise.build.counts.counted_signals import KEY, counts_by_signal, named_signal
from phasewise.build.counts.junction_names import SignalFinder, streets_by_signal
from phasewise.build.counts.placement import CountedMovement, place_counts
from phasewise.build.counts.route_linking import Route, RouteLinker
from phasewise.build.demand.vehicles import MAX_VEHICLES, vehicle_type
from phasewise.build.network.netconvert import is_lefthand
from phasewise.build.sumo_options import Clock
from phasewise.errors import InputError, Problems
from phasewise.model.demand import Demand
from phasewise.settings.counts.tallies import Series, Tally, vehicles_between
from phasewise.settings.parsing.clock_times import format_clock
from phasewise.sumo.net_file import read_net
from phasewise.sumo.xml_files import DECLARATION, element

_TYPE = "counted"
# A driver who looked for a quicker way would undo the counts.
_KEEPS_ROUTE = element("param", {"key": "has.rerouting.device", "value": "false"})

Span = tuple[float, float]


@dataclass(frozen=True)
class PlacedCount:
    """What a run is to show of one movement. It has no edges if the network lacks it."""

    signal: str
    movement: str
    edges: Route
    series: Series


@dataclass(frozen=True)
class CountedRoutes:
    """A route file that was made from counts."""

    path: Path
    last_departure_s: float
    counts: tuple[PlacedCount, ...]
    notes: tuple[str, ...]


class CountedDemand:
    """A demand's counts, placed on a network. Raises InputError if the two do not fit."""

    def __init__(self, demand: Demand, net_file: Path) -> None:
        self._demand, self._notes = demand, list[str]()
        net = read_net(net_file)
        links = {signal.getID(): signal.getConnections() for signal in net.getTrafficLights()}
        finder = SignalFinder(streets_by_signal(net))
        counts = counts_by_signal(demand, finder, self._notes)
        settled = {named_signal(finder, x, "demand.approaches"): own for x, own in demand.approaches.items()}
        problems = Problems()
        self._movements: list[CountedMovement] = []
        for signal, by_name in counts.items():
            scaled = {
                name: [each._replace(vehicles=each.vehicles * demand.scale) for each in series]
                for name, series in sorted(by_name.items())
            }
            with problems.gathered():
                self._movements += place_counts(net, signal, scaled, settled.get(signal, {}))
        problems.raise_any()
        self._approaches = {link[0].getEdge() for signal in counts for link in links[signal]}
        self._stop_lines = {
            link[0].getEdge().getID(): link[0].getLength() for x in links.values() for link in x
        }
        self._kerb_turn = "left" if is_lefthand(net_file) else "right"
        self.first_s = min(each.begin_s for movement in self._movements for each in movement.series)
        """When the counts begin, and so a run that names no other time."""

    def check(self, times: Clock, warmup_s: float) -> None:
        """Raise InputError if the run would measure no counted vehicle, or have too many."""
        begin_s, end_s = self.span(times)
        placed = [movement.series for movement in self._movements if movement.edges]
        if (vehicles := sum(vehicles_between(each, begin_s, end_s) for each in placed)) > MAX_VEHICLES:
            raise InputError(f"about {vehicles:,.0f} vehicles, and the limit is {MAX_VEHICLES:,}", key=KEY)
        if sum(vehicles_between(each, begin_s + warmup_s, end_s) for each in placed) >= 1:
            return
        if unplaced := self._unplaced(begin_s + warmup_s, end_s):
            raise InputError(f"the network has none of the counted movements: {unplaced}", key=KEY)
        counted = _shown(_covered([each for movement in self._movements for each in movement.series]))
        raise InputError(
            f"no vehicle is counted while the run measures, from {format_clock(begin_s + warmup_s)}; "
            f"the counts cover {counted}, so set time.begin, time.warmup and time.end to fit",
            key=KEY,
        )

    def write(self, path: Path, times: Clock, seed: int) -> CountedRoutes:
        """Write the vehicles of one seed."""
        span, random = self.span(times), Random(f"counts {seed}")
        depart_s = times.begin_s
        with path.open("w", encoding="utf-8", newline="\n") as file:
            file.write(
                f"{DECLARATION}\n<routes>\n    {vehicle_type(self._demand.vehicle, _TYPE, _KEEPS_ROUTE)}\n"
            )
            for number, (time_s, route) in enumerate(self._departures(span, random)):
                depart_s = times.on_step_s(time_s)
                file.write(f"    {self._vehicle(f'{_TYPE}.{number}', depart_s, route)}\n")
            file.write("</routes>\n")
        counts = tuple(
            PlacedCount(x.signal, x.name, _ids(x), _within(x.series, span)) for x in self._movements
        )
        return CountedRoutes(path, depart_s, counts, (*dict.fromkeys(self._notes), *self._gaps(span)))

    def span(self, times: Clock) -> Span:
        """When departures begin and end."""
        last_s = max(each.end_s for movement in self._movements for each in movement.series)
        return times.begin_s, min(
            (x for x in (times.end_s, self._demand.until) if x is not None), default=last_s
        )

    def _departures(self, span: Span, random: Random) -> Iterator[tuple[float, Route]]:
        placed = [movement for movement in self._movements if movement.edges]
        bounds = {
            time_s for movement in placed for each in _within(movement.series, span) for time_s in each[:2]
        }
        intervals = list(pairwise(sorted(bounds)))
        whole = {movement: _whole_vehicles(_within(movement.series, span), intervals) for movement in placed}
        whole = {movement: each for movement, each in whole.items() if any(each)}
        linker = RouteLinker(whole, self._approaches, self._kerb_turn)
        for at, interval in enumerate(intervals):
            routes = linker.routes({movement: each[at] for movement, each in whole.items()}, random)
            yield from zip(sorted(random.uniform(*interval) for _ in routes), routes, strict=True)

    def _vehicle(self, name: str, depart_s: float, route: Route) -> str:
        attributes = {
            "id": name,
            "type": _TYPE,
            "depart": f"{depart_s:.3f}",
            "departLane": "best",
            "departSpeed": "max",
        }
        if route[-1] in self._stop_lines:  # it turns off between two junctions, and joins no queue
            attributes["arrivalPos"] = f"{self._stop_lines[route[-1]] / 4:.1f}"
        return element("vehicle", attributes, element("route", {"edges": " ".join(route)}))

    def _unplaced(self, begin_s: float, end_s: float) -> str:
        lost = (
            (x, round(vehicles_between(x.series, begin_s, end_s))) for x in self._movements if not x.edges
        )
        return ", ".join(f"{x.name} at {x.signal} ({vehicles} veh)" for x, vehicles in lost if vehicles)

    def _gaps(self, span: Span) -> Iterator[str]:
        """Notes on counts that have no place, and on times that have no counts."""
        if unplaced := self._unplaced(*span):
            yield f"Counts not placed, since the network has no such movement for cars: {unplaced}."
        by_gaps: dict[str, list[str]] = {}
        for signal in dict.fromkeys(movement.signal for movement in self._movements):
            own = [each for x in self._movements if x.signal == signal for each in _within(x.series, span)]
            ends = [span[0], *(time_s for covered in _covered(own) for time_s in covered), span[1]]
            if gaps := [(a, b) for a, b in zip(ends[::2], ends[1::2], strict=True) if a < b]:
                by_gaps.setdefault(_shown(gaps), []).append(signal)
        for shown, signals in by_gaps.items():
            yield f"There are no counts for {shown} at {', '.join(signals)}, so no traffic is made for it."


def _ids(movement: CountedMovement) -> Route:
    return tuple(edge.getID() for edge in movement.edges)


def _within(series: Series, span: Span) -> Series:
    cut = ((each, max(each.begin_s, span[0]), min(each.end_s, span[1])) for each in series)
    return [Tally(a, b, vehicles_between([each], a, b)) for each, a, b in cut if a < b]


def _whole_vehicles(series: Series, intervals: list[Span]) -> list[int]:
    """Rounded as a running total, so that no vehicle is lost where intervals are cut or counts scaled."""
    shares = [0.0] * len(intervals)
    for tally in series:
        first = bisect_left(intervals, (tally.begin_s,))
        for at in range(first, bisect_left(intervals, (tally.end_s,))):
            shares[at] += vehicles_between([tally], *intervals[at])
    totals = map(round, accumulate(shares))
    return [later - earlier for earlier, later in pairwise([0, *totals])]


def _covered(tallies: Series) -> list[Span]:
    spans: list[Span] = []
    for begin_s, end_s, _ in sorted(tallies):
        if spans and begin_s <= spans[-1][1]:
            spans[-1] = spans[-1][0], max(end_s, spans[-1][1])
        else:
            spans.append((begin_s, end_s))
    return spans


def _shown(spans: list[Span]) -> str:
    return ", ".join(f"{format_clock(begin_s)} to {format_clock(end_s)}" for begin_s, end_s in spans)
