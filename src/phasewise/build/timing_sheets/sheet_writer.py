"""Writes fixed programs as a timing sheet that reads back to the same lights."""

from collections.abc import Iterator, Mapping
from pathlib import Path

from phasewise.build.timing_sheets.sheet_programs import sheet_programs
from phasewise.build.timing_sheets.sheet_signal import SheetNetwork, SheetSignal
from phasewise.build.timing_sheets.stage_steps import FixedProgram, from_first_green, stages_of
from phasewise.errors import InputError
from phasewise.settings.timing_sheet import LIGHT_COLUMNS
from phasewise.text.csv_files import write_csv

_COLUMNS = ("signal", "stage", *LIGHT_COLUMNS, "green", "yellow", "all_red", "walk", "offset", "notes")
_ALWAYS = ("permissive",)


def write_sheet(path: Path, programs: Mapping[str, FixedProgram], network: SheetNetwork) -> list[str]:
    """Write the sheet. Returns a note for each reason why `signals.plans` would refuse it."""
    rows = []
    for signal_id, program in programs.items():
        own = list(_rows(program, network.signal(signal_id)))
        own[0]["notes"] = " & ".join(sorted(network.streets[signal_id]))
        name = f"'{signal_id}" if signal_id.startswith("#") else signal_id  # or it would be a comment
        rows += [{"signal": name, **row} for row in own]
    columns = [name for name in _COLUMNS if name in _ALWAYS or any(row.get(name) for row in rows)]
    write_csv(path, columns, ([row.get(name) for name in columns] for row in rows))
    try:
        sheet_programs(path, network)
    except InputError as error:
        return [
            f"Correct line {x.place.line if x.place else 1} before you use it as signals.plans: {x.message}."
            for x in error.found
        ]
    return []


def _rows(program: FixedProgram, signal: SheetSignal) -> Iterator[dict[str, str]]:
    def shown(state: str) -> str:
        """Red where a letter controls nothing."""
        return "".join(x if at in signal.links else "r" for at, x in enumerate(state.replace("Y", "y")))

    steps, offset_s = from_first_green(program._replace(steps=[(shown(x), s) for x, s in program.steps]))
    closed = {link for link in signal.served if all(state[link] == "r" for state, _ in steps)}
    for number, (state, times) in enumerate(stages_of(steps, signal.crossings_m), start=1):
        links = {column: {x for x in signal.links if state[x] == y} for column, y in LIGHT_COLUMNS.items()}
        links["closed"] = closed if number == 1 else set()
        row = {column: " ".join(signal.names_of(own)) for column, own in links.items()}
        row["protected"] = row["protected"] or "none"
        times_s = zip(("green", "yellow", "all_red", "walk", "offset"), (*times, offset_s), strict=True)
        row |= {key: _spelled(s) for key, s in times_s if s is not None and (key != "offset" or number == 1)}
        yield row | {"stage": str(number)}


def _spelled(time_s: float) -> str:
    """Never with three decimals, which could be thousands."""
    text = f"{time_s:.12g}"
    return f"{text}0" if len(text.partition(".")[2]) == 3 else text
