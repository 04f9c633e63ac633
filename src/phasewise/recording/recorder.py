"""Records one run: samples while SUMO steps, and the run's tables once it has closed."""

import csv
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

from phasewise.model.junction import Junction
from phasewise.model.occupancy import Occupancy
from phasewise.recording import map_data
from phasewise.recording.collisions import Collisions
from phasewise.recording.columns import Measures, ratio
from phasewise.recording.emissions import EmissionTotals
from phasewise.recording.green_times import follow_lights, signal_measures
from phasewise.recording.missing_vehicles import MissingVehicles, removal_notes
from phasewise.recording.movement_delays import MovementDelays
from phasewise.recording.movement_table import MovementRow, approach_names, movement_rows
from phasewise.recording.outputs import LIGHTS, LOG, TRAJECTORIES, Outputs
from phasewise.recording.pedestrian_waits import PedestrianWaits
from phasewise.recording.person_delay import PersonDelay, StatedRiders
from phasewise.recording.recorded_queues import GRIDLOCK_S, SPILLBACK_COLUMNS, Queues
from phasewise.recording.timeseries import Snapshot, Timeseries
from phasewise.recording.trips import Exhaust, FinalState, Trip, TripTotals, read_trips
from phasewise.recording.unroutable import unroutable_notes
from phasewise.sumo.traffic import Sumo, Traffic
from phasewise.text.csv_files import open_csv, open_for_text, write_csv

SAMPLE_S = 10
_SAMPLES_A_SNAPSHOT = 3
_WAITS = "waits.csv"


