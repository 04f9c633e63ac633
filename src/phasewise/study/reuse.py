"""Judges whether a finished run in a results folder can be reused, or must be simulated again."""

from phasewise.study.batch_options import Options
from phasewise.study.planned_runs import Batch, Run
from phasewise.study.store import Record, Store, file_sizes


class FinishedRuns:
    """The runs of a batch that a results folder already holds, sorted into reusable and outdated."""

    def __init__(self, store: Store, batch: Batch, options: Options) -> None:
        self.reusable: dict[str, Record] = {}
        self.outdated: dict[str, list[str]] = {}
        """The reasons why each cannot be reused, by run folder."""
        for run in batch.runs:
            if record := store.finished(run):
                if reasons := _reasons_to_rerun(store, run, record, options):
                    self.outdated[run.run_dir] = reasons
                else:
                    self.reusable[run.run_dir] = record


def _reasons_to_rerun(store: Store, run: Run, record: Record, options: Options) -> list[str]:
    """Why the finished run in `record` cannot stand in for `run`. The list is empty if it can."""
    if changed := [
        part for part, value in run.fingerprint.items() if record["fingerprint"].get(part) != value
    ]:
        return [f"{part} changed" for part in changed]
    if options.gui:
        return ["--gui always runs"]
    sizes = file_sizes(store.folder / run.run_dir)
    if any(sizes.get(name) != size for name, size in record["files"].items()):
        return ["files missing or altered"]
    return [f"made without {flag}" for flag in options.extras if flag not in record["extras"]]
