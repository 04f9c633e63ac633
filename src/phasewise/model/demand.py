"""A scenario's traffic: how much starts where and when, where it goes, and in what vehicle."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from phasewise.model.rules import Section
from phasewise.model.services import BusLine, EmergencyTrips

Curve = tuple[tuple[float, float], ...]
"""(time in s, value) points: linear between them, level before the first and after the last."""
Rate = float | Curve
"""veh/h, constant or over time."""
Side = Literal["north", "east", "south", "west"]
SIDES: tuple[Side, ...] = ("north", "east", "south", "west")
USUAL_DURATION_S = 3600
NOT_WITH_COUNTS = ("flow", "od", "profile", "turns", "turns_from", "destinations", "arrivals", "reroute")


def _amount(value: Any, what: str) -> float:
    try:
        number = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not 0 <= number < math.inf:
        raise ValueError(f"{what} must be a number of 0 or more, not {value!r}")
    return number


def _is_list(value: Any) -> bool:
    return isinstance(value, Sequence) and not isinstance(value, str | bytes)


def _curve(value: Any) -> Curve:
    points = list(value.items()) if isinstance(value, Mapping) else value
    if not (_is_list(points) and points and all(_is_list(point) and len(point) == 2 for point in points)):
        raise ValueError("write a list of [seconds, value] pairs, such as [[0, 300], [1800, 900]]")
    curve = tuple((_amount(time, "a time"), _amount(level, "a value")) for time, level in points)
    for (earlier_s, _), (later_s, _) in pairwise(curve):
        if later_s < earlier_s:
            raise ValueError(f"time {later_s:g} comes after {earlier_s:g}; put the points in order of time")
    return curve


def _rate(value: Any) -> Rate:
    return _curve(value) if _is_list(value) or isinstance(value, Mapping) else _amount(value, "a flow")


def _flow(value: Any) -> Rate | dict[str, Rate] | None:
    # Parsed by hand, since a union would report one mistake once for each form that it might have been.
    if not isinstance(value, Mapping):
        return None if value is None else _rate(value)
    rates = {}
    for zone, rate in value.items():
        try:
            rates[str(zone)] = _rate(rate)
        except ValueError as error:
            raise ValueError(f"{zone}: {error}") from None
    return rates


Share = Annotated[float, Field(ge=0, le=1)]


class Turns(Section):
    """Shares of the vehicles that reach a junction. A turn that a junction lacks goes to the others."""

    left: Share = 0
    through: Share = 0
    right: Share = 0

    @model_validator(mode="after")
    def _sum_to_one(self) -> Self:
        total = self.left + self.through + self.right
        if abs(total - 1) > 0.011:  # thirds may be written 0.33
            raise ValueError(f"left, through and right sum to {total:g}; make them sum to 1")
        return self


USUAL_TURNS = Turns(left=0.2, through=0.6, right=0.2)


class VehicleType(Section):
    """The vehicle that everyone drives. What is left out is as in SUMO's passenger car."""

    length: float | None = Field(default=None, gt=0, le=50, description="m")
    min_gap: float | None = Field(default=None, ge=0, le=50, description="m to the leader when standing")
    accel: float | None = Field(default=None, gt=0, le=100, description="m/s2")
    decel: float | None = Field(default=None, gt=0, le=100, description="m/s2")
    sigma: float | None = Field(default=None, ge=0, le=1, description="driver imperfection")
    tau: float | None = Field(default=None, gt=0, le=60, description="s of headway that a driver wants")
    max_speed: float | None = Field(default=None, gt=0, le=200, description="m/s")
    speed_dev: float | None = Field(default=None, ge=0, le=1, description="spread of desired speeds")
    car_following: str | None = Field(default=None, description="SUMO's model, such as Krauss or IDM")
    sumo: dict[str, float | str] = Field(default={}, description="other vType attributes, by SUMO's names")


class Rerouting(Section):
    """Drivers who look for a quicker way each time they enter a road."""

    share: Share = Field(default=1, description="share of drivers who do")


