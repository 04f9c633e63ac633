"""How well a run's traffic meets the turning counts that it was made from, by GEH for each movement."""

import math
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from phasewise.build.counts.counted_demand import CountedRoutes
from phasewise.build.counts.route_linking import Route
from phasewise.settings.counts.tallies import vehicles_between
from phasewise.settings.parsing.clock_times import HOUR_S
from phasewise.sumo.traffic import Sumo
from phasewise.sumo.xml_files import elements
from phasewise.text.csv_files import write_csv

FILE_NAME = "counts.csv"
COLUMNS = ("signal", "movement", "from_edge", "to_edge", "counted_vph", "routed_vph", "simulated_vph", "geh")
GOOD_GEH = 5
_WORST_NAMED = 5


def geh(counted_vph: float, simulated_vph: float) -> float:
    """The field's measure of the gap between two hourly flows, which forgives a large flow more."""
    total = counted_vph + simulated_vph
    return math.sqrt(2 * (simulated_vph - counted_vph) ** 2 / total) if total else 0.0


class CountFit:
    """Counts the vehicles that make each movement. Routes are fixed, so two looks at SUMO are enough."""

    def __init__(self, routes: CountedRoutes, sumo: Sumo, measured_from_s: float) -> None:
        self._counts, self._sumo, self._measured_from_s = routes.counts, sumo, measured_from_s
        self._vehicles: list[tuple[str, float, list[str]]] = []
        for tag, attributes in elements(routes.path):
            if tag == "vehicle":
                self._vehicles.append((attributes["id"], float(attributes["depart"]), []))
            elif tag == "route":
                self._vehicles[-1][2].extend(attributes["edges"].split())
        self._lengths = {len(count.edges) for count in routes.counts if count.edges}
        self._before: Counter[Route] | None = None
        self.sample(sumo.simulation.getTime())

    def sample(self, time_s: float) -> None:
        """Call as the run goes, so that the warm-up can be left out."""
        if self._before is None and time_s >= self._measured_from_s:
            self._before, self._measured_from_s = self._turns_made(), time_s

    def finish(self, folder: Path) -> str:
        """Write the table while SUMO still runs, and return a note on it."""
        simulated = self._turns_made() - (self._before or Counter())
        routed = Counter(
            turn
            for _, depart_s, edges in self._vehicles
            if depart_s >= self._measured_from_s
            for turn in self._ways_in(edges)
        )
        rows, gehs = [], {}
        for count in self._counts:
            spans = {(max(each.begin_s, self._measured_from_s), each.end_s) for each in count.series}
            hours = sum(max(end_s - begin_s, 0) for begin_s, end_s in spans) / HOUR_S
            counted = vehicles_between(count.series, self._measured_from_s, math.inf)
            flows_vph = [
                each / (hours or 1) for each in (counted, routed[count.edges], simulated[count.edges])
            ]
            if any(flows_vph):
                fit = gehs[f"{count.movement} at {count.signal}"] = geh(flows_vph[0], flows_vph[-1])
                ends = (count.edges[0], count.edges[-1]) if count.edges else (None, None)
                rows.append(
                    (count.signal, count.movement, *ends, *(round(x, 1) for x in flows_vph), round(fit, 2))
                )
        write_csv(folder / FILE_NAME, COLUMNS, rows)
        return _note(gehs)

    def _turns_made(self) -> Counter[Route]:
        sumo = self._sumo
        now_s = sumo.simulation.getTime()
        driving, waiting = set(sumo.vehicle.getIDList()), set(sumo.simulation.getPendingVehicles())
        made: Counter[Route] = Counter()
        for name, depart_s, edges in self._vehicles:
            if name in driving:
                made.update(self._ways_in(edges[: sumo.vehicle.getRouteIndex(name) + 1]))
            elif depart_s < now_s and name not in waiting:
                made.update(self._ways_in(edges))
        return made

    def _ways_in(self, edges: list[str]) -> Iterator[Route]:
        """The parts of a route that could be movements, which have more than two edges in a wide junction."""
        return (tuple(edges[at : at + n]) for n in self._lengths for at in range(len(edges) - n + 1))


def _note(gehs: dict[str, float]) -> str:
    poor = sorted((name for name, fit in gehs.items() if fit >= GOOD_GEH), key=lambda name: -gehs[name])
    note = f"{len(gehs) - len(poor)} of {len(gehs)} counted movements are simulated within GEH {GOOD_GEH}"
    worst = ", ".join(f"{name} ({gehs[name]:.1f})" for name in poor[:_WORST_NAMED])
    return f"{note}{f'; the worst: {worst}' if poor else ''}. See {FILE_NAME} in the run's folder."
