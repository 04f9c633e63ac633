"""The vehicle types that the user's files define."""

from pathlib import Path

from phasewise.sumo.paths import named_from
from phasewise.sumo.sumocfg import SumoConfig
from phasewise.sumo.xml_files import Attributes, scan

_SUMOS_OWN = ("DEFAULT_VEHTYPE", "DEFAULT_BIKETYPE", "DEFAULT_TAXITYPE", "DEFAULT_RAILTYPE")


def type_ids(config: SumoConfig) -> list[str]:
    """The ids of those types and of SUMO's own."""
    found: list[str] = []

    def read(path: Path) -> None:
        def start(name: str, attributes: Attributes, _line: int) -> None:
            if name == "vType":
                found.append(attributes.get("id", ""))
            elif name == "include" and "href" in attributes:
                read(named_from(path.parent, attributes["href"]))

        scan(path, start)

    for path in (*config.demand_files, *config.inputs.get("load-state", ())):
        read(path)
    return [*found, *_SUMOS_OWN]
