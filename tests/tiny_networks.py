"""Small SUMO networks that tests build for themselves, and a short way to run and audit them."""

import csv
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from xml.etree import ElementTree

import pytest

from phasewise.audit.faults import audit_signals
from phasewise.audit.network_files import read_signals
from phasewise.audit.standard import Limits
from phasewise.sumo.install import run_tool

SHARED = Path(__file__).resolve().parents[2] / "shared" / "networks"
PROBES = Path(__file__).with_name("probe_controllers.py")
ARMS = {"n": (0, 1), "e": (1, 0), "s": (0, -1), "w": (-1, 0)}
# The links of `crossroads`: right, through and left from north, east, south and west.
NORTH_SOUTH, EAST_WEST = "GGgrrrGGgrrr", "rrrGGgrrrGGg"


def shared_config(name):
    configs = list((SHARED / name).glob("*.sumocfg"))
    if not configs:
        pytest.skip(f"the public network {name} is not in {SHARED}")
    return configs[0]


def netconvert(folder, points, edges, *options, connections="", signals=""):
    """Build net.net.xml from the insides of SUMO's plain XML files."""
    folder.mkdir(parents=True, exist_ok=True)
    files = {"node": ("nodes", points), "edge": ("edges", edges)}
    files |= {"connection": ("connections", connections), "tllogic": ("tlLogics", signals)}
    arguments = ["-o", "net.net.xml", "--no-turnarounds", "--xml-validation=never", *options]
    for kind, (root, text) in files.items():
        (folder / f"{kind}.xml").write_text(f"<{root}>{text}</{root}>", encoding="utf-8")
        arguments += [f"--{kind}-files", f"{kind}.xml"]
    run_tool("netconvert", arguments, cwd=folder)
    return folder / "net.net.xml"


def roads(*names, attributes='speed="13.89"'):
    """Edges such as "AB", from node A to node B."""
    return "".join(f'<edge id="{a}{b}" from="{a}" to="{b}" {attributes}/>' for a, b in names)


def nodes(signals="", **places):
    """Nodes by position; `signals` gives some of them further attributes."""
    return "".join(
        f'<node id="{name}" x="{x}" y="{y}" {dict(signals).get(name, "")}/>'
        for name, (x, y) in places.items()
    )


def crossroads(folder, *options, length_m=150, edge='speed="13.89"', **plain):
    """Signal C with the roads nC, Cn, eC, Ce, sC, Cs, wC and Cw."""
    ends = {arm: (x * length_m, y * length_m) for arm, (x, y) in ARMS.items()}
    edges = roads(*(name for arm in ARMS for name in (f"{arm}C", f"C{arm}")), attributes=edge)
    return netconvert(
        folder, nodes({"C": 'type="traffic_light"'}, C=(0, 0), **ends), edges, *options, **plain
    )


def yellow(state):
    return state.replace("G", "y").replace("g", "y")


def program(*steps, signal="C", name="own", kind="static"):
    """A tlLogic of (state, seconds) steps."""
    phases = "".join(f'<phase state="{state}" duration="{duration_s}"/>' for state, duration_s in steps)
    return f'<tlLogic id="{signal}" programID="{name}" type="{kind}" offset="0">{phases}</tlLogic>'


def two_stages(green_s=30, yellow_s=3, all_red_s=0, **attributes):
    steps = []
    for state in (NORTH_SOUTH, EAST_WEST):
        steps += [(state, green_s), (yellow(state), yellow_s), ("r" * len(state), all_red_s)]
    return program(*(step for step in steps if step[1]), **attributes)


def flows(*routes, vph=300, begin_s=0, end_s=300, attributes=""):
    """Evenly spaced vehicles on routes such as "nC Cs"."""
    return "".join(
        f'<flow id="{route.replace(" ", "-")}" from="{route.split()[0]}" to="{route.split()[-1]}" '
        f'begin="{begin_s}" end="{end_s}" vehsPerHour="{vph}" departLane="best" {attributes}/>'
        for route in routes
    )


