"""Tiny networks, built by netgenerate or netconvert with odd options."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path

from odd.dice import Dice
from odd.markup import tag, text_of, write_xml
from phasewise.sumo.install import run_tool

_GENERATED = {
    "grid": "--grid --grid.x-number 2 --grid.y-number 1 --grid.length 90 --grid.attach-length 70 "
    "--tls.set A0,B0",
    "close-grid": "--grid --grid.x-number 2 --grid.y-number 2 --grid.x-length 70 --grid.y-length 24 "
    "--grid.attach-length 60 --tls.set A0,A1,B0,B1",
    "spider": "--spider --spider.arm-number 3 --spider.circle-number 1 --spider.space-radius 80 "
    "--default.junctions.type traffic_light",
    "random": "--rand --rand.iterations 5 --rand.min-distance 40 --rand.max-distance 110 "
    "--default.junctions.type traffic_light",
}
_NETGENERATE_OPTIONS: Mapping[str, Sequence[object]] = {
    "turn-lanes": [1, 2],
    "random-lanenumber": [True],
    "random-priority": [True],
    "perturb-x": [10],
    "bidi-probability": [0.6],
}
_SIGNAL_OPTIONS: Mapping[str, Sequence[object]] = {
    "tls.cycle.time": [30, 60],
    "tls.green.time": [4, 12],
    "tls.yellow.time": [1, 2, 6],
    "tls.red.time": [2, 10],
    "tls.allred.time": [1, 3, 7],
    "tls.left-green.time": [0, 3, 12],
    "tls.minor-left.max-speed": [5],
    "tls.crossing-min.time": [2, 10],
    "tls.crossing-clearance.time": [1, 2, 9],
    "tls.scramble.time": [3, 12],
    "tls.layout": ["incoming", "alternateOneWay"],
    "tls.no-mixed": [True],
    "tls.group-signals": [True],
    "tls.join": [True],
    "tls.uncontrolled-within": [True],
    "tls.min-dur": [2, 10],
}
_JUNCTION_OPTIONS: Mapping[str, Sequence[object]] = {
    "lefthand": [True],
    "no-internal-links": [True],
    "no-left-connections": [True],
    "junctions.join": [True],
    "junctions.join-turns": [True],
    "junctions.limit-turn-speed": [-1],
    "junctions.minimal-shape": [True],
    "default.junctions.radius": [1, 14],
    "default.junctions.keep-clear": [False],
    "default.connection.cont-pos": [0],
    "default.right-of-way": ["edgePriority", "mixedPriority"],
    "default.speed": [5, 22, 30],
    "check-lane-foes.all": [True],
    "opposites.guess": [True],
    "bikelanes.guess": [True],
    "walkingareas": [True],
    "numerical-ids": [True],
    "prefix": ["a_1#", "é-"],
}


def build_network(dice: Dice, folder: Path) -> Path:
    """Raises SumoError if SUMO's tool refuses the options."""
    path = folder / ("odd.net.xml.gz" if dice.has("gzipped-net", 0.1) else "odd.net.xml")
    options = dice.options(0.08, {**_SIGNAL_OPTIONS, **_JUNCTION_OPTIONS})
    options |= dice.options(
        0.3, {"default.lanenumber": [2, 2, 3], "tls.default-type": ["actuated", "delay_based", "NEMA"]}
    )
    options["no-turnarounds"] = not dice.has("turnarounds", 0.3)
    if "no-internal-links" not in options and dice.has("sidewalks", 0.45):
        options |= {"sidewalks.guess": True, "sidewalks.guess.max-speed": 40}
        options |= {"crossings.guess": dice.has("crossings", 0.8)}

    if shape := dice.value("netgenerate", 0.35, list(_GENERATED)):
        tool, arguments = "netgenerate", [*_GENERATED[shape].split(), f"--seed={dice.seed}"]
        options |= dice.options(0.2, _NETGENERATE_OPTIONS)
    else:
        tool, arguments = "netconvert", _write_junction(dice, folder)
    arguments += [f"--{name}={text_of(value)}" for name, value in options.items()]
    run_tool(tool, [*arguments, "--xml-validation=never", "-o", path.name], cwd=folder)
    return path


