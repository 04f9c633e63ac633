"""What can be found wrong with the user's own SUMO files before a run.

SUMO is the judge of its files. We look first, because that is quick and gives the file and line, but
demand that looks wrong to us is refused only if SUMO refuses it too.
"""

import math
from dataclasses import dataclass, field, replace
from pathlib import Path

from phasewise.build.demand.vehicles import MAX_VEHICLES
from phasewise.build.sumo_files import build_scenario
from phasewise.build.sumo_options import Clock, clock
from phasewise.build.user_files.inputs import named_inputs
from phasewise.build.user_files.route_files import Departures, read_departures
from phasewise.errors import InputError, Place, Problem, SumoError
from phasewise.model.rules import unknown_signals
from phasewise.settings.scenario import Scenario
from phasewise.sumo.install import run_tool
from phasewise.sumo.paths import named_from, scratch_folder
from phasewise.sumo.sumocfg import SumoConfig, is_on
from phasewise.sumo.vocabulary import option_names
from phasewise.sumo.xml_files import Attributes, scan
from phasewise.text.decoding import why_missing
from phasewise.text.spelling import nearest

MAX_ALIKE_REPORTED = 5


def check_files(scenario: Scenario, config: SumoConfig, problems: list[Problem]) -> None:
    """Add what is wrong with the files to `problems`. Raises InputError if nothing more can be checked."""
    try:
        named_inputs(config)
    except InputError as error:
        problems += error.found
    files_are_whole = not problems
    problems += _option_problems(config)
    network = _NetworkIds()
    nets = config.inputs["net-file"]
    if not any(map(why_missing, nets)):
        try:
            for net in nets:
                network.read(net)
            problems += _signal_problems(scenario, network, nets[0])
        except InputError as error:
            problems += error.found
            network.edges.clear()
    times = clock(scenario.time, config)
    if files_are_whole and not (scenario.counted_demand or scenario.has_random_traffic):
        problems += _demand_problems(scenario, config, times, network.edges)


def _option_problems(config: SumoConfig) -> list[Problem]:
    problems = []
    for name in config.options:
        if name not in option_names():
            meant = nearest(name, option_names())
            remedy = f"did you mean {meant!r}?" if meant else "remove it"
            problems.append(Problem(*config.places[name], f"SUMO has no such option; {remedy}"))
    if is_on(config.options.get("mesosim", "false")):
        message = "controllers need vehicles on lanes; remove this option"
        problems.append(Problem(*config.places["mesosim"], message))
    return problems


@dataclass(slots=True)
class _NetworkIds:
    """The ids in a network, which may be spread over several files."""

    edges: set[str] = field(default_factory=set)
    signals: set[str] = field(default_factory=set)
    """All that SUMO lists as traffic lights, so rail signals and level crossings too."""
    files: set[Path] = field(default_factory=set)

    def read(self, path: Path, *, is_included: bool = False) -> None:
        expects_root = not is_included

        def start(name: str, attributes: Attributes, line: int) -> None:
            nonlocal expects_root
            if expects_root and name != "net":
                raise InputError(f"holds <{name}>, not a network; name a .net.xml", place=Place(path, line))
            expects_root = False
            is_for_rail = name == "junction" and attributes.get("type") in ("rail_signal", "rail_crossing")
            if name == "edge":
                self.edges.add(attributes.get("id", ""))
            elif name == "tlLogic" or is_for_rail:
                self.signals.add(attributes.get("id", ""))
            elif name == "connection" and attributes.get("tl"):  # its program may be in an additional file
                self.signals.add(attributes["tl"])
            elif name == "include" and "href" in attributes:
                self.read(named_from(path.parent, attributes["href"]), is_included=True)

        if path.resolve() not in self.files:
            self.files.add(path.resolve())
            scan(path, start)


def _signal_problems(scenario: Scenario, network: _NetworkIds, net: Path) -> list[Problem]:
    if network.signals:
        return unknown_signals(scenario.signals, network.signals)
    remedy = "add some in netedit, or with netconvert --tls.guess or --tls.set"
    return [Problem(Place(net), "", f"the network has no traffic signals; {remedy}")]


