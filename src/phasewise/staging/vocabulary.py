"""The names that the installed SUMO knows, asked of SUMO itself."""

from collections import defaultdict
from functools import cache
from xml.etree import ElementTree

from phasewise.staging.xmlfiles import Attributes, scan
from phasewise.sumo.install import run_tool, sumo_home


@cache
def option_names() -> tuple[str, ...]:
    """Every name of every option."""
    template = ElementTree.fromstring(run_tool("sumo", ["--save-template", "stdout"]).stdout)
    options = (option for option in template.iter() if "value" in option.attrib)
    return tuple(name for option in options for name in (option.tag, *option.get("synonymes", "").split()))


@cache
def vehicle_attributes() -> dict[str, list[str]]:
    """The attributes of route files, with the values of those that have a fixed choice."""
    known: dict[str, list[str]] = defaultdict(list)
    choices: list[str] = []

    def start(name: str, attributes: Attributes, _line: int) -> None:
        nonlocal choices
        if name == "xsd:attribute":
            choices = known[attributes.get("name", "")]
        elif name == "xsd:simpleType" and "name" in attributes:
            choices = []
        elif name == "xsd:enumeration":
            choices.append(attributes["value"])

    scan(sumo_home() / "data" / "xsd" / "types" / "route.xsd", start)
    return dict(known)
