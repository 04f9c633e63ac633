"""Starts a run: builds its files, launches SUMO on them and finds its junctions."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace
from math import inf
from pathlib import Path
from typing import Protocol

from phasewise.build.forecast.expected_flows import expected_flows_vph
from phasewise.build.sumo_files import SumoFiles, build_scenario
from phasewise.discovery.layout import Flows
from phasewise.discovery.network import Network, discover
from phasewise.model.controller import Controller
from phasewise.recording.outputs import LOG
from phasewise.sensing.loops import loop_distance_m
from phasewise.sensing.sumo_loop import write_loops
from phasewise.settings.experiment import RunSpec
from phasewise.simulation.driver import Driver
from phasewise.simulation.perimeter_control import plan_protection
from phasewise.simulation.trace import Trace
from phasewise.sumo.backend import Backend, launch
from phasewise.sumo.traffic import Sumo, Traffic, read_traffic

DRAIN_S = 3600
"""With no end given, a run lasts at most this long past the last departure."""
USERS_OUTPUTS = "outputs"


class Onlooker(Protocol):
    """Reads a run's traffic as it goes, and changes nothing."""

    def begin(self, simulation: "Simulation") -> None:
        """Start afresh. A run may take several passes, of which the last counts."""

    def look(self, now_s: float) -> None:
        """Called before the lights are set for each step."""

    def has_seen_enough(self) -> bool:
        """Whether the run may end early."""


@dataclass(frozen=True)
class RunOptions:
    """How to run. None of these changes a figure."""

    backend: Backend = "libsumo"
    gui: bool = False
    keep_sumo_output: bool = False
    record: bool = False
    trace: bool = False
    onlooker: Onlooker | None = None


@dataclass(frozen=True)
class Simulation:
    """A started SUMO, before its first step."""

    spec: RunSpec
    sumo: Sumo
    files: SumoFiles
    traffic: Traffic
    network: Network
    controller_class: type[Controller]
    parameters: Controller.Parameters

    @property
    def latest_end_s(self) -> float:
        """The end; or, if none is given, when to give up waiting for the network to empty."""
        files = self.files
        return files.end_s if files.end_s is not None else (files.last_departure_s or files.begin_s) + DRAIN_S

    def under(self, controller_class: type[Controller], parameters: Controller.Parameters) -> "Simulation":
        """The same SUMO, with the junctions as another controller sees them. It is told of no demand."""
        network = self.network
        if parameters.phases != self.parameters.phases:
            network = _discover(self.sumo, self.spec, self.files, parameters, None)
        return replace(self, network=network, controller_class=controller_class, parameters=parameters)

    def driver(self, *, mid_run: bool = False, trace: Trace | None = None) -> Driver:
        """Put the run's controller in charge of the signals; with `mid_run`, of lights that are running."""
        return Driver(
            self.sumo,
            self.traffic,
            self.network,
            self.controller_class,
            self.parameters,
            sensors=self.spec.scenario.sensors,
            seed=self.spec.seed,
            turning_ratios=self.files.turning_ratios,
            occupancy=self.spec.scenario.occupancy,
            mid_run=mid_run,
            preempt=self.spec.scenario.signals.preempt,
            jam_relief=self.spec.scenario.signals.jam_relief,
            protection=plan_protection(self.spec.scenario, self.files.net),
            trace=trace,
        )


@contextmanager
def start(
    spec: RunSpec,
    scratch: Path,
    options: RunOptions | None = None,
    *,
    arguments: Sequence[str] = (),
    additional: Sequence[Path] = (),
) -> Iterator[Simulation]:
    """Start SUMO on a run's files, with any further options and additional files, and find its junctions."""
    with start_on_files(
        spec, build_run_files(spec, scratch), scratch, options or RunOptions(), arguments, additional
    ) as started:
        yield started


def build_run_files(spec: RunSpec, scratch: Path, keep_schedules: Collection[str] = ()) -> SumoFiles:
    """Build the files of one run in its scratch folder."""
    inputs, outputs = scratch / "inputs", scratch / USERS_OUTPUTS
    for folder in (inputs, outputs):
        folder.mkdir(parents=True, exist_ok=True)
    drives_signals = spec.controller.load()[0].drives_signals
    return build_scenario(
        spec.scenario,
        spec.seed,
        inputs,
        outputs=outputs,
        drives_signals=drives_signals,
        keep_schedules=keep_schedules,
    )


@contextmanager
def start_on_files(
    spec: RunSpec,
    files: SumoFiles,
    scratch: Path,
    options: RunOptions,
    arguments: Sequence[str],
    additional: Sequence[Path],
) -> Iterator[Simulation]:
    """As `start`, for files that have been built already."""
    controller_class, parameters = spec.controller.load()

    def launch_with(files: SumoFiles, *more: Path, gui: bool) -> AbstractContextManager[Sumo]:
        command = ["-c", str(files.config), *arguments]
        if additional or more:
            command += ["--additional-files", ",".join(map(str, [*files.additional, *additional, *more]))]
        return launch(command, scratch / LOG, backend=options.backend, gui=gui)

    def install_plans(pilot: Sumo, flows_vph: Flows) -> bool:
        network = _discover(pilot, spec, files, parameters, flows_vph)
        driver = Simulation(
            spec, pilot, files, read_traffic(pilot), network, controller_class, parameters
        ).driver()
        driver.step(files.begin_s)
        return driver.runs_plans

    flows_vph = None
    if controller_class.needs_demand_with(parameters):
        flows_vph = expected_flows_vph(
            spec.scenario, spec.seed, files, scratch / "forecast", install_plans, options.backend
        )
    sensors = spec.scenario.sensors
    # SUMO's loops would also see the vehicles that are not connected.
    loops_m = controller_class.loop_distances_m(parameters) if sensors.connected_share == 1 else ()
    with launch_with(files, gui=options.gui and not loops_m) as sumo:
        network = _discover(sumo, spec, files, parameters, flows_vph)
        undriven = network.left_alone.keys() & files.held_signals
        if not (undriven or loops_m):
            yield Simulation(spec, sumo, files, read_traffic(sumo), network, controller_class, parameters)
            return
    # Only a running SUMO tells where the loops belong, and which signals can be driven. The others, such as
    # one that begins switched off, need their schedules back. So it is started once more.
    if undriven:
        files = build_run_files(spec, scratch, keep_schedules=undriven)
        names = ", ".join(sorted(undriven))
        note = f"Signals that cannot be driven at the start keep their schedules: {names}."
        files = replace(files, notes=(*files.notes, note))
    lanes, range_m = [lane for junction in network.driven for lane in junction.lanes], sensors.range or inf
    loops = scratch / "loops.add.xml"
    write_loops(loops, ((x, loop_distance_m(x, wanted_m, range_m)) for wanted_m in loops_m for x in lanes))
    with launch_with(files, loops, gui=options.gui) as sumo:
        yield Simulation(spec, sumo, files, read_traffic(sumo), network, controller_class, parameters)


def _discover(
    sumo: Sumo, spec: RunSpec, files: SumoFiles, parameters: Controller.Parameters, flows_vph: Flows | None
) -> Network:
    return discover(
        sumo,
        spec.scenario.signals,
        spec.scenario.calibration,
        phases=parameters.phases,
        flows_vph=flows_vph,
        program_files=(files.net, *files.additional),
    )
