"""Builds the files that SUMO runs from a scenario and a seed."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path

from phasewise.build.counts.counted_demand import CountedDemand, CountedRoutes
from phasewise.build.demand import rerouting
from phasewise.build.demand.service_fleet import ServiceFleet
from phasewise.build.demand.vehicles import Fleet
from phasewise.build.maps.map_notes import map_notes
from phasewise.build.network.netconvert import NET_NAME, build_network
from phasewise.build.network.road_graph import draw
from phasewise.build.on_network import counted_demand, planned_programs, random_traffic
from phasewise.build.sumo_options import Clock, clock, kept_options, settle
from phasewise.build.user_files.inputs import user_config
from phasewise.build.user_files.relocate import Relocator
from phasewise.build.user_files.route_files import Departures, read_departures
from phasewise.build.user_files.saved_states import names_our_programs, write_loadable
from phasewise.build.user_files.schedules import ScheduleHolder
from phasewise.model.demand import USUAL_TURNS, Demand
from phasewise.model.generator import NetworkGenerator
from phasewise.model.junction import Turn
from phasewise.settings.scenario import Scenario, UserNetwork
from phasewise.sumo.paths import is_file_name
from phasewise.sumo.sumocfg import SCANNED_INPUTS, SumoConfig, is_output, resolve, write_config

CONFIG_NAME = "scenario.sumocfg"
ROUTES_NAME = "demand.rou.xml"
SERVICES_NAME = "services.rou.xml"
STOPS_NAME = "stops.add.xml"
COUNTED_NAME = "counted.rou.xml"
RANDOM_NAME = "random.rou.xml"
STATE_NAME = "loadable.state.xml"
REROUTER_NAME = "rerouting.add.xml"
PLANS_NAME = "timing-sheet.add.xml"


@dataclass(frozen=True, slots=True)
class SumoFiles:
    """A configuration that `sumo -c` runs, and what callers need to know of it. Paths are absolute."""

    config: Path
    net: Path
    routes: tuple[Path, ...]
    additional: tuple[Path, ...]
    begin_s: float
    end_s: float | None
    step_s: float
    last_departure_s: float | None = None
    """Always known when `end_s` is None."""
    turning_ratios: dict[Turn, float] | None = None
    """If one set of ratios holds at every junction."""
    notes: tuple[str, ...] = ()
    held_signals: tuple[str, ...] = ()
    """Those whose time-of-day schedule has been taken out."""
    counted: CountedRoutes | None = None

    def moved_to(self, folder: Path) -> "SumoFiles":
        """The same files, built with `copy_all`, after they have been moved."""
        return replace(
            self,
            config=folder / self.config.name,
            net=folder / self.net.name,
            routes=tuple(folder / path.name for path in self.routes),
            additional=tuple(folder / path.name for path in self.additional),
        )


@dataclass(slots=True)
class _Contents:
    """What goes into the configuration."""

    inputs: dict[str, list[Path]]
    options: dict[str, str]
    notes: list[str]
    last_departure_s: float | None


def build_scenario(
    scenario: Scenario,
    seed: int,
    folder: Path,
    *,
    outputs: Path,
    drives_signals: bool,
    copy_all: bool = False,
    keep_schedules: Collection[str] = (),
) -> SumoFiles:
    """Write the scenario's configuration into `folder`, whose path must be plain unless `copy_all`.

    Whatever the user's files would have SUMO write goes into `outputs`, which is made if needed. With
    `drives_signals`, time-of-day schedules no longer switch the chosen signals, except those named in
    `keep_schedules`. With `copy_all` every input is copied into the folder, which can then be moved.
    """
    folder, network = folder.absolute(), scenario.network
    folder.mkdir(parents=True, exist_ok=True)
    config = None if isinstance(network, NetworkGenerator) else user_config(network)
    counted = counted_demand(scenario, config, folder)
    times = clock(scenario.time, config, counted.first_s if counted else 0.0)
    sheet = planned_programs(scenario, config, folder)
    planned = sheet.programs if sheet else {}
    holder = ScheduleHolder(
        lambda name: (
            name in planned
            or (drives_signals and scenario.signals.chooses(name) and name not in keep_schedules)
        ),
        times.begin_s,
    )
    relocator = Relocator(
        folder,
        outputs.absolute(),
        holder,
        copy_all=copy_all,
        reserved=(CONFIG_NAME, STATE_NAME, COUNTED_NAME, RANDOM_NAME, PLANS_NAME),
    )
    if config is None:
        contents = _generate(scenario, counted, seed, times, folder, relocator)
    else:
        notes = _make_way_for_counts(scenario, config) if counted else []
        contents = _adopt(config, times, relocator)
        contents.notes += notes
        if isinstance(network, UserNetwork) and network.osm:
            if scenario.has_random_traffic:
                traffic = random_traffic(scenario, config, times)
                contents.last_departure_s = traffic.write(folder / RANDOM_NAME, seed)
                contents.inputs["route-files"] = [folder / RANDOM_NAME]
                contents.notes.append(traffic.note)
            contents.notes += map_notes(network, config, planned)
        for state in filter(names_our_programs, contents.inputs.get("load-state", ())):
            contents.inputs["load-state"] = [write_loadable(state, folder / STATE_NAME)]
    routes = counted.write(folder / COUNTED_NAME, times, seed) if counted else None
    if routes:
        contents.inputs.setdefault("route-files", []).append(routes.path)
        contents.notes += routes.notes
        contents.last_departure_s = max(contents.last_departure_s or 0, routes.last_departure_s)
    if sheet:
        sheet.write(folder / PLANS_NAME, scheduled=holder.held)
        contents.inputs.setdefault("additional-files", []).append(folder / PLANS_NAME)
        contents.notes += sheet.notes
    if held_signals := tuple(name for name in holder.held if name not in planned):
        held = ", ".join(dict.fromkeys(held_signals))
        contents.notes.append(f"Time-of-day switches (WAUT) are ignored for the driven signals {held}.")
    inputs = contents.inputs
    lists = {name: ",".join(map(relocator.spell, paths)) for name, paths in inputs.items() if paths}
    options = settle(
        lists | contents.options, times, scenario.time, seed, closes_roads=relocator.closes_roads
    )
    write_config(folder / CONFIG_NAME, options)
    return SumoFiles(
        config=folder / CONFIG_NAME,
        net=inputs["net-file"][0],
        routes=tuple(inputs.get("route-files", ())),
        additional=tuple(inputs.get("additional-files", ())),
        begin_s=times.begin_s,
        end_s=times.end_s,
        step_s=times.step_s,
        last_departure_s=contents.last_departure_s,
        turning_ratios=_turning_ratios(scenario.demand),
        notes=tuple(contents.notes),
        held_signals=held_signals,
        counted=routes,
    )


def _make_way_for_counts(scenario: Scenario, config: SumoConfig) -> list[str]:
    """Take out the configuration's own route files, which would double the traffic, and return notes."""
    assert not isinstance(scenario.network, NetworkGenerator)
    kept = list(scenario.network.routes)
    replaced = [path for path in config.inputs.get("route-files", ()) if path not in kept]
    config.inputs["route-files"] = kept
    fates = (
        (replaced, "The counts replace the traffic of {}."),
        (kept, "The traffic of {} adds to the counts."),
    )
    return [note.format(", ".join(path.name for path in paths)) for paths, note in fates if paths]