class Recorder:
    """Records one run.

    Call `step` after each step, `sample` every `SAMPLE_S`, `stop` while SUMO still runs, and
    `finish` after it has closed.
    """

    def __init__(
        self,
        sumo: Sumo,
        traffic: Traffic,
        junctions: Sequence[Junction],
        outputs: Outputs,
        folder: Path,
        *,
        begin_s: float,
        measured_from_s: float,
        check_added: bool,
        occupancy: Occupancy,
    ) -> None:
        self._sumo = sumo
        self._traffic = traffic
        self._junctions = junctions
        self._outputs = outputs
        self._folder = folder
        self._begin_s = self._sampled_s = begin_s
        self._measured_from_s = measured_from_s
        self._missing_vehicles = MissingVehicles(sumo)
        self._occupancy, self._stated_riders = occupancy, StatedRiders(sumo)
        self._emissions = EmissionTotals(outputs.users_options, is_wanted=outputs.emissions)
        self.collisions = Collisions(sumo, traffic, outputs.users_options, check_added=check_added)
        self._snapshots: list[Snapshot] = []
        self._recent_queues_m: list[float] = []
        map_data.write_network(folder / "network.json.gz", sumo, junctions)
        self._files = ExitStack()
        write_spillback = self._files.enter_context(open_csv(folder / "spillbacks.csv", SPILLBACK_COLUMNS))
        waits = csv.writer(self._files.enter_context(open_for_text(outputs.folder / _WAITS)))
        self._queues = Queues(junctions, traffic, measured_from_s, write_spillback, waits.writerow)
        self._pedestrian_waits = PedestrianWaits(junctions, traffic, measured_from_s)
        self._delays = MovementDelays(sumo, traffic, junctions, measured_from_s)
        self._approach_names = approach_names(sumo, junctions)

    def close(self) -> None:
        """Release the files of a run that ends early."""
        self._files.close()

    def step(self) -> None:
        self.collisions.step()
        self._delays.step()

    def sample(self, now_s: float) -> None:
        vehicles = self._traffic.vehicle_ids()
        self._recent_queues_m.append(self._queues.sample(vehicles, now_s, float(now_s - self._sampled_s)))
        self._delays.sample(vehicles, now_s, self._queues.full_approaches())
        self._pedestrian_waits.sample(now_s)
        self._stated_riders.sample(vehicles)
        self._sampled_s = now_s
        if len(self._recent_queues_m) == _SAMPLES_A_SNAPSHOT:
            self._snapshot(vehicles)

    def _snapshot(self, vehicles: Sequence[str]) -> None:
        self._snapshots.append(
            Snapshot(
                self._sampled_s,
                sum(map(self._sumo.vehicle.getTimeLoss, vehicles)),
                # A parked vehicle has no odometer reading, which SUMO marks with a large negative number.
                sum(filter((0.0).__lt__, map(self._sumo.vehicle.getDistance, vehicles))),
                sum(self._recent_queues_m) / len(self._recent_queues_m),
                self._queues.spillback_lanes,
            )
        )
        self._recent_queues_m.clear()

    def stop(self) -> FinalState:
        """End the recording at the last sample, and read what is still needed from SUMO."""
        if self._recent_queues_m:
            self._snapshot(self._traffic.vehicle_ids())
        self._queues.close(self._sampled_s)
        self.close()
        self._missing_vehicles.stop()
        self._delays.stop()
        self._stated_riders.sample(self._sumo.vehicle.getLoadedIDList())
        return FinalState.read(self._sumo, self._sampled_s)

    def finish(self, final: FinalState) -> tuple[Measures, list[str]]:
        """Write the run's tables. Returns its measures, and notes for the user."""
        folder, outputs = self._folder, self._outputs
        window_s = (self._measured_from_s, final.time_s)
        lights, waits = outputs.folder / LIGHTS, outputs.folder / _WAITS
        histories = follow_lights(self._junctions, lights, waits, window_s, folder)
        outputs.write_edges(folder / "edges.csv", self._queues.stops_by_edge())
        if outputs.trajectories:
            map_data.write_trajectories(folder / "trajectories.csv.gz", outputs.folder / TRAJECTORIES)
        statistics = outputs.statistics()
        teleports = int(statistics["teleports"]["total"])
        totals = TripTotals()
        has_persons = int(statistics["persons"]["loaded"]) > 0
        people = PersonDelay(self._occupancy, self._stated_riders.by_vehicle, has_persons=has_persons)
        trip_measures = self._write_trips(final, totals, people)
        movements = list(
            movement_rows(
                self._junctions,
                self._approach_names,
                histories,
                self._queues,
                self._delays,
                measured_s=max(final.time_s - self._measured_from_s, 0),
            )
        )
        write_csv(folder / "movements.csv", MovementRow._fields, movements)
        measures = {
            **trip_measures,
            **self._emissions.measures(),
            **self._queues.measures(),
            **signal_measures(histories),
            "pedestrian_max_wait_s": self._pedestrian_waits.longest_wait_s,
            "teleports": teleports,
            "collisions": self.collisions.finish(
                int(statistics["safety"]["collisions"]), outputs.folder / LOG
            ),
            "junction_collisions": self.collisions.in_junctions,
            "emergency_brakes": int(statistics["safety"]["emergencyBraking"]),
            "alpha": max((movement.alpha for movement in movements), default=None),
        }
        return measures, [
            *unroutable_notes(outputs.folder / LOG),
            *self._gridlock_notes(),
            *removal_notes(totals.removed_by, teleports),
            *self._missing_vehicles.notes(outputs.folder / LOG),
            *people.notes(),
            *self._emissions.notes(),
        ]

    def _gridlock_notes(self) -> list[str]:
        gridlock = self._queues.gridlock
        if gridlock is None:
            return []
        signal = gridlock.signal
        place = f"lane {gridlock.lane_id}" + (f", before signal {signal}" if signal else "")
        return [
            f"Gridlock began at {gridlock.since_s:.0f} s on {place}: "
            f"vehicle {gridlock.vehicle_id} stood there for {GRIDLOCK_S // 60} minutes."
        ]

    def _write_trips(self, final: FinalState, totals: TripTotals, people: PersonDelay) -> Measures:
        series = Timeseries(self._begin_s, self._snapshots)
        from_s = self._measured_from_s
        counts_all = from_s <= self._begin_s
        arrivals = 0
        with open_csv(self._folder / "trips.csv", Trip._fields) as write:
            for trip in read_trips(self._outputs.trip_files, final):
                counts = counts_all or trip.due_s >= from_s
                if isinstance(trip, Exhaust):
                    if counts:
                        self._emissions.add(trip)
                    continue
                people.add(trip, is_measured=counts)
                if counts:
                    totals.add(trip)
                if isinstance(trip, Trip):
                    series.add(trip)
                    self._delays.add(trip)
                    self._missing_vehicles.add(trip)
                    arrivals += trip.arrival_s is not None and trip.arrival_s >= from_s
                    if counts:
                        write(trip)
        totals.write_classes(self._folder / "classes.csv")
        series.write(self._folder / "timeseries.csv")
        return {
            **totals.measures(),
            "person_delay_s": people.finish(),
            "throughput_vph": ratio(3600 * arrivals, max(final.time_s - from_s, 0)),
        }
