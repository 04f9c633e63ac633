"""The file that `phasewise timing` reads."""

import math
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from phasewise.model.rules import Section
from phasewise.timing.optimum import Objective, optimise
from phasewise.timing.shockwave import CriticalApproach, Timing

MOST_PHASES = 16
LONGEST_S = 3600


class PhaseSettings(Section):
    """A phase, by its critical approach."""

    flow: float = Field(ge=0, le=1e6, description="veh/h")
    saturation_flow: float = Field(default=1800, ge=1, le=1e6, description="veh/h")
    jam_density: float = Field(default=1000 / 7.5, ge=1, le=1e5, description="veh/km")
    link_length: float | None = Field(default=None, ge=1, le=1e6, description="m; by default endless")
    lost_time: float = Field(default=4, ge=0, le=LONGEST_S, description="s")
    min_red: float = Field(default=0, ge=0, le=LONGEST_S, description="s")
    min_green: float = Field(default=0, ge=0, le=LONGEST_S, description="s of effective green")
    weight: float = Field(default=1, ge=1e-6, le=1e6, description="in the spillback objectives")

    def approach(self) -> CriticalApproach:
        return CriticalApproach(
            flow_vph=self.flow,
            saturation_vph=self.saturation_flow,
            jam_density_vpkm=self.jam_density,
            link_length_m=self.link_length or math.inf,
            lost_time_s=self.lost_time,
            min_red_s=self.min_red,
            min_green_s=self.min_green,
            weight=self.weight,
        )


class TimingProblem(Section):
    """One junction's phases, and the objective that its plan should minimise."""

    phases: tuple[PhaseSettings, ...] = Field(max_length=MOST_PHASES)
    objective: Objective = "total-delay"
    cycle: Annotated[float, Field(gt=0, le=LONGEST_S)] | Literal["free", "webster"] = "free"
    delay_weight: float = Field(default=0.5, gt=0, lt=1, description="in the mixed objectives")
    max_saturation: float = Field(default=1, gt=0, le=1, description="under 1 keeps a reserve")
    min_cycle: float = Field(default=0, ge=0, le=LONGEST_S, description="s")
    max_cycle: float | None = Field(default=None, gt=0, le=LONGEST_S, description="s")

    @model_validator(mode="after")
    def _can_be_solved(self) -> Self:
        if len(self.phases) < 2:
            raise ValueError(f"a junction needs two `phases` or more, not {len(self.phases)}")
        if self.max_cycle is not None and self.min_cycle > self.max_cycle:
            raise ValueError(f"min_cycle {self.min_cycle:g} is above max_cycle {self.max_cycle:g}; swap them")
        if "spillback" in self.objective and not any(phase.link_length for phase in self.phases):
            raise ValueError(f"`objective: {self.objective}` needs links to fill; give a phase `link_length`")
        return self

    def solve(self) -> Timing:
        return optimise(
            [phase.approach() for phase in self.phases],
            self.objective,
            self.cycle,
            delay_weight=self.delay_weight,
            max_saturation=self.max_saturation,
            min_cycle_s=self.min_cycle,
            max_cycle_s=self.max_cycle or math.inf,
        )


def as_dict(timing: Timing) -> dict[str, Any]:
    """What `--json` prints. JSON has no infinity, so the penalty of a full link is null."""
    of_phases = ("red_s", "effective_red_s", "effective_green_s", "degree_of_saturation", "queue_reach_m")
    of_all = ("total_delay_veh_s", "mean_delay_s", "delay_sd_s", "undelayed_share", "filled_share")
    names = ("cycle_s", *of_phases, *of_all)
    found = {name: np.round(getattr(timing, name), 9).tolist() for name in names}
    spillback_per_s = None if math.isinf(timing.spillback_per_s) else timing.spillback_per_s
    return {"format": 1, **found, "spillback_per_s": spillback_per_s}
