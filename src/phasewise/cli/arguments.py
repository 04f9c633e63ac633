"""Arguments that several commands share."""

from pathlib import Path
from typing import Annotated, Any

import typer

Target = Annotated[
    str,
    typer.Argument(
        metavar="TARGET",
        help="An experiment or scenario YAML, a map, a .sumocfg, or a name from `phasewise list`.",
    ),
]
OneScenario = Annotated[
    str, typer.Argument(metavar="TARGET", help="A scenario YAML, a map, a .sumocfg or a built-in's name.")
]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace files that differ.")]
Overrides = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a setting, such as signals.yellow=4. Repeat it."),
]
Jobs = Annotated[
    int | None,
    typer.Option("--jobs", "-j", metavar="N", help="Simulations at a time; by default one a core."),
]
Timeout = Annotated[
    float | None,
    typer.Option(
        metavar="SECONDS",
        help="Fail a run that takes longer; by default, one that makes no progress for 15 minutes.",
    ),
]
Cluster = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Send the runs to this Dask scheduler.")]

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


def controller_option(description: str, metavar: str = "NAME[:KEY=VALUE,...]") -> Any:
    """The option -c. Its value is always a list, or a second -c would silently replace the first."""
    return typer.Option("--controller", "-c", metavar=metavar, help=description)
