"""The rule that the pressure controllers share: show the phase with the largest sum of flow times weight."""

from collections.abc import Mapping, Sequence
from operator import mul
from typing import Any, ClassVar, Literal, NamedTuple, Self

from pydantic import Field, model_validator

from phasewise import Controller, Junction, Observation, Show, Vehicle
from phasewise.model.controller import is_built_in

from .driving import QUEUED_MPS
from .gating import gating_weights
from .lane_lights import lane_lights
from .people import PeopleChoice, by_occupancy
from .short_lanes import ShortLanes

START_UP_S = 2.0
"""The green that a standing queue loses while it gets going: the customary value."""
CROSSING_MPS = 2.0
STREAM_GAP_S = 4.0
"""A lane is still discharging if a vehicle faster than `CROSSING_MPS` is this near the line."""
LONGEST_HOLD_S = 50.0


class Near(NamedTuple):
    """What is near each lane's stop line."""

    vehicles: Sequence[Sequence[Vehicle]]
    flows_vph: list[float]
    """Of the vehicles that could reach the line within the horizon."""


def choose(pressures: Sequence[float], current: int) -> int:
    """The phase with the largest pressure. A tie holds the current phase."""
    return max(range(len(pressures)), key=lambda phase: (pressures[phase], phase == current))


def kept_share(green_s: float, lost_s: float) -> float:
    """The share of its time in which traffic flows, for a green that costs `lost_s` to change to."""
    return 1 - lost_s / (green_s + lost_s)


def real_kept_share(
    observation: Observation, junction: Junction, phase: int, slot_s: float, green_s: float = 0
) -> float:
    """`kept_share` under the signal's real interphase. The green fills the slot, or lasts `green_s`."""
    change_s = observation.change_s(phase)
    return kept_share(max(slot_s - change_s, green_s, junction.min_green_s), change_s + START_UP_S)


def by_movement(junction: Junction, observation: Observation, lane_loads: Sequence[float]) -> list[float]:
    """Loads given by lane, shared out over the movements by each lane's turning ratios."""
    loads = [0.0] * len(junction.movements)
    for lane, load, ratios in zip(junction.lanes, lane_loads, observation.lane_ratios, strict=True):
        if load:
            for movement, ratio in zip(lane.movements, ratios, strict=True):
                loads[movement] += load * ratio
    return loads


class RuleChoice(PeopleChoice):
    """Parameters whose defaults become the paper's under `rule=printed`. One that is given always holds."""

    printed: ClassVar[dict[str, object]] = {}

    rule: Literal["adapted", "printed"] = Field(
        default="adapted", description="`printed` takes the other defaults from the paper"
    )

    @model_validator(mode="before")
    @classmethod
    def _take_printed_defaults(cls, given: Any) -> Any:
        is_printed = isinstance(given, Mapping) and given.get("rule") == "printed"
        return {**cls.printed, **given} if is_printed else given