THROUGH = ("nC Cs", "eC Cw", "sC Cn", "wC Ce")
EVERY_TURN = tuple(f"{a}C C{b}" for a in ARMS for b in ARMS if a != b)


def write_config(folder, net, routes, additional="", **options):
    """A .sumocfg; an underscore in an option's name is a hyphen, and `end=None` leaves the end out."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "demand.rou.xml").write_text(f"<routes>{routes}</routes>", encoding="utf-8")
    options = {"net_file": net, "route_files": "demand.rou.xml", "end": 400} | options
    if additional:
        (folder / "more.add.xml").write_text(f"<additional>{additional}</additional>", encoding="utf-8")
        options.setdefault("additional_files", "more.add.xml")
    root = ElementTree.Element("configuration")
    for name, value in options.items():
        if value is not None:
            ElementTree.SubElement(root, name.replace("_", "-"), value=str(value))
    ElementTree.ElementTree(root).write(folder / "case.sumocfg", encoding="utf-8")
    return folder / "case.sumocfg"


@dataclass
class Run:
    """A finished run. Index it by a column of runs.csv."""

    spec: object
    folder: Path
    figures: dict
    notes: list

    def __getitem__(self, column):
        return self.figures[column]

    def repeatable_figures(self):
        return {name: value for name, value in self.figures.items() if name not in ("wall_s", "sumo_s")}

    def table(self, name):
        with (self.folder / f"{name}.csv").open(encoding="utf-8", newline="") as file:
            return list(csv.DictReader(file))

    def sumo_trips(self):
        return [trip.attrib for trip in ElementTree.parse(self.folder / "tripinfo.xml").iter("tripinfo")]

    def states(self, signal="C"):
        """(time, state) of each change, from SUMO's record."""
        changes = []
        for line in ElementTree.parse(self.folder / "tls_states.xml").iter("tlsState"):
            if line.get("id") == signal and (not changes or changes[-1][1] != line.get("state")):
                changes.append((float(line.get("time")), line.get("state")))
        return changes

    def spans(self, link, letters, signal="C"):
        """(start, duration) of each finished spell in which a link showed one of `letters`."""
        spans, since_s = [], None
        for time_s, state in self.states(signal):
            if state[link] in letters and since_s is None:
                since_s = time_s
            elif state[link] not in letters and since_s is not None:
                spans.append((since_s, round(time_s - since_s, 3)))
                since_s = None
        return spans

    def unsafe(self):
        """The audit's faults, but for those of the network's own programs. Needs a .sumocfg as target."""
        config, rules = self.spec.scenario.network.sumocfg, self.spec.scenario.signals
        options = {option.tag: option.get("value") for option in ElementTree.parse(config).iter()}
        additional = [name.strip() for name in options.get("additional-files", "").split(",")]
        paths = (config.parent / name for name in (options["net-file"], *additional) if name)
        signals = _signals(*((path, path.stat().st_mtime_ns) for path in paths))
        limits = Limits(rules.min_green, rules.yellow, rules.all_red)
        faults = audit_signals(signals, self.folder / "tls_states.xml", limits)
        return [str(fault) for fault in faults if not fault.inherited]


@cache
def _signals(*dated_paths):
    net, *additional = (path for path, _ in dated_paths)
    return read_signals(net, additional)


def probe(name, parameters=""):
    """The -c argument for a controller of probe_controllers.py."""
    return f"{PROBES}:{name}" + (f":{parameters}" if parameters else "")


def run(target, controller, folder, *overrides, seed=1, **options):
    from phasewise.settings.experiment import load_experiment
    from phasewise.simulation.single_run import simulate
    from phasewise.simulation.startup import RunOptions

    (spec,) = load_experiment(str(target), [controller], str(seed), overrides).runs
    result = simulate(spec, folder, RunOptions(**{"keep_sumo_output": True} | options))
    return Run(spec, folder, result.measures, result.notes)