@dataclass(slots=True)
class _DepartureCount:
    """Counts the vehicles, persons and containers that depart from `from_s` to `to_s`."""

    from_s: float
    to_s: float
    known_edges: set[str]
    count: float = 0
    earliest_s: float = math.inf
    latest_s: float = -math.inf
    unknown_edges: dict[str, Departures] = field(default_factory=dict)
    """The first few, each with an element that uses it."""

    def take(self, departures: Departures) -> None:
        self.earliest_s = min(self.earliest_s, departures.first_s)
        self.latest_s = max(self.latest_s, departures.last_s)
        count = departures.count_between(self.from_s, self.to_s)
        self.count += count
        if count and self.known_edges:
            ends = [departures.attributes[key] for key in ("from", "to") if key in departures.attributes]
            for route in (ends, *(route for route, _ in departures.routes)):
                for edge in sorted(set(route) - self.known_edges):
                    if len(self.unknown_edges) < MAX_ALIKE_REPORTED:
                        self.unknown_edges.setdefault(edge, departures)


def _demand_problems(scenario: Scenario, config: SumoConfig, times: Clock, edges: set[str]) -> list[Problem]:
    tally = _DepartureCount(
        times.begin_s + scenario.time.warmup, math.inf if times.end_s is None else times.end_s, edges
    )
    unreadable: tuple[Problem, ...] = ()
    try:
        read_departures(config.demand_files, times.begin_s, times.end_s, tally.take)
    except InputError as error:
        unreadable = error.found
    origin = config.places.get("route-files", config.places["net-file"])
    if (count := tally.count * _scale(config)) > MAX_VEHICLES:
        message = f"about {count:,.0f} vehicles, and the limit is {MAX_VEHICLES:,}; set an earlier time.end"
        return [Problem(*origin, message)]
    net = config.inputs["net-file"][0]
    doubts = [
        Problem(
            Place(user.path, user.line),
            "",
            f"{user.kind} {user.attributes.get('id', '')!r} uses the edge {edge!r}, "
            f"which {net.name} lacks; use routes made for this network",
        )
        for edge, user in tally.unknown_edges.items()
    ]
    doubts += unreadable
    if doubts:
        return _upheld_by_sumo(doubts, scenario, times)
    if tally.count or _has_other_traffic(config):
        return []
    if tally.latest_s < tally.earliest_s:
        message = "there are no vehicles; add a route file, made for instance with randomTrips.py"
        return [Problem(*origin, message)]
    span = (
        f"from {tally.from_s:g} s on"
        if times.end_s is None
        else f"between {tally.from_s:g} s and {tally.to_s:g} s"
    )
    facts = f"no vehicle departs {span}; they depart from {tally.earliest_s:g} s to {tally.latest_s:g} s"
    return [Problem(*origin, f"{facts}, so set time.begin, time.warmup and time.end to fit")]


def _scale(config: SumoConfig) -> float:
    try:
        return float(config.options.get("scale", 1))
    except ValueError:  # SUMO then keeps its default
        return 1


def _has_other_traffic(config: SumoConfig) -> bool:
    """Whether something without a departure time may put traffic on the road."""
    if config.inputs.get("load-state") or config.inputs.get("device.fcd-replay.files"):
        return True
    elements: set[str] = set()
    for file in named_inputs(config):
        if file.role == "include" and file.path not in config.inputs["net-file"]:
            scan(file.path, lambda name, _attributes, _line: elements.add(name))
    return "calibrator" in elements


def _upheld_by_sumo(doubts: list[Problem], scenario: Scenario, times: Clock) -> list[Problem]:
    """Nothing if SUMO loads the demand of the whole run; otherwise the doubts, and SUMO's own words."""
    # SUMO reads route files only as far as its clock has come, so it never meets a fault past the end.
    # One step at the end has it read all that the run would.
    if times.end_s is None:
        at_s, reading = times.begin_s, ["--route-steps", "0"]
    else:
        at_s, reading = max(times.end_s - times.step_s, times.begin_s), []
    one_step = ["--begin", f"{at_s:.3f}", "--end", f"{at_s + times.step_s:.3f}", *reading]
    with scratch_folder() as folder:
        try:
            files = build_scenario(scenario, 1, folder, outputs=folder / "outputs", drives_signals=False)
            run_tool("sumo", ["-c", files.config, *one_step, "--no-step-log"], folder)
        except InputError:
            return doubts
        except SumoError as error:
            words = " ".join(str(error).removeprefix("sumo failed: Error: ").split())
            return [*doubts[:-1], replace(doubts[-1], message=f"{doubts[-1].message}. SUMO says: {words}")]
    return []