class PressureRule(Controller):
    """Serves the phase with the largest pressure. A subclass says what each movement weighs."""

    class Parameters(RuleChoice):
        printed: ClassVar[dict[str, object]] = {
            "green": 0,
            "lost_time": 0,
            "flow": "saturation",
            "negative_weights": True,
            "short_lanes": False,
            "skip_stalled": False,
            "busy_queue": None,
        }

        step: float = Field(default=2, gt=0, le=300, description="s from one decision to the next")
        green: float = Field(default=6, ge=0, le=300, description="s that a new phase is green at least")
        lost_time: float | None = Field(
            default=None, ge=0, description="s that a change of phase costs; by default what it really takes"
        )
        flow: Literal["expected", "saturation"] = Field(
            default="expected", description="a lane's flow: what can reach the line in time, or its capacity"
        )
        negative_weights: bool = Field(default=False, description="let a movement count against its phase")
        short_lanes: bool = Field(default=True, description="weigh a full short lane as a long queue")
        skip_stalled: bool = Field(default=True, description="ignore lanes that stand still under green")
        busy_queue: float | None = Field(
            default=10, ge=0, description="standing vehicles from which it keeps queues flowing, and gates"
        )

        @model_validator(mode="after")
        def _slot_outlasts_change(self) -> Self:
            if self.lost_time is not None and self.step <= self.lost_time and not self.green:
                raise ValueError(
                    f"step ({self.step:g} s) must exceed lost_time ({self.lost_time:g} s) unless green is "
                    "above 0, or no change of phase could ever pay"
                )
            return self

    parameters: Parameters
    weighs_vehicles: ClassVar[bool] = True
    """False if the weights already allow for the length of a road."""
    reads_history: ClassVar[bool] = False
    """True if they come from a measure over time, which must be read at every decision."""

    def __init__(self, junction: Junction, parameters: Parameters | None = None) -> None:
        super().__init__(junction, parameters)
        self.horizon_s = max(self.parameters.step, self.parameters.green)
        """How far the measures look back, and the expected flows ahead."""
        self._reaches_m = [lane.speed_mps * self.horizon_s for lane in junction.lanes]
        self._short_lanes = ShortLanes(junction) if self.parameters.short_lanes else None
        # A user's subclass may press for anything, such as people on foot, so it is always asked.
        self._may_skip = is_built_in(type(self)) and not self.reads_history
        self._lights = lane_lights(junction)
        gating = gating_weights(junction)
        self._gating = [gating.get(each.lanes[0], 1.0) for each in junction.movements] if gating else []
        self._near: tuple[Observation, Near] | None = None

    def weights(self, observation: Observation) -> Sequence[float]:
        """For each movement, its load less the load that it feeds."""
        raise NotImplementedError

    def decide(self, observation: Observation) -> Show:
        if self._may_skip and self._has_no_rival(observation):
            return Show(observation.phase, self.parameters.step)
        pressures = self.pressures(observation)
        self.trace(pressure=pressures)
        phase = choose(pressures, observation.phase)
        if phase != observation.phase and self._cuts_off_stream(observation, phase):
            self.trace(reason="busy")
            phase = observation.phase
        return self.show(observation, phase)

    def show(self, observation: Observation, phase: int) -> Show:
        """The request for a phase, which a new one keeps until it has had its green."""
        step_s, green_s = self.parameters.step, self.parameters.green
        if phase == observation.phase or not green_s:
            return Show(phase, step_s)
        return Show(phase, max(step_s, observation.change_s(phase) + green_s))

    def pressures(self, observation: Observation) -> list[float]:
        """For each phase, the sum of flow times weight, less the share that changing to it loses."""
        terms, skips_stalled = self._terms(observation), self.parameters.skip_stalled
        if not any(terms):
            return [0.0] * len(self.junction.phases)
        full_turns = self._short_lanes.full_turns(observation) if self._short_lanes else set()
        pressures = []
        for index, phase in enumerate(self.junction.phases):
            served = phase.movements
            if full_turns and (waiting := full_turns.intersection(phase.yielding)):
                served = tuple(movement for movement in served if movement not in waiting)
            pressure = sum(map(terms.__getitem__, served))
            if pressure and skips_stalled and (stalled := observation.stalled_lanes(index)):
                pressure -= self._stalled_pressure(served, terms, stalled)
            if pressure and index != observation.phase:
                pressure *= self._kept_share(observation, index)
            pressures.append(pressure)
        return pressures

    def flows_vph(self, observation: Observation) -> Sequence[float]:
        """For each movement, the flow that a green would give it.

        A queue that stands far up the road, behind a give-way node or a full lane, gains nothing from one.
        """
        movements = self.junction.movements
        if self.parameters.flow == "saturation":
            return [each.saturation_vph * len(each.lanes) for each in movements]
        near_vph = self._look(observation).flows_vph
        # A lane that looks empty may be full of vehicles that the sensors miss.
        unseen = 1 - observation.connected_share
        flows_vph = [0.0] * len(movements)
        for lane, lane_vph in zip(self.junction.lanes, near_vph, strict=True):
            for index in lane.movements if lane_vph or unseen else ():
                saturation_vph = movements[index].saturation_vph
                flows_vph[index] += min(lane_vph + unseen * saturation_vph, saturation_vph)
        return flows_vph

    def _look(self, observation: Observation) -> Near:
        if self._near is None or self._near[0] is not observation:
            lanes = observation.vehicles_within(max(self._reaches_m))
            near_vph = [
                sum([x.share for x in vehicles if x.distance_m <= reach_m]) * 3600 / self.horizon_s
                if vehicles
                else 0.0
                for vehicles, reach_m in zip(lanes, self._reaches_m, strict=True)
            ]
            if self._short_lanes:
                near_vph = [*map(mul, near_vph, self._short_lanes.lane_factors)]
            self._near = observation, Near(lanes, near_vph)
        return self._near[1]

    def _is_busy(self, observation: Observation) -> bool:
        if (busy_queue := self.parameters.busy_queue) is None:
            return False
        lanes = self._look(observation).vehicles
        return sum([x.share for lane in lanes for x in lane if x.speed_mps < QUEUED_MPS]) >= busy_queue

    def _has_no_rival(self, observation: Observation) -> bool:
        """Whether nobody is near whom another phase would serve better, so that no load need be read."""
        given = self.parameters
        if given.flow == "saturation" or given.negative_weights or observation.connected_share < 1:
            return False
        near_vph = self._look(observation).flows_vph
        return not any(map(near_vph.__getitem__, self._lights.could_do_better[observation.phase]))

    def _cuts_off_stream(self, observation: Observation, phase: int) -> bool:
        """Whether the junction is busy, and a change to a phase would stop a lane that is discharging.

        Pressure weighs a change against a single green. Near capacity, the time that it loses stays lost.
        """
        if observation.green_s >= LONGEST_HOLD_S or not self._is_busy(observation):
            return False
        current, lanes, green = observation.phase, self._look(observation).vehicles, self._lights.green_lanes
        ending = green[current] - green[phase] - observation.stalled_lanes(current)
        firsts = (x for lane in ending if lane < len(lanes) for x in lanes[lane][:3])
        return any(x.speed_mps > CROSSING_MPS and x.distance_m < STREAM_GAP_S * x.speed_mps for x in firsts)

    def _terms(self, observation: Observation) -> Sequence[float]:
        """For each movement, flow times weight."""
        weights = self.weights(observation)
        if not self.parameters.negative_weights:
            weights = [max(weight, 0.0) for weight in weights]
        if not any(weights):
            return weights
        if self.parameters.people:
            weights = by_occupancy(self.junction, observation, weights)
        if self._short_lanes and self.weighs_vehicles:
            weights = [*map(mul, weights, self._short_lanes.movement_factors)]
        if self._gating and self._is_busy(observation):
            weights = [*map(mul, weights, self._gating)]
        return [*map(mul, weights, self.flows_vph(observation))]

    def _kept_share(self, observation: Observation, phase: int) -> float:
        step_s, green_s, lost_s = self.parameters.step, self.parameters.green, self.parameters.lost_time
        if lost_s is None:
            return real_kept_share(observation, self.junction, phase, step_s, green_s)
        return kept_share(max(step_s - lost_s, green_s), lost_s)

    def _stalled_pressure(
        self, movements: Sequence[int], terms: Sequence[float], stalled: frozenset[int]
    ) -> float:
        """The part of a phase's pressure that its green cannot relieve."""
        pressure = 0.0
        for movement in movements:
            lanes = self.junction.movements[movement].lanes
            pressure += max(terms[movement], 0.0) * len(stalled.intersection(lanes)) / len(lanes)
        return pressure
