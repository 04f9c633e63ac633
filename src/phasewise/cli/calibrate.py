"""`phasewise calibrate`."""

from pathlib import Path
from typing import Annotated

import typer

from phasewise.errors import InputError
from phasewise.settings.limits import LARGEST_SEED

_VALUES, _FIGURE = "calibration.yaml", "calibration.png"


def command(
    target: Annotated[
        str, typer.Argument(metavar="TARGET", help="A scenario YAML, a map, a .sumocfg or a built-in's name.")
    ],
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help=f"Write {_VALUES}, for scenarios to use, and {_FIGURE} here."),
    ] = None,
    queues: Annotated[
        int, typer.Option(metavar="N", min=5, max=10_000, help="Queues to discharge for each turn.")
    ] = 30,
    seed: Annotated[int, typer.Option(metavar="N", min=0, max=LARGEST_SEED, help="Of the drivers.")] = 1,
    overrides: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="Change a setting, such as demand.vehicle.tau=1.2."),
    ] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace files that differ.")] = False,
) -> None:
    """Measure saturation flow, lost time and the triangular diagram of each turn."""
    import yaml

    from phasewise.build.bundle import deliver
    from phasewise.build.scenario_checks import check_scenario
    from phasewise.calibration.fit import as_calibration
    from phasewise.calibration.scenario_calibration import TURNS, measure
    from phasewise.settings.experiment import load_scenario
    from phasewise.sumo.paths import scratch_folder

    if out is not None and out.is_file():
        raise InputError(f"--out: {out} is a file; name a folder")
    scenario = load_scenario(target, overrides or (), check=check_scenario)
    fits = measure(scenario, queues=queues, seed=seed)
    print("turn     saturation veh/h  lost s  critical veh/km  jam veh/km  speed km/h  queues")
    for turn in TURNS:
        if fit := fits.get(turn):
            print(
                f"{turn:8} {fit.saturation_vph:9.0f} +-{fit.margin_vph:4.0f} {fit.lost_time_s:7.1f} "
                f"{fit.critical_density_vpkm:16.1f} {fit.jam_density_vpkm:11.1f} {fit.speed_kmh:11.1f} "
                f"{len(fit.discharges):7}"
            )
        else:
            print(
                f"{turn:8} not measured: no lane for it holds a long enough queue; the scenario's values stay"
            )
    values = {"calibration": as_calibration(fits, scenario.calibration).model_dump()}
    text = yaml.safe_dump(values, sort_keys=False, default_flow_style=None, width=120)
    if out is None:
        print(
            f"\nPut this into the scenario, or add --out DIR for a file and a drawing of the fit:\n\n{text}"
        )
        return

    from phasewise.calibration.fit_plot import draw

    with scratch_folder() as scratch:
        (scratch / _VALUES).write_text(text, encoding="utf-8")
        draw(fits, scratch / _FIGURE)
        deliver(scratch, out, keep=[], overwrite=overwrite)
    print(f"\nThe fit is drawn in {out / _FIGURE}. To use it, run with --set calibration={out / _VALUES}")