class _PlainFiles:
    """The input of netconvert."""

    def __init__(self) -> None:
        self.nodes: list[str] = []
        self.edges: list[str] = []
        self.connections: list[str] = []

    def node(self, name: str, angle: float, distance_m: float, **attributes: object) -> None:
        x, y = distance_m * math.cos(angle), distance_m * math.sin(angle)
        self.nodes.append(tag("node", id=name, x=round(x, 1), y=round(y, 1), **attributes))

    def edge(self, start: str, end: str, **attributes: object) -> None:
        self.edges.append(tag("edge", id=f"{start}_{end}", from_=start, to=end, **attributes))

    def road(self, start: str, end: str, **attributes: object) -> None:
        self.edge(start, end, **attributes)
        self.edge(end, start, **attributes)

    def write(self, folder: Path) -> list[str]:
        """Returns netconvert's arguments."""
        kinds = {"node": self.nodes, "edge": self.edges, "connection": self.connections}
        for kind, elements in kinds.items():
            write_xml(folder / "plain" / f"{kind}s.xml", f"{kind}s", elements)
        return [f"--{kind}-files=plain/{kind}s.xml" for kind in kinds]


def _write_junction(dice: Dice, folder: Path) -> list[str]:
    """Signal C, with arms that end at a0, a1 and so on."""
    plain, stream = _PlainFiles(), dice.stream("junction")
    kind = dice.value("junction-type", 0.2, ["traffic_light_right_on_red", "traffic_light_unregulated"])
    plain.node("C", 0, 0, type=kind or "traffic_light", tl=dice.value("signal-id", 0.15, ["tl 1", "0"]))
    arms = dice.value("arms", 0.4, [2, 3, 3, 5, 6]) or 4
    skew = dice.value("skew", 0.25, [0.4]) or 0
    uneven = dice.has("uneven-lanes", 0.25)
    angles = [2 * math.pi * arm / arms + stream.uniform(-skew, skew) for arm in range(arms)]
    for arm, angle in enumerate(angles):
        plain.node(f"a{arm}", angle, stream.choice([50, 90, 140]))
    for arm in range(2, arms):
        plain.road(f"a{arm}", "C", numLanes=stream.randint(1, 3) if uneven else None)

    one_way = dice.value("one-way", 0.15, ["in", "out"])
    allowed = dice.value("arm-only-for", 0.12, ["bus", "bicycle", "tram", "pedestrian"])
    if one_way != "out":
        plain.edge("a1", "C", allow=allowed)
    if one_way != "in":
        plain.edge("C", "a1", allow=allowed)

    neighbours = ["priority", "traffic_light", "same-signal", "allway_stop", "zipper", "rail_crossing"]
    neighbour = dice.value("neighbour", 0.35, neighbours)
    if neighbour:
        _add_neighbour(plain, neighbour, angles[0], dice.value("neighbour-at", 0.5, [9, 15]) or 30)
    else:
        plain.road("a0", "C")
    if arms == 4 and not one_way and not allowed:
        _add_odd_links(dice, plain, "N_C" if neighbour else "a0_C")
    return plain.write(folder)


def _add_neighbour(plain: _PlainFiles, kind: str, angle: float, distance_m: float) -> None:
    """Node N on the first arm, where a side road or a railway crosses it."""
    attributes = {"type": "traffic_light", "tl": "C"} if kind == "same-signal" else {"type": kind}
    plain.node("N", angle, distance_m, **attributes)
    plain.road("a0", "N")
    plain.road("N", "C")
    plain.node("left", angle + 0.6, 110)
    plain.node("right", angle - 0.6, 110)
    allowed = "rail" if kind == "rail_crossing" else None
    plain.edge("left", "N", allow=allowed)
    plain.edge("N", "right", allow=allowed)


def _add_odd_links(dice: Dice, plain: _PlainFiles, approach: str) -> None:
    if dice.has("indirect-turn", 0.2):
        for exit_arm in (1, 2, 3):
            turn = {"from_": approach, "to": f"C_a{exit_arm}", "fromLane": 0, "toLane": 0}
            plain.connections.append(tag("connection", **turn, indirect=exit_arm == 3))
    if dice.has("uncontrolled-turn", 0.2):
        for exit_arm in (0, 1, 3):
            exit_edge = "C_N" if exit_arm == 0 and approach == "N_C" else f"C_a{exit_arm}"
            turn = {"from_": "a2_C", "to": exit_edge, "fromLane": 0, "toLane": 0}
            plain.connections.append(tag("connection", **turn, uncontrolled=exit_arm == 3))
