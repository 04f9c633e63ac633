"""What can be found wrong with a scenario's network and demand before any simulation starts."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from phasewise.errors import InputError
from phasewise.model.demand import Demand, VehicleType
from phasewise.model.generator import NetworkGenerator
from phasewise.model.rules import unknown_signals
from phasewise.settings.text import shown, why_missing
from phasewise.settings.tree import Place
from phasewise.spelling import suggestion
from phasewise.staging.config import Config, is_on
from phasewise.staging.inputs import named_inputs, user_config
from phasewise.staging.options import Clock, clock
from phasewise.staging.roads import RoadMap, draw
from phasewise.staging.stages import merges, program
from phasewise.staging.trips import Departures, read_departures
from phasewise.staging.vehicles import MAX_VEHICLES, Fleet
from phasewise.staging.vocabulary import car_following_models, option_names, vehicle_attributes
from phasewise.staging.xmlfiles import Attributes, scan

if TYPE_CHECKING:
    from phasewise.settings.scenario import Scenario

MAX_ALIKE_REPORTED = 5
# A file may be called network.net.xml, so what follows the section is spelt out.
_KEY = re.compile(r"(network|demand|forecast|signals|time)(\.(od\.\S+|vehicle\.\w+|\w+))?: ")


def check_scenario(scenario: "Scenario") -> None:
    """Raises InputError with every problem found. Builds nothing and simulates nothing."""
    problems: list[str] = []
    with _gathering(problems):
        if isinstance(scenario.network, NetworkGenerator):
            _check_generated(scenario, scenario.network, problems)
        else:
            _check_files(scenario, user_config(scenario.network), problems)
    if problems:
        raise InputError(*(_placed(scenario, problem) for problem in dict.fromkeys(problems)))


def _placed(scenario: "Scenario", problem: str) -> str:
    """Problems with the scenario's keys start with the key; those with SUMO's files name their place."""
    return f"{scenario.name}: {problem}" if _KEY.match(problem) else problem


@contextmanager
def _gathering(problems: list[str]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        problems += error.problems


def _check_generated(scenario: "Scenario", generator: NetworkGenerator, problems: list[str]) -> None:
    assert scenario.demand is not None
    roads = draw(generator)
    signals = [node.id for node in roads.nodes.values() if node.signal and not roads.on_boundary(node.id)]
    if not signals:
        problems.append("network: it has no signals; give a junction `signal=True`")
    else:
        problems += unknown_signals(scenario.signals, signals)
    problems += [problem for signal in signals for problem in merges(roads, signal)][:MAX_ALIKE_REPORTED]
    with _gathering(problems):
        for signal in signals if generator.greens else ():
            program(roads, signal, generator.greens, scenario.signals)
    times = clock(scenario.time, None)
    if scenario.forecast is not None:
        of_forecast: list[str] = []
        _check_demand(scenario.forecast, roads, times, 0, of_forecast)
        problems += [f"forecast{problem.removeprefix('demand')}" for problem in of_forecast]
    _check_demand(scenario.demand, roads, times, scenario.time.warmup, problems)


def _check_demand(demand: Demand, roads: RoadMap, times: Clock, warmup_s: float, problems: list[str]) -> None:
    if demand.vehicle.sumo or demand.vehicle.car_following:
        problems += _vehicle_type_problems(demand.vehicle)
    with _gathering(problems):
        if Fleet(roads, demand, times.begin_s, times.end_s).expected_from(times.begin_s + warmup_s) == 0:
            problems.append("time.warmup: no vehicle departs after it; shorten it, or prolong the demand")


def _vehicle_type_problems(vehicle: VehicleType) -> list[str]:
    """SUMO itself would skip a misspelt attribute without a word."""
    known = vehicle_attributes()
    problems = [
        f"demand.vehicle.sumo: SUMO has no attribute {name!r}; {suggestion(name, known)}"
        for name in vehicle.sumo
        if name not in known
    ]
    model, models = vehicle.car_following, car_following_models()
    if model is not None and model not in models:
        problems.append(
            f"demand.vehicle.car_following: SUMO has no model {model!r}; {suggestion(model, models)}"
        )
    return problems


def _check_files(scenario: "Scenario", config: Config, problems: list[str]) -> None:
    with _gathering(problems):
        named_inputs(config)
    files_are_whole = not problems
    problems += [
        f"{config.places[name]}: SUMO has no such option; {suggestion(name, option_names())}"
        for name in config.options
        if name not in option_names()
    ]
    if is_on(config.options.get("mesosim", "false")):
        problems.append(f"{config.places['mesosim']}: controllers need vehicles on lanes; remove this option")
    edges: set[str] = set()
    with _gathering(problems):
        net = config.inputs["net-file"][0]
        if why_missing(net) is None:
            edges, signals, has_road_signal = _read_net(net)
            if signals:
                problems += unknown_signals(scenario.signals, signals)
            if not has_road_signal:
                problems.append(
                    f"{shown(net)}: the network has no traffic signals; add some in netedit, or with "
                    "netconvert --tls.guess or --tls.set"
                )
    times = clock(scenario.time, config)
    if files_are_whole:
        problems += _route_problems(config, times, scenario.time.warmup, edges)


def _read_net(net: Path) -> tuple[set[str], set[str], bool]:
    """Its edges, all that SUMO lists as traffic lights, and whether any of those has a program."""
    edges: set[str] = set()
    programs: set[str] = set()
    rail: set[str] = set()
    roots: list[str] = []

    def start(name: str, attributes: Attributes, line: int) -> None:
        if not roots:
            roots.append(name)
            if name != "net":
                raise InputError(f"{Place(net, line)}: holds <{name}>, not a network; name a .net.xml")
        elif name == "edge":
            edges.add(attributes.get("id", ""))
        elif name == "tlLogic":
            programs.add(attributes.get("id", ""))
        elif name == "junction" and attributes.get("type") in ("rail_signal", "rail_crossing"):
            rail.add(attributes.get("id", ""))

    scan(net, start)
    return edges, programs | rail, bool(programs - rail)


def _route_problems(config: Config, times: Clock, warmup_s: float, edges: set[str]) -> list[str]:
    from_s, to_s = times.begin_s + warmup_s, math.inf if times.end_s is None else times.end_s
    counted, earliest_s, latest_s = 0.0, math.inf, -math.inf
    unknown: dict[str, str] = {}

    def take(departures: Departures) -> None:
        nonlocal counted, earliest_s, latest_s
        if not departures.is_vehicle:
            return
        earliest_s, latest_s = min(earliest_s, departures.first_s), max(latest_s, departures.last_s)
        count = departures.count_between(from_s, to_s)
        counted += count
        if count and edges:
            ends = [departures.attributes[key] for key in ("from", "to") if key in departures.attributes]
            for route in (ends, *(route for route, _ in departures.routes)):
                for edge in () if edges.issuperset(route) else sorted(set(route) - edges):
                    if len(unknown) < MAX_ALIKE_REPORTED:
                        unknown.setdefault(edge, departures.place)

    read_departures(config.demand_files, times.begin_s, times.end_s, take)
    net = config.inputs["net-file"][0]
    problems = [
        f"{place} uses the edge {edge!r}, which {net.name} lacks; use routes made for this network"
        for edge, place in unknown.items()
    ]
    place = config.places.get("route-files", config.places["net-file"])
    if counted > MAX_VEHICLES:
        problems.append(
            f"{place}: about {counted:,.0f} vehicles, and the limit is {MAX_VEHICLES:,}; "
            "set an earlier time.end"
        )
    elif counted == 0 and not config.inputs.get("load-state"):
        span = f"from {from_s:g} s on" if times.end_s is None else f"between {from_s:g} s and {to_s:g} s"
        problems.append(
            f"{place}: there are no vehicles; add a route file, made for instance with randomTrips.py"
            if latest_s < earliest_s
            else f"{place}: no vehicle departs {span}; they depart from {earliest_s:g} s to {latest_s:g} s, "
            "so set time.begin, time.warmup and time.end to fit"
        )
    return problems
