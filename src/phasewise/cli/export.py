"""`phasewise export`."""

from pathlib import Path
from typing import Annotated

import typer

from phasewise.cli.arguments import OneScenario, Overrides, Overwrite, controller_option
from phasewise.errors import InputError
from phasewise.settings.limits import LARGEST_SEED


def command(
    target: OneScenario,
    controllers: Annotated[list[str], controller_option("Such as webster or green-wave.")],
    out: Annotated[
        Path, typer.Option(metavar="FILE", help="The file to write, such as plans.add.xml or timing.csv.")
    ],
    seed: Annotated[
        int, typer.Option(metavar="N", min=0, max=LARGEST_SEED, help="Plan for this seed's vehicles.")
    ] = 1,
    overrides: Overrides = None,
    overwrite: Overwrite = False,
) -> None:
    """Write a controller's fixed plans as an additional file that plain SUMO runs, or as a timing sheet."""
    from phasewise.build.bundle import deliver
    from phasewise.build.scenario_checks import check_scenario
    from phasewise.build.user_files.inputs import input_files
    from phasewise.settings.experiment import RunSpec, load_scenario, parse_controller
    from phasewise.simulation.plan_export import export_plans, export_sheet
    from phasewise.sumo.paths import scratch_folder

    is_sheet = out.suffix.lower() == ".csv"
    if out.is_dir() or not (is_sheet or out.suffix.lower() == ".xml"):
        raise InputError(
            f"--out: {out} is not the name of an XML file or a CSV file; give one such as plans.add.xml"
        )
    if len(controllers) > 1:
        raise InputError("-c: a file holds the plans of one controller; export each to a file of its own")
    scenario = load_scenario(target, overrides or (), check=check_scenario)
    controller = parse_controller(controllers[0], target)
    spec = RunSpec(scenario=scenario, controller=controller, seed=seed)
    with scratch_folder() as scratch:
        export = (export_sheet if is_sheet else export_plans)(spec, scratch / out.name)
        deliver(scratch, out.parent, keep=input_files(scenario), overwrite=overwrite)
    for note in export.notes:
        print(note)
    signals = "1 signal" if export.signals == 1 else f"{export.signals} signals"
    use = "Run it as signals.plans" if is_sheet else "Give it to SUMO as the last of --additional-files"
    print(f"{out} has the plans of {signals}. {use}.")
