"""An observation that reads each measure from the sensors when it is first asked for."""

from collections.abc import Callable, Sequence
from functools import cached_property
from math import inf

from phasewise.model.observation import Detector, Loads, Pedestrians, Vehicle
from phasewise.sensing import positions
from phasewise.sensing.history import Totals
from phasewise.sensing.loads import ApproachLoads
from phasewise.sensing.sensors import JunctionSensors


class _Loads:
    """The four loads of the junction's own approaches."""

    def __init__(self, sensors: JunctionSensors, time_s: float) -> None:
        self._sensors = sensors
        self.time_s = time_s

    @cached_property
    def vehicle_counts(self) -> Sequence[float]:
        return self._measure(lambda loads: loads.vehicle_counts(self.time_s))

    @cached_property
    def halting_counts(self) -> Sequence[float]:
        return self._measure(lambda loads: loads.halting_counts(self.time_s))

    def travel_time_s(self, window_s: float) -> Sequence[float]:
        return self._measure(lambda loads: loads.time_s(self.time_s, window_s, is_delay=False))

    def delay_s(self, window_s: float) -> Sequence[float]:
        return self._measure(lambda loads: loads.time_s(self.time_s, window_s, is_delay=True))

    def _measure(self, read: Callable[[ApproachLoads], Sequence[float]]) -> Sequence[float]:
        return self._sensors.network.quality.counts(self._by_movement(read))

    def _by_movement(self, read: Callable[[ApproachLoads], Sequence[float]]) -> list[float]:
        values = [read(loads) for loads in self._sensors.loads]
        return [values[movement.approach][m] for m, movement in enumerate(self._sensors.junction.movements)]


class _DownstreamLoads(_Loads):
    def _by_movement(self, read: Callable[[ApproachLoads], Sequence[float]]) -> list[float]:
        by_exit = []
        for following in self._sensors.next_approaches:
            total = 0.0
            if following is not None and any(values := read(following[1])):
                total = sum(values[m] * ratio for m, ratio in following[0].turning.movement_ratios().items())
            by_exit.append(total)
        return [by_exit[movement.exit] for movement in self._sensors.junction.movements]


class LiveObservation(_Loads):
    """Valid for one simulation step. `phasewise.Observation` documents its members."""

    def __init__(
        self, sensors: JunctionSensors, time_s: float, phase: int, green_s: float, state: Callable[[], str]
    ) -> None:
        self._sensors = sensors
        self._state = state
        self.time_s = time_s
        self.phase = phase
        self.green_s = green_s

    @cached_property
    def downstream(self) -> Loads:
        return _DownstreamLoads(self._sensors, self.time_s)

    @cached_property
    def turning_ratios(self) -> Sequence[float]:
        self._sensors.keep_scanning()
        ratios = [scanner.turning.movement_ratios() for scanner in self._sensors.scanners]
        return [ratios[movement.approach][m] for m, movement in enumerate(self._sensors.junction.movements)]

    @property
    def lane_ratios(self) -> Sequence[Sequence[float]]:
        scanners, lanes = self._sensors.scanners, self._sensors.junction.lanes
        if self._sensors.vehicles_read_s is None:
            self._sensors.keep_scanning()
        return [scanners[lane.approach].turning.lane_ratios[index] for index, lane in enumerate(lanes)]

    @cached_property
    def queues_m(self) -> Sequence[float]:
        network, lanes = self._sensors.network, self._sensors.junction.lanes
        return network.quality.queues(
            [positions.lane_queue_m(x, network.traffic, network.quality) for x in lanes]
        )

    @cached_property
    def vehicles(self) -> Sequence[Sequence[Vehicle]]:
        return self.vehicles_within(inf)

    def vehicles_within(self, range_m: float) -> Sequence[Sequence[Vehicle]]:
        sensors, now_s = self._sensors, self.time_s
        elapsed_s = 0.0 if sensors.vehicles_read_s is None else now_s - sensors.vehicles_read_s
        sensors.vehicles_read_s = now_s
        lanes: list[list[Vehicle]] = [[] for _ in sensors.junction.lanes]
        for scanner in sensors.scanners:
            positions.add_vehicles(scanner, now_s, elapsed_s, range_m, lanes)
        return sensors.network.quality.miscounted(lanes)

    @cached_property
    def exit_counts(self) -> Sequence[float]:
        quality = self._sensors.network.quality
        roads = self._sensors.junction.exits
        if quality.range_m < inf:
            return quality.counts([len(self.exit_vehicles(index, inf)) for index in range(len(roads))])
        return quality.counts(
            [sum(len(quality.vehicles_on(s.lane_id)) for s in road.segments) for road in roads]
        )

    @cached_property
    def exit_queues_m(self) -> Sequence[float]:
        network, roads = self._sensors.network, self._sensors.junction.exits
        return network.quality.queues(
            [positions.exit_queue_m(x, network.traffic, network.quality) for x in roads]
        )

    def exit_vehicles(self, exit_index: int, range_m: float) -> Sequence[tuple[float, float]]:
        network, road = self._sensors.network, self._sensors.junction.exits[exit_index]
        return positions.exit_vehicles(road, network.traffic, network.quality, range_m)

    def arrival_vph(self, approach: int, ago_s: float, window_s: float) -> float:
        scanner = self._sensors.scanners[approach]
        if scanner.entries is None:
            scanner.entries = Totals(1)
            self._sensors.keep_scanning()
        scanner.scan(self.time_s)
        end_s = self.time_s - ago_s
        (count,) = self._sensors.network.quality.counts(scanner.entries.between(end_s - window_s, end_s))
        return count * 3600 / window_s

    @cached_property
    def departures(self) -> Sequence[float]:
        self._sensors.keep_scanning()
        scanners, movements = self._sensors.scanners, self._sensors.junction.movements
        for scanner in scanners:
            scanner.scan(self.time_s)
        return [scanners[movement.approach].turning.departures[m] for m, movement in enumerate(movements)]

    def detectors(self, distance_m: float) -> Sequence[Detector]:
        return [loop.reading() for loop in self._sensors.loops(distance_m, self.time_s, self._state)]

    @cached_property
    def pedestrians(self) -> Sequence[Pedestrians]:
        return self._sensors.presence.pedestrians()

    def stalled_lanes(self, phase: int) -> frozenset[int]:
        return self._sensors.presence.stalled_lanes(phase)

    @property
    def connected_share(self) -> float:
        return self._sensors.network.quality.settings.connected_share
