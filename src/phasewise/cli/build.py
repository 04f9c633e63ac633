"""`phasewise build`."""

from pathlib import Path
from typing import Annotated

import typer

from phasewise.cli.arguments import OneScenario, Overrides, Overwrite
from phasewise.settings.limits import LARGEST_SEED


def command(
    target: OneScenario,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write.")],
    seed: Annotated[
        int, typer.Option(metavar="N", min=0, max=LARGEST_SEED, help="The vehicles are this seed's.")
    ] = 1,
    overrides: Overrides = None,
    overwrite: Overwrite = False,
) -> None:
    """Write a scenario as plain SUMO files that `sumo -c` runs."""
    from phasewise.build.bundle import write_bundle
    from phasewise.build.scenario_checks import check_scenario
    from phasewise.settings.experiment import load_scenario

    scenario = load_scenario(target, overrides or (), check=check_scenario)
    files = write_bundle(scenario, seed, out, overwrite=overwrite)
    for note in files.notes:
        print(note)
    # From inside the folder, since SUMO cannot take a comma in the path.
    print(f"The files are in {out}. There, run: sumo -c {files.config.name}")
