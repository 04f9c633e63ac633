"""What can be found wrong with a scenario's network and demand before any simulation starts."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from phasewise.build.demand.rerouting import REROUTING_TYPE
from phasewise.build.demand.service_fleet import ServiceFleet
from phasewise.build.demand.vehicles import USUAL_TYPE, Fleet
from phasewise.build.network.region import find_region
from phasewise.build.network.road_graph import RoadMap, draw
from phasewise.build.network.standard_program import merges, program
from phasewise.build.on_network import counted_demand, net_file, planned_programs, random_traffic
from phasewise.build.sumo_options import Clock, clock
from phasewise.build.user_files.file_checks import MAX_ALIKE_REPORTED, check_files
from phasewise.build.user_files.inputs import user_config
from phasewise.build.user_files.vehicle_types import type_ids
from phasewise.errors import InputError, Place, Problem
from phasewise.model.demand import Demand, VehicleType
from phasewise.model.generator import NetworkGenerator
from phasewise.model.rules import unknown_signals
from phasewise.settings.scenario import DEMAND_KEYS, Scenario
from phasewise.sumo.paths import scratch_folder
from phasewise.sumo.vocabulary import (
    car_following_models,
    unknown_occupants,
    vehicle_attributes,
    vehicle_classes,
)
from phasewise.text.decoding import why_missing
from phasewise.text.spelling import suggestion


def check_scenario(scenario: Scenario) -> None:
    """Raise InputError with every problem found. Leaves no file behind.

    A problem with one of the scenario's own keys has the scenario's name as its place.
    """
    problems: list[Problem] = []
    with _gathering(problems):
        if isinstance(scenario.network, NetworkGenerator):
            _check_generated(scenario, scenario.network, problems)
        else:
            config = user_config(scenario.network)
            check_files(scenario, config, problems)
            if scenario.has_random_traffic:
                traffic = random_traffic(scenario, config, clock(scenario.time, config))
                traffic.check(scenario.time.warmup)
    if scenario.signals.plans and not problems:
        with _gathering(problems):
            _check_plans(scenario)
    if scenario.perimeter and not problems:
        with _gathering(problems):
            _check_region(scenario)
    for key in DEMAND_KEYS:
        demand: Demand | None = getattr(scenario, key)
        if demand and demand.counts and not problems:
            with _gathering(problems):
                _check_counts(scenario.model_copy(update={"demand": demand}))
            problems = [replace(one, key=one.key.replace("demand", key, 1)) for one in problems]
    if not problems and any(name not in vehicle_classes() for name in scenario.occupancy):
        with _gathering(problems):
            problems += unknown_occupants(scenario.occupancy, _type_ids(scenario))
    if problems:
        placed = (replace(problem, place=problem.place or Place(scenario.name)) for problem in problems)
        raise InputError(*dict.fromkeys(placed))


@contextmanager
def _gathering(problems: list[Problem]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        problems += error.found


def _type_ids(scenario: Scenario) -> list[str]:
    generated = [USUAL_TYPE, REROUTING_TYPE] if scenario.demand else []
    if isinstance(scenario.network, NetworkGenerator):
        return generated
    return [*generated, *type_ids(user_config(scenario.network))]


def _check_plans(scenario: Scenario) -> None:
    assert scenario.signals.plans is not None
    if reason := why_missing(scenario.signals.plans):
        raise InputError(reason, key="signals.plans")
    config = None if isinstance(scenario.network, NetworkGenerator) else user_config(scenario.network)
    with scratch_folder() as folder:
        planned_programs(scenario, config, folder)


def _check_region(scenario: Scenario) -> None:
    assert scenario.perimeter is not None
    config = None if isinstance(scenario.network, NetworkGenerator) else user_config(scenario.network)
    with scratch_folder() as folder:
        find_region(net_file(scenario, config, folder), scenario.perimeter, scenario.signals)


def _check_counts(scenario: Scenario) -> None:
    config = None if isinstance(scenario.network, NetworkGenerator) else user_config(scenario.network)
    with scratch_folder() as folder:
        counted = counted_demand(scenario, config, folder)
    assert counted is not None
    assert scenario.demand is not None
    times = clock(scenario.time, config, counted.first_s)
    counted.check(times, scenario.time.warmup)
    if isinstance(scenario.network, NetworkGenerator):
        ServiceFleet(draw(scenario.network), scenario.demand, times, counted.span(times)[1])
    if problems := _vehicle_type_problems(scenario.demand.vehicle):
        raise InputError(*problems)


def _check_generated(scenario: Scenario, generator: NetworkGenerator, problems: list[Problem]) -> None:
    assert scenario.demand is not None
    roads = draw(generator)
    signals = [node.id for node in roads.nodes.values() if node.signal and not roads.on_boundary(node.id)]
    if not signals:
        problems.append(Problem(None, "network", "it has no signals; give a junction `signal=True`"))
    else:
        problems += unknown_signals(scenario.signals, signals)
    problems += [problem for signal in signals for problem in merges(roads, signal)][:MAX_ALIKE_REPORTED]
    with _gathering(problems):
        for signal in signals if generator.greens else ():
            program(roads, signal, generator.greens, scenario.signals)
    times = clock(scenario.time, None)
    if scenario.forecast is not None:
        of_forecast: list[Problem] = []
        _check_demand(scenario.forecast, roads, times, 0, of_forecast)
        problems += [replace(one, key=one.key.replace("demand", "forecast", 1)) for one in of_forecast]
    _check_demand(scenario.demand, roads, times, scenario.time.warmup, problems)


def _check_demand(
    demand: Demand, roads: RoadMap, times: Clock, warmup_s: float, problems: list[Problem]
) -> None:
    if demand.counts:
        return
    if demand.vehicle.sumo or demand.vehicle.car_following:
        problems += _vehicle_type_problems(demand.vehicle)
    with _gathering(problems):
        cars = Fleet(roads, demand, times.begin_s, times.end_s)
        ServiceFleet(roads, demand, times, cars.until_s)
        if cars.expected_from(times.begin_s + warmup_s) == 0:
            raise InputError(
                "no vehicle departs after it; shorten it, or prolong the demand", key="time.warmup"
            )


def _vehicle_type_problems(vehicle: VehicleType) -> list[Problem]:
    """Attributes and models that SUMO does not know. SUMO itself would ignore a misspelt attribute."""
    known = vehicle_attributes()
    problems = [
        Problem(
            None, "demand.vehicle.sumo", f"SUMO has no attribute {name!r}; {suggestion(name, known)}", name
        )
        for name in vehicle.sumo
        if name not in known
    ]
    model, models = vehicle.car_following, car_following_models()
    if model is not None and model not in models:
        message = f"SUMO has no model {model!r}; {suggestion(model, models)}"
        problems.append(Problem(None, "demand.vehicle.car_following", message))
    return problems
