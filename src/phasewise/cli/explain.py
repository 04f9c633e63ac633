"""`phasewise explain`."""

import sys
from pathlib import Path
from typing import Annotated

import typer


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A results folder, or one run's folder.")],
    signal: Annotated[
        str | None,
        typer.Option(
            metavar="ID",
            help="Its id, or two of its streets; by default the nearest to a lock, or with the longest red.",
        ),
    ] = None,
    at: Annotated[
        str | None,
        typer.Option(
            metavar="TIME",
            help="Seconds or a clock time; by default the lock, or the end of the longest wait.",
        ),
    ] = None,
    controller: Annotated[
        str | None,
        typer.Option(
            "--controller", "-c", metavar="NAME", help="By default one that locked or failed, or your own."
        ),
    ] = None,
    seed: Annotated[
        int | None, typer.Option(metavar="N", help="By default one that locked or failed, or the first.")
    ] = None,
    case: Annotated[
        str | None,
        typer.Option(
            "--case", metavar="CASE", help="If there are several: a scenario, a swept KEY=VALUE, or both."
        ),
    ] = None,
) -> None:
    """Tell what one signal did around one moment and why, or why a run locked.

    Where no trace was kept, the run is repeated to make one. The stored results stay as they are.
    """
    from phasewise.explain.explanation import explain
    from phasewise.explain.stored_run import choose_run
    from phasewise.text.spelling import printable

    def announce(text: str) -> None:
        print(printable(text), file=sys.stderr, flush=True)

    print(
        explain(choose_run(folder, case, controller, seed, prefer_trouble=at is None), signal, at, announce)
    )
