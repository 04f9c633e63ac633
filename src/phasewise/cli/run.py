"""`phasewise run`."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from phasewise.study.results import Results


class Backend(StrEnum):
    """The values of --backend."""

    LIBSUMO = "libsumo"
    TRACI = "traci"


def command(
    target: Annotated[
        str,
        typer.Argument(
            metavar="TARGET",
            help="An experiment or scenario YAML, a .sumocfg, or a name from `phasewise list`.",
        ),
    ],
    controllers: Annotated[
        list[str] | None,
        typer.Option(
            "--controller",
            "-c",
            metavar="NAME[:KEY=VALUE,...]",
            help="A controller, or file.py:Class. Repeat it; the first is the baseline.",
        ),
    ] = None,
    seeds: Annotated[list[str] | None, typer.Option(metavar="LIST", help="Such as 1-10 or 1,4,7.")] = None,
    jobs: Annotated[
        int | None,
        typer.Option("--jobs", "-j", metavar="N", help="Simulations at a time; by default one a core."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The results folder; by default results/NAME.")
    ] = None,
    overrides: Annotated[
        list[str] | None,
        typer.Option(
            "--set", metavar="KEY=VALUE", help="Change a setting, such as signals.yellow=4. Repeat it."
        ),
    ] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Check the input and list the runs.")] = False,
    record: Annotated[
        bool, typer.Option("--record", help="Keep trajectories, for the report's replay.")
    ] = False,
    trace: Annotated[
        bool, typer.Option("--trace", help="Keep each decision, and the rule that overruled it.")
    ] = False,
    keep_sumo_output: Annotated[
        bool, typer.Option("--keep-sumo-output", help="Keep SUMO's own trip and signal records.")
    ] = False,
    backend: Annotated[Backend, typer.Option(help="How to talk to SUMO.")] = Backend.LIBSUMO,
    gui: Annotated[bool, typer.Option("--gui", help="Watch each run in sumo-gui.")] = False,
    timeout: Annotated[
        float | None,
        typer.Option(
            metavar="SECONDS",
            help="Fail a run that takes longer; by default, one that makes no progress for 15 minutes.",
        ),
    ] = None,
    cluster: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Send the runs to this Dask scheduler.")
    ] = None,
) -> None:
    """Simulate controllers over seeds and compare them.

    Finished runs are reused, so the same command resumes a batch that was interrupted.
    """
    from phasewise.build.scenario_checks import check_scenario
    from phasewise.settings.experiment import load_experiment
    from phasewise.study.batch import default_folder, list_runs, run_batch
    from phasewise.study.batch_options import Options
    from phasewise.study.progress import Progress

    options = Options(jobs, backend.value, gui, keep_sumo_output, record, timeout, cluster, trace)
    all_seeds = ",".join(seeds) if seeds else None
    experiment = load_experiment(target, controllers or (), all_seeds, overrides or (), check=check_scenario)
    folder = out or default_folder(experiment)
    if dry_run:
        Progress().notes(note for spec in experiment.runs for note in spec.scenario.notes)
        print(*list_runs(experiment, folder, options), sep="\n")
        return
    try:
        with _stops_as_ctrl_c():
            results = run_batch(experiment, folder, options, Progress())
    except KeyboardInterrupt:
        print(f"Interrupted. Finished runs are kept in {folder}; the same command resumes.", file=sys.stderr)
        raise
    _conclude(results)


@contextmanager
def _stops_as_ctrl_c() -> Iterator[None]:
    """Treat SIGTERM, as a job scheduler sends it, and Ctrl-Break on Windows like Ctrl-C."""
    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            for name in ("SIGTERM", "SIGBREAK"):
                if number := getattr(signal, name, None):
                    stack.callback(signal.signal, number, signal.signal(number, signal.default_int_handler))
        yield


def _conclude(results: "Results") -> None:
    from phasewise.cli import EXIT_FAILED
    from phasewise.study.comparison import compare_results
    from phasewise.study.comparison_text import terminal_table

    table = terminal_table(compare_results(results)).rstrip()
    print(f"\n{table}\nResults are in {results.folder}", flush=True)
    if failed := int((results.runs["status"] == "failed").sum()):
        print(
            f"error: {failed} of {len(results.runs)} runs failed; runs.csv has each cause and log.txt in the "
            "run's folder has more. The same command retries them.",
            file=sys.stderr,
        )
        raise typer.Exit(EXIT_FAILED)
