"""An observation that reads each measure from the sensors when it is first asked for."""

from collections.abc import Callable, Collection, Mapping, Sequence
from math import inf
from typing import TYPE_CHECKING, cast

from phasewise.model.observation import Detector, IdentifiedVehicle, Loads, Pedestrians, Vehicle
from phasewise.sensing import positions, pressure_loads, sensed_queues
from phasewise.sensing.approach import ApproachScanner
from phasewise.sensing.argument_checks import check_index, check_number, checked_indices
from phasewise.sensing.history import History
from phasewise.sensing.identities import Identities
from phasewise.sensing.presence import CRAWLING_MPS
from phasewise.sensing.sensors import JunctionSensors

_Read = Callable[[ApproachScanner, float], pressure_loads.ByMovement]

if TYPE_CHECKING:
    from functools import cached_property as once
else:

    class once:  # noqa: N801
        """`cached_property` without the lock that, before Python 3.12, costs more than many a measure."""

        def __init__(self, read):
            self._read = read

        def __get__(self, observation, owner=None):
            if observation is None:
                return self
            value = observation.__dict__[self._read.__name__] = self._read(observation)
            return value


class _ApproachLoads:
    """The four loads of the junction's own approaches."""

    def __init__(self, sensors: JunctionSensors, time_s: float) -> None:
        self._sensors = sensors
        self.time_s = time_s

    @once
    def vehicle_counts(self) -> Sequence[float]:
        return self._by_movement(pressure_loads.vehicle_counts)

    @once
    def halting_counts(self) -> Sequence[float]:
        return self._by_movement(pressure_loads.halting_counts)

    def travel_time_s(self, window_s: float) -> Sequence[float]:
        check_number("travel_time_s", "window_s", window_s)
        stopwatch = self._sensors.network.travel_times
        return self._by_movement(lambda scanner, now_s: stopwatch(scanner).read(now_s, window_s))

    def delay_s(self, window_s: float) -> Sequence[float]:
        check_number("delay_s", "window_s", window_s)
        stopwatch = self._sensors.network.delays
        return self._by_movement(lambda scanner, now_s: stopwatch(scanner).read(now_s, window_s))

    def _by_movement(self, read: _Read) -> Sequence[float]:
        sensors = self._sensors
        values = [0.0] * len(sensors.junction.movements)
        for scanner in sensors.scanners:
            for movement, load in read(scanner, self.time_s).items():
                values[movement] = load
        return sensors.network.quality.counts(values)


class _DownstreamLoads(_ApproachLoads):
    """The loads that each movement feeds into: those of the next signal, weighted by its turning ratios."""

    def _by_movement(self, read: _Read) -> Sequence[float]:
        sensors = self._sensors
        values = [0.0] * len(sensors.junction.movements)
        for scanner, feeding in sensors.next_approaches:
            if onward := read(scanner, self.time_s):
                mean = sum([onward.get(m, 0.0) * ratio for m, ratio in scanner.turning.movements.shares])
                for movement in feeding:
                    values[movement] = mean
        return sensors.network.quality.counts(values)


