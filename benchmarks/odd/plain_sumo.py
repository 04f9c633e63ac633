"""Runs a scenario in plain SUMO, and says where a run under `as-is` differs."""

import math
import shutil
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean
from xml.etree import ElementTree

from odd.markup import write_config
from odd.scenario import CONFIG, Scenario
from phasewise.sumo.install import run_tool

_TRIPS = "plain-trips.xml"
_STATISTICS = "plain-statistics.xml"
_IGNORED = (
    "random max-depart-delay output-prefix output-suffix output.format human-readable-time language error-log"
)
"""The options that docs/own-network.md says a run ignores."""
_LONGEST_S = 3600
"""Without an end, SUMO would wait for ever in a gridlock, so only this much of the runs is compared."""

_Records = dict[str, dict[str, str]]


@dataclass(frozen=True)
class PlainRun:
    scenario: Scenario
    trips: _Records
    """The attributes of each vehicle's trip, by id."""
    counts: dict[str, int]
    """The figures that do not follow from the vehicles' trips, by their columns of runs.csv."""
    outputs: set[str]
    """The names of the files that it wrote."""

    def differences(self, folder: Path, figures: Mapping[str, object]) -> Iterator[str]:
        """How the run in `folder` differs in its trips and figures."""
        ours = _read_trips(folder / "tripinfo.xml", self.scenario)
        for name, trip in self.trips.items():
            if name not in ours:
                yield f"the trip {name} is missing"
            elif keys := [key for key in trip if key != "devices" and trip[key] != ours[name].get(key)]:
                yield f"the trip {name} has {keys[0]} {ours[name].get(keys[0])}, not {trip[keys[0]]}"
        # A run records every vehicle, even if the configuration asks for a sample.
        if "device.tripinfo.probability" not in self.scenario.options:
            yield from (f"the trip {name} is not in plain SUMO" for name in ours if name not in self.trips)
            if "end" in self.scenario.options or figures["vehicles"] == len(ours):
                yield from self._wrong_figures(figures)

    def _wrong_figures(self, figures: Mapping[str, object]) -> Iterator[str]:
        trips = self.trips.values()
        expected: dict[str, float] = {
            "vehicles": len(trips),
            "arrived": sum(float(trip["arrival"]) >= 0 and not trip.get("vaporized") for trip in trips),
            "removed": sum(float(trip["arrival"]) >= 0 and bool(trip.get("vaporized")) for trip in trips),
            **self.counts,
        }
        if trips:
            expected["delay_s"] = fmean(
                float(trip["timeLoss"]) + float(trip["departDelay"]) for trip in trips
            )
        for name, value in expected.items():
            given = figures[name]
            if not isinstance(given, int | float) or not math.isclose(given, value, abs_tol=1e-4):
                yield f"{name} is {given}, not {value:g}"

    def missing_outputs(self, folder: Path) -> list[str]:
        """An output that a run must read as XML may have gained that ending."""
        ours = {path.name for path in (folder / "outputs").rglob("*")}
        return sorted(name for name in self.outputs if not {name, f"{name}.xml"} & ours)


def run_plain(scenario: Scenario, seed: int, folder: Path) -> PlainRun:
    """Runs a copy of the scenario in `folder`. Raises SumoError if SUMO refuses it."""
    shutil.copytree(scenario.folder, folder)
    options = _as_in_a_run(scenario, seed)
    # These outputs are needed here, in one place and form, so the user's own are not written.
    displaced = ("tripinfo-output", "personinfo-output", "statistic-output")
    outputs = {Path(str(options.pop(name))).name for name in displaced if name in options}
    options |= {"tripinfo-output": _TRIPS, "statistic-output": _STATISTICS}
    options |= {"tripinfo-output.write-unfinished": True, "tripinfo-output.write-undeparted": True}
    write_config(folder / CONFIG, options)
    inputs = file_stamps(folder)
    run_tool("sumo", ["-c", CONFIG, "--no-step-log"], cwd=folder)

    outputs |= {path.name for path, _ in file_stamps(folder) - inputs}
    outputs -= {_TRIPS, _STATISTICS, "NUL"}
    return PlainRun(scenario, _read_trips(folder / _TRIPS, scenario), _read_counts(folder), outputs)


def _as_in_a_run(scenario: Scenario, seed: int) -> dict[str, object]:
    """The scenario's options, changed only as the manual says that a run changes them."""
    options = {name: value for name, value in scenario.options.items() if name not in _IGNORED.split()}
    if options.get("precision") in (0, 1):
        del options["precision"]
    if options.get("ignore-route-errors") and "time-to-teleport" not in options:
        options["time-to-teleport.disconnected"] = 0
    return {"time-to-teleport": -1, "end": scenario.begin_s + _LONGEST_S, **options, "seed": seed}


def _read_counts(folder: Path) -> dict[str, int]:
    persons = ElementTree.parse(folder / _TRIPS).iter("personinfo")
    totals = {element.tag: element.attrib for element in ElementTree.parse(folder / _STATISTICS).iter()}
    return {
        "pedestrians": sum(any(walk.get("depart") != "-1" for walk in one.iter("walk")) for one in persons),
        "teleports": int(totals["teleports"]["total"]),
        "collisions": int(totals["safety"]["collisions"]),
    }


def _read_trips(path: Path, scenario: Scenario) -> _Records:
    trips: _Records = {}
    for trip in ElementTree.parse(path).iter("tripinfo"):
        name = trip.attrib["id"]
        while name in trips:  # After a saved state, a flow with no begin uses its ids again.
            name += " again"
        trips[name] = trip.attrib
    if "end" in scenario.options:
        return trips
    until_s = scenario.begin_s + _LONGEST_S - 2
    return {name: trip for name, trip in trips.items() if 0 <= float(trip["arrival"]) < until_s}


def file_stamps(folder: Path) -> set[tuple[Path, int]]:
    """Each file, with the time of its last change."""
    return {(path, path.stat().st_mtime_ns) for path in folder.rglob("*") if path.is_file()}
