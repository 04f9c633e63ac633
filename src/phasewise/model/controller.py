"""What a controller is, and what it may ask of its signal."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import ClassVar, Literal, NamedTuple, Self

from pydantic import BaseModel, ConfigDict, Field

from phasewise.model.junction import Junction
from phasewise.model.observation import Observation

BUILT_INS = "phasewise.controllers."
"""How the name of each built-in controller's module begins."""


class Show(NamedTuple):
    """Hold or change to a phase, and be asked again `again_s` from now.

    The signal never asks during an interphase or a minimum green, so the next question may come later.
    """

    phase: int
    again_s: float = 1.0


class ShowOnCall(Show):
    """A Show that also says which of the phase's crossings stay red. It unpacks into the same two values.

    The signal still opens a crossing at which someone has waited for a quarter of the longest red.
    """

    closed: Collection[int] = frozenset()
    """Positions in `Junction.crossings`."""

    def __new__(cls, phase: int, again_s: float = 1.0, closed: Collection[int] = frozenset()) -> Self:
        return super().__new__(cls, phase, again_s).closing(closed)

    def closing(self, crossings: Collection[int]) -> Self:
        """Set `closed`, and return this request."""
        self.closed = crossings
        return self


class Rest(Show):
    """A Show that holds the green, and would be repeated until a vehicle is near the line in one of `lanes`.

    The agent repeats it without asking, but only for a built-in controller: a user's class that passes one
    on may have reasons of its own to be asked.
    """

    range_m: float = 0.0
    lanes: frozenset[int] = frozenset()

    def until_call(self, range_m: float, lanes: frozenset[int]) -> Self:
        """Set the arguments of `Observation.first_vehicles` that would show a call, and return this."""
        self.range_m, self.lanes = range_m, lanes
        return self


class Green(NamedTuple):
    """One stage of a plan. The bounds apply only under SUMO's adaptive logics; `min_s` wins if they cross."""

    phase: int
    green_s: float
    min_s: float | None = None
    max_s: float | None = None


@dataclass(frozen=True)
class Plan:
    """A cycle, installed as a SUMO program. The signal adds the interphases between its greens."""

    greens: Sequence[Green]
    offset_s: float | None = None
    """Simulation time, modulo the cycle, at which the first green starts; None starts it at once."""
    cycles: int | None = None
    """Be asked again at the end of the last green of this many whole cycles; None runs the plan for ever."""
    logic: Literal["static", "actuated", "delay_based"] = "static"
    """SUMO's adaptive logics run for ever and have no offset."""
    logic_parameters: Mapping[str, str] = field(default_factory=dict)


class Controller:
    """Decides for one junction. Subclass it and write `decide`."""

    class Parameters(BaseModel):
        """Subclass this inside a controller to give it typed settings."""

        model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

        phases: Literal["standard", "all"] | None = Field(
            default=None, description="the phases to choose among, if not the scenario's"
        )

    needs_demand: ClassVar[bool] = False
    """Whether it reads `Movement.demand_vph`, which is knowledge of the future."""
    drives_signals: ClassVar[bool] = True
    """False leaves the network's own programs and schedules untouched."""
    traced_values: dict[str, object] | None = None
    """What `trace` was given during this decision; None unless the run is traced."""

    def __init__(self, junction: Junction, parameters: Parameters | None = None) -> None:
        self.junction = junction
        self.parameters = parameters or self.Parameters()
        self.counts: Counter[str] = Counter()
        """Events worth reporting; summed over junctions, each becomes a column of runs.csv."""
        self.notes: list[str] = []
        """Sentences for the user; the run says each once."""

    @classmethod
    def needs_demand_with(cls, parameters: Parameters) -> bool:
        """Override it where only some settings read the demand."""
        return cls.needs_demand

    @classmethod
    def loop_distances_m(cls, parameters: Parameters) -> Collection[float]:
        """The distances at which it reads `detectors` or `gaps_s`.

        Override it to have SUMO's own loops laid there, which are quicker than the virtual ones.
        """
        return ()

    @classmethod
    def for_network(cls, junctions: Sequence[Junction], parameters: Parameters) -> list[Self]:
        """One controller a junction, in order. Override it to share a cycle or offsets among them."""
        return [cls(junction, parameters) for junction in junctions]

    def decide(self, observation: Observation) -> Show | Plan:
        """What the signal should do next."""
        raise NotImplementedError(f"{type(self).__name__} must define decide(self, observation)")

    def trace(self, **values: object) -> None:
        """Add values to this decision's row of decisions.csv, one column a name. Call it in `decide`.

        A value is a number, a text, or a list or dict of them. Give one that takes work as a function
        without arguments: in a run without a trace, nothing is called or kept.
        """
        if self.traced_values is not None:
            self.traced_values |= {name: x() if callable(x) else x for name, x in values.items()}


def is_built_in(controller_class: type[Controller]) -> bool:
    """Whether a class is one of Phasewise's own. A user's subclass of one is not."""
    return controller_class.__module__.startswith(BUILT_INS)
