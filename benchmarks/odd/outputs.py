"""The options and additional elements that make SUMO write a file, move it or change its form."""

from collections.abc import Mapping, Sequence
from typing import Any

from odd.dice import Dice
from odd.markup import tag

FOLDER = "written here"
"""A folder beside the configuration, to which some outputs go."""

_FILE_OPTIONS = (
    "tripinfo-output personinfo-output statistic-output summary-output person-summary-output vehroute-output "
    "personroute-output fcd-output person-fcd-output queue-output stop-output collision-output "
    "lanechange-output edgedata-output lanedata-output emission-output netstate-dump link-output "
    "amitran-output deadlock-output device.rerouting.output log error-log message-log"
)
_FORMS: Mapping[str, Sequence[object]] = {
    "output-prefix": ["first-", "TIME"],
    "output-suffix": ["-last"],
    "output.format": ["csv"],
    "human-readable-time": [True],
    "precision": [0, 1, 5],
    "write-license": [True],
    "write-metadata": [True],
    "tripinfo-output.write-unfinished": [True, False],
    "tripinfo-output.write-undeparted": [True, False],
    "device.tripinfo.probability": [0, 0.5],
    "device.emissions.probability": [1],
    "vehroute-output.write-unfinished": [True],
    "no-warnings": [True],
    "aggregate-warnings": [1],
    "log.timestamps": [True],
    "verbose": [True],
    "duration-log.statistics": [True],
    "duration-log.disable": [True],
    "language": ["de"],
}


def output_options(dice: Dice, begin_s: float) -> dict[str, object]:
    options = dice.options(0.05, _FORMS)
    for name in _FILE_OPTIONS.split():
        files = [f"{name}.xml", f"{FOLDER}/{name}.xml", f"{name}.xml.gz", f"{name}.csv", "NUL"]
        options |= dice.options(0.2 if name == "tripinfo-output" else 0.04, {name: files})
    if dice.has("ssm-device", 0.03):
        options |= {"device.ssm.probability": 0.3, "device.ssm.file": "ssm.xml"}
    if naming := dice.value("save-state", 0.08, ["files", "prefix", "default"]):
        options["save-state.times"] = begin_s + 40
        options |= {} if naming == "default" else {f"save-state.{naming}": f"{FOLDER}/saved.xml"}
    return options


def output_elements(dice: Dice, net: Any) -> list[str]:
    """Detectors and other elements that name a file, for a sumolib network."""
    signal = next(signal for signal in net.getTrafficLights() if signal.getPrograms())
    lane = dice.stream("detectors").choice(net.getEdges(withInternal=False)).getLanes()[-1]
    elements = {
        "inductionLoop": {"lane": lane.getID(), "pos": 0, "period": 30},
        "instantInductionLoop": {"lane": lane.getID(), "pos": 0},
        "laneAreaDetector": {"lane": lane.getID(), "pos": 0, "endPos": lane.getLength(), "period": 30},
        "routeProbe": {"edge": lane.getEdge().getID(), "period": 30},
        "edgeData": {"period": 60},
        "laneData": {},
    }
    written = [
        tag(kind, id=dice.value("id-like-ours", 0.2, ["phasewise"]) or kind, file=f"{kind}.xml", **attributes)
        for kind, attributes in elements.items()
        if dice.has(kind, 0.05)
    ]
    for kind in ("SaveTLSStates", "SaveTLSSwitchStates", "SaveTLSSwitchTimes", "SaveTLSProgram"):
        if dice.has(kind, 0.04):
            written.append(tag("timedEvent", type=kind, source=signal.getID(), dest=f"{kind}.xml"))
    return written
