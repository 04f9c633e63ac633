"""DESRA's parameters, which its two rules share."""

from typing import Any, Literal

from pydantic import Field, model_validator

from ..people import PeopleChoice

_ONLY_BY_MOVEMENT = ("arrival_interval", "partial_phases")


class DesraParameters(PeopleChoice):
    """`queue` also chooses the rule: `arriving` is decided lane by lane, and the others as in the paper."""

    queue: Literal["arriving", "platoon", "stopped", "last-stopped"] = Field(
        default="arriving", description="what counts as a queue; all but `arriving` take the paper's decision"
    )
    platoon_headway: float = Field(default=3, gt=0, description="s of headway that ends a platoon")
    spillback_control: bool = Field(default=True, description="limit green to the room downstream")
    lost_time: float | None = Field(
        default=None,
        ge=0,
        description="s that a change costs; by default its real time (paper's decision: as calibrated)",
    )
    min_phase: float = Field(default=0, ge=0, description="s that a phase lasts at least")
    skip_stalled: bool = Field(default=True, description="ignore lanes that stand still under green")
    patience: float = Field(
        default=60, gt=0, description="s of waiting that double a vehicle's weight, with `arriving`"
    )
    arrival_interval: float = Field(
        default=10, ge=1, le=300, description="s over which arrivals count, in the paper's decision"
    )
    partial_phases: bool = Field(
        default=True, description="let any part of a phase set the phase time, in the paper's decision"
    )

    @model_validator(mode="before")
    @classmethod
    def _choose_the_rule(cls, given: Any) -> Any:
        """A parameter that only the paper's decision reads asks for it, unless `queue` is given."""
        if isinstance(given, dict) and any(name in given for name in _ONLY_BY_MOVEMENT):
            return {"queue": "platoon"} | given
        return given
