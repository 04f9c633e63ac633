"""What we ask SUMO to write, and where it ends up."""

import gzip
import shutil
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from phasewise.sumo.paths import is_file_name
from phasewise.sumo.sumocfg import is_on, write_config
from phasewise.sumo.xml_files import element, elements
from phasewise.text.csv_files import write_csv

TRIPS = "tripinfo.xml"
PEOPLE = "personinfo.xml"
LIGHTS = "tls_states.xml"
STATISTICS = "statistics.xml"
EDGES = "edge_data.xml"
TRAJECTORIES = "fcd.xml"
LOG = "sumo.log"
# SUMO takes an output's format from its name, and writes XML under any other.
_NOT_XML = (".csv", ".csv.gz", ".parquet")
_WHOLE_TRAJECTORIES = (
    "--fcd-output.attributes=x,y,angle,speed,lane,pos",
    "--fcd-output.geo=false",
    "--fcd-output.utm=false",
    "--device.fcd.begin=-1",
    "--device.fcd.period=1",
)
_TRAJECTORY_FILTERS = ("fcd-output.filter-edges.input-file", "fcd-output.filter-shapes")


@dataclass(frozen=True)
class Outputs:
    """SUMO's outputs for one run, in a scratch folder."""

    folder: Path
    config: Path
    trajectories: bool = False
    emissions: bool = False

    def request(self, measured_from_s: float) -> tuple[list[str], Path]:
        """The options and the additional file that make SUMO write them."""
        options = ["--tripinfo-output.write-unfinished", "--tripinfo-output.write-undeparted"]
        options += self._on_every_vehicle("tripinfo")
        if self.emissions:
            options += self._on_every_vehicle("emissions")
        for option, name in self._by_option().items():
            options += [f"--{option}", str(self.folder / name)]
        if self.trajectories:
            options += [*self._on_every_vehicle("fcd"), *_WHOLE_TRAJECTORIES]
            self._drop_trajectory_filters()

        lights = element("timedEvent", {"type": "SaveTLSSwitchStates", "dest": LIGHTS})
        edges = {"id": "phasewise", "file": EDGES, "begin": str(measured_from_s), "excludeEmpty": "true"}
        additional = self.folder / "recording.add.xml"
        additional.write_text(element("additional", {}, lights + element("edgeData", edges)), "utf-8")
        return options, additional

    def _drop_trajectory_filters(self) -> None:
        """Remove the user's filters from the run's sumocfg, since no command-line value switches them off."""
        if any(name in self.users_options for name in _TRAJECTORY_FILTERS):
            kept = {
                name: value for name, value in self.users_options.items() if name not in _TRAJECTORY_FILTERS
            }
            write_config(self.config, kept)

    def _on_every_vehicle(self, device: str) -> list[str]:
        """The options that give every vehicle a device, with as many random draws as the user's own make.

        All kinds of device share one stream of draws, so one more would change which vehicles reroute.
        """
        theirs = self.users_options
        has_share = not theirs.get(f"device.{device}.probability", "-1").startswith("-")
        draws = has_share and not is_on(theirs.get(f"device.{device}.deterministic", ""))
        return [f"--device.{device}.probability=1", f"--device.{device}.deterministic={not draws}"]

    @property
    def trip_files(self) -> list[Path]:
        """The files with trip records.

        People are in the vehicles' file unless the user asks for their own.
        """
        return [self.folder / name for name in self._by_option().values() if name in (TRIPS, PEOPLE)]

    def share_with_user(self) -> list[str]:
        """Copy to the user each output that they asked for too, as SUMO writes it only once.

        Returns notes.
        """
        theirs = self.users_options
        notes = []
        for option, name in self._by_option().items():
            wanted = theirs.get(option, "")
            target = self.config.parent / wanted
            if not is_file_name(wanted) or not target.is_relative_to(self.folder):
                continue
            if wanted.endswith(_NOT_XML):
                target = target.with_name(f"{target.name}.xml")
                notes.append(f"Your {option} is XML, which the figures need: see outputs/{target.name}.")
            opener = gzip.open if target.suffix == ".gz" else open
            with (self.folder / name).open("rb") as ours, opener(target, "wb") as copy:
                shutil.copyfileobj(ours, copy)
        return notes

    def keep(self, folder: Path) -> None:
        """Move the files by which anyone can check our measures into the run's folder."""
        for name in (TRIPS, PEOPLE, LIGHTS, STATISTICS):
            if (self.folder / name).exists():
                shutil.move(self.folder / name, folder / name)

    def statistics(self) -> dict[str, dict[str, str]]:
        """SUMO's totals, by element and attribute."""
        return dict(elements(self.folder / STATISTICS))

    def write_edges(self, path: Path, stops: dict[str, int]) -> None:
        rows = []
        for tag, edge in elements(self.folder / EDGES):
            if tag == "edge":
                # Those who were on the edge before the warm-up ended are seen only leaving it.
                came = int(edge["departed"]) + int(edge["entered"])
                vehicles = max(came, int(edge["arrived"]) + int(edge["left"]), 1)
                delay_s = float(edge.get("timeLoss", 0)) / vehicles
                stops_each = stops.get(edge["id"], 0) / vehicles
                rows.append((edge["id"], vehicles, round(delay_s, 2), round(stops_each, 3)))
        write_csv(path, ("edge", "vehicles", "delay_s", "stops"), rows)

    def _by_option(self) -> dict[str, str]:
        names = {"tripinfo-output": TRIPS, "statistic-output": STATISTICS}
        if "personinfo-output" in self.users_options:
            names["personinfo-output"] = PEOPLE
        return names | {"fcd-output": TRAJECTORIES} if self.trajectories else names

    @cached_property
    def users_options(self) -> dict[str, str]:
        """The user's SUMO options, read from the sumocfg that was built for this run."""
        return {
            tag: attributes["value"] for tag, attributes in elements(self.config) if "value" in attributes
        }
