"""Runs the part of an experiment that a results folder still lacks, and keeps its tables up to date."""

import contextlib
import errno
import os
import threading
import time
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

from phasewise.errors import PhasewiseError
from phasewise.settings.experiment import Experiment
from phasewise.study.atomic_files import file_digest, folder_name
from phasewise.study.batch_options import Options
from phasewise.study.execution.pool import Ended, LocalPool, Pool
from phasewise.study.execution.process import Outcome
from phasewise.study.junction_table import write_junctions
from phasewise.study.planned_runs import Batch, Run, plan_batch
from phasewise.study.progress import Progress
from phasewise.study.results import (
    COMPARISON_FILE,
    JUNCTIONS_FILE,
    REPORT_FILE,
    RUNS_FILE,
    Results,
    load_results,
    write_manifest,
    write_runs,
)
from phasewise.study.reuse import FinishedRuns
from phasewise.study.store import Store
from phasewise.sumo.install import HOME_VARIABLE, is_another_version, sumo_version
from phasewise.text.spelling import plural

_TABLE_EVERY_S = 2.0
_DISK_FULL = (errno.ENOSPC, errno.EDQUOT)


def default_folder(experiment: Experiment) -> Path:
    """The results folder of an experiment when the user names none."""
    name = experiment.name
    return Path("results") / (name if name.replace("-", "_").isidentifier() else folder_name(name))


def list_runs(experiment: Experiment, folder: Path, options: Options) -> Iterator[str]:
    """A line for each run, saying what the command would do with it. Writes nothing in `folder`."""
    batch = plan_batch(experiment, options)
    found = FinishedRuns(Store(folder), batch, options)
    for run in batch.runs:
        if why := found.outdated.get(run.run_dir):
            yield f"rerun  {run.title}  ({', '.join(why)})"
        else:
            yield f"{'reuse' if run.run_dir in found.reusable else 'run  '}  {run.title}"
    total, reused = len(batch.runs), len(found.reusable)
    yield f"{plural(total, 'run')} in {folder}: {total - reused} to run, {reused} to reuse"


def run_batch(experiment: Experiment, folder: Path, options: Options, progress: Progress) -> Results:
    """Bring `folder` up to date. A run that fails becomes a `failed` row, and the others go on."""
    batch = plan_batch(experiment, options)
    store = Store(folder)
    if is_another_version():
        progress.say(
            f"Simulating with SUMO {sumo_version()} from {HOME_VARIABLE}. It runs behind a socket "
            "(the backend traci), which is slower than the installed SUMO."
        )
    with writing_results(folder), store.locked(), _warning_of_stale_report(store, progress):
        BatchRunner(store, batch, options, progress).run()
        return _load_and_compare(folder)


@contextlib.contextmanager
def writing_results(folder: Path) -> Iterator[None]:
    """Turn a failure to write into an error that says what is kept and what to do."""
    try:
        yield
    except OSError as error:
        remedy = "free some space" if error.errno in _DISK_FULL else "mend that"
        raise PhasewiseError(
            f"{folder}: cannot write results ({error}). "
            f"Finished runs are kept: {remedy} and repeat the command"
        ) from error


@contextlib.contextmanager
def _warning_of_stale_report(store: Store, progress: Progress) -> Iterator[None]:
    """Warn, also after an interruption, if the folder's report no longer shows its runs."""
    before = store.reported_on()
    try:
        yield
    finally:
        if before and store.reported_on() not in (before, None):
            progress.say(
                f"warning: {store.folder / REPORT_FILE} and its figures are now out of date; "
                "`phasewise report` writes them again"
            )


