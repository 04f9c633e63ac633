"""The shockwave model: queues and delays under a given timing. The paper's symbols are in brackets."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from phasewise.errors import InputError

TOLERANCE_S = 1e-7


@dataclass(frozen=True)
class CriticalApproach:
    """The approach that stands for one phase. Flows and densities must cover the same lanes."""

    flow_vph: float
    saturation_vph: float
    jam_density_vpkm: float = 1000 / 7.5
    link_length_m: float = math.inf
    lost_time_s: float = 4.0
    min_red_s: float = 0.0
    min_green_s: float = 0.0
    """Of effective green."""
    weight: float = 1.0
    """In the spillback objectives; the weights of a junction are scaled to sum to 1."""

    def __post_init__(self) -> None:
        positive = ("saturation_vph", "jam_density_vpkm", "link_length_m", "weight")
        problems = [
            f"{name} is {value!r}; give a finite number {'above 0' if name in positive else 'of 0 or more'}"
            for name, value in vars(self).items()
            if not (value > 0 if name in positive else value >= 0)
            or (math.isinf(value) and name != "link_length_m")
        ]
        if problems:
            raise InputError(*problems)

    @cached_property
    def flow_ratio(self) -> float:
        """The flow over the saturation flow (y)."""
        return self.flow_vph / self.saturation_vph

    @cached_property
    def stopping_per_s(self) -> float:
        """Vehicles stopped by each second of effective red: q / (1 - y), which is twice gamma."""
        return self.flow_vph / 3600 / (1 - self.flow_ratio)

    @cached_property
    def filling_red_s(self) -> float:
        """The effective red at which the queue just fills the link (S)."""
        room = self.jam_density_vpkm / 1000 * self.link_length_m
        return room / self.stopping_per_s if self.flow_vph else math.inf


def weights(approaches: Sequence[CriticalApproach]) -> list[float]:
    """The approaches' weights, scaled to sum to 1 (e)."""
    total = sum(approach.weight for approach in approaches)
    return [approach.weight / total for approach in approaches]


def delay_densities(approaches: Sequence[CriticalApproach], cycle_s: float) -> list[float]:
    """The share of all vehicles that each phase adds to one second of the delay distribution (a)."""
    vehicles = cycle_s * sum(approach.flow_vph for approach in approaches) / 3600
    return [approach.stopping_per_s / vehicles if vehicles else 0.0 for approach in approaches]


def delay_variance(densities: Sequence[float], effective_reds_s: Sequence[float]) -> float:
    pairs = list(zip(densities, effective_reds_s, strict=True))
    return sum(a * r**3 for a, r in pairs) / 3 - (sum(a * r**2 for a, r in pairs) / 2) ** 2


@dataclass(frozen=True)
class Timing:
    """A fixed plan, with the queues and delays that the model predicts if every queue clears."""

    approaches: Sequence[CriticalApproach]
    red_s: Sequence[float]
    """For each phase, the time for which the other phases hold the junction (R)."""

    def __post_init__(self) -> None:
        if len(self.approaches) < 2 or len(self.red_s) != len(self.approaches):
            raise InputError("a timing needs two phases or more, and one red for each")
        # The solver may leave a red of 0 a hair under it.
        if not (all(0 <= round(red_s, 3) < math.inf for red_s in self.red_s) and self.cycle_s > 0):
            raise InputError(f"red_s is {self.red_s!r}; give finite times of 0 or more, and not all 0")
        if any(approach.flow_ratio >= 1 for approach in self.approaches):
            raise InputError("a flow is at or over its saturation flow, so its queue never clears")

    @property
    def cycle_s(self) -> float:
        """The cycle time (C)."""
        return sum(self.red_s) / (len(self.red_s) - 1)

    @property
    def effective_red_s(self) -> list[float]:
        """Each phase's red plus its lost time (r)."""
        return [red_s + one.lost_time_s for one, red_s in zip(self.approaches, self.red_s, strict=True)]

    @property
    def effective_green_s(self) -> list[float]:
        """The cycle less each phase's effective red (g)."""
        return [self.cycle_s - red_s for red_s in self.effective_red_s]

    def displayed_green_s(self, clearance_s: float) -> list[float]:
        """The greens of a signal program in which each is followed by this much yellow and all-red."""
        return [self.cycle_s - red_s - clearance_s for red_s in self.red_s]

    @property
    def _with_reds(self) -> list[tuple[CriticalApproach, float]]:
        return list(zip(self.approaches, self.effective_red_s, strict=True))

    @property
    def _steps(self) -> list[tuple[float, float]]:
        return list(zip(delay_densities(self.approaches, self.cycle_s), self.effective_red_s, strict=True))

    @property
    def degree_of_saturation(self) -> list[float]:
        return [
            one.flow_ratio * self.cycle_s / max(self.cycle_s - red_s, TOLERANCE_S)
            for one, red_s in self._with_reds
        ]

    @property
    def queue_reach_m(self) -> list[float]:
        """How far back each phase's queue reaches (x)."""
        return [1000 * one.stopping_per_s * red_s / one.jam_density_vpkm for one, red_s in self._with_reds]

    @property
    def total_delay_veh_s(self) -> float:
        """The delay of all vehicles in one cycle (TD)."""
        return sum(one.stopping_per_s * red_s**2 / 2 for one, red_s in self._with_reds)

    @property
    def mean_delay_s(self) -> float:
        return sum(density * red_s**2 / 2 for density, red_s in self._steps)

    @property
    def delay_sd_s(self) -> float:
        """The standard deviation of delay over all vehicles, stopped or not (SD)."""
        variance = delay_variance(delay_densities(self.approaches, self.cycle_s), self.effective_red_s)
        return math.sqrt(max(variance, 0.0))

    @property
    def undelayed_share(self) -> float:
        """The share of vehicles that have no delay (P(0))."""
        return self.share_delayed_at_most(0.0)

    def delay_density(self, delay_s: float) -> float:
        """The probability density of a delay above 0, in 1/s (f(d))."""
        return sum(density for density, red_s in self._steps if 0 < delay_s <= red_s)

    def share_delayed_at_most(self, delay_s: float) -> float:
        """The cumulative distribution of delay."""
        if delay_s < 0:
            return 0.0
        return 1 - sum(density * max(red_s - delay_s, 0.0) for density, red_s in self._steps)

    @property
    def spillback_per_s(self) -> float:
        """The spillback penalty (SB).

        It is not a probability, and is infinite once a queue fills its link.
        """
        margins_s = [one.filling_red_s - red_s for one, red_s in self._with_reds]
        if min(margins_s) <= TOLERANCE_S:
            return math.inf
        return sum(e / margin_s for e, margin_s in zip(weights(self.approaches), margins_s, strict=True))

    @property
    def filled_share(self) -> float:
        """The weighted share of the links that the queues fill (SBlin)."""
        shares = [red_s / one.filling_red_s for one, red_s in self._with_reds]
        return sum(e * share for e, share in zip(weights(self.approaches), shares, strict=True))
