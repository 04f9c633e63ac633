"""`phasewise attach`."""

import time
from pathlib import Path
from typing import Annotated

import typer

from phasewise.cli.arguments import Overrides, controller_option


def command(
    port: Annotated[int, typer.Option(metavar="P", help="SUMO's --remote-port.")],
    controllers: Annotated[list[str], controller_option("A controller, or file.py:Class.")],
    host: Annotated[str, typer.Option(metavar="H", help="Where SUMO runs.")] = "127.0.0.1",
    order: Annotated[
        int,
        typer.Option(metavar="N", help="Our turn among SUMO's clients in each step; the lowest is first."),
    ] = 1000,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="For measures and log; by default results/attach-TIME-PORT."),
    ] = None,
    overrides: Overrides = None,
    settings: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="YAML with signals, sensors, calibration and occupancy."),
    ] = None,
    begin: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="Simulation time at which to take the signals over."),
    ] = None,
    end: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="Simulation time at which to leave; by default SUMO's own end."),
    ] = None,
    wait: Annotated[float, typer.Option(metavar="SECONDS", help="How long to wait for SUMO.")] = 60,
    every: Annotated[float, typer.Option(metavar="SECONDS", help="Simulation time between measures.")] = 10,
    seed: Annotated[int, typer.Option(metavar="N", help="Of the sensors' noise.")] = 1,
) -> None:
    """Drive the signals of a SUMO that was started with --remote-port.

    Ctrl-C, SIGTERM or a failing controller hands them back to their own programs through a safe clearance.
    """
    from phasewise.errors import InputError
    from phasewise.service.attached_run import AttachOptions, attach
    from phasewise.service.setup import load_setup

    options = AttachOptions(host, port, order, wait, begin, end, every, seed)
    if len(controllers) > 1:
        raise InputError(
            "-c: one controller drives a running SUMO; give one, or compare with `phasewise run`"
        )
    setup = load_setup(controllers[0], overrides or (), settings)
    attach(setup, options, out or Path("results", time.strftime(f"attach-%Y%m%d-%H%M%S-{port}")))
