"""What makes sensors imperfect: unseen vehicles, range and noise."""

from collections.abc import Sequence
from functools import lru_cache
from hashlib import blake2b
from math import inf
from random import Random

from phasewise.model.observation import Vehicle
from phasewise.model.rules import SensorSettings
from phasewise.sumo.traffic import Traffic


class Quality:
    """Applies the scenario's sensor settings to what is read from SUMO.

    It has its own random generators, so that it never disturbs the traffic.
    """

    def __init__(self, settings: SensorSettings, traffic: Traffic, seed: int) -> None:
        self.settings = settings
        self.range_m = settings.range or inf
        self._traffic = traffic
        self._seed = seed
        self._random = Random(f"sensor noise {seed}")
        self._is_noisy = bool(settings.count_noise or settings.queue_noise)
        self._is_connected = lru_cache(maxsize=65_536)(self._draw_connected)
        self.vehicles_on = traffic.vehicles_on if settings.connected_share == 1 else self._connected_on

    def counts(self, values: list[float]) -> list[float]:
        return self._noisy(values, self.settings.count_noise)

    def queues(self, values: list[float]) -> list[float]:
        return self._noisy(values, self.settings.queue_noise)

    def miscounted(self, lanes: list[list[Vehicle]]) -> list[list[Vehicle]]:
        """Count noise scales the shares of a lane's vehicles, and queue noise their distances."""
        if not self._is_noisy:
            return lanes
        scales = zip(self.counts([1.0] * len(lanes)), self.queues([1.0] * len(lanes)), strict=True)
        return [
            [v._replace(share=v.share * by_count, distance_m=v.distance_m * by_queue) for v in vehicles]
            for vehicles, (by_count, by_queue) in zip(lanes, scales, strict=True)
        ]

    def miscounted_firsts(self, firsts: dict[int, Vehicle]) -> dict[int, Vehicle]:
        """As `miscounted`, for one vehicle a lane."""
        if not self._is_noisy:
            return firsts
        lanes = self.miscounted([[vehicle] for vehicle in firsts.values()])
        return {lane: vehicle for lane, (vehicle,) in zip(firsts, lanes, strict=True)}

    def _noisy(self, values: list[float], deviation: float) -> list[float]:
        if not deviation:
            return values
        return [value and value * max(0.0, self._random.gauss(1.0, deviation)) for value in values]

    def _connected_on(self, lane: str) -> Sequence[str]:
        vehicles = self._traffic.vehicles_on(lane)
        return vehicles and tuple(filter(self._is_connected, vehicles))

    def _draw_connected(self, vehicle: str) -> bool:
        """Whether sensors can see a vehicle.

        The draw is a hash, so it is the same for a whole trip and under every controller, and a vehicle that
        is seen at one connected share is seen at every larger one.
        """
        digest = blake2b(f"{self._seed} {vehicle}".encode(), digest_size=8).digest()
        return int.from_bytes(digest) < self.settings.connected_share * 2**64
