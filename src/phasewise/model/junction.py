"""A signal and its roads as plain data. Parts refer to each other by position in the junction's tuples."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Literal

from phasewise.model.clearances import Clearances

Turn = Literal["left", "through", "right", "u-turn"]


@dataclass(frozen=True, slots=True)
class Segment:
    """One SUMO lane, as part of the road before a stop line or after the junction."""

    lane_id: str
    length_m: float
    speed_mps: float
    offset_m: float
    """Road between this segment and the junction."""
    feeds: tuple[int, ...] = ()
    """On an approach, the stop-line lanes that it leads to."""
    share: float = 1.0
    """On an approach, a first guess at the share of its traffic that reaches the stop line."""


@dataclass(frozen=True, slots=True)
class Lane:
    """A lane at the stop line."""

    id: str
    approach: int
    movements: tuple[int, ...]
    length_m: float
    """Room for a queue: the lane, and the road behind it through unsignalled nodes."""
    speed_mps: float
    upstream: tuple[Segment, ...]
    """The lanes that make up `length_m`, from the stop line back."""


@dataclass(frozen=True, slots=True)
class Approach:
    """An incoming road, followed upstream through unsignalled nodes, side roads included."""

    edge_id: str
    lanes: tuple[int, ...]
    movements: tuple[int, ...]
    length_m: float
    speed_mps: float
    segments: tuple[Segment, ...]
    is_entry: bool = False
    """Whether it comes from the network's edge with no turn-off, so that its queue blocks nobody else."""


@dataclass(frozen=True, slots=True)
class Exit:
    """An outgoing road, followed downstream to the next signal or the end of the road."""

    edge_id: str
    length_m: float
    lane_count: int
    segments: tuple[Segment, ...]
    next_signal: str | None
    """The signal that the road ends at, which may be this one; None if it meets none."""
    next_edge_id: str | None
    """The `edge_id` of that signal's approach."""
    reaches: tuple[str, ...] = ()
    """Lanes on which a vehicle that took this exit may be found shortly after."""


@dataclass(frozen=True, slots=True)
class Movement:
    """Traffic from one approach to one exit, under one and the same light in every phase."""

    approach: int
    exit: int
    turn: Turn
    lanes: tuple[int, ...]
    links: tuple[int, ...]
    """Positions in SUMO's state string."""
    speed_mps: float
    """Speed limit across the junction."""
    saturation_vph: float
    """The saturation flow of one lane."""
    critical_density_vpkm: float
    jam_density_vpkm: float
    foes: frozenset[int]
    """Movements whose paths cross or merge with this one's."""
    demand_vph: float = 0.0
    """Mean flow while traffic comes; known only to a controller that sets `needs_demand`."""
    inside: tuple[str, ...] = ()
    """Its lanes within the junction."""


@dataclass(frozen=True, slots=True)
class Crossing:
    """A signalled pedestrian crossing."""

    edge_id: str
    length_m: float
    links: tuple[int, ...]
    kerbs: tuple[str, ...]
    """The walking areas at its ends."""


@dataclass(frozen=True, slots=True)
class InnerLine:
    """A second stop line inside the junction, as for bicycles that turn left in two steps."""

    lane_id: str
    """The lane that ends at it."""
    link: int


@dataclass(frozen=True, slots=True)
class Phase:
    """Lights that may be shown together."""

    state: str
    """SUMO's letters, one a link."""
    movements: tuple[int, ...]
    """Movements with green, `yielding` ones included."""
    yielding: tuple[int, ...] = ()
    """Movements with a green that gives way (SUMO's `g`)."""
    on_red: tuple[int, ...] = ()
    """Movements without green that may go after stopping (SUMO's `s`)."""
    crossings: tuple[int, ...] = ()
    program_green_s: float | None = None
    """Its duration in the network's own program, if it comes from there."""
    program_step: int | None = None


@dataclass(frozen=True, slots=True)
class Junction:
    """One SUMO traffic light, which may span several nodes."""

    id: str
    position_m: tuple[float, float]
    approaches: tuple[Approach, ...]
    lanes: tuple[Lane, ...]
    exits: tuple[Exit, ...]
    movements: tuple[Movement, ...]
    crossings: tuple[Crossing, ...]
    phases: tuple[Phase, ...]
    """A network's own phases are in the order of its program."""
    clearances: Clearances
    min_green_s: float
    max_red_s: float
    lost_time_s: float
    """The time that controllers assume a change of phase costs.

    `change_s` gives the time that it is shown.
    """
    program_id: str = "0"
    program_phases: tuple[Phase, ...] = ()
    """The stages of the network's own program, whatever `phases` holds."""
    warnings: tuple[str, ...] = ()
    inner_lines: tuple[InnerLine, ...] = ()
    crossings_on_call: frozenset[int] = frozenset()
    """The crossings that a plain `Show` leaves red unless someone waits at them."""
    fixed_order: tuple[int, ...] = ()
    """With `signals.order: fixed`, the cycle of phases that the signal keeps to; otherwise empty."""

    def state_without(self, phase: int, crossings: Collection[int]) -> str:
        """A phase's lights with some crossings red.

        A light that such a crossing shares with vehicles, or with an open crossing, is left as it is.
        """
        state = self.phases[phase].state
        if not crossings:
            return state
        red = {link for crossing in crossings for link in self.crossings[crossing].links}
        others = (each for index, each in enumerate(self.crossings) if index not in crossings)
        red.difference_update(*(each.links for each in others), *(each.links for each in self.movements))
        return "".join("r" if link in red else letter for link, letter in enumerate(state))

    def change_s(self, old_phase: int, new_phase: int) -> float:
        """Time from the decision to leave one phase until the other is green."""
        return self.clearances.change(self.phases[old_phase].state, self.phases[new_phase].state).duration_s
