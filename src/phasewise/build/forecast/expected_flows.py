"""The demand that a planning controller is told of."""

from pathlib import Path

from phasewise.build.forecast.pilot import pilot_routes
from phasewise.build.forecast.rerouted import InstallPlans, TurnFlows, rerouted_flows_vph
from phasewise.build.forecast.turn_flows import design_flows_vph, read_turn_times
from phasewise.build.sumo_files import SumoFiles, build_scenario
from phasewise.model.generator import NetworkGenerator
from phasewise.settings.scenario import Scenario
from phasewise.sumo.backend import Backend

_OVERRUN_S = 3600
"""With no end given, how long past the files' last departure the pilot looks for traffic."""


def expected_flows_vph(
    scenario: Scenario,
    seed: int,
    files: SumoFiles,
    folder: Path,
    install: InstallPlans | None = None,
    backend: Backend = "libsumo",
) -> TurnFlows:
    """The flow to plan for on each turn of the run that `files` hold. `folder` is for working files.

    With `install`, drivers who reroute on a generated network count on the routes that the plans give them.
    """

    def read_flows_vph(routes: Path) -> TurnFlows:
        times_s = read_turn_times(routes, files.begin_s, files.end_s)
        end_s = files.end_s
        if end_s is None:
            end_s = max((each[-1] for each in times_s.values()), default=files.begin_s) + files.step_s
        return design_flows_vph(times_s, (files.begin_s, end_s), scenario.time.warmup)

    if not isinstance(scenario.network, NetworkGenerator):
        own = build_scenario(scenario, seed, folder, outputs=folder / "outputs", drives_signals=True)
        return read_flows_vph(pilot_routes(own, _pilot_end_s(own)))
    told, demand = files, scenario.forecast or scenario.demand
    if scenario.forecast is not None:
        forecast = scenario.model_copy(update={"demand": demand})
        told = build_scenario(forecast, seed, folder, outputs=folder, drives_signals=True)
    flows_vph = read_flows_vph(told.routes[0])
    if install and demand and demand.reroute and demand.reroute.share:
        return rerouted_flows_vph(
            told,
            _pilot_end_s(told),
            folder,
            flows_vph,
            install,
            read_flows_vph,
            saturation_vph=scenario.calibration.through.saturation_flow,
            backend=backend,
        )
    return flows_vph


def _pilot_end_s(files: SumoFiles) -> float:
    return files.end_s if files.end_s is not None else (files.last_departure_s or files.begin_s) + _OVERRUN_S
