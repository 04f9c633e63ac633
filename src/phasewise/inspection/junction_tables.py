"""A junction as tables of plain text."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, permutations

from phasewise.inspection.sheet_names import SheetNames
from phasewise.model.junction import Junction, Phase

_LARGEST_MATRIX = 12


def describe(junction: Junction, names: SheetNames, left_alone: str | None) -> Iterator[str]:
    """Lines of text about a junction. `left_alone` is the reason, if the signal keeps its own program."""
    x_m, y_m = junction.position_m
    yield f"Signal {junction.id} at ({x_m:.0f}, {y_m:.0f}), program {junction.program_id}"
    if names.junction:
        yield f"  Streets: {names.junction}"
    if left_alone:
        yield f"  Left alone: {left_alone}"
    else:
        yield f"  Minimum green {junction.min_green_s:g} s, longest red {junction.max_red_s:g} s"
    named = (table(junction, names) for table in (_approaches, _movements, _crossings))
    for lines in (*named, _phases(junction), _changes(junction)):
        if lines:
            yield from ("", *(f"  {line}" for line in lines))
    if junction.warnings:
        yield from ("", *(f"  Warning: {warning}" for warning in junction.warnings))


def _approaches(junction: Junction, names: SheetNames) -> list[str]:
    return _table(
        ("Approach", "Direction", "Street", "Lanes", "Length m", "Speed km/h"),
        (
            (x.edge_id, direction, street, len(x.lanes), round(x.length_m), round(3.6 * x.speed_mps))
            for x, direction, street in zip(junction.approaches, names.directions, names.streets, strict=True)
        ),
    )


def _movements(junction: Junction, names: SheetNames) -> list[str]:
    rows = []
    for index, movement in enumerate(junction.movements):
        road = junction.exits[movement.exit]
        rows.append(
            (
                index,
                names.movements[index],
                junction.approaches[movement.approach].edge_id,
                road.edge_id,
                movement.turn,
                ",".join(junction.lanes[lane].id.rpartition("_")[2] for lane in movement.lanes),
                _ranges(movement.links),
                max(junction.clearances.yellow_s[link] for link in movement.links),
                _intergreen_s(junction, movement.links),
                _ranges(movement.foes),
                road.next_signal or "-",
            )
        )
    header = ("Movement", "Name", "From", "To", "Turn", "Lanes", "Links", "Yellow s", "Intergreen s", "Foes")
    return _table((*header, "Next signal"), rows)


def _crossings(junction: Junction, names: SheetNames) -> list[str]:
    return _table(
        ("Crossing", "Name", "Edge", "Length m", "Links", "Intergreen s"),
        (
            (index, name, x.edge_id, round(x.length_m, 1), _ranges(x.links), _intergreen_s(junction, x.links))
            for index, (x, name) in enumerate(zip(junction.crossings, names.crossings, strict=True))
        ),
    )


def _phases(junction: Junction) -> list[str]:
    def row(index: int, phase: Phase) -> tuple[object, ...]:
        green_s = "-" if phase.program_green_s is None else phase.program_green_s
        groups = (set(phase.movements) - set(phase.yielding), phase.yielding, phase.on_red, phase.crossings)
        return (index, phase.state, green_s, *map(_ranges, groups))

    header = ("Phase", "State", "Program s", "Green", "Giving way", "After a stop", "Crossings")
    return _table(header, (row(*numbered) for numbered in enumerate(junction.phases)))


def _changes(junction: Junction) -> list[str]:
    phases = range(len(junction.phases))
    if len(phases) < 2:
        return []
    if len(phases) > _LARGEST_MATRIX:
        longest_s = max(junction.change_s(old, new) for old, new in permutations(phases, 2))
        return [f"A change of phase takes up to {longest_s:g} s"]
    return _table(
        ("Change s", *(f"to {new}" for new in phases)),
        (
            (f"from {old}", *("-" if new == old else junction.change_s(old, new) for new in phases))
            for old in phases
        ),
    )


def _intergreen_s(junction: Junction, links: Sequence[int]) -> float:
    """The longest from the end of these links' green until a foe's."""
    clearances = junction.clearances
    return max(max([clearances.clear_s[link], *clearances.intergreen_s[link].values()]) for link in links)


def _ranges(numbers: Iterable[int]) -> str:
    """Numbers as compact text, such as 0,1,4-7."""
    runs = [[n for _, n in run] for _, run in groupby(enumerate(sorted(numbers)), lambda x: x[1] - x[0])]
    return ",".join(f"{run[0]}-{run[-1]}" if len(run) > 2 else ",".join(map(str, run)) for run in runs) or "-"


def _table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> list[str]:
    """Leaves out columns with nothing in them. Ids are never cut or wrapped, so that they can be copied."""
    cells = [[f"{cell:g}" if isinstance(cell, float) else str(cell) or "-" for cell in row] for row in rows]
    columns = [column for column in zip(header, *cells, strict=True) if set(column[1:]) - {"-"}]
    padded = [[cell.ljust(max(map(len, column))) for cell in column] for column in columns]
    return ["  ".join(line).rstrip() for line in zip(*padded, strict=True)]
