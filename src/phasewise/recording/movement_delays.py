"""Vehicles and delay by movement: SUMO's time loss of each vehicle, shared among the signals on its route.

A vehicle's loss counts for a movement from the start of the approach until it has left the junction. If the
approach was full, the queue reached further, so the loss counts from the signal before, or from when the
vehicle was due. Vehicles are looked at only when the queues are, which costs far less than detectors.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib import import_module
from itertools import pairwise
from math import inf
from typing import NamedTuple

from phasewise.model.junction import Junction
from phasewise.recording.trips import Trip
from phasewise.sumo.lane_ids import edge_of
from phasewise.sumo.traffic import Sumo, Traffic

Route = tuple[str, ...]
Way = tuple[str, str]
"""A movement's approach edge and exit edge."""
_ROUTES_REMEMBERED = 4096
_JOURNEYS_A_TIDY = 1000


class _Passage(NamedTuple):
    """A movement on a route, with the places in the route of its approach's first and last edges."""

    way: Way
    first: int
    last: int


@dataclass(slots=True)
class _Journey:
    """A vehicle as it was at the last sample. Its losses are SUMO's running total."""

    route_id: str
    route: Route
    ahead: tuple[_Passage, ...]
    since_s: float
    """When the delay began that will count for the next movement."""
    loss_before_s: float
    """The loss until then. A wait to enter makes it negative."""
    index: int = 0
    loss_s: float = 0.0
    is_on_approach: bool = False


