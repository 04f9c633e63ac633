"""Carries out a tuning in its folder: the search, the check, and the files that tell of them.

The folder is the results folder of the check, and search/ inside it is that of the trials. Nothing else is
kept for resuming: the search starts again, makes the same choices, and finds their runs already there.
"""

import math
import os
import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

from phasewise.study import batch
from phasewise.study.atomic_files import write_json, write_table
from phasewise.study.batch_options import Options
from phasewise.study.progress import Progress
from phasewise.study.results import Results
from phasewise.study.rounds import batch_in_rounds
from phasewise.study.store import Store
from phasewise.text.spelling import plural
from phasewise.tuning.gain import Gain, Side
from phasewise.tuning.search_space import Values
from phasewise.tuning.trial_chart import save_trial_chart
from phasewise.tuning.trial_rounds import search
from phasewise.tuning.trials import Row, Trial, ranked
from phasewise.tuning.tuning_plan import TuningPlan

SEARCH_FOLDER = "search"
TUNED_FILE = "tuned.json"
TRIALS_FILE = "trials.csv"
CHART_STEM = "tuning"


@dataclass(frozen=True)
class Tuned:
    """What a tuning found."""

    plan: TuningPlan
    trials: list[Trial]
    best: Trial
    check: Results
    gain: Gain

    @property
    def search_runs(self) -> int:
        return sum(len(runs) for trial in self.trials for runs in trial.runs.values())

    @property
    def text(self) -> str:
        """The best controller, as `-c` takes it."""
        return self.plan.space.text(self.best.values if self.best.number else {})

    @property
    def flag(self) -> str:
        """`-c` and its text, quoted for this system's shell."""
        quoted = shlex.quote(self.text)
        if os.name == "nt":  # cmd.exe knows only double quotes, and PowerShell splits a bare word at a comma.
            quoted = '"{}"'.format(self.text.replace('"', r"\""))
        return f"-c {quoted}"

    def findings(self) -> list[str]:
        """The sentences that sum it up."""
        outcomes = [trial.outcome(len(self.plan.seeds)) for trial in self.trials[1:]]
        words = {"dropped": "dropped early", "gridlock": "gridlocked", "failed": "failed"}
        counts = "".join(f", {outcomes.count(key)} {word}" for key, word in words.items() if key in outcomes)
        said = [
            f"The search took {plural(self.search_runs, 'run')}: {plural(len(outcomes), 'trial')}{counts}."
        ]
        if not self.best.number:
            return [*said, "No trial beat the defaults on the search's seeds, so keep them."]
        for key in self.plan.space.too_narrow(self.best.values):
            said.append(f"The best {key} is near an end of its range; try a wider one.")
        if len(self.plan.cases) > 1:
            said.append("Scenarios are combined by their geometric mean.")
        return [*said, self.gain.in_words()]


def tune(plan: TuningPlan, folder: Path, options: Options, progress: Progress) -> Tuned:
    """Search, check the best values against the defaults, and write the results in `folder`."""
    Store(folder)  # A folder that is someone else's is refused now, rather than after the search.
    with batch_in_rounds(folder / SEARCH_FOLDER, options, progress) as rounds:

        def simulate(wanted: Sequence[tuple[Values, int]]) -> list[list[Row]]:
            rows, cases = rounds.run(plan.experiment(wanted)), len(plan.cases)
            return [rows[start : start + cases] for start in range(0, len(rows), cases)]

        progress.say(f"Searching: up to {plural(plan.trials, 'trial')} on {plural(len(plan.seeds), 'seed')}")
        trials = search(plan.space, plan.measure, plan.seeds, plan.trials, simulate, progress.say)
        best = ranked(trials)[0]
        progress.say(f"Checking on {plural(len(plan.check_seeds), 'other seed')}")
        compared = dict.fromkeys([trials[0], best])
        experiment = plan.experiment((trial.values, seed) for trial in compared for seed in plan.check_seeds)
        check = batch.run_batch(experiment, folder, options, progress)
        default, tuned = (
            Side.of(check.runs[check.runs["controller"] == plan.controller(trial.values).label], plan.measure)
            for trial in (trials[0], best)
        )
        result = Tuned(plan, trials, best, check, Gain(default, tuned, plan.measure))
        _write_trials(result, folder / TRIALS_FILE)
        save_trial_chart(plan, trials, best, folder / CHART_STEM)
        write_json(folder / TUNED_FILE, _summary(result))
    return result


def _write_trials(tuned: Tuned, path: Path) -> None:
    rows = [
        {
            "trial": trial.number,
            **{f"controller.{key}": value for key, value in trial.values.items()},
            "outcome": trial.outcome(len(tuned.plan.seeds)),
            "seeds": len(trial.runs),
            "first_seed": _figure(trial.mean(1)),
            "mean": _figure(trial.mean()),
        }
        for trial in tuned.trials
    ]
    write_table(path, list(rows[0]), rows)


def _summary(tuned: Tuned) -> dict[str, Any]:
    plan, gain = tuned.plan, tuned.gain
    change, low, high = map(_figure, gain.change_pct)
    return {
        "controller": tuned.text,
        "parameters": tuned.best.values,
        "measure": plan.measure.column,
        "default": _figure(gain.default.mean),
        "tuned": _figure(gain.tuned.mean),
        "change_pct": change,
        "change_ci_low_pct": low,
        "change_ci_high_pct": high,
        "gain_shown": gain.is_shown,
        "seeds": plan.seeds,
        "check_seeds": plan.check_seeds,
        "trials": len(tuned.trials) - 1,
        "search_runs": tuned.search_runs,
        "optuna": version("optuna"),
    }


def _figure(value: float | None) -> float | None:
    return None if value is None or math.isnan(value) else round(value, 6)
