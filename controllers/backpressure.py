"""Backpressure (Wongpiromsarn et al.), which needs no turning ratios."""

from collections.abc import Mapping, Sequence
from typing import Literal, Self

from pydantic import Field, model_validator

from phasewise import Controller, Green, InputError, Junction, Observation, Plan, Show

from .cycles import changes_s, lengthened_note, share_greens, stages
from .people import by_occupancy
from .pressure_rule import RuleChoice, choose, kept_share, real_kept_share

# Of saturation flow: a movement that once stood still must be able to win a green again.
LEAST_RATE = 0.15
PUBLISHED_MIN_SHARE = 0.15
# What the minima may take together where there are too many phases for the published one.
MOST_RESERVED = 0.9


def shares_by_relief(reliefs: Sequence[float], min_share: float, max_share: float) -> list[float]:
    """Each phase gets its minimum; the rest goes out in order of relief, and evenly among equals."""
    shares = [min_share] * len(reliefs)
    for relief in sorted(set(reliefs), reverse=True):
        equals = [phase for phase, own in enumerate(reliefs) if own == relief]
        extra = min(max_share - min_share, max(1 - sum(shares), 0.0) / len(equals))
        for phase in equals:
            shares[phase] += extra
    return shares


class ReliefParameters(RuleChoice):
    """How both forms work out a phase's relief."""

    printed = RuleChoice.printed | {"negative_weights": True, "count_exits": True}

    link: Literal["lane", "road"] = Field(default="lane", description="what vehicles are counted on")
    rates: Literal["measured", "saturation"] = Field(
        default="measured", description="weigh a movement by its flow in the last slot, or by its capacity"
    )
    negative_weights: bool = Field(default=False, description="let a movement count against its phase")
    count_exits: bool = Field(default=False, description="also subtract the roads that lead to no signal")


class Relief:
    """What each phase would relieve, from the vehicles on each link and the rates lately seen."""

    def __init__(self, junction: Junction, parameters: ReliefParameters) -> None:
        self._junction = junction
        self._parameters = parameters
        self._saturation_vph = [each.saturation_vph * len(each.lanes) for each in junction.movements]
        self._rates_vph = [{m: self._saturation_vph[m] for m in phase.movements} for phase in junction.phases]
        self._departures: Sequence[float] = [0.0] * len(junction.movements)
        self._loads = [0.0] * len(junction.movements)

    def after_slot(self, observation: Observation, greens_s: Mapping[int, float]) -> list[float]:
        """One value a phase. `greens_s` is how long each phase was green since the last call."""
        junction, given = self._junction, self._parameters
        if given.rates == "measured":
            self._learn_rates(observation, greens_s)
        self._loads = self._link_loads(observation)
        beyond = [
            count / (road.lane_count if given.link == "lane" else 1)
            if given.count_exits or road.next_signal is not None
            else 0.0
            for road, count in zip(junction.exits, observation.exit_counts, strict=True)
        ]
        weights = [x - beyond[each.exit] for each, x in zip(junction.movements, self._loads, strict=True)]
        if not given.negative_weights:
            weights = [max(weight, 0.0) for weight in weights]
        if given.people:
            weights = by_occupancy(junction, observation, weights)
        return [sum(weights[index] * rate for index, rate in rates.items()) for rates in self._rates_vph]

    def _link_loads(self, observation: Observation) -> list[float]:
        """For each movement, the vehicles on its road, or the mean of those on its lanes."""
        junction = self._junction
        if self._parameters.link == "road":
            counts = observation.vehicle_counts
            roads = [sum(counts[index] for index in road.movements) for road in junction.approaches]
            return [roads[each.approach] for each in junction.movements]
        lanes = [sum([each.share for each in vehicles]) for vehicles in observation.vehicles]
        return [sum(lanes[lane] for lane in each.lanes) / len(each.lanes) for each in junction.movements]

    def _learn_rates(self, observation: Observation, greens_s: Mapping[int, float]) -> None:
        before, self._departures = self._departures, list(observation.departures)
        for index, load in enumerate(self._loads):
            serving = [phase for phase in greens_s if index in self._rates_vph[phase]]
            green_s = sum(greens_s[phase] for phase in serving)
            passed = self._departures[index] - before[index]
            if green_s > 0 and (passed > 0 or load > 0):
                rate_vph = 3600 * passed / green_s / (observation.connected_share or 1.0)
                for phase in serving:
                    self._rates_vph[phase][index] = max(rate_vph, LEAST_RATE * self._saturation_vph[index])


