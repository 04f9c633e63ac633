"""A symmetric four-arm junction in right-hand traffic."""

from collections.abc import Iterator, Sequence
from typing import Literal

from phasewise.errors import InputError
from phasewise.model.clearances import Clearances
from phasewise.model.junction import Approach, Exit, Junction, Lane, Movement, Phase, Segment, Turn
from phasewise.testing.values import Values, position, spread

ARMS = ("north", "east", "south", "west")
_ARMS_CLOCKWISE: dict[Turn, int] = {"left": 1, "through": 2, "right": 3}


def made_up_junction(
    *,
    lanes: Sequence[str] = ("left", "through", "right"),
    phases: Literal["standard", "all"] = "standard",
    link_length_m: float = 300.0,
    speed_mps: float = 50 / 3.6,
    yellow_s: float = 3.0,
    all_red_s: float = 0.0,
    min_green_s: float = 5.0,
    max_red_s: float = 120.0,
    lost_time_s: float = 4.0,
    saturation_vph: float = 1800.0,
    critical_density_vpkm: float = 40.0,
    jam_density_vpkm: float = 1000 / 7.5,
    demand_vph: Values[float] | None = None,
    next_signals: bool = True,
    id: str = "made-up",
) -> Junction:
    """Four equal arms: north, east, south and west, in that order.

    `lanes` lists an arm's lanes from left to right by their turns, such as `("left", "through+right")`.
    Movements are named "north left" and so on, lanes "north_0" (the leftmost), roads by their arm.
    The standard phases are north-south through and right, north-south left, and the same for east-west;
    if left turns share a lane there are only two, in which they give way.
    """
    lane_turns = [lane.replace("+", " ").split() for lane in lanes]
    if not lanes or not all(turns and set(turns) <= set(_ARMS_CLOCKWISE) for turns in lane_turns):
        raise InputError(f"lanes: {lanes!r} must give each lane left, through or right, joined by '+'")
    if phases not in ("standard", "all"):
        raise InputError(f"phases: {phases!r} must be 'standard' or 'all'")

    turns = [turn for turn in _ARMS_CLOCKWISE if any(turn in of_lane for of_lane in lane_turns)]
    ways = [(arm, turn) for arm in range(4) for turn in turns]
    paths = [(arm, (arm + _ARMS_CLOCKWISE[turn]) % 4) for arm, turn in ways]
    demands_vph = spread(demand_vph, [f"{ARMS[arm]} {turn}" for arm, turn in ways], 0.0, "demand_vph")
    movements = tuple(
        Movement(
            approach=arm,
            exit=paths[index][1],
            turn=turn,
            lanes=tuple(arm * len(lanes) + n for n, of_lane in enumerate(lane_turns) if turn in of_lane),
            links=(index,),
            speed_mps=speed_mps,
            saturation_vph=saturation_vph,
            critical_density_vpkm=critical_density_vpkm,
            jam_density_vpkm=jam_density_vpkm,
            foes=frozenset(other for other, path in enumerate(paths) if _conflict(paths[index], path)),
            demand_vph=demands_vph[index],
        )
        for index, (arm, turn) in enumerate(ways)
    )

    all_lanes: list[Lane] = []
    approaches: list[Approach] = []
    exits: list[Exit] = []
    for arm, name in enumerate(ARMS):
        indices = tuple(range(len(all_lanes), len(all_lanes) + len(lanes)))
        before = tuple(
            Segment(f"{name}_{n}", link_length_m, speed_mps, 0.0, (i,)) for n, i in enumerate(indices)
        )
        after = tuple(Segment(f"to_{name}_{n}", link_length_m, speed_mps, 0.0) for n in range(len(lanes)))
        for index, segment in zip(indices, before, strict=True):
            served = tuple(m for m, movement in enumerate(movements) if index in movement.lanes)
            all_lanes.append(Lane(segment.lane_id, arm, served, link_length_m, speed_mps, (segment,)))
        served = tuple(m for m, movement in enumerate(movements) if movement.approach == arm)
        approaches.append(Approach(name, indices, served, link_length_m, speed_mps, before))
        ahead = (f"{name} neighbour", f"to_{name}") if next_signals else (None, None)
        exits.append(Exit(f"to_{name}", link_length_m, len(lanes), after, *ahead))

    protected_left = all(of_lane == ["left"] for of_lane in lane_turns if "left" in of_lane)
    clear_s = yellow_s + all_red_s
    return Junction(
        id=id,
        position_m=(0.0, 0.0),
        approaches=tuple(approaches),
        lanes=tuple(all_lanes),
        exits=tuple(exits),
        movements=movements,
        crossings=(),
        phases=tuple(_all_phases(movements) if phases == "all" else _standard(movements, protected_left)),
        clearances=Clearances(
            yellow_s=(yellow_s,) * len(movements),
            clear_s=(clear_s,) * len(movements),
            intergreen_s=tuple(dict.fromkeys(movement.foes, clear_s) for movement in movements),
            red_yellow_s=(0.0,) * len(movements),
        ),
        min_green_s=min_green_s,
        max_red_s=max_red_s,
        lost_time_s=lost_time_s,
    )


def movement_names(junction: Junction) -> list[str]:
    return [f"{junction.approaches[m.approach].edge_id} {m.turn}" for m in junction.movements]


def movement_index(junction: Junction, name: str) -> int:
    """The position of a movement such as "north left"."""
    return position(name, movement_names(junction), "movement")


def phase_index(junction: Junction, *movements: str) -> int:
    """The smallest phase that gives green to all the named movements."""
    wanted = {movement_index(junction, name) for name in movements}
    serving = [index for index, phase in enumerate(junction.phases) if wanted <= set(phase.movements)]
    if not serving:
        raise InputError(f"no phase gives green to {' and '.join(movements)}")
    return min(serving, key=lambda index: len(junction.phases[index].movements))


def _conflict(one: tuple[int, int], other: tuple[int, int]) -> bool:
    if one[0] == other[0]:
        return False
    if one[1] == other[1]:
        return True
    # Clockwise round the junction, each arm's way in comes before its way out; paths are chords.
    low, high = sorted((2 * one[0], 2 * one[1] + 1))
    return (low < 2 * other[0] < high) != (low < 2 * other[1] + 1 < high)


def _standard(movements: Sequence[Movement], protected_left: bool) -> Iterator[Phase]:
    for axis in (0, 1):
        own = [index for index, movement in enumerate(movements) if movement.approach % 2 == axis]
        lefts = tuple(index for index in own if movements[index].turn == "left")
        others = tuple(index for index in own if index not in lefts)
        if protected_left:
            yield from (_phase(len(movements), greens) for greens in (others, lefts) if greens)
        else:
            yield _phase(len(movements), tuple(own), lefts)


def _all_phases(movements: Sequence[Movement]) -> list[Phase]:
    sets: list[tuple[int, ...]] = [()]
    for index, movement in enumerate(movements):
        sets += [(*greens, index) for greens in sets if movement.foes.isdisjoint(greens)]
    return [_phase(len(movements), greens) for greens in sorted(sets[1:], key=lambda s: (-len(s), s))]


def _phase(links: int, greens: tuple[int, ...], yielding: tuple[int, ...] = ()) -> Phase:
    state = "".join("g" if link in yielding else "G" if link in greens else "r" for link in range(links))
    return Phase(state, greens, yielding)
