"""The demand that a planning controller is told of."""

from pathlib import Path

from phasewise.build.forecast.pilot import pilot_routes
from phasewise.build.forecast.turn_flows import EdgePair, design_flows_vph, read_turn_times
from phasewise.build.sumo_files import SumoFiles, build_scenario
from phasewise.model.generator import NetworkGenerator
from phasewise.settings.scenario import Scenario

_OVERRUN_S = 3600
"""With no end given, how long past the files' last departure the pilot looks for traffic."""


def expected_flows_vph(
    scenario: Scenario, seed: int, files: SumoFiles, folder: Path
) -> dict[EdgePair, float]:
    """The flow to plan for on each turn of the run that `files` hold. `folder` is for working files."""
    times_s = read_turn_times(_expected_routes(scenario, seed, files, folder), files.begin_s, files.end_s)
    end_s = files.end_s
    if end_s is None:
        end_s = max((each[-1] for each in times_s.values()), default=files.begin_s) + files.step_s
    return design_flows_vph(times_s, (files.begin_s, end_s), scenario.time.warmup)


def _expected_routes(scenario: Scenario, seed: int, files: SumoFiles, folder: Path) -> Path:
    """A file of the vehicles to plan for, each with its route. Any run's route output would serve too."""
    told = scenario.model_copy(update={"demand": scenario.forecast or scenario.demand})
    is_all_counted = files.counted is not None and len(files.routes) == 1
    if not (isinstance(scenario.network, NetworkGenerator) or is_all_counted):
        own = build_scenario(told, seed, folder, outputs=folder / "outputs", drives_signals=True)
        end_s = own.end_s if own.end_s is not None else (own.last_departure_s or own.begin_s) + _OVERRUN_S
        return pilot_routes(own, end_s)
    if scenario.forecast is not None:
        files = build_scenario(told, seed, folder, outputs=folder, drives_signals=True)
    return files.routes[0]
