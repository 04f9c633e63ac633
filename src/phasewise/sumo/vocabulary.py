"""The names that the installed SUMO knows, asked of SUMO itself."""

from collections.abc import Iterable
from functools import cache

from phasewise.errors import Problem
from phasewise.sumo.install import run_tool, sumo_home
from phasewise.sumo.paths import scratch_folder
from phasewise.sumo.xml_files import elements
from phasewise.text.spelling import suggestion


@cache
def option_names() -> tuple[str, ...]:
    """Every name of every option."""
    with scratch_folder() as folder:
        run_tool("sumo", ["--save-template", "template.xml"], folder)
        options = [(tag, one) for tag, one in elements(folder / "template.xml") if "value" in one]
    return tuple(name for tag, option in options for name in (tag, *option.get("synonymes", "").split()))


def vehicle_attributes() -> list[str]:
    return [name for kind, name in _route_schema() if kind == "xsd:attribute"]


def vehicle_classes() -> list[str]:
    from sumolib.net.lane import SUMO_VEHICLE_CLASSES, SUMO_VEHICLE_CLASSES_DEPRECATED

    # sumolib takes `rail_fast` for an old name, which SUMO itself does not.
    current = SUMO_VEHICLE_CLASSES - SUMO_VEHICLE_CLASSES_DEPRECATED - {"pedestrian"}
    return sorted({*current, "rail_fast", "ignoring"})


def unknown_occupants(names: Iterable[str], type_ids: Iterable[str]) -> list[Problem]:
    """A refusal for each key of `occupancy` that is neither one of SUMO's classes nor one of these types."""
    known = list(dict.fromkeys([*type_ids, *vehicle_classes()]))
    return [
        Problem(
            None, "occupancy", f"there is no vehicle class or type {name!r}; {suggestion(name, known)}", name
        )
        for name in names
        if name not in known
    ]


def car_following_models() -> list[str]:
    prefix = "carFollowing-"
    listed = [name.removeprefix(prefix) for _, name in _route_schema() if name.startswith(prefix)]
    return [*listed, "KraussX"]  # which the schema leaves out


@cache
def _route_schema() -> list[tuple[str, str]]:
    """The kind and name of all that the schema of route files defines."""
    schema = sumo_home() / "data" / "xsd" / "types" / "route.xsd"
    return [(kind, attributes.get("name", "")) for kind, attributes in elements(schema)]
