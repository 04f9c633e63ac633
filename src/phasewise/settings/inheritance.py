"""Putting a scenario's tree together from its file, its base, the files it names and its overrides."""

import re
from collections.abc import Sequence
from itertools import product
from pathlib import Path

from phasewise import plugins
from phasewise.errors import InputError, Place, Problems
from phasewise.model.demand import NOT_WITH_COUNTS
from phasewise.settings import limits
from phasewise.settings.catalogue import find_target
from phasewise.settings.demand_tables import TABLE_FILE, TABLE_READERS
from phasewise.settings.parsing.annotations import fields_by_key
from phasewise.settings.parsing.run_window import written_window
from phasewise.settings.parsing.tree import Written
from phasewise.settings.parsing.yaml_tree import read_yaml
from phasewise.settings.scenario import DEMAND_KEYS
from phasewise.settings.zones import ZoneIds
from phasewise.text.decoding import locate
from phasewise.text.spelling import find_name, fold

_SUMO_FILES = {
    "sumocfg": re.compile(r"\.(sumocfg|sumo\.cfg|cfg)(\.xml)?$", re.IGNORECASE),
    "osm": re.compile(r"\.osm(\.xml)?(\.(gz|bz2|xz|zip))?$|(\.osm)?\.pbf$", re.IGNORECASE),
    "net": re.compile(r"(\.net)?\.xml(\.gz)?$", re.IGNORECASE),
}
_NOT_A_NETWORK = re.compile(r"\.(rou|trips|flows?|add)\.xml(\.gz)?$", re.IGNORECASE)
_TABLE = re.compile(r"\.(csv|xlsx?)$", re.IGNORECASE)
# These say together how much traffic goes where; a mixture of two files' would mean something new.
_REPLACED_WHOLE = {"flow", "od", "profile", "turns", "turnsfrom", "destinations", "counts"}


def file_tree(path: Path, problems: Problems) -> Written:
    """The named tree of a YAML file, a SUMO configuration, a map or a bare network."""
    place = Place(path)
    if _NOT_A_NETWORK.search(path.name):
        raise InputError(f"{place} is not a network; name the .net.xml and add --set network.routes={place}")
    if _TABLE.search(path.name):
        raise InputError(
            f"{place} is a table, not a network; name the map or the network, "
            f"and add --set demand.counts={place} or --set signals.plans={place}"
        )
    for key, suffix in _SUMO_FILES.items():
        if suffix.search(path.name):
            return Written.of({"name": suffix.sub("", path.name) or key, "network": {key: str(path)}}, place)
    tree = read_yaml(path, problems)
    if not isinstance(tree.value, dict):
        raise InputError(
            "expected a scenario or an experiment as `key: value` lines; "
            "`phasewise init DIR` writes an example",
            place=tree.place,
        )
    # Keys that start with x- are a home for anchors.
    tree = Written({key: node for key, node in tree.value.items() if not key.startswith("x-")}, place)
    return tree if tree.get("name") else tree.with_value(["name"], Written(path.stem, place))


def scenario_tree(written: Written, problems: Problems, extending: tuple[Path, ...] = ()) -> Written:
    """The whole tree of a scenario given as a name, a path or a block."""
    place = written.place
    if isinstance(written.value, list) or written.value is None:
        raise InputError("a scenario is a name, a path, or a block of `key: value`", place=place)
    if isinstance(written.value, str):
        try:
            path = find_target(written.value, place.folder, ("scenarios",))
        except InputError as error:
            raise InputError(*error.found, place=place) from None
        if path in extending:
            circle = " -> ".join(str(Place(file)) for file in (*extending, path))
            raise InputError(f"goes round in a circle ({circle}); remove one", place=place, key="base")
        if len(extending) > limits.BASE_DEPTH:
            raise InputError(
                f"more than the limit of {limits.BASE_DEPTH} in a chain", place=place, key="base"
            )
        written, extending = file_tree(path, problems), (*extending, path)
        if written.get("scenarios"):
            raise InputError(f"{Place(path)} is an experiment; name one of its scenarios", place=place)
    own = spelled_out(written.without("base", "description"), problems)
    base = written.get("base")
    return extended(scenario_tree(base, problems, extending), own) if base else own


def extended(base: Written, changes: Written) -> Written:
    """`base` with `changes` laid over it, key by key."""
    network = changes.get("network")
    if network and (old := base.get("network")) and _is_another_network(old, network):
        base = base.without("network") if network.get("kind") else base.without("network", *DEMAND_KEYS)
    for key in DEMAND_KEYS:
        if demand := changes.get(key):
            base = _without_rivals(base, key, demand)
    return _merged(base, changes)


