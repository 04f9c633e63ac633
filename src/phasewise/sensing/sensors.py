"""The sensors of a network, and of each of its junctions."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache, cached_property, lru_cache, partial

from phasewise.model.junction import Junction, Turn
from phasewise.model.occupancy import Occupancy
from phasewise.model.rules import SensorSettings
from phasewise.sensing.approach import ApproachScanner
from phasewise.sensing.box import Box
from phasewise.sensing.close_pairs import ClosePairs
from phasewise.sensing.detector_zones import DetectorZones
from phasewise.sensing.identities import Identities
from phasewise.sensing.imperfections import Quality
from phasewise.sensing.loops import Loops
from phasewise.sensing.presence import Presence
from phasewise.sensing.pressure_loads import Stopwatch
from phasewise.sensing.turning import ShareEstimate
from phasewise.sumo.traffic import Traffic


class NetworkSensors:
    """The sensors of all junctions. A junction's own are made when it, or a neighbour, first needs them."""

    def __init__(
        self,
        junctions: Sequence[Junction],
        traffic: Traffic,
        settings: SensorSettings,
        seed: int,
        stated_ratios: Mapping[Turn, float] | None,
        occupancy: Occupancy,
    ) -> None:
        self.traffic = traffic
        self.quality = Quality(settings, traffic, seed)
        self.stated_ratios = stated_ratios
        self.identities = Identities(traffic, occupancy)
        self.every_step: list[Callable[[float], None]] = []
        """Measures that must be kept up between decisions; each is added on its first use."""
        self.every_watch: list[Callable[[float], object]] = []
        self.travel_times = cache(partial(Stopwatch, is_delay=False))
        self.delays = cache(partial(Stopwatch, is_delay=True))
        """An approach's own junction and the one before it read the same stopwatch."""
        self.junctions = {junction.id: junction for junction in junctions}
        self._sensors: dict[str, JunctionSensors] = {}

    def at(self, signal_id: str) -> "JunctionSensors":
        if signal_id not in self._sensors:
            self._sensors[signal_id] = JunctionSensors(self.junctions[signal_id], self)
        return self._sensors[signal_id]


class JunctionSensors:
    """The sensors of one junction: its approach scanners, loops and presence detectors."""

    def __init__(self, junction: Junction, network: NetworkSensors) -> None:
        self.junction = junction
        self.network = network
        self.presence = Presence(junction, network.traffic)
        self.box = Box(junction, network.traffic)
        self.close_pairs = ClosePairs(junction, network.junctions, network.traffic)
        self.zones = lru_cache(partial(DetectorZones, junction, network.traffic, network.quality))
        """By their length in metres, and their lanes."""
        self.lane_numbers = frozenset(range(len(junction.lanes)))
        self.exit_lane_ids = [[segment.lane_id for segment in road.segments] for road in junction.exits]
        self.vehicles_read_s: float | None = None
        self._loops: dict[float, Loops] = {}
        self._is_watched = False

    @cached_property
    def scanners(self) -> list[ApproachScanner]:
        network = self.network
        return [
            ApproachScanner(self.junction, index, network.traffic, network.quality, network.stated_ratios)
            for index in range(len(self.junction.approaches))
        ]

    @cached_property
    def next_approaches(self) -> list[tuple[ApproachScanner, list[int]]]:
        """The approaches that the exits become, each with the movements that feed it."""
        movements, found = self.junction.movements, []
        for index, road in enumerate(self.junction.exits):
            feeding = [m for m, movement in enumerate(movements) if movement.exit == index]
            scanners = [] if road.next_signal is None else self.network.at(road.next_signal).scanners
            found += [
                (scanner, feeding) for scanner in scanners if scanner.approach.edge_id == road.next_edge_id
            ]
        return found

    @cached_property
    def lane_turns(self) -> list[ShareEstimate]:
        """For each lane, the estimate of its turning ratios."""
        lanes = enumerate(self.junction.lanes)
        return [self.scanners[lane.approach].turning.movements_by_lane[index] for index, lane in lanes]

    def keep_scanning(self) -> None:
        """Follows vehicles between decisions too, so that none enters and leaves uncounted."""
        if not self._is_watched:
            self._is_watched = True
            self.network.every_watch += [scanner.keep_up for scanner in self.scanners]

    def loops(self, distance_m: float, now_s: float, shown: Callable[[], str], *, totals: bool) -> Loops:
        """The loops at one distance. They are kept up on every step only if that is needed."""
        network = self.network
        if (loops := self._loops.get(distance_m)) is None:
            loops = Loops(self.junction, distance_m, network.traffic, network.quality, shown)
            self._loops[distance_m] = loops
        if totals or loops.any_virtual:
            if loops.updated_s is None:
                network.every_step.append(loops.update)
            loops.update(now_s)
        return loops