class BatchRunner:
    """Carries out one batch in a locked results folder: runs what is missing and stores each result."""

    def __init__(
        self, store: Store, batch: Batch, options: Options, progress: Progress, *, keeps_tables: bool = True
    ) -> None:
        self._keeps_tables = keeps_tables
        self._store = store
        self._batch = batch
        self._options = options
        self._progress = progress
        self._found = FinishedRuns(store, batch, options)
        self._records = dict(self._found.reusable)
        # A controller that a swept parameter does not concern is simulated once for all its values.
        self._same_simulation: dict[str, list[Run]] = {}
        self._stamps = {path: _time_and_size(path) for path in (*batch.input_digests, *batch.sources)}

    def run(self) -> None:
        # Seed by seed, so that an interrupted batch already has pairs to compare.
        missing = sorted(
            (run for run in self._batch.runs if run.run_dir not in self._records),
            key=lambda run: run.spec.seed,
        )
        for run in missing:
            self._same_simulation.setdefault(run.simulation, []).append(run)
        # An unreachable cluster is found out before the folder changes.
        pool = self._open_pool([first for first, *_ in self._same_simulation.values()]) if missing else None
        try:
            if self._keeps_tables:
                self._reset_tables()
            self._progress.notes(note for run in self._batch.runs for note in run.spec.scenario.notes)
            for record in self._records.values():
                self._progress.notes(record["notes"])
            if pool:
                with self._progress.running(len(missing), len(self._records), pool.description):
                    self._collect(pool)
            elif self._keeps_tables:
                self._progress.say(f"Nothing to run: reusing {plural(len(self._records), 'finished run')}")
        finally:
            if pool:
                pool.close()
        # The user's own files are checked after each run. Installed code is checked once, here.
        installed = self._batch.sources - self._batch.input_digests.keys()
        if edited := sorted(path for path in installed if _time_and_size(path) != self._stamps[path]):
            self._progress.say(
                f"warning: {edited[0]} changed while the batch was running, so its runs may come from "
                "different code; the same command runs them again"
            )

    def _open_pool(self, runs: list[Run]) -> Pool:
        if self._options.cluster is None:
            return LocalPool(runs, self._options, self._store.new_folder)
        from phasewise.study.execution.cluster import ClusterPool

        return ClusterPool(runs, self._options, self._store.new_folder, self._progress.say)

    def _reset_tables(self) -> None:
        """Leave in the tables only what belongs to this batch, and say what became of the rest."""
        store, runs, outdated = self._store, self._batch.runs, self._found.outdated
        others = set(store.listed()) - {run.run_dir for run in runs}
        if outdated:
            kept = store.set_aside([run for run in runs if run.run_dir in outdated])
            reasons = ", ".join(dict.fromkeys(why for each in outdated.values() for why in each))
            self._progress.say(
                f"{plural(len(outdated), 'finished run')} cannot be reused ({reasons}); "
                f"the earlier results are now in {kept}"
            )
        if others:
            self._progress.say(
                f"Leaving {plural(len(others), 'finished run')} of an earlier command out of the tables; "
                "a command that asks for them again reuses them"
            )
        for name in (COMPARISON_FILE, JUNCTIONS_FILE, RUNS_FILE):
            (store.folder / name).unlink(missing_ok=True)
        write_manifest(store.folder, self._batch.manifest)
        self._write_table()

    def _collect(self, pool: Pool) -> None:
        """Store runs as they end, and rewrite runs.csv every few seconds."""
        written, written_at = len(self._records), time.monotonic()
        # Importing the statistics takes a second, so do it while the simulations run.
        importer = threading.Thread(target=import_module, args=["phasewise.study.comparison"])
        importer.start()
        try:
            while len(self._records) < len(self._batch.runs):
                for ended in pool.wait():
                    self._commit(ended)
                self._progress.under_way(pool.under_way())
                if len(self._records) > written and time.monotonic() - written_at > _TABLE_EVERY_S:
                    # On Windows a spreadsheet that shows runs.csv locks it, which must not end the batch.
                    with contextlib.suppress(PermissionError):
                        self._write_table()
                    written, written_at = len(self._records), time.monotonic()
        except BaseException:
            pool.close()
            with contextlib.suppress(OSError):
                self._write_table()
            raise
        finally:
            importer.join()
        self._write_table()

    def _commit(self, ended: Ended) -> None:
        """Store one ended simulation as the result of every run that shares it."""
        run, folder, outcome = ended
        error = str(outcome.measures.get("error", ""))
        for number in _DISK_FULL:
            if self._options.cluster is None and os.strerror(number) in error:
                raise OSError(number, os.strerror(number))  # Every further run would fail too.
        if path := self._edited_file(run):
            outcome = Outcome.failure(f"{path} changed while the batch was running; repeat the command")
        alike = self._same_simulation[run.simulation]
        folders = [folder, *(self._store.copy_of(folder) for _ in alike[1:])]
        for member, its_folder in zip(alike, folders, strict=True):
            # Notes about the scenario's files are added here, since the simulation never sees those files.
            noted = outcome._replace(notes=list(dict.fromkeys([*member.spec.scenario.notes, *outcome.notes])))
            self._records[member.run_dir] = self._store.commit(member, its_folder, noted, self._options)
            self._progress.ended(member.title, outcome.measures)
        self._progress.notes(outcome.notes)

    def _edited_file(self, run: Run) -> Path | None:
        """An input file of the run that has changed since its fingerprint was taken, if there is one."""
        for path in run.files:
            if (stamp := _time_and_size(path)) != self._stamps[path]:
                if stamp is None or file_digest(path) != self._batch.input_digests[path]:
                    return path
                self._stamps[path] = stamp
        return None

    def rows(self) -> list[dict[str, Any]]:
        """The rows of runs.csv for the runs that have ended, in the batch's order."""
        return [
            {**self._records[run.run_dir]["figures"], **run.identity}
            for run in self._batch.runs
            if run.run_dir in self._records
        ]

    def _write_table(self) -> None:
        if self._keeps_tables:
            write_runs(self._store.folder, self.rows(), self._batch.manifest["sweep_keys"])


def _time_and_size(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size


def _load_and_compare(folder: Path) -> Results:
    from phasewise.study.comparison import compare_results, write_comparison

    results = load_results(folder)
    write_comparison(folder, compare_results(results))
    write_junctions(results)
    return results
