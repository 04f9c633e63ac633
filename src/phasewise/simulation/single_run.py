"""One run from its first step to its tables: drive the signals, step SUMO and record."""

import gc
import math
import shutil
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from time import perf_counter

from phasewise.build.user_files.saved_states import make_loadable
from phasewise.discovery.network import Network
from phasewise.model.occupancy import Occupancy
from phasewise.model.overrules import Rule, overrule_notes
from phasewise.recording.collisions import CHECK_OPTIONS, REPEATED_NOTE, checks_junctions
from phasewise.recording.columns import MEASURES, Measures
from phasewise.recording.outputs import LOG, Outputs
from phasewise.recording.recorder import SAMPLE_S, Recorder
from phasewise.settings.experiment import RunSpec
from phasewise.signals.delay_detectors import DetectorsMissingError
from phasewise.simulation.count_fit import CountFit
from phasewise.simulation.driver import Driver
from phasewise.simulation.startup import (
    USERS_OUTPUTS,
    Onlooker,
    RunOptions,
    Simulation,
    build_run_files,
    start_on_files,
)
from phasewise.simulation.trace import tracing
from phasewise.sumo.paths import scratch_folder

_TAKEN_COLUMNS = frozenset({*MEASURES, "scenario", "controller", "seed", "run_dir", "error"})
_OBJECTS_A_COLLECTION = 20_000


@dataclass(frozen=True)
class RunResult:
    """A run's columns of runs.csv, and sentences for the user."""

    measures: Measures
    notes: list[str]


@contextmanager
def _collecting_seldom() -> Iterator[None]:
    """A run leaves hardly any cycles, while each search for them goes through a whole network's objects."""
    usual = gc.get_threshold()
    gc.set_threshold(_OBJECTS_A_COLLECTION)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


@_collecting_seldom()
def simulate(
    spec: RunSpec,
    folder: Path,
    options: RunOptions | None = None,
    on_progress: Callable[[float], None] | None = None,
) -> RunResult:
    """Run one simulation and write its tables into `folder`. `on_progress` gets the share done."""
    folder.mkdir(parents=True, exist_ok=True)
    options, on_progress = options or RunOptions(), on_progress or (lambda _: None)

    def one_pass(add_check: bool) -> tuple[RunResult, bool]:
        try:
            with _scratch_for(folder) as scratch:
                return _simulate(spec, scratch, folder, options, on_progress, add_check=add_check)
        except DetectorsMissingError as missing:
            with _scratch_for(folder) as scratch:
                laid = [missing.write_detectors(scratch)]
                return _simulate(spec, scratch, folder, options, on_progress, laid, add_check=add_check)

    checked, changed_traffic = one_pass(add_check=True)
    if not changed_traffic:
        return checked
    plain, _ = one_pass(add_check=False)
    measures = plain.measures | {"junction_collisions": checked.measures["junction_collisions"]}
    return RunResult(measures, [*plain.notes, REPEATED_NOTE])


@contextmanager
def _scratch_for(folder: Path) -> Iterator[Path]:
    """A scratch folder, from which SUMO's log and the user's outputs end up in the run's own."""
    with scratch_folder() as scratch:
        try:
            yield scratch
        finally:
            # SUMO's log matters most when the run has failed.
            if (scratch / LOG).exists():
                shutil.move(scratch / LOG, folder / LOG)
            if any((scratch / USERS_OUTPUTS).glob("*")):
                make_loadable(scratch / USERS_OUTPUTS)
                shutil.copytree(scratch / USERS_OUTPUTS, folder / USERS_OUTPUTS, dirs_exist_ok=True)


