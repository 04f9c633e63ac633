"""Detectors with which SUMO's delay-based logic can start among vehicles.

The logic lays its own detectors when it is installed, and SUMO can crash on a vehicle that is inside a new
detector. It takes existing ones instead if it is given their ids, and those can be laid before any vehicle
is loaded.
"""

from collections.abc import Mapping
from pathlib import Path

from phasewise.errors import InputError
from phasewise.sumo.traffic import Sumo
from phasewise.sumo.xml_files import element

_DEFAULT_RANGE_M = "100"
"""SUMO's default for `detectorRange`."""


class DetectorsMissingError(InputError):
    """The detectors are not laid. A run answers it by starting again with the file of `write_detectors`."""

    def __init__(self, additional_xml: str) -> None:
        super().__init__(
            "SUMO can crash when its delay_based logic starts among vehicles. "
            "Start it with the simulation, on empty roads, or choose another controller."
        )
        self._additional_xml = additional_xml

    def write_detectors(self, folder: Path) -> Path:
        path = folder / "delay_detectors.add.xml"
        path.write_text(self._additional_xml, encoding="utf-8")
        return path


def laid_detectors(sumo: Sumo, signal_id: str, logic_parameters: Mapping[str, str]) -> dict[str, str]:
    """The id of the detector on each of a signal's lanes, in the form of the logic's parameters."""
    range_m = logic_parameters.get("detectorRange", _DEFAULT_RANGE_M)
    detectors = {
        lane: _detector_id(lane, range_m) for lane in sumo.trafficlight.getControlledLanes(signal_id)
    }
    if not set(detectors.values()) <= set(sumo.lanearea.getIDList()):
        raise DetectorsMissingError(_for_every_signal(sumo, range_m))
    return detectors


def _detector_id(lane: str, range_m: str) -> str:
    return f"phasewise-{range_m}m-{lane}"


def _for_every_signal(sumo: Sumo, range_m: str) -> str:
    lights = sumo.trafficlight
    detectors = ""
    for lane in sorted({lane for signal in lights.getIDList() for lane in lights.getControlledLanes(signal)}):
        place = {"lane": lane, "endPos": repr(sumo.lane.getLength(lane)), "length": range_m}
        detectors += element("laneAreaDetector", place | {"id": _detector_id(lane, range_m), "file": "NUL"})
    return element("additional", {}, detectors)
