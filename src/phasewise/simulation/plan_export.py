"""A controller's fixed plans as a SUMO additional file, which plain SUMO runs, or as a timing sheet."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from phasewise.build.timing_sheets.sheet_signal import SheetNetwork
from phasewise.build.timing_sheets.sheet_writer import write_sheet
from phasewise.build.timing_sheets.stage_steps import FixedProgram
from phasewise.errors import InputError
from phasewise.model.controller import Plan, Show
from phasewise.model.observation import Observation
from phasewise.settings.experiment import RunSpec
from phasewise.signals.plan_program import Program, build_program
from phasewise.simulation.driver import Driver
from phasewise.simulation.startup import Simulation, start
from phasewise.sumo.paths import scratch_folder
from phasewise.sumo.xml_files import DECLARATION, element, start_tag

PROGRAM_ID = "phasewise"
_REMEDY = "export a fixed plan: webster, green-wave or analytic"
_STATIC_LOGIC = 0


@dataclass(frozen=True)
class Export:
    """How many signals a file covers, and sentences for the user."""

    signals: int
    notes: list[str]


def export_plans(spec: RunSpec, path: Path) -> Export:
    """Write the programs that the run would install at its start. Raises InputError if they change."""
    if not spec.controller.load()[0].drives_signals:
        raise InputError(f"-c: {spec.controller.label} makes no plans of its own; {_REMEDY}, or name a .csv")
    with scratch_folder() as scratch, start(spec, scratch) as simulation:
        programs, notes = _planned_programs(simulation)
    logics = (_logic(name, program, simulation.files.begin_s) for name, program in programs.items())
    path.write_text("\n".join([DECLARATION, "<additional>", *logics, "</additional>", ""]), "utf-8")
    return Export(len(programs), notes)


def export_sheet(spec: RunSpec, path: Path) -> Export:
    """Write the same programs as a timing sheet; for `as-is`, the network's own that have fixed times."""
    with scratch_folder() as scratch, start(spec, scratch) as simulation:
        files = simulation.files
        if simulation.controller_class.drives_signals:
            planned, notes = _planned_programs(simulation)
            if any(program.logic != "static" for program in planned.values()):
                raise InputError(f"-c: {spec.controller.label} has no fixed times for a sheet; {_REMEDY}")
            programs = {
                name: FixedProgram([step[:2] for step in x.steps], _offset_s(x, files.begin_s))
                for name, x in planned.items()
            }
        else:
            programs, notes = _own_programs(simulation)
        notes += write_sheet(path, programs, SheetNetwork(files.net, files.additional))
    return Export(len(programs), notes)


def _planned_programs(simulation: Simulation) -> tuple[dict[str, Program], list[str]]:
    spec, driver, files = simulation.spec, simulation.driver(), simulation.files
    if not driver.controllers:
        raise InputError(f"{spec.scenario.name}: no signal can be driven; `phasewise inspect` says why")
    programs = {}
    requests = _first_requests(driver, simulation.sumo.simulation.getTime())
    for junction, plan in zip(simulation.network.driven, requests, strict=True):
        if not isinstance(plan, Plan) or (plan.cycles is not None and plan.logic == "static"):
            raise InputError(
                f"-c: {spec.controller.label} decides as the traffic comes, which no file can hold; {_REMEDY}"
            )
        programs[junction.id] = build_program(junction, plan, files.step_s)
    return programs, [*files.notes, *driver.notes]


def _own_programs(simulation: Simulation) -> tuple[dict[str, FixedProgram], list[str]]:
    lights, programs, others = simulation.sumo.trafficlight, {}, []
    for name in (junction.id for junction in simulation.network.junctions):
        logic = next(x for x in lights.getAllProgramLogics(name) if x.programID == lights.getProgram(name))
        if logic.type != _STATIC_LOGIC or any(phase.next for phase in logic.phases):
            others.append(name)
            continue
        steps = [(phase.state, phase.duration) for phase in logic.phases]
        passed_s = sum(time_s for _, time_s in steps[: lights.getPhase(name) + 1])
        programs[name] = FixedProgram(steps, lights.getNextSwitch(name) - passed_s)
    if not programs:
        raise InputError(
            f"{simulation.spec.scenario.name}: no signal runs a plain fixed-time cycle; {_REMEDY}"
        )
    left_out = [f"Left out, since they run no plain fixed-time cycle: {', '.join(others)}."] if others else []
    return programs, [*simulation.files.notes, *left_out]


def _first_requests(driver: Driver, now_s: float) -> list[Show | Plan]:
    """Each controller's first answer. The driver does the asking, as it names the line of any mistake."""
    requests: list[Show | Plan] = []

    def keep_answer(decide: Callable[[Observation], Show | Plan], observation: Observation) -> Show | Plan:
        requests.append(decide(observation))
        return requests[-1]

    for controller in driver.controllers:
        controller.decide = partial(keep_answer, controller.decide)  # type: ignore[method-assign]
    driver.step(now_s)
    return requests


def _offset_s(program: Program, begin_s: float) -> float:
    """SUMO starts the first phase at the offset, counted from time 0 and not from the run's begin."""
    return round((begin_s if program.offset_s is None else program.offset_s) % program.cycle_s, 3)


def _logic(signal_id: str, program: Program, begin_s: float) -> str:
    attributes = {"id": signal_id, "type": program.logic, "programID": PROGRAM_ID}
    children = [
        element("param", {"key": key, "value": value}) for key, value in program.logic_parameters.items()
    ]
    for step in program.steps:
        bounds = {"minDur": step.min_s, "maxDur": step.max_s} if step.min_s < step.max_s else {}
        children.append(element("phase", {"duration": step.duration_s, "state": step.state, **bounds}))
    opening = start_tag("tlLogic", {**attributes, "offset": _offset_s(program, begin_s)})
    return "\n".join([f"    {opening}", *(f"        {child}" for child in children), "    </tlLogic>"])
