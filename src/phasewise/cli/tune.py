"""`phasewise tune`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from phasewise.cli.arguments import Cluster, Jobs, Measure, Overrides, Target, Timeout, controller_option
from phasewise.cli.interruption import resumable
from phasewise.errors import InputError


def command(
    target: Target,
    controllers: Annotated[
        list[str],
        controller_option(
            "The controller to tune, or file.py:Class. Values given here count as its defaults."
        ),
    ],
    varied: Annotated[
        list[str],
        typer.Option("--vary", metavar="KEY=VALUES", help="A parameter, with LOW..HIGH or A,B,C. Repeat it."),
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The results folder.")],
    trials: Annotated[
        int | None, typer.Option(metavar="N", help="Sets of values to try; by default 15 a parameter.")
    ] = None,
    seeds: Annotated[
        list[str] | None,
        typer.Option(metavar="LIST", help="The search's seeds; by default the experiment's, or 1-3."),
    ] = None,
    check_seeds: Annotated[
        list[str] | None,
        typer.Option(metavar="LIST", help="Other seeds, on which the gain is measured; by default 101-110."),
    ] = None,
    measure: Measure = None,
    overrides: Overrides = None,
    jobs: Jobs = None,
    timeout: Timeout = None,
    cluster: Cluster = None,
) -> None:
    """Search a controller's parameters, and check the gain on other seeds.

    Finished runs are reused, so the same command resumes a search that was interrupted.
    """
    from phasewise.cli import EXIT_FAILED
    from phasewise.study.batch_options import Options
    from phasewise.study.comparison_tables import terminal_text
    from phasewise.study.progress import Progress
    from phasewise.study.text_tables import wrap
    from phasewise.tuning.tuning_plan import plan_tuning

    if len(controllers) > 1:
        raise InputError("-c: tune one controller at a time")
    options = Options(jobs=jobs, timeout_s=timeout, cluster=cluster)
    plan = plan_tuning(
        target,
        controllers[0],
        varied,
        trials=trials,
        seeds=",".join(seeds) if seeds else None,
        check_seeds=",".join(check_seeds) if check_seeds else None,
        measure=measure,
        overrides=overrides or (),
    )
    with resumable(out):
        from phasewise.tuning.tuner import CHART_STEM, TRIALS_FILE, TUNED_FILE, tune

        tuned = tune(plan, out, options, Progress())
    print(f"\n{terminal_text(tuned.check)}\n")
    print(*(line for sentence in tuned.findings() for line in wrap(sentence)), sep="\n")
    print(f"{TUNED_FILE}, {TRIALS_FILE} and {CHART_STEM}.png are in {out}\n\n{tuned.flag}", flush=True)
    if failed := tuned.gain.tuned.failed:
        print(f"error: {failed} of the check's runs with these values failed; see runs.csv", file=sys.stderr)
        raise typer.Exit(EXIT_FAILED)
