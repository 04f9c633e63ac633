"""What a case's runs told the user, such as that a baseline's plan leaves out a stage."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from phasewise.report.cases import Case
from phasewise.report.run_files import read_record
from phasewise.study.unreadable_files import UnreadableError
from phasewise.text.spelling import plural

_SEEDS_LISTED = 5
_INVENTED = " invented:"


def run_notes(case: Case, folder: Path) -> list[str]:
    """The notes of a case's runs, each once and with the runs that made it.

    Those that say what is invented come first, and then the most common.
    """
    told: dict[str, dict[str, list[int]]] = {}
    unread = 0
    for label, runs in case.runs.items():
        for seed, run in runs.items():
            try:
                _, notes = read_record(folder / str(run["run_dir"]))
            except UnreadableError:
                unread += 1
                continue
            for note in notes:
                told.setdefault(note, {}).setdefault(label, []).append(seed)
    ordered = sorted(told, key=lambda note: (_INVENTED not in note, -max(map(len, told[note].values()))))
    said = [f"{_whose(case, told[note])}{note}" for note in ordered]
    return [*said, f"The notes of {plural(unread, 'run')} cannot be read."] if unread else said


def _whose(case: Case, seeds_by_label: Mapping[str, Sequence[int]]) -> str:
    """A prefix that names the controllers and seeds that made a note; empty if every run made it."""
    names = []
    for label, seeds in seeds_by_label.items():
        if len(seeds) == len(case.runs[label]):
            names.append(label)
        elif len(seeds) > _SEEDS_LISTED:
            names.append(f"{label} ({len(seeds)} seeds)")
        else:
            names.append(f"{label} (seed{'s' * (len(seeds) > 1)} {', '.join(map(str, seeds))})")
    everyone = [label for label, runs in case.runs.items() if runs]
    return "" if names == everyone else f"{', '.join(names)}: "
