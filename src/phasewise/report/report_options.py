"""What the user asks of a report, checked before anything is written."""

import contextlib
import math
from collections.abc import Sequence
from dataclasses import dataclass

from phasewise.errors import InputError
from phasewise.report.cases import Case
from phasewise.report.network_shape import read_geometry
from phasewise.study.results import Results
from phasewise.study.unreadable_files import UnreadableError
from phasewise.text.spelling import suggestion


@dataclass(frozen=True)
class ReportOptions:
    """The options of `phasewise report`; what is left out, the report chooses."""

    baseline: str | None = None
    measure: str | None = None
    detail: Sequence[str] = ()
    controllers: Sequence[str] = ()
    seed: int | None = None
    signal: str | None = None
    at_s: float | None = None

    def check(self, results: Results, detailed: Sequence[Case]) -> None:
        labels = list(results.runs["controller"].unique())
        problems = [
            f"--controller {label}: not among these runs; {suggestion(label, labels)}"
            for label in self.controllers
            if label not in labels
        ]
        seeds = sorted({seed for case in detailed for runs in case.runs.values() for seed in runs})
        if seeds and self.seed is not None and self.seed not in seeds:
            problems.append(f"--seed {self.seed}: no finished run has it; try {seeds[0]}")
        if self.at_s is not None and not 0 <= self.at_s < math.inf:
            problems.append(f"--at {self.at_s:g}: give a simulation time in seconds, 0 or more")
        if self.signal is not None and self.signal not in (signals := _signals(results, detailed)):
            remedy = suggestion(self.signal, signals) if signals else "leave it out"
            problems.append(f"--signal {self.signal}: no case that is shown in detail has it; {remedy}")
        if problems:
            raise InputError(*problems)


def _signals(results: Results, cases: Sequence[Case]) -> list[str]:
    signals: set[str] = set()
    for case in cases:
        run = next(iter(case.runs[case.ranking[0]].values()))
        with contextlib.suppress(UnreadableError):
            signals.update(read_geometry(results.folder / str(run["run_dir"])).signals)
    return sorted(signals)