class Demand(Section):
    """One of `flow`, sent on by `turns` or to `destinations`; an origin-destination table `od`; `counts`.

    A zone is named by its node, or as one of a group: a side, `boundary`, `inner` or `all`.
    """

    flow: Annotated[Rate | dict[str, Rate] | None, BeforeValidator(_flow)] = Field(
        default=None, description="veh/h from each entry: a number, [[s, veh/h], ...], or either by zone"
    )
    od: dict[str, dict[str, Annotated[Rate, BeforeValidator(_rate)]]] | None = Field(
        default=None, description="veh/h by origin and destination"
    )
    counts: Path | tuple[Path, ...] | dict[str, Path] | None = Field(
        default=None, description="turning counts: a file, a list of files, or a file for each signal"
    )
    day: str | None = Field(default=None, description="the date or the sheet to use, if `counts` has several")
    approaches: dict[str, dict[str, str]] = Field(
        default={}, description="by signal, the edge that `counts` means by a direction, such as NB"
    )
    profile: Annotated[Curve, BeforeValidator(_curve)] | None = Field(
        default=None, description="[[s, factor], ...] by which every flow is multiplied"
    )
    scale: float = Field(default=1, gt=0, description="factor by which every flow is multiplied")
    turns: Turns | None = Field(default=None, description="turning ratios; by default 0.2, 0.6, 0.2")
    turns_from: dict[Side, Turns] = Field(default={}, description="those of traffic coming from one side")
    destinations: dict[str, Annotated[float, Field(ge=0)]] | None = Field(
        default=None, description="weight of each zone as a destination of `flow`, in place of `turns`"
    )
    arrivals: Literal["random", "uniform"] = Field(default="random", description="Poisson, or evenly spaced")
    until: float | None = Field(default=None, gt=0, description="s at which departures stop")
    vehicle: VehicleType = VehicleType()
    reroute: Rerouting | None = Field(default=None, description="rerouting en route; `true` for everyone")
    buses: dict[str, BusLine] = Field(default={}, description="bus lines, by name")
    emergency: EmergencyTrips | None = Field(default=None, description="trips of emergency vehicles")

    @field_validator("buses")
    @classmethod
    def _usable_names(cls, lines: dict[str, BusLine]) -> dict[str, BusLine]:
        for name in lines:
            if not re.fullmatch(r"[\w-]+", name):
                raise ValueError(f"a line cannot be called {name!r}; name it with letters, digits, _ and -")
        return lines

    @field_validator("reroute", mode="before")
    @classmethod
    def _switch(cls, value: Any) -> Any:
        word = str(value).lower() if isinstance(value, bool | str) else None
        if word in ("true", "yes", "on"):
            return Rerouting()
        return None if word in ("false", "no", "off") else value

    @field_validator("destinations", mode="before")
    @classmethod
    def _equal_weights(cls, value: Any) -> Any:
        if isinstance(value, str):
            return {value: 1}
        return {str(zone): 1 for zone in value} if _is_list(value) else value

    @field_validator("approaches")
    @classmethod
    def _by_direction(cls, signals: dict[str, dict[str, str]]) -> dict[str, dict[str, str]]:
        for name in (name for edges in signals.values() for name in edges):
            if not re.fullmatch("([NS][EW]?|[EW])B[LTRU]?", name.upper()):
                raise ValueError(f"{name!r} is no direction, such as NB, and no movement, such as NBL")
        return {
            signal: {name.upper(): edge for name, edge in edges.items()} for signal, edges in signals.items()
        }

    @model_validator(mode="after")
    def _counts_stand_alone(self) -> Self:
        if self.counts is None:
            if self.day or self.approaches:
                raise ValueError("`day` and `approaches` are for `counts`; add those, or remove these")
        elif not self.count_files:
            raise ValueError("`counts` is empty; name a file")
        elif given := [
            key for key in NOT_WITH_COUNTS if getattr(self, key) != Demand.model_fields[key].default
        ]:
            raise ValueError(f"`counts` says how much goes where and when; remove `{'`, `'.join(given)}`")
        return self

    @model_validator(mode="after")
    def _one_way_of_routing(self) -> Self:
        has_turns = self.turns is not None or bool(self.turns_from)
        if self.flow is None and self.od is None and self.counts is None:
            raise ValueError(
                "give `flow` (veh/h an entry) or `od` (an origin-destination table), or `counts`"
            )
        if self.od is not None and (self.flow is not None or self.destinations is not None or has_turns):
            raise ValueError("`od` says how much goes where; remove `flow`, `turns` and `destinations`")
        if self.destinations is not None and has_turns:
            raise ValueError("vehicles follow either `turns` or `destinations`; remove one")
        if self.reroute is not None and self.follows_turns:
            raise ValueError("`reroute` would undo the turning ratios; add `destinations` or use `od`")
        return self

    @property
    def follows_turns(self) -> bool:
        """Whether routes come from turning ratios rather than from destinations."""
        return self.od is None and self.destinations is None and self.counts is None

    @property
    def count_files(self) -> list[Path]:
        """The files of `counts`, in whichever form it is given."""
        if isinstance(self.counts, Path):
            return [self.counts]
        return list(self.counts.values() if isinstance(self.counts, dict) else self.counts or ())

    def last_departure_s(self, rates: Iterable[Rate | None], begin_s: float, end_s: float | None) -> float:
        """When departures stop: at `until` or the run's end, or else at the last point of these rates."""
        last_points_s = [curve[-1][0] for curve in rates if isinstance(curve, tuple)]
        usual_s = max((s for s in last_points_s if s > begin_s), default=begin_s + USUAL_DURATION_S)
        return min((s for s in (self.until, end_s) if s is not None), default=usual_s)
