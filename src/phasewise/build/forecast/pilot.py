"""A quick run with the signals out of the way, in which SUMO says which vehicles come, when and where.

Calibrators, persons who drive, scaled types, rerouters and saved states all shape the traffic, by rules
that only SUMO knows in full.
"""

import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from phasewise.build.sumo_files import SumoFiles
from phasewise.build.user_files.route_files import Departures, read_departures
from phasewise.errors import InputError, SumoError
from phasewise.sumo.install import run_tool
from phasewise.sumo.paths import named_from
from phasewise.sumo.sumocfg import is_output, read_config, write_config
from phasewise.sumo.xml_files import DECLARATION, Attributes, scan, start_tag

_ROUTES_NAME = "pilot.rou.xml"
_OPTIONS = {
    "vehroute-output": _ROUTES_NAME,
    "vehroute-output.exit-times": "true",
    "vehroute-output.intended-depart": "true",
    "vehroute-output.last-route": "true",
    "vehroute-output.write-unfinished": "true",
    "tls.all-off": "true",
    "device.rerouting.adaptation-interval": "0",  # trips take the quickest way through the empty network
    "ignore-route-errors": "true",
    "no-step-log": "true",
    "no-warnings": "true",
}
# Headways so short that roads carry whatever is asked of them.
_MESOSCOPIC = {
    "mesosim": "true",
    **{f"meso-tau{states}": "0.1" for states in ("ff", "fj", "jf", "jj")},
    "meso-recheck": "0.1",  # or a vehicle that finds no room tries again so often that the pilot crawls
}
# Everyone enters on time, and whoever stops or finds no room jumps ahead.
_MICROSCOPIC = {"insertion-checks": "none", "time-to-teleport": "0.1", "collision.action": "teleport"}
_UNWANTED = ("vehroute-output", "device.vehroute", "save-state", "meso", "time-to-teleport")
_FEWEST_EVENED = 5
"""An even flow always starts with a vehicle, which would inflate a random flow of fewer than this."""


def pilot_routes(files: SumoFiles, end_s: float) -> Path:
    """Run the pilot and return SUMO's route output. It writes beside `files`, so build them for it alone."""
    config, folder = read_config(files.config), files.config.parent
    inputs = config.inputs | {"route-files": [_evened(path, files, folder) for path in files.routes]}
    options = {name: ",".join(map(str, paths)) for name, paths in inputs.items() if paths}
    options |= {
        name: value
        for name, value in config.options.items()
        if not is_output(name) and not name.startswith(_UNWANTED)
    }
    options |= _OPTIONS | {"end": f"{end_s:.3f}"}
    # The mesoscopic model is far quicker, but it cannot load a saved state or run every device.
    for model in (_MESOSCOPIC, _MICROSCOPIC):
        with suppress(SumoError):
            return _run(options | model, folder)
    # SUMO crashes on switching off a signal whose files declare a program `off`. Vehicles jump its reds.
    return _run(options | _MICROSCOPIC | {"tls.all-off": "false"}, folder)


def _run(options: Mapping[str, str], folder: Path) -> Path:
    write_config(folder / "pilot.sumocfg", options)
    run_tool("sumo", ["-c", "pilot.sumocfg"], folder)
    return folder / _ROUTES_NAME


def _evened(routes: Path, files: SumoFiles, folder: Path) -> Path:
    """The route file with its random flows evenly spaced, so that a plan is for their mean and not a draw."""
    periods_s: dict[str, float] = {}

    def take(flow: Departures) -> None:
        given = flow.attributes
        is_random = "probability" in given or re.match(r"\s*exp\(", given.get("period", ""))
        if is_random and flow.count >= _FEWEST_EVENED and flow.last_s > flow.first_s:
            periods_s[given.get("id", "")] = (flow.last_s - flow.first_s) / flow.count

    with suppress(InputError):  # SUMO is the judge of a file that we cannot read
        read_departures([routes], files.begin_s, files.end_s, take)
        if periods_s:
            return _copy_with_periods(
                routes, periods_s, folder / f"even-{files.routes.index(routes)}.rou.xml"
            )
    return routes


def _copy_with_periods(routes: Path, periods_s: Mapping[str, float], copy: Path) -> Path:
    with copy.open("w", encoding="utf-8") as file:

        def copy_start(name: str, attributes: Attributes, _line: int) -> None:
            if name == "include" and "href" in attributes:
                attributes["href"] = str(named_from(routes.parent, attributes["href"]))
            elif name.lower().endswith("flow") and attributes.get("id") in periods_s:
                attributes.pop("probability", None)
                attributes["period"] = f"{periods_s[attributes['id']]:.3f}"
            file.write(start_tag(name, attributes))

        def copy_end(name: str) -> None:
            file.write(f"</{name}>\n")

        file.write(DECLARATION)
        scan(routes, copy_start, copy_end)
    return copy
