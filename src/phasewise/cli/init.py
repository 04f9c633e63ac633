"""`phasewise init`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer


def command(
    folder: Annotated[
        Path, typer.Argument(metavar="[DIR]", help="The study's folder; made if missing.")
    ] = Path(),
    schema_only: Annotated[
        bool, typer.Option("--schema-only", help="Write only the JSON Schema, as after an upgrade.")
    ] = False,
) -> None:
    """Write a commented starter study, and a JSON Schema for editors."""
    from phasewise.cli.starter import EXPERIMENT, write_starter

    for path in write_starter(folder, schema_only=schema_only):
        print(f"Wrote {path}")
    if not schema_only:
        print(f"Run it with: phasewise run {shlex.quote((folder / EXPERIMENT).as_posix())}")
