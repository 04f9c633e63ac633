"""The names that the installed SUMO knows, asked of SUMO itself."""

from functools import cache
from xml.etree import ElementTree

from phasewise.sumo.install import run_tool, sumo_home
from phasewise.sumo.xml_files import scan


@cache
def option_names() -> tuple[str, ...]:
    """Every name of every option."""
    template = ElementTree.fromstring(run_tool("sumo", ["--save-template", "stdout"]).stdout)
    options = (option for option in template.iter() if "value" in option.attrib)
    return tuple(name for option in options for name in (option.tag, *option.get("synonymes", "").split()))


def vehicle_attributes() -> list[str]:
    return [name for kind, name in _route_schema() if kind == "xsd:attribute"]


def car_following_models() -> list[str]:
    prefix = "carFollowing-"
    listed = [name.removeprefix(prefix) for _, name in _route_schema() if name.startswith(prefix)]
    return [*listed, "KraussX"]  # which the schema leaves out


@cache
def _route_schema() -> list[tuple[str, str]]:
    """The kind and name of all that the schema of route files defines."""
    found: list[tuple[str, str]] = []
    schema = sumo_home() / "data" / "xsd" / "types" / "route.xsd"
    scan(schema, lambda kind, attributes, _line: found.append((kind, attributes.get("name", ""))))
    return found