class MovementDelays:
    """Adds up `vehicles` and `delays_s` by way.

    Call `step` after each step, `sample` with each sample of the queues, `stop` while SUMO still runs, and
    then `add` every trip.
    """

    def __init__(
        self, sumo: Sumo, traffic: Traffic, junctions: Sequence[Junction], measured_from_s: float
    ) -> None:
        self._sumo, self._traffic = sumo, traffic
        # A socket's connection does not carry the class of its errors, as libsumo does. Importing libsumo
        # swaps the class in traci.exceptions, but not the one that connections raise.
        errors = sumo if hasattr(sumo, "TraCIException") else import_module("traci.connection")
        self._refusal: type[Exception] = errors.TraCIException
        self._approach_edges = {
            (junction.approaches[movement.approach].edge_id, junction.exits[movement.exit].edge_id): {
                edge_of(segment.lane_id)
                for lane in junction.approaches[movement.approach].lanes
                for segment in junction.lanes[lane].upstream
            }
            for junction in junctions
            for movement in junction.movements
        }
        self._passages = lru_cache(_ROUTES_REMEMBERED)(lambda route: tuple(self._find_passages(route)))
        self._sampled_s: float = sumo.simulation.getTime()
        self._measured_from_s = measured_from_s if measured_from_s > self._sampled_s else -inf
        self._last_full_s: dict[str, float] = {}
        self._journeys: dict[str, _Journey] = {}
        self._tidy_at = _JOURNEYS_A_TIDY
        self.vehicles: Counter[Way] = Counter()
        self.delays_s: defaultdict[Way, float] = defaultdict(float)
        for vehicle in sumo.vehicle.getIDList():  # those of a saved state
            loss_s, index = sumo.vehicle.getTimeLoss(vehicle), sumo.vehicle.getRouteIndex(vehicle)
            self._begin(vehicle, self._route(vehicle), self._sampled_s, loss_s, index)

    def step(self) -> None:
        """Note who has just entered, as a short trip can fall between two samples."""
        for vehicle in self._traffic.departed():
            vehicles = self._sumo.vehicle
            with suppress(self._refusal):  # SUMO has removed it at once
                wait_s = vehicles.getDepartDelay(vehicle)
                self._begin(vehicle, self._route(vehicle), vehicles.getDeparture(vehicle) - wait_s, -wait_s)

    def sample(self, vehicles: Sequence[str], now_s: float, full_approaches: Collection[str]) -> None:
        self._last_full_s.update(dict.fromkeys(full_approaches, now_s))
        journeys = self._journeys
        for vehicle, route_id, index, loss_s in self._traffic.progress(vehicles):
            if (journey := journeys.get(vehicle)) is None:
                continue
            if route_id != journey.route_id:
                self._reroute(vehicle, journey, route_id, index)
            if index != journey.index:
                # If it stands, it has met the next queue, which is not the fault of the signal behind it.
                standing_s = self._traffic.standing_s(vehicle)
                self._advance(journey, index, max(loss_s - standing_s, journey.loss_s))
            journey.loss_s = loss_s
        self._sampled_s = now_s
        if len(journeys) >= self._tidy_at:
            self._forget_arrived()

    def stop(self) -> None:
        """Read the routes of those who never got in."""
        vehicles, routed = self._sumo.vehicle, cache(self._routed)
        for vehicle in self._sumo.simulation.getPendingVehicles():
            route, wait_s = self._route(vehicle), vehicles.getDepartDelay(vehicle)
            if not vehicles.isRouteValid(vehicle):
                route = routed(route, vehicles.getTypeID(vehicle))
            self._begin(vehicle, route, self._sampled_s - wait_s, -wait_s)

    def add(self, trip: Trip) -> None:
        """Count what a vehicle did after its last sample, or the delay so far of one that still waits."""
        journey = self._journeys.pop(trip.id, None)
        if journey is None or not journey.ahead:
            return
        if trip.state == "arrived":
            self._advance(journey, len(journey.route), trip.internal_delay_s)
        elif journey.is_on_approach or self._has_been_full(journey):
            self._count(journey, trip.internal_delay_s)

    def _forget_arrived(self) -> None:
        """Drop the journeys that have ended with nothing left to count, so that memory does not grow."""
        under_way = set(self._sumo.vehicle.getLoadedIDList())
        self._journeys = {name: x for name, x in self._journeys.items() if x.ahead or name in under_way}
        self._tidy_at = len(self._journeys) + _JOURNEYS_A_TIDY

    def _route(self, vehicle: str) -> Route:
        return tuple(self._sumo.vehicle.getRoute(vehicle))

    def _routed(self, waypoints: Route, type_id: str) -> Route:
        """The route of a trip that SUMO would have routed only as it entered."""
        route = waypoints[:1]
        with suppress(self._refusal):
            for start, end in pairwise(waypoints):
                route += tuple(self._sumo.simulation.findRoute(start, end, type_id).edges[1:])
        return route

    def _begin(
        self, vehicle: str, route: Route, since_s: float, loss_before_s: float, index: int = 0
    ) -> None:
        ahead = self._ahead(route, index)
        self._journeys[vehicle] = _Journey(
            self._sumo.vehicle.getRouteID(vehicle),
            route,
            ahead,
            since_s,
            loss_before_s,
            index,
            is_on_approach=bool(ahead) and ahead[0].first <= index,
        )

    def _reroute(self, vehicle: str, journey: _Journey, route_id: str, index: int) -> None:
        route = self._route(vehicle)
        driven = slice(journey.index + 1)
        # A new route keeps the edges already driven, unless a rerouter has swapped the whole of it.
        start = journey.index if route[driven] == journey.route[driven] else index
        journey.route_id, journey.route, journey.ahead = route_id, route, self._ahead(route, start)
        journey.is_on_approach &= bool(journey.ahead) and journey.ahead[0].first <= start

    def _advance(self, journey: _Journey, index: int, loss_s: float) -> None:
        """Move a vehicle on to the edge at `index` of its route, by when it has lost `loss_s`."""
        journey.index = index
        while journey.ahead and index >= journey.ahead[0].first:
            if not journey.is_on_approach and not self._has_been_full(journey):
                journey.since_s = max(journey.since_s, self._sampled_s)
                journey.loss_before_s = max(journey.loss_before_s, journey.loss_s)
            journey.is_on_approach = index <= journey.ahead[0].last
            if journey.is_on_approach:
                return
            self._count(journey, loss_s)
            journey.ahead = journey.ahead[1:]
            journey.since_s, journey.loss_before_s = self._sampled_s, loss_s

    def _has_been_full(self, journey: _Journey) -> bool:
        """Whether the next approach has been full at any time while the vehicle was heading for it."""
        return self._last_full_s.get(journey.ahead[0].way[0], -inf) >= journey.since_s

    def _count(self, journey: _Journey, loss_s: float) -> None:
        if journey.since_s >= self._measured_from_s:
            way = journey.ahead[0].way
            self.vehicles[way] += 1
            self.delays_s[way] += max(loss_s - journey.loss_before_s, 0.0)

    def _ahead(self, route: Route, index: int) -> tuple[_Passage, ...]:
        passages = self._passages(route)
        return tuple(each for each in passages if each.last >= index) if index else passages

    def _find_passages(self, route: Route) -> Iterator[_Passage]:
        after_signal = 0
        for last, way in enumerate(pairwise(route)):
            if way in self._approach_edges:
                first = last
                while first > after_signal and route[first - 1] in self._approach_edges[way]:
                    first -= 1
                yield _Passage(way, first, last)
                after_signal = last + 1
