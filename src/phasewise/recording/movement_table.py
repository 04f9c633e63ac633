"""The rows of a run's movements.csv."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from phasewise.model.compass import directions
from phasewise.model.junction import Junction
from phasewise.recording.columns import ratio, rounded
from phasewise.recording.green_times import SignalHistory
from phasewise.recording.movement_delays import MovementDelays
from phasewise.recording.recorded_queues import Queues
from phasewise.sumo.traffic import Sumo


class ApproachName(NamedTuple):
    """What an engineer calls an approach, such as NB on Mill Avenue."""

    direction: str
    street: str


class MovementRow(NamedTuple):
    """A row of movements.csv."""

    signal: str
    movement: int
    from_edge: str
    to_edge: str
    turn: str
    links: str
    storage_m: float
    mean_queue_m: float
    alpha: float
    longest_red_s: float | None
    direction: str
    street: str
    vehicles: int
    volume_vph: float | None
    delay_s: float | None
    queue_p95_m: int


def approach_names(sumo: Sumo, junctions: Sequence[Junction]) -> dict[str, ApproachName]:
    """The name of every approach, by its edge."""
    names: dict[str, ApproachName] = {}
    for junction in junctions:
        edges = [approach.edge_id for approach in junction.approaches]
        compass = directions(
            {edge: sumo.lane.getShape(f"{edge}_0") for edge in edges},
            carless=[edge for edge in edges if not _carries_cars(sumo, edge)],
        )
        names |= {edge: ApproachName(compass[edge], sumo.edge.getStreetName(edge)) for edge in edges}
    return names


def _carries_cars(sumo: Sumo, edge: str) -> bool:
    lanes = (f"{edge}_{index}" for index in range(sumo.edge.getLaneNumber(edge)))
    return any(not {"passenger", "bus"} <= set(sumo.lane.getDisallowed(lane)) for lane in lanes)


def movement_rows(
    junctions: Sequence[Junction],
    names: Mapping[str, ApproachName],
    histories: Sequence[SignalHistory],
    queues: Queues,
    delays: MovementDelays,
    *,
    measured_s: float,
) -> Iterator[MovementRow]:
    all_means_m, all_p95s_m = iter(queues.mean_queues_m()), iter(queues.p95_queues_m())
    # A route does not tell the lane, so of two movements between the same edges the first has the vehicles.
    uncounted = delays.vehicles.copy()
    for junction, history in zip(junctions, histories, strict=True):
        means_m = [next(all_means_m) for _ in junction.lanes]
        p95s_m = [next(all_p95s_m) for _ in junction.lanes]
        reds_s = history.longest_reds_s()
        for index, movement in enumerate(junction.movements):
            way = junction.approaches[movement.approach].edge_id, junction.exits[movement.exit].edge_id
            storage_m = sum(junction.lanes[lane].length_m for lane in movement.lanes)
            queue_m = sum(means_m[lane] for lane in movement.lanes)
            vehicles = uncounted.pop(way, 0)
            yield MovementRow(
                junction.id,
                index,
                *way,
                movement.turn,
                " ".join(map(str, movement.links)),
                round(storage_m / len(movement.lanes), 2),
                round(queue_m / len(movement.lanes), 2),
                round(queue_m / storage_m, 4),
                reds_s[index],
                *names[way[0]],
                vehicles,
                rounded(ratio(3600 * vehicles, measured_s)),
                rounded(ratio(delays.delays_s[way], vehicles)),
                max(p95s_m[lane] for lane in movement.lanes),
            )
