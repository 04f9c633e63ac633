"""Turn a road map into a SUMO network with netconvert, once for each distinct content."""

import tempfile
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from pathlib import Path

from phasewise.build.network.cache import cache_key, cached
from phasewise.build.network.road_graph import RoadMap
from phasewise.build.network.standard_program import LaneConnection, links_at, program
from phasewise.errors import InputError
from phasewise.model.generator import NetworkGenerator
from phasewise.model.rules import SignalRules
from phasewise.sumo.install import run_tool
from phasewise.sumo.sumocfg import is_on
from phasewise.sumo.xml_files import element, elements

CACHE_FORMAT = 1
NET_NAME = "network.net.xml"
CORNER_RADII_M = (6, 10, 15, 20)
"""Tried in turn until opposing left turns pass each other. At netconvert's own 4 m they cross."""


def build_network(roads: RoadMap, generator: NetworkGenerator, rules: SignalRules, scratch: Path) -> Path:
    """The network's file: in the cache, or in `scratch` on a machine where no cache can be written."""
    sources = partial(_sources, roads, generator, rules)
    options = ["--no-turnarounds", "--offset.disable-normalization", "--xml-validation", "never"]
    if not generator.limit_turn_speed:
        options += ["--junctions.limit-turn-speed", "-1"]
    key = cache_key(CACHE_FORMAT, CORNER_RADII_M, options, sources(frozenset()))
    return cached(f"{key}.net.xml", "net", partial(_build, sources, options), spare=scratch / NET_NAME)


def _build(sources: Callable[[frozenset[str]], dict[str, str]], options: list[str], net: Path) -> None:
    """Widen the corners until no foes have green together, and split the phases where that is not enough."""
    with tempfile.TemporaryDirectory(dir=net.parent) as name:
        folder = Path(name)
        for radius_m in CORNER_RADII_M:
            unsafe = _convert(sources(frozenset()), options, radius_m, folder)
            if not unsafe:
                break
        else:
            unsafe = _convert(sources(unsafe), options, radius_m, folder)
        if unsafe:
            raise InputError(
                f"at {min(unsafe)}, the paths from one road cross each other; "
                "list its lanes from left to right, and give each turn lanes side by side",
                key="network",
            )
        (folder / NET_NAME).replace(net)


def _convert(sources: dict[str, str], options: list[str], radius_m: float, folder: Path) -> frozenset[str]:
    """Build the network in `folder`, and return the signals whose programs are unsafe."""
    # Relative names keep the folder's own name, which may hold a comma, away from netconvert.
    arguments = [*options, "--default.junctions.radius", str(radius_m), "--output-file", NET_NAME]
    for kind, text in sources.items():
        (folder / f"{kind}.xml").write_text(text, encoding="utf-8")
        arguments += [f"--{kind}-files", f"{kind}.xml"]
    run_tool("netconvert", arguments, folder)
    return frozenset(_signals_with_green_foes(folder / NET_NAME))


def _signals_with_green_foes(net: Path) -> list[str]:
    """The signals whose program gives two conflicting links a protected green together.

    Links are numbered in SUMO's own order, so a signal's state lines up with its junction's table of foes.
    """
    greens: dict[str, list[int]] = defaultdict(list)
    unsafe: list[str] = []
    current = ""
    for name, attributes in elements(net):
        if name in ("tlLogic", "junction"):
            current = attributes["id"]
        elif name == "phase":
            greens[current].append(sum(1 << n for n, light in enumerate(attributes["state"]) if light == "G"))
        elif name == "request":
            link, foes = 1 << int(attributes["index"]), int(attributes["foes"], 2)
            if any(green & link and green & foes for green in greens[current]):
                unsafe.append(current)
    return unsafe


def _sources(
    roads: RoadMap, generator: NetworkGenerator, rules: SignalRules, split: frozenset[str]
) -> dict[str, str]:
    """netconvert's plain XML, by the name of the option that reads it."""
    speeds_mps = generator.turn_speeds.model_dump()
    nodes, connections, logics, controlled = [], [], [], []
    for node in roads.nodes.values():
        links = links_at(roads, node.id)
        signal = node.signal and bool(links)
        kind = "traffic_light" if signal else "priority" if links else "dead_end"
        nodes.append(element("node", {"id": node.id, "x": node.x_m, "y": node.y_m, "type": kind}))
        connections += [
            element("connection", {**_ends(link), "speed": speeds_mps[link.turn]}) for link in links
        ]
        if signal:
            steps = program(roads, node.id, generator.greens, rules, split=node.id in split)
            phases = "".join(
                element("phase", {"duration": time_s, "state": state}) for state, time_s in steps
            )
            logic = {"id": node.id, "type": "static", "programID": "0", "offset": 0}
            logics.append(element("tlLogic", logic, phases))
            controlled += [
                element("connection", {**_ends(link), "tl": node.id, "linkIndex": index})
                for index, link in enumerate(links)
            ]
    edges = [
        element(
            "edge",
            {"id": road.id, "from": road.start, "to": road.end, "numLanes": road.lane_count}
            | {"speed": road.speed_mps, "length": road.length_m},
        )
        for road in roads.roads.values()
    ]
    return {
        "node": element("nodes", {}, "\n".join(nodes)),
        "edge": element("edges", {}, "\n".join(edges)),
        "connection": element("connections", {}, "\n".join(connections)),
        "tllogic": element("tlLogics", {}, "\n".join(logics + controlled)),
    }


def _ends(link: LaneConnection) -> dict[str, object]:
    return {"from": link.road, "to": link.to, "fromLane": link.lane, "toLane": link.to_lane}


def is_lefthand(net_file: Path) -> bool:
    """Whether netconvert built this network for traffic that keeps left."""
    _, root = next(elements(net_file))
    return is_on(root.get("lefthand", "false"))
