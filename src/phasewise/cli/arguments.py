"""Arguments that the commands which read a results folder share."""

from pathlib import Path
from typing import Annotated

import typer

ResultsFolder = Annotated[Path, typer.Argument(metavar="DIR", help="A folder that `phasewise run` wrote.")]
Baseline = Annotated[
    str | None,
    typer.Option(
        metavar="NAME", help="The controller to compare with; by default the experiment's, or the first."
    ),
]
Measure = Annotated[
    str | None,
    typer.Option(metavar="COLUMN", help="A figure of runs.csv; by default the experiment's, or delay_s."),
]
