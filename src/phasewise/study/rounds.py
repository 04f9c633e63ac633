"""A batch that is run in rounds, where each round's runs are chosen from the results of those before."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from phasewise.settings.experiment import Experiment
from phasewise.study.batch import BatchRunner, writing_results
from phasewise.study.batch_options import Options
from phasewise.study.planned_runs import Batch, plan_batch
from phasewise.study.progress import Progress
from phasewise.study.results import COMPARISON_FILE, write_manifest, write_runs
from phasewise.study.reuse import FinishedRuns
from phasewise.study.store import Store


class Rounds:
    """Runs experiments one after another in a locked results folder, whose tables then list them all."""

    def __init__(self, store: Store, options: Options, progress: Progress) -> None:
        self._store = store
        self._options = options
        self._progress = progress
        self._so_far: Experiment | None = None
        self._rows: list[dict[str, Any]] = []
        self._has_set_aside = False

    def run(self, experiment: Experiment) -> list[dict[str, Any]]:
        """The rows of runs.csv for the experiment's runs, in their order. Finished runs are reused."""
        batch = plan_batch(experiment, self._options)
        self._keep_earlier_results(batch)
        runner = BatchRunner(self._store, batch, self._options, self._progress, keeps_tables=False)
        runner.run()
        earlier = self._so_far.runs if self._so_far else []
        self._so_far = experiment.model_copy(update={"runs": [*earlier, *experiment.runs]})
        self._rows += runner.rows()
        return runner.rows()

    def _keep_earlier_results(self, batch: Batch) -> None:
        """Once is enough: the tables, and so the copy, still hold all of the earlier command's runs."""
        outdated = FinishedRuns(self._store, batch, self._options).outdated
        if outdated and not self._has_set_aside:
            self._has_set_aside = True
            kept = self._store.set_aside([run for run in batch.runs if run.run_dir in outdated])
            reasons = ", ".join(next(iter(outdated.values())))
            self._progress.say(f"Finished runs cannot be reused ({reasons}); they are now in {kept}")

    def write_tables(self) -> None:
        if self._so_far:
            manifest = plan_batch(self._so_far, self._options).manifest
            (self._store.folder / COMPARISON_FILE).unlink(missing_ok=True)
            write_manifest(self._store.folder, manifest)
            write_runs(self._store.folder, self._rows, manifest["sweep_keys"])


@contextlib.contextmanager
def batch_in_rounds(folder: Path, options: Options, progress: Progress) -> Iterator[Rounds]:
    """Lock `folder` for some rounds, and write its tables when they end, however they end."""
    store = Store(folder)
    with writing_results(folder), store.locked():
        rounds = Rounds(store, options, progress)
        try:
            yield rounds
        finally:
            rounds.write_tables()
