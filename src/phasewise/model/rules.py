"""The parts of a scenario that the engine reads: signal rules, sensors and flow-density diagrams."""

from collections.abc import Collection
from pathlib import Path
from typing import Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from phasewise.errors import Problem
from phasewise.text.spelling import suggestion

CAR_ROOM_M = 7.5
"""The road that a car takes up in a queue, with SUMO's default length and gap."""
SHORT_WAIT_SHARE = 0.25
"""Of the longest red: the longest wait at a crossing that is red in its own phase, or at an inner line."""


class Section(BaseModel):
    """A block of YAML: immutable, finite, and with no unknown keys."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, populate_by_name=True)


class SignalRules(Section):
    """What the signal enforces, whatever the controller asks."""

    yellow: float | None = Field(default=None, gt=0, le=60, description="s; by default the program's own")
    all_red: float | None = Field(default=None, ge=0, le=60, description="s; by default the program's own")
    min_green: float = Field(default=5, gt=0, le=600, description="s that a green lasts at least")
    max_red: float = Field(default=120, gt=0, description="s that a movement waits at most, outside plans")
    phases: Literal["standard", "all"] = Field(
        default="standard", description="the program's stages, or every conflict-free set of movements"
    )
    order: Literal["free", "fixed"] = Field(
        default="free", description="whether phases may come in any order, or only in the program's"
    )
    crossings: Literal["on-call", "always"] = Field(
        default="on-call", description="whether a crossing gets green only if someone waits, outside plans"
    )
    jam_relief: bool = Field(
        default=True, description="whether signals work together against lock-ups, outside plans"
    )
    preempt: bool = Field(default=False, description="whether emergency vehicles get green as they come")
    plans: Path | None = Field(default=None, description="a timing sheet, in place of the network's programs")
    only: tuple[str, ...] | None = Field(
        default=None, min_length=1, description="drive only the signals with these ids"
    )
    except_: tuple[str, ...] = Field(default=(), alias="except", description="leave these signals alone")

    @model_validator(mode="after")
    def _can_be_kept(self) -> Self:
        if self.max_red < self.min_green:
            raise ValueError(
                f"`max_red` ({self.max_red:g}) is under a foe's `min_green` ({self.min_green:g}); raise it"
            )
        if self.order == "fixed" and self.phases == "all":
            raise ValueError("`order: fixed` keeps the program's stages, so it cannot go with `phases: all`")
        return self

    def chooses(self, signal_id: str) -> bool:
        return (self.only is None or signal_id in self.only) and signal_id not in self.except_


def unknown_signals(rules: SignalRules, signal_ids: Collection[str]) -> list[Problem]:
    """A refusal for each signal that the rules name and the network lacks."""
    known = set(signal_ids)
    return [
        Problem(None, f"signals.{key}", f"there is no signal {name!r}; {suggestion(name, sorted(known))}")
        for key, names in (("only", rules.only or ()), ("except", rules.except_))
        for name in names
        if name not in known
    ]


class Perimeter(Section):
    """A region that is kept from jamming, by holding traffic at the signals that lead into it."""

    signals: tuple[str, ...] = Field(min_length=1, description="the ids of the region's signals")
    critical: int | None = Field(
        default=None, ge=1, description="vehicles above which traffic is held; by default from a pilot run"
    )
    gating: bool = Field(default=True, description="whether to hold traffic, or only to count it")


class SensorSettings(Section):
    """How well every controller sees."""

    connected_share: float = Field(default=1, ge=0, le=1, description="share of vehicles that are seen")
    range: float | None = Field(default=None, gt=0, description="m from the junction; by default the road")
    queue_noise: float = Field(default=0, ge=0, le=10, description="relative standard deviation of queues")
    count_noise: float = Field(default=0, ge=0, le=10, description="relative standard deviation of counts")
    turns_known: bool = Field(default=False, description="whether each vehicle's turn is known")


class Diagram(Section):
    """The triangular flow-density diagram of one lane."""

    saturation_flow: float = Field(default=1800, gt=0, le=10_000, description="veh/h")
    critical_density: float = Field(default=40, gt=0, le=1000, description="veh/km")
    jam_density: float = Field(default=1000 / CAR_ROOM_M, gt=0, le=1000, description="veh/km")

    @model_validator(mode="after")
    def _is_a_triangle(self) -> Self:
        if self.critical_density >= self.jam_density:
            raise ValueError(
                f"`critical_density` ({self.critical_density:g}) must be under `jam_density` "
                f"({self.jam_density:g}); both are veh/km"
            )
        return self


class Calibration(Section):
    """What controllers assume of the traffic; `phasewise calibrate` measures it."""

    left: Diagram = Diagram()
    through: Diagram = Diagram()
    right: Diagram = Diagram()
    lost_time: float = Field(default=4, ge=0, le=60, description="s lost at each change of phase")