class LiveObservation(_ApproachLoads):
    """What a controller observes in one simulation step. `phasewise.Observation` documents its members."""

    def __init__(
        self,
        sensors: JunctionSensors,
        time_s: float,
        phase: int,
        green_s: float,
        closed_crossings: frozenset[int],
        state: Callable[[], str],
        change_s: Callable[[int], float],
    ) -> None:
        self._sensors = sensors
        self._state, self._change_s = state, change_s
        self.time_s = time_s
        self.phase = phase
        self.green_s = green_s
        self.closed_crossings = closed_crossings

    def change_s(self, phase: int) -> float:
        check_index("change_s", "phase", phase, self._sensors.junction.phases)
        return self._change_s(phase)

    @once
    def downstream(self) -> Loads:
        return _DownstreamLoads(self._sensors, self.time_s)

    @once
    def turning_ratios(self) -> Sequence[float]:
        self._sensors.keep_scanning()
        ratios = [dict(scanner.turning.movements.shares) for scanner in self._sensors.scanners]
        return [ratios[movement.approach][m] for m, movement in enumerate(self._sensors.junction.movements)]

    @once
    def lane_ratios(self) -> Sequence[Sequence[float]]:
        if self._sensors.vehicles_read_s is None:
            self._sensors.keep_scanning()
        return [estimate.ratios.copy() for estimate in self._sensors.lane_turns]

    @once
    def queues_m(self) -> Sequence[float]:
        network, lanes = self._sensors.network, self._sensors.junction.lanes
        return network.quality.queues(
            [sensed_queues.lane_queue_m(x, network.traffic, network.quality) for x in lanes]
        )

    @once
    def vehicles(self) -> Sequence[Sequence[Vehicle]]:
        return self.vehicles_within(inf)

    def vehicles_within(self, range_m: float) -> Sequence[Sequence[Vehicle]]:
        check_number("vehicles_within", "range_m", range_m)
        return self._vehicles(range_m, None)

    def first_vehicles(self, range_m: float, lanes: Collection[int]) -> Mapping[int, Vehicle]:
        check_number("first_vehicles", "range_m", range_m)
        lanes = checked_indices("first_vehicles", "lanes", lanes, self._sensors.lane_numbers)
        return self._sensors.zones(float(range_m), lanes).first_vehicles()

    def identified_vehicles(self, range_m: float = inf) -> Sequence[Sequence[IdentifiedVehicle]]:
        check_number("identified_vehicles", "range_m", range_m)
        lanes = self._vehicles(range_m, self._sensors.network.identities)
        return cast("Sequence[Sequence[IdentifiedVehicle]]", lanes)

    @once
    def priority_vehicles(self) -> Sequence[IdentifiedVehicle]:
        identities, scanners = self._sensors.network.identities, self._sensors.scanners
        return sorted(x for scanner in scanners for x in identities.priority_vehicles(scanner, self.time_s))

    def _vehicles(self, range_m: float, identities: Identities | None) -> Sequence[Sequence[Vehicle]]:
        sensors, now_s = self._sensors, self.time_s
        elapsed_s = 0.0 if sensors.vehicles_read_s is None else now_s - sensors.vehicles_read_s
        sensors.vehicles_read_s = now_s
        lanes: list[list[Vehicle]] = [[] for _ in sensors.junction.lanes]
        for scanner in sensors.scanners:
            if found := scanner.scan(now_s, range_m):
                positions.add_vehicles(scanner, found, now_s, elapsed_s, range_m, lanes, identities)
        return sensors.network.quality.miscounted(lanes)

    @once
    def exit_counts(self) -> Sequence[float]:
        quality = self._sensors.network.quality
        roads = self._sensors.junction.exits
        if quality.range_m < inf:
            return quality.counts([len(self.exit_vehicles(index, inf)) for index in range(len(roads))])
        lane_ids = self._sensors.exit_lane_ids
        return quality.counts([sum(map(len, map(quality.vehicles_on, own))) for own in lane_ids])

    @once
    def exit_queues_m(self) -> Sequence[float]:
        network = self._sensors.network
        roads = zip(self._sensors.junction.exits, self._sensors.exit_lane_ids, strict=True)
        return network.quality.queues(
            [sensed_queues.exit_queue_m(road, own, network.traffic, network.quality) for road, own in roads]
        )

    def exit_vehicles(self, exit_index: int, range_m: float) -> Sequence[tuple[float, float]]:
        check_index("exit_vehicles", "exit_index", exit_index, self._sensors.junction.exits)
        check_number("exit_vehicles", "range_m", range_m)
        network, road = self._sensors.network, self._sensors.junction.exits[exit_index]
        return positions.exit_vehicles(road, network.traffic, network.quality, range_m)

    def arrival_vph(self, approach: int, ago_s: float, window_s: float) -> float:
        check_index("arrival_vph", "approach", approach, self._sensors.junction.approaches)
        check_number("arrival_vph", "ago_s", ago_s)
        check_number("arrival_vph", "window_s", window_s, above=0)
        scanner = self._sensors.scanners[approach]
        if scanner.entries is None:
            scanner.entries = History()
            self._sensors.keep_scanning()
        scanner.scan(self.time_s)
        end_s = self.time_s - ago_s
        entered = scanner.entries.between(end_s - window_s, end_s).get(0, 0.0)
        (count,) = self._sensors.network.quality.counts([entered])
        return count * 3600 / window_s

    @once
    def departures(self) -> Sequence[float]:
        self._sensors.keep_scanning()
        scanners, movements = self._sensors.scanners, self._sensors.junction.movements
        for scanner in scanners:
            scanner.scan(self.time_s)
        return [scanners[movement.approach].turning.departures[m] for m, movement in enumerate(movements)]

    def detectors(self, distance_m: float) -> Sequence[Detector]:
        check_number("detectors", "distance_m", distance_m)
        return self._sensors.loops(distance_m, self.time_s, self._state, totals=True).readings(self.time_s)

    def gaps_s(self, distance_m: float) -> Sequence[float]:
        check_number("gaps_s", "distance_m", distance_m)
        return self._sensors.loops(distance_m, self.time_s, self._state, totals=False).gaps_s(self.time_s)

    @once
    def pedestrians(self) -> Sequence[Pedestrians]:
        return self._sensors.presence.pedestrians()

    def waiting_inside(self, movement: int) -> int:
        check_index("waiting_inside", "movement", movement, self._sensors.junction.movements)
        network, lanes = self._sensors.network, self._sensors.junction.movements[movement].inside
        inside = [vehicle for lane in lanes for vehicle in network.quality.vehicles_on(lane)]
        return sum(network.traffic.speed_mps(vehicle) < CRAWLING_MPS for vehicle in inside) if inside else 0

    def stalled_lanes(self, phase: int) -> frozenset[int]:
        check_index("stalled_lanes", "phase", phase, self._sensors.junction.phases)
        return self._sensors.presence.stalled_lanes(phase)

    @property
    def connected_share(self) -> float:
        return self._sensors.network.quality.settings.connected_share