def _generate(
    scenario: Scenario,
    counted: CountedDemand | None,
    seed: int,
    times: Clock,
    folder: Path,
    relocator: Relocator,
) -> _Contents:
    """Write the network of a generated scenario, and all its traffic that is not `counted`."""
    generator, demand = scenario.network, scenario.demand
    assert isinstance(generator, NetworkGenerator)
    assert demand is not None
    roads = draw(generator)
    net = build_network(roads, generator, scenario.signals, folder)
    options = {"xml-validation": "never"}
    inputs = {"net-file": [relocator.data(net, NET_NAME)]}
    last_s = times.begin_s
    if counted:
        until_s = counted.span(times)[1]
    else:
        cars = Fleet(roads, demand, times.begin_s, times.end_s)
        last_s, until_s = cars.write(folder / ROUTES_NAME, seed, times), cars.until_s
        inputs["route-files"] = [folder / ROUTES_NAME]
    if demand.buses or demand.emergency:
        services = ServiceFleet(roads, demand, times, until_s)
        last_s = max(last_s, services.write(folder / SERVICES_NAME, seed))
        inputs.setdefault("route-files", []).append(folder / SERVICES_NAME)
        services.write_stops(folder / STOPS_NAME)
        inputs["additional-files"] = [folder / STOPS_NAME]
    if demand.reroute is not None:
        rerouting.write_rerouter(folder / REROUTER_NAME, roads)
        inputs.setdefault("additional-files", []).append(folder / REROUTER_NAME)
        options |= rerouting.OPTIONS
    return _Contents(inputs, options, list(scenario.notes), last_s)


def _adopt(config: SumoConfig, times: Clock, relocator: Relocator) -> _Contents:
    """Take over the user's own files and options, with every output redirected to the run's folder."""
    inputs = {
        name: [relocator.xml(path) if name in SCANNED_INPUTS else relocator.data(path) for path in paths]
        for name, paths in config.inputs.items()
    }
    options, notes = kept_options(config.options)
    # Two outputs have names by default, and would land in the working folder.
    if "save-state.times" in options or "save-state.period" in options:
        options.setdefault("save-state.prefix", "state")
    if relocator.has_ssm_device or any(name.startswith("device.ssm.") for name in options):
        options.setdefault("device.ssm.file", "ssm.xml")
    for name, value in options.items():
        if is_output(name) and is_file_name(value):
            moved = (relocator.output(resolve(config.folder, each)) for each in value.split(","))
            options[name] = ",".join(map(relocator.spell, moved))
    if "phemlight-path" in options:
        options["phemlight-path"] = f"{resolve(config.folder, options['phemlight-path'])}/"
    return _Contents(
        inputs, options, notes, _last_departure_s(config, times) if times.end_s is None else None
    )


def _last_departure_s(config: SumoConfig, times: Clock) -> float:
    last_s = times.begin_s

    def take(departures: Departures) -> None:
        nonlocal last_s
        if departures.count:
            last_s = max(last_s, departures.last_s)

    read_departures(config.demand_files, times.begin_s, None, take)
    return last_s


def _turning_ratios(demand: Demand | None) -> dict[Turn, float] | None:
    if demand is None or not demand.follows_turns or demand.turns_from:
        return None
    turns = demand.turns or USUAL_TURNS
    return {"left": turns.left, "through": turns.through, "right": turns.right}
