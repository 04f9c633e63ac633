"""The interface of network generators: typed settings in, a plain drawing of nodes and roads out."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

from pydantic import Field

from phasewise.model.junction import Turn
from phasewise.model.rules import Section


@dataclass(frozen=True, slots=True)
class Node:
    """A junction, or a point on the boundary where traffic enters and leaves. Its id names its zone."""

    id: str
    x_m: float
    y_m: float
    signal: bool = False


@dataclass(frozen=True, slots=True)
class Road:
    """One direction of a straight street between two nodes."""

    start: str
    end: str
    lanes: int | Sequence[Sequence[Turn]] = 1
    """The turns of each lane, from left to right; or a number of lanes, which get the usual turns."""
    speed_mps: float = 13.89
    length_m: float | None = None
    """From junction to stop line; by default it follows from the nodes' positions."""

    @property
    def id(self) -> str:
        return f"{self.start}_{self.end}"

    @property
    def lane_count(self) -> int:
        return self.lanes if isinstance(self.lanes, int) else len(self.lanes)


@dataclass(frozen=True, slots=True)
class Layout:
    """A network as a generator draws it. A node with a single neighbour is on the boundary."""

    nodes: Sequence[Node]
    roads: Sequence[Road]


class TurnSpeeds(Section):
    """Speed limits across a junction, which set each turn's saturation flow."""

    left: float | None = Field(default=None, ge=1, le=45, description="m/s")
    through: float | None = Field(default=None, ge=1, le=45, description="m/s")
    right: float | None = Field(default=None, ge=1, le=45, description="m/s")


class NetworkGenerator(Section):
    """Base of the networks that a scenario names by `kind`. A subclass's fields are its YAML keys.

    Phasewise derives the rest from the layout: lane connections, a signal program, zones and routes.
    """

    kind: str = Field(default="", description="the generator's name")
    limit_turn_speed: bool = Field(default=True, description="slow vehicles in turns, as netconvert does")
    turn_speeds: TurnSpeeds = Field(default=TurnSpeeds(), description="m/s across junctions, by turn")
    greens: tuple[Annotated[float, Field(gt=0, le=3600)], ...] | None = Field(
        default=None, min_length=1, description="s of green for each phase of the network's own program"
    )

    @abstractmethod
    def layout(self) -> Layout:
        """Draw the network."""