class Backpressure(Controller):
    """Gives each slot to the phase that most relieves its lanes, by their counts and measured flows."""

    class Parameters(ReliefParameters):
        printed = ReliefParameters.printed | {"lost_time": 0}

        step: float = Field(default=15, gt=0, le=300, description="s of one slot")
        lost_time: float | None = Field(
            default=None, ge=0, description="s that a change of phase costs; by default what it really takes"
        )

    parameters: Parameters

    def __init__(self, junction: Junction, parameters: Parameters | None = None) -> None:
        super().__init__(junction, parameters)
        self._relief = Relief(junction, self.parameters)
        self._decided_s: float | None = None

    def decide(self, observation: Observation) -> Show:
        now_s, current, step_s = observation.time_s, observation.phase, self.parameters.step
        slot_s = 0.0 if self._decided_s is None else now_s - self._decided_s
        self._decided_s = now_s
        reliefs = [
            relief if phase == current else relief * self._kept_share(observation, phase)
            for phase, relief in enumerate(
                self._relief.after_slot(observation, {current: min(slot_s, observation.green_s)})
            )
        ]
        self.trace(relief=reliefs)
        # Slots end at multiples of their length, so every junction keeps the same clock.
        return Show(choose(reliefs, current), step_s - (now_s + 1e-6) % step_s + 1e-6)

    def _kept_share(self, observation: Observation, phase: int) -> float:
        step_s, lost_s = self.parameters.step, self.parameters.lost_time
        if lost_s is None:
            return real_kept_share(observation, self.junction, phase, step_s)
        return kept_share(max(step_s - lost_s, self.junction.min_green_s), lost_s)


class CyclicBackpressure(Controller):
    """Runs every phase each cycle, and gives the spare green to those that relieve their links most."""

    class Parameters(ReliefParameters):
        cycle: float = Field(default=60, gt=0, le=600, description="s of one slot")
        min_share: float | None = Field(
            default=None, ge=0, le=0.5, description="of the green; by default 0.15, less over six phases"
        )
        max_share: float = Field(default=0.7, gt=0, le=1, description="of the green")

        @model_validator(mode="after")
        def _shares_in_order(self) -> Self:
            if self.min_share is not None and self.min_share > self.max_share:
                raise ValueError(f"min_share {self.min_share:g} is above max_share {self.max_share:g}")
            return self

    parameters: Parameters

    def __init__(self, junction: Junction, parameters: Parameters | None = None) -> None:
        super().__init__(junction, parameters)
        self._relief = Relief(junction, self.parameters)
        self._phases = stages(junction)
        self._greens: list[Green] = []
        count, given = len(self._phases), self.parameters
        usual_share = min(PUBLISHED_MIN_SHARE, MOST_RESERVED / count)
        self._min_share = usual_share if given.min_share is None else given.min_share
        if count * self._min_share > 1 + 1e-9 or count * given.max_share < 1 - 1e-9:
            raise InputError(
                f"cyclic-backpressure: signal {junction.id} has {count} phases, so min_share must be at most "
                f"{1 / count:.4g} and max_share at least that; they are {self._min_share:g} and "
                f"{given.max_share:g}"
            )
        shortest_s = sum(changes_s(junction, self._phases)) + count * junction.min_green_s
        if shortest_s > given.cycle:
            self.notes.append(lengthened_note(junction, shortest_s, given.cycle))

    def decide(self, observation: Observation) -> Plan:
        reliefs = self._relief.after_slot(observation, {green.phase: green.green_s for green in self._greens})
        self.trace(relief=reliefs)
        shares = shares_by_relief(
            [reliefs[phase] for phase in self._phases], self._min_share, self.parameters.max_share
        )
        self._greens = share_greens(self.junction, self._phases, shares, self.parameters.cycle)
        return Plan(self._greens, cycles=1)
