"""`phasewise run`."""

import sys
from contextlib import nullcontext
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from phasewise.cli.arguments import Cluster, Jobs, Overrides, Target, Timeout, controller_option
from phasewise.cli.interruption import resumable

if TYPE_CHECKING:
    from phasewise.study.results import Results


class Backend(StrEnum):
    """The values of --backend."""

    LIBSUMO = "libsumo"
    TRACI = "traci"


def command(
    target: Target,
    controllers: Annotated[
        list[str] | None,
        controller_option("A controller, or file.py:Class. Repeat it; the first is the baseline."),
    ] = None,
    seeds: Annotated[list[str] | None, typer.Option(metavar="LIST", help="Such as 1-10 or 1,4,7.")] = None,
    jobs: Jobs = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The results folder; by default results/NAME.")
    ] = None,
    overrides: Overrides = None,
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
    timeout: Timeout = None,
    cluster: Cluster = None,
) -> None:
    """Simulate controllers over seeds and compare them.

    Finished runs are reused, so the same command resumes a batch that was interrupted.
    """
    from phasewise.study.execution.launchers import warming_up

    with nullcontext() if dry_run or cluster or gui else warming_up(backend.value):
        from phasewise.build.scenario_checks import check_scenario
        from phasewise.settings.experiment import load_experiment
        from phasewise.study.batch import default_folder, list_runs, run_batch
        from phasewise.study.batch_options import Options
        from phasewise.study.progress import Progress

        options = Options(jobs, backend.value, gui, keep_sumo_output, record, timeout, cluster, trace)
        all_seeds = ",".join(seeds) if seeds else None
        experiment = load_experiment(
            target, controllers or (), all_seeds, overrides or (), check=check_scenario
        )
        folder = out or default_folder(experiment)
        if dry_run:
            Progress().notes(note for spec in experiment.runs for note in spec.scenario.notes)
            print(*list_runs(experiment, folder, options), sep="\n")
            return
        with resumable(folder):
            results = run_batch(experiment, folder, options, Progress())
    _conclude(results)


def _conclude(results: "Results") -> None:
    from phasewise.cli import EXIT_FAILED
    from phasewise.study.comparison_tables import terminal_text

    print(f"\n{terminal_text(results)}\nResults are in {results.folder}", flush=True)
    if failed := int((results.runs["status"] == "failed").sum()):
        print(
            f"error: {failed} of {len(results.runs)} runs failed; runs.csv has each cause and log.txt in the "
            "run's folder has more. The same command retries them.",
            file=sys.stderr,
        )
        raise typer.Exit(EXIT_FAILED)
