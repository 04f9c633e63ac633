"""`phasewise list`."""

from typing import Annotated

import typer


def command(
    name: Annotated[
        str | None,
        typer.Argument(metavar="[NAME]", help="Show the settings of this one, or of file.py:Class."),
    ] = None,
) -> None:
    """List the controllers, networks, scenarios and experiments."""
    from phasewise.cli.installed import details, overview

    print(details(name) if name else overview())
