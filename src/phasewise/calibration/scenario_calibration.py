"""Calibrates a scenario, on its own roads and with its own vehicles."""

from itertools import cycle, islice

from phasewise.calibration.discharge import TestTrack
from phasewise.calibration.fit import Fit, fit
from phasewise.calibration.sites import SHORTEST_QUEUE, choose_sites, sample_types
from phasewise.errors import InputError
from phasewise.model.junction import Turn
from phasewise.settings.experiment import RunSpec, parse_controller
from phasewise.settings.scenario import Scenario
from phasewise.simulation.startup import start
from phasewise.sumo.paths import scratch_folder

TURNS: tuple[Turn, ...] = ("left", "through", "right")


def measure(scenario: Scenario, *, queues: int, seed: int) -> dict[Turn, Fit]:
    """The fit of each turn that could be measured, from up to `queues` discharges each."""
    scenario = scenario.model_copy(update={"time": scenario.time.model_copy(update={"teleport": "off"})})
    # This controller never runs. It is named because any but as-is has the time-of-day schedules removed, and
    # those would take the lights back from us.
    spec = RunSpec(scenario=scenario, controller=parse_controller("sumo-actuated"), seed=seed)
    fits = {}
    with scratch_folder() as scratch, start(spec, scratch) as simulation:
        sumo = simulation.sumo
        junctions = [each for each in simulation.network.junctions if scenario.signals.chooses(each.id)]
        if not junctions:
            raise InputError(f"{scenario.name}: the network has no signal to measure at")
        types = sample_types(sumo, simulation.latest_end_s)
        if not types:
            raise InputError(
                f"{scenario.name}: no motor vehicle departs, so there is no type to measure; "
                "add traffic, or move time.begin and time.end"
            )
        track = TestTrack(sumo, seed)
        for turn in TURNS:
            sites = islice(cycle(choose_sites(sumo, junctions, types, turn)), queues)
            if found := fit([discharge for site in sites if (discharge := track.discharge(site))]):
                fits[turn] = found
    if not fits:
        raise InputError(
            f"{scenario.name}: no lane before a signal holds and discharges {SHORTEST_QUEUE} vehicles; "
            "calibrate the same vehicles on longer roads"
        )
    return fits
