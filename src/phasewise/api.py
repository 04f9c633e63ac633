"""Studies from Python: `phasewise.run`, `phasewise.load` and `phasewise.compare`."""

import inspect
import os
import traceback
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from phasewise.build.scenario_checks import check_scenario
from phasewise.errors import InputError
from phasewise.model.controller import Controller
from phasewise.settings.controllers import ControllerChoice
from phasewise.settings.experiment import load_experiment
from phasewise.study.batch import default_folder, run_batch
from phasewise.study.batch_options import Options
from phasewise.study.execution.launchers import IN_WORKER
from phasewise.study.notebook_classes import reference
from phasewise.study.progress import Progress
from phasewise.study.results import Results, load_results

if TYPE_CHECKING:
    import pandas as pd

ControllerLike = str | type[Controller] | Mapping[str, Any]


def run(
    target: str | os.PathLike[str],
    controllers: ControllerLike | Iterable[ControllerLike] = (),
    *,
    seeds: str | int | Iterable[int] | None = None,
    settings: Mapping[str, Any] | None = None,
    out: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
    record: bool = False,
    trace: bool = False,
    keep_sumo_output: bool = False,
    backend: Literal["libsumo", "traci"] = "libsumo",
    timeout_s: float | None = None,
    cluster: str | None = None,
    quiet: bool = False,
) -> "pd.DataFrame":
    """Do what `phasewise run` does, and return the table of runs.

    A controller is the text that `-c` takes, a class, or a mapping of `name` (either of those), an optional
    `label` and parameters. `settings` maps dotted keys to values, as `--set` does. Bad input raises
    `InputError` before anything runs; a run that fails is a row whose `status` is "failed".
    """
    _refuse_recursion()
    options = Options(
        jobs=jobs,
        backend=backend,
        keep_sumo_output=keep_sumo_output,
        record=record,
        trace=trace,
        timeout_s=timeout_s,
        cluster=cluster,
    )
    listed = [controllers] if isinstance(controllers, str | type | Mapping) else controllers
    choices = [_choice(each) for each in listed]
    experiment = load_experiment(os.fspath(target), choices, seeds, settings or (), check=check_scenario)
    folder = default_folder(experiment) if out is None else Path(out).expanduser()
    return _table(run_batch(experiment, folder, options, Progress(quiet=quiet)))


def load(folder: str | os.PathLike[str]) -> "pd.DataFrame":
    """The table of runs in a results folder. `attrs["folder"]` is the folder that `run_dir` starts from."""
    return _table(load_results(Path(folder).expanduser()))


def compare(
    runs: "pd.DataFrame | str | os.PathLike[str]",
    baseline: str | None = None,
    *,
    measure: str | None = None,
    by: str | Sequence[str] | None = None,
) -> "pd.DataFrame":
    """The rows of comparison.csv, for a results folder or for a table of runs. Writes nothing.

    `baseline` and `measure` default to the experiment's. `by` names the columns, besides `scenario`, whose
    values are compared apart; by default the swept keys.
    """
    from phasewise.study.comparison import compare_runs

    table = load(runs) if isinstance(runs, str | os.PathLike) else runs
    # pandas drops `attrs` when tables that disagree on them are joined.
    known = table.attrs
    if by is None:
        by = [
            key
            for key in map(str, table)
            if (key in known["sweep_keys"] if "sweep_keys" in known else "." in key)
        ]
    keys = [key for key in dict.fromkeys([by] if isinstance(by, str) else by) if key != "scenario"]
    if lacking := [name for name in ("scenario", "controller", "seed", "status", *keys) if name not in table]:
        raise InputError(f"the table of runs lacks the columns {', '.join(lacking)}")
    if table.empty:
        raise InputError("the table has no runs to compare")
    present = list(table["controller"].unique())
    if baseline is None:
        if known.get("baseline") not in present:
            raise InputError(f"name the baseline, one of {', '.join(present)}")
        baseline = str(known["baseline"])
    order = [label for label in known.get("controllers", ()) if label in present]
    return compare_runs(table, baseline, keys, measure or known.get("measure", "delay_s"), order)


def _refuse_recursion() -> None:
    """Refuse a call from a controller's file while it loads, which would start runs without end."""
    callers = [frame.f_code for frame, _ in traceback.walk_stack(inspect.currentframe())]
    if IN_WORKER in os.environ or callers.count(run.__code__) > 1:
        raise InputError(
            "a controller's file calls phasewise.run when it is loaded; "
            'put that call under `if __name__ == "__main__":`'
        )


def _choice(controller: ControllerLike) -> str | ControllerChoice:
    if isinstance(controller, str):
        return controller
    parameters = dict(controller) if isinstance(controller, Mapping) else {"name": controller}
    name, label = parameters.pop("name", None), parameters.pop("label", None)
    if isinstance(name, type) and issubclass(name, Controller):
        shown, name = name.__name__, reference(name)
    elif isinstance(name, str):
        shown = name
    else:
        raise InputError(
            f"{controller!r} is no controller; give a name, a subclass of phasewise.Controller, "
            "or a mapping such as {'name': 'delay-pressure', 'step': 5}"
        )
    if label is None:
        written = ",".join(f"{key}={value}" for key, value in parameters.items())
        label = f"{shown}:{written}" if written else shown
    return ControllerChoice(name=name, label=str(label), parameters=parameters)


def _table(results: Results) -> "pd.DataFrame":
    kept = ("baseline", "controllers", "measure", "sweep_keys")
    results.runs.attrs = {key: value for key, value in results.manifest.items() if key in kept}
    results.runs.attrs["folder"] = str(results.folder.resolve())
    return results.runs
