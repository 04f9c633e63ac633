"""Repeats a stored run with a trace, in a folder of its own, and checks that it went the same way."""

import math
import time
from dataclasses import dataclass
from pathlib import Path

from pydantic import ValidationError

from phasewise.errors import InputError, PhasewiseError
from phasewise.explain import onlooker
from phasewise.explain.moment import failure_time_s, time_text
from phasewise.explain.onlooker import SIGHTINGS_FILE, WATCH_FILE, Sightings, Watch
from phasewise.explain.stored_run import StoredRun, table
from phasewise.settings.experiment import Experiment, RunSpec
from phasewise.study.batch_options import Options
from phasewise.study.execution.launchers import FreshLauncher
from phasewise.study.execution.process import POLL_S, Outcome, RunProcess
from phasewise.study.planned_runs import plan_batch
from phasewise.study.stored_trace import read_rows
from phasewise.study.unreadable_files import reading

_TRAFFIC_COLUMNS = ("vehicles", "entered", "exited", "speed_kmh")


class NotRepeatableError(InputError):
    """The run's files or code are gone, or no longer work."""


@dataclass(frozen=True)
class Repeat:
    """A run that was simulated again."""

    folder: Path
    sightings: Sightings
    differs: bool
    remark: str
    """How it compares with the stored run, as a sentence."""


def repeat_run(run: StoredRun, watch: Watch, folder: Path) -> Repeat:
    """Simulate a run again, with its files in `folder`."""
    options = Options(backend="traci" if run.backend == "traci" else "libsumo", trace=True)
    try:
        spec = RunSpec.model_validate(run.settings)
        experiment = Experiment(name=spec.scenario.name, runs=[spec], baseline=run.label)
        (planned,) = plan_batch(experiment, options).runs
    except (PhasewiseError, OSError, ValidationError) as error:
        remedy = "Restore what it needs, or repeat the `phasewise run` command with --trace."
        raise NotRepeatableError(
            f"{run.title} cannot be repeated: {_cause(error).rstrip('.')}. {remedy}"
        ) from None
    changed = [part for part, value in planned.fingerprint.items() if run.fingerprint.get(part) != value]
    since = f"Changed since it was stored: {', '.join(changed)}." if changed else ""

    (folder / WATCH_FILE).write_text(watch.model_dump_json(), encoding="utf-8")
    error_now = _simulate_apart(spec, folder, options).measures.get("error")
    if (error_now and not run.error) or not (folder / SIGHTINGS_FILE).exists():
        raise NotRepeatableError(f"{run.title} failed when it was repeated: {error_now} {since}".strip())
    sightings = Sightings.model_validate_json((folder / SIGHTINGS_FILE).read_bytes())

    difference = _difference(run, folder, error_now, watch)
    if difference:
        cause = (
            since or "Neither code nor inputs have changed, so the controller may use chance or the clock."
        )
        return Repeat(
            folder, sightings, True, f"The repeat differs from the stored run: {difference}. {cause}"
        )
    if run.error:
        remark = "The repeat failed in the same way." if error_now else "The repeat ended before the failure."
    else:
        remark = "The repeat had the same lights and traffic as the stored run."
    return Repeat(folder, sightings, False, f"{remark} {since}".strip())


def _cause(error: Exception) -> str:
    if isinstance(error, ValidationError):
        return "; ".join(f"{'.'.join(map(str, each['loc']))}: {each['msg']}" for each in error.errors())
    return str(error)


def _simulate_apart(spec: RunSpec, folder: Path, options: Options) -> Outcome:
    """In a process like the one that made the run: a controller's choices may depend on its hash seed."""
    process = RunProcess(
        spec.model_dump(mode="json"), folder, options, FreshLauncher(module=onlooker.__name__)
    )
    try:
        while not (outcome := process.poll()):
            time.sleep(POLL_S)
        return outcome
    finally:
        process.stop()


def _difference(run: StoredRun, folder: Path, error_now: str | None, watch: Watch) -> str | None:
    """The first way in which the repeat is not the stored run, as a clause."""
    if run.error:
        if error_now:
            return None if error_now == run.error else f"it failed with another error, {error_now!r}"
        is_past_failure = watch.until_s is None or watch.until_s >= (failure_time_s(run) or math.inf)
        return "it did not fail" if is_past_failure else None
    # A repeat that ends early has a last, shorter row in its time series.
    end_s = float(table(folder / "timeseries.csv")[-1]["time_s"])
    found: list[tuple[float, str]] = []
    for what, name, columns in (
        ("lights differ", "signals.csv", ("signal", "state")),
        ("traffic differs", "timeseries.csv", _TRAFFIC_COLUMNS),
    ):
        stored, repeated = (_rows_before(place / name, columns, end_s) for place in (run.folder, folder))
        found += [(row[0], what) for row in stored ^ repeated]
    if not found:
        return None
    time_s, what = min(found)
    return f"its {what} from {time_text(time_s)} on"


def _rows_before(path: Path, columns: tuple[str, ...], end_s: float) -> set[tuple[float, tuple[str, ...]]]:
    """The time and some cells of each row of a table."""
    with reading(path):
        rows = {(float(row["time_s"]), tuple(row[name] for name in columns)) for row in read_rows(path)}
    return {row for row in rows if row[0] < end_s}
