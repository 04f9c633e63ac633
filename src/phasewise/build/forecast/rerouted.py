"""The routes that drivers take under a plan, when they search again on their way.

They turn more often than free-flow routes do, so a plan for those would starve the turns. A quick run
under the plan tells which routes they take, and the plan is made again for these.
"""

from collections.abc import Callable, Mapping
from pathlib import Path

from phasewise.build.forecast.turn_flows import EdgePair
from phasewise.build.sumo_files import SumoFiles
from phasewise.sumo.backend import Backend, launch
from phasewise.sumo.traffic import Sumo

TurnFlows = Mapping[EdgePair, float]
InstallPlans = Callable[[Sumo, TurnFlows], bool]
"""Gives the signals of a started SUMO the plans for these flows. False if the controller makes no plans."""

_ROUNDS = 2
_GAP_SHARE = 0.75
"""The share of a saturation headway that is the gap between two vehicles, as the pilot needs it."""
_OPTIONS = {
    "mesosim": "true",
    "meso-junction-control": "true",
    "meso-lane-queue": "true",
    "time-to-teleport": "120",  # a pilot that locked would tell nothing of the later routes
    "vehroute-output.intended-depart": "true",
    "vehroute-output.last-route": "true",
    "vehroute-output.write-unfinished": "true",
}


def rerouted_flows_vph(
    files: SumoFiles,
    end_s: float,
    folder: Path,
    free_flows_vph: TurnFlows,
    install: InstallPlans,
    read_flows_vph: Callable[[Path], TurnFlows],
    *,
    saturation_vph: float,
    backend: Backend,
) -> TurnFlows:
    """The mean flows of a few pilot runs, each under the plans for the mean of those before it."""
    folder.mkdir(parents=True, exist_ok=True)
    routes = folder / "rerouted.rou.xml"
    gap_s = f"{_GAP_SHARE * 3600 / saturation_vph:.3f}"
    options = _OPTIONS | {f"meso-tau{states}": gap_s for states in ("ff", "fj", "jf", "jj")}
    arguments = ["-c", str(files.config), "--vehroute-output", str(routes)]
    arguments += [word for name, value in options.items() for word in (f"--{name}", value)]
    flows_vph = free_flows_vph
    pilots: list[TurnFlows] = []
    for _ in range(_ROUNDS):
        with launch(arguments, folder / "rerouted.log", backend=backend) as sumo:
            if not install(sumo, flows_vph):
                break
            sumo.simulationStep(end_s)
        pilots.append(read_flows_vph(routes))
        turns = sorted({turn for pilot in pilots for turn in pilot})
        flows_vph = {turn: sum(pilot.get(turn, 0.0) for pilot in pilots) / len(pilots) for turn in turns}
    return flows_vph
