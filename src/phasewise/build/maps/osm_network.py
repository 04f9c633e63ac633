"""Turns a map into a SUMO network with netconvert, once for each distinct content."""

import hashlib
import re
import shutil
from functools import partial
from pathlib import Path

from phasewise.build.maps.osm_file import MapFacts, check_size, write_plain
from phasewise.build.network.cache import cache_key, cached
from phasewise.build.network.netconvert import NET_NAME
from phasewise.errors import InputError, Place, SumoError
from phasewise.settings.scenario import UserNetwork
from phasewise.sumo.install import run_tool, sumo_home
from phasewise.sumo.paths import scratch_folder
from phasewise.sumo.sumocfg import write_config
from phasewise.sumo.xml_files import elements
from phasewise.text.decoding import why_missing

CONVERSION_FORMAT = 2
_NO_ROADS = "the map has no junction of roads for cars; export a wider area"
# The second gives town speeds, 50 km/h, to main roads whose limit is not mapped.
_ROAD_TYPES = ("osmNetconvert.typ.xml", "osmNetconvertUrbanDe.typ.xml")
_OPTIONS: dict[str, object] = {
    "keep-edges.by-vclass": "passenger,bus",
    "remove-edges.isolated": "true",
    "geometry.remove": "true",
    "ramps.guess": "true",
    # The carriageways of a divided road are up to some 20 m apart.
    "junctions.join": "true",
    "junctions.join-dist": 20,
    # Signals are often mapped at the stop lines, and not on the junction itself.
    "tls.guess-signals": "true",
    "tls.guess-signals.dist": 40,
    "tls.guess-signals.slack": 1,
    "tls.discard-simple": "true",
    "tls.join": "true",
    "tls.allred.time": 2,
    "osm.turn-lanes": "true",
    "osm.lane-access": "true",
    # With U-turns, netconvert can take one for the target of a left arrow, and shift all others along.
    "no-turnarounds": "true",
    "output.street-names": "true",
    "xml-validation": "never",
}


def map_network(network: UserNetwork) -> Path:
    """The network made from the map. Raises InputError if there can be none with a signal."""
    assert network.osm is not None
    if reason := why_missing(network.osm):
        raise InputError(reason, key="network.osm")
    check_size(network.osm.stat().st_size, network.osm)
    contents = [hashlib.sha256(path.read_bytes()).hexdigest() for path in map_files(network)]
    key = cache_key(CONVERSION_FORMAT, _OPTIONS, network.drive_on, network.netconvert_words, contents)
    return cached(f"{key}/{NET_NAME}", "net", partial(_convert, network))


def map_files(network: UserNetwork) -> list[Path]:
    """The map, and the files beside it that the user's options name, such as patches of edges."""
    assert network.osm is not None
    words = (part for word in network.netconvert_words for part in re.split("[=,]", word))
    named = (network.osm.parent / word for word in words)
    return [network.osm, *(path for path in named if why_missing(path) is None)]


def _convert(network: UserNetwork, net: Path) -> None:
    osm = network.osm
    assert osm is not None
    with scratch_folder() as folder:
        facts = write_plain(osm, folder / "map.osm")
        for name in _ROAD_TYPES:
            shutil.copyfile(sumo_home() / "data" / "typemap" / name, folder / name)
        is_left_hand = network.drive_on == "left" if network.drive_on else facts.is_left_hand
        files = {"osm-files": "map.osm", "type-files": ",".join(_ROAD_TYPES), "output-file": NET_NAME}
        # Ours go into a configuration, so that the user's, on the command line, overrule them.
        write_config(folder / "map.netccfg", _OPTIONS | files | {"lefthand": str(is_left_hand).lower()})
        try:
            run_tool("netconvert", ["-c", folder / "map.netccfg", *network.netconvert_words], osm.parent)
        except SumoError as error:
            if not str(error).startswith("netconvert failed"):
                raise
            if "No edges loaded" in str(error):
                raise InputError(_NO_ROADS, place=Place(osm)) from None
            words = " ".join(str(error).replace(str(folder / "map.osm"), osm.name).split())
            if network.netconvert_words:
                raise InputError(words, key="network.netconvert") from None
            raise InputError(words, place=Place(osm)) from None
        _check_signals(folder / NET_NAME, facts, osm)
        draft = net.with_suffix(".part")
        shutil.copyfile(folder / NET_NAME, draft)
        draft.replace(net)


def _check_signals(net: Path, facts: MapFacts, osm: Path) -> None:
    tags = {tag for tag, _ in elements(net)}
    if "edge" not in tags:
        raise InputError(_NO_ROADS, place=Place(osm))
    if "tlLogic" not in tags:
        fact = (
            "none of the map's traffic signals is at a junction of roads for cars"
            if facts.signals
            else "the map has no traffic signals"
        )
        remedy = (
            "name the junctions' nodes, as in --set network.netconvert='--tls.set ID,ID', or try --tls.guess"
        )
        raise InputError(f"{fact}; {remedy}", place=Place(osm))
