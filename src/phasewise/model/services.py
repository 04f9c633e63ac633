"""The bus lines and emergency trips of a generated network."""

from typing import Literal

from pydantic import Field

from phasewise.model.rules import Section


class BusLine(Section):
    """Buses that run one way along one route. The way back is a line of its own."""

    from_: str = Field(alias="from", description="the street end or junction at which it starts")
    to: str = Field(description="the one at which it ends")
    via: tuple[str, ...] = Field(default=(), description="junctions that it passes, in order")
    headway: float = Field(default=600, ge=1, description="s from one bus to the next")
    first: float | None = Field(
        default=None, ge=0, description="s from the run's begin to the first bus; by default from the seed"
    )
    stops: tuple[str, ...] | None = Field(default=None, description="junctions with a stop; by default all")
    stop_side: Literal["near", "far"] = Field(default="far", description="before the junction, or after it")
    dwell: float = Field(default=20, ge=0, le=3600, description="s that a bus stands at each stop")


class EmergencyTrips(Section):
    """Emergency vehicles, each on the quickest route between two zones drawn at random."""

    flow: float = Field(gt=0, le=3600, description="veh/h in the whole network")
    from_: str = Field(default="boundary", alias="from", description="the zone or group where they start")
    to: str = Field(default="boundary", description="the zone or group where they end")
