"""`phasewise inspect`."""

from pathlib import Path
from typing import Annotated

import typer


def command(
    target: Annotated[
        str,
        typer.Argument(metavar="TARGET", help="A scenario or experiment, a map, a .sumocfg or a .net.xml."),
    ],
    signals: Annotated[
        list[str] | None, typer.Option("--signal", metavar="ID", help="Show only this signal. Repeat it.")
    ] = None,
    draw: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Also draw each signal's phases, as PNG files there.")
    ] = None,
    overrides: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="Change a setting, such as signals.phases=all."),
    ] = None,
) -> None:
    """Show each signal's movements, phases and clearances, and why any is left alone."""
    from phasewise.inspection.survey import survey
    from phasewise.settings.experiment import load_scenarios

    scenarios = load_scenarios(target, overrides or ())
    for line in survey(scenarios, signals or (), draw):
        print(line)