def _simulate(
    spec: RunSpec,
    scratch: Path,
    folder: Path,
    options: RunOptions,
    on_progress: Callable[[float], None],
    detectors: Sequence[Path] = (),
    *,
    add_check: bool,
) -> tuple[RunResult, bool]:
    """One pass, and whether adding the check for collisions in junctions may have changed its traffic."""
    files = build_run_files(spec, scratch)
    measured_from_s = files.begin_s + spec.scenario.time.warmup
    outputs = Outputs(scratch, files.config, trajectories=options.record, emissions=spec.scenario.emissions)
    arguments, additional = outputs.request(measured_from_s)
    add_check = add_check and not checks_junctions(outputs.users_options)
    if add_check:
        arguments += CHECK_OPTIONS
    with start_on_files(spec, files, scratch, options, arguments, [additional, *detectors]) as simulation:
        recorder = Recorder(
            simulation.sumo,
            simulation.traffic,
            simulation.network.junctions,
            outputs,
            folder,
            begin_s=files.begin_s,
            measured_from_s=measured_from_s,
            check_added=add_check,
            occupancy=Occupancy(spec.scenario.occupancy),
        )
        drives_signals = simulation.controller_class.drives_signals or spec.scenario.signals.preempt
        driven = simulation.network.driven if drives_signals else ()
        with closing(recorder), tracing(folder, driven) if options.trace else nullcontext() as trace:
            driver = None
            if drives_signals or spec.scenario.perimeter:
                # The vehicles of a saved state are already on their way to a green.
                mid_run = bool(simulation.sumo.simulation.getOption("load-state"))
                driver = simulation.driver(mid_run=mid_run, trace=trace)
            fit = CountFit(files.counted, simulation.sumo, measured_from_s) if files.counted else None
            timings = _step_to_end(simulation, driver, recorder, fit, on_progress, options.onlooker)
            fit_notes = [fit.finish(folder)] if fit else []
            if driver and driver.perimeter:
                driver.perimeter.write(folder)
            ending = recorder.stop()

    measured, findings = recorder.finish(ending)
    overrules = driver.overrules_by_rule if driver else Counter()
    measured |= timings | {"overrules": overrules.total()} | {rule.column: overrules[rule] for rule in Rule}
    notes = [*simulation.files.notes, *fit_notes, *outputs.share_with_user()]
    if options.keep_sumo_output:
        outputs.keep(folder)
    measures = {name: measured[name] for name in MEASURES}
    if driver:
        for name, count in sorted(driver.counts.items()):
            measures[f"controller_{name}" if name in _TAKEN_COLUMNS else name] = count
        notes += [*_left_alone(simulation.network), *driver.notes]
        notes += overrule_notes(spec.controller.label, overrules, driver.changes)
    measures = {
        name: round(value, 6) if isinstance(value, float) else value for name, value in measures.items()
    }
    return RunResult(measures, list(dict.fromkeys([*notes, *findings]))), recorder.collisions.changed_traffic


def _step_to_end(
    simulation: Simulation,
    driver: Driver | None,
    recorder: Recorder,
    fit: CountFit | None,
    on_progress: Callable[[float], None],
    onlooker: Onlooker | None,
) -> Measures:
    if onlooker:
        onlooker.begin(simulation)
    sumo, files = simulation.sumo, simulation.files
    # Whole milliseconds, as in SUMO, so that steps of 0.1 s do not drift.
    begin_ms, step_ms = round(files.begin_s * 1000), round(files.step_s * 1000)
    end_ms = begin_ms + step_ms * max(
        math.ceil((round(simulation.latest_end_s * 1000) - begin_ms) / step_ms), 1
    )
    sample_ms = step_ms * max(round(SAMPLE_S * 1000 / step_ms), 1)
    advance, forget = sumo.simulationStep, simulation.traffic.forget
    sumo_s = 0.0
    started_s = perf_counter()
    for from_ms in range(begin_ms, end_ms, sample_ms):
        until_ms = min(from_ms + sample_ms, end_ms)
        for now_ms in range(from_ms, until_ms, step_ms):
            if onlooker:
                onlooker.look(now_ms / 1000)
            if driver:
                driver.step(now_ms / 1000)
            before_s = perf_counter()
            advance()
            sumo_s += perf_counter() - before_s
            forget()
            recorder.step()
        recorder.sample(until_ms / 1000)
        if fit:
            fit.sample(until_ms / 1000)
        on_progress((until_ms - begin_ms) / (end_ms - begin_ms))
        if files.end_s is None and sumo.simulation.getMinExpectedNumber() == 0:
            break
        if onlooker and onlooker.has_seen_enough():
            break
    return {"wall_s": perf_counter() - started_s, "sumo_s": sumo_s}


def _left_alone(network: Network) -> list[str]:
    """One sentence a reason, however many signals it applies to."""
    by_reason: defaultdict[str, list[str]] = defaultdict(list)
    for signal, reason in network.left_alone.items():
        by_reason[reason].append(signal)
    shown = 5
    return [
        f"Left to its own program ({reason}): {', '.join(signals[:shown])}"
        + (f" and {len(signals) - shown} more." if len(signals) > shown else ".")
        for reason, signals in by_reason.items()
    ]