def overridden(tree: Written, keys: Sequence[str], value: Written, problems: Problems) -> Written:
    """`tree` with one dotted key set, as by `--set` or a sweep."""
    folded = [fold(key) for key in keys]
    if folded == ["network", "phases"]:
        keys = ["signals", "phases"]
    elif folded == ["network", "kind"]:
        tree = _without_keys_of_old_kind(tree, value)
    elif (
        (len(keys) == 2 or folded[1:2] == ["counts"]) and folded[0] in DEMAND_KEYS and value.value is not None
    ):
        tree = _without_rivals(tree, folded[0], Written({keys[1]: value}, value.place))
    elif len(keys) > 2 and folded[0] in DEMAND_KEYS:
        # The key may lie within a table.
        return with_tables(tree, problems).with_value(keys, value, ZoneIds(tree))
    return spelled_out(tree.with_value(keys, value), problems)


def _merged(base: Written, changes: Written) -> Written:
    if not (isinstance(base.value, dict) and isinstance(changes.value, dict)):
        return changes
    entries = {key: node for key, node in base.value.items() if find_name(key, changes.value) is None}
    for key, node in changes.value.items():
        old = base.get(key)
        entries[key] = node if old is None or fold(key) in _REPLACED_WHOLE else _merged(old, node)
    return Written(entries, changes.place)


def _is_another_network(old: Written, new: Written) -> bool:
    """Whether `new` names a different network, so that the base's network keys no longer apply."""
    if kind := new.get("kind"):
        old_kind = old.get("kind")
        return old_kind is None or fold(old_kind.as_written()) != fold(kind.as_written())
    return any(map(new.get, _SUMO_FILES))


def _without_keys_of_old_kind(tree: Written, kind: Written) -> Written:
    """Drop the network's keys that its new kind lacks: a grid made a corridor loses only its rows."""
    network = tree.get("network")
    if not (network and (old_kind := network.get("kind"))):
        return tree
    names = [plugin_name(one.as_written(), one.place, plugins.network_kinds()) for one in (old_kind, kind)]
    generators = list(plugins.usable(names, plugins.network_class).values())
    if len(generators) < 2:
        return tree
    old, new = map(fields_by_key, generators)
    return tree.with_value(["network"], network.without(*(old.keys() - new.keys())))


def _without_rivals(tree: Written, section: str, demand: Written) -> Written:
    """Drop the demand's old keys that the new ones replace, as `od` replaces `flow`."""
    rivals = {
        "counts": NOT_WITH_COUNTS,
        "od": ("flow", "turns", "turns_from", "destinations", "counts", "day", "approaches"),
        "flow": ("od", "counts", "day", "approaches"),
        "turns": ("destinations",),
        "destinations": ("turns", "turns_from"),
    }
    dropped = [rival for key, keys in rivals.items() if demand.get(key) for rival in keys]
    old = tree.get(section)
    return tree.with_value([section], old.without(*dropped)) if old else tree


def spelled_out(tree: Written, problems: Problems) -> Written:
    """The tree with its shorthands written in full and its calibration file read in."""
    if network := tree.get("network"):
        tree = _with_network(tree, network, problems)
    calibration = tree.get("calibration")
    if calibration and isinstance(calibration.value, str):
        tree = tree.without("calibration")
        with problems.gathered(calibration.place, "calibration"):
            measured = read_yaml(calibration.as_path(), problems)
            tree = tree.with_value(["calibration"], measured.get("calibration") or measured)
    return tree


def with_tables(tree: Written, problems: Problems) -> Written:
    """The tree with the demand tables that it names read in. This comes last, as it needs the network."""
    zone_ids = ZoneIds(tree)
    for section, (key, read_table) in product(DEMAND_KEYS, TABLE_READERS.items()):
        table = (demand := tree.get(section)) and demand.get(key)
        if table and isinstance(table.value, str) and TABLE_FILE.search(table.value):
            content = Written(table.value, table.place, refused=True)
            with problems.gathered(table.place, f"{section}.{key}"):
                content = read_table(table.as_path(), zone_ids, written_window(tree))
            tree = tree.with_value([section, key], content)
    return tree


def _with_network(tree: Written, network: Written, problems: Problems) -> Written:
    """The tree with its network as a block, and `network.phases` moved to `signals.phases`."""
    if isinstance(text := network.value, str):
        key = next((key for key, suffix in _SUMO_FILES.items() if suffix.search(text)), "kind")
        network = Written({key: network}, network.place)
    if (kind := network.get("kind")) and isinstance(kind.value, str):
        name = plugin_name(kind.value, kind.place, plugins.network_kinds())
        network = network.with_value(["kind"], Written(name, kind.place))
    if phases := network.get("phases"):
        other = (signals := tree.get("signals")) and signals.get("phases")
        if other and other.place.source == phases.place.source and other.value != phases.value:
            problems.add(phases.place, "network.phases", "differs from signals.phases; keep one of them")
        tree, network = tree.with_value(["signals", "phases"], phases), network.without("phases")
    return tree.with_value(["network"], network)


def plugin_name(typed: str, place: Place, installed: Sequence[str]) -> str:
    """A plug-in's name in the one spelling that finds it from any folder."""
    if reference := plugins.split_reference(typed):
        return f"{locate(reference[0], place.folder)}:{reference[1]}"
    return find_name(typed, installed) or typed
