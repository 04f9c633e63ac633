"""A controller's fixed plans as a SUMO additional file, which plain SUMO runs."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from phasewise.errors import InputError
from phasewise.model.controller import Plan, Show
from phasewise.model.observation import Observation
from phasewise.settings.experiment import RunSpec
from phasewise.signals.plan_program import Program, build_program
from phasewise.simulation.driver import Driver
from phasewise.simulation.single_run import start
from phasewise.sumo.paths import scratch_folder
from phasewise.sumo.xml_files import DECLARATION, element, start_tag

PROGRAM_ID = "phasewise"


@dataclass(frozen=True)
class Export:
    """The file's text, how many signals it covers, and sentences for the user."""

    xml: str
    signals: int
    notes: list[str]


def export_plans(spec: RunSpec) -> Export:
    """The programs that the run would install at its first step. Raises InputError if they would change."""
    label = spec.controller.label
    remedy = "export a fixed plan: webster, green-wave or analytic"
    if not spec.controller.load()[0].drives_signals:
        raise InputError(f"-c: {label} makes no plans of its own; {remedy}")
    with scratch_folder() as scratch, start(spec, scratch) as simulation:
        driver, files = simulation.driver(), simulation.files
        if not driver.controllers:
            raise InputError(f"{spec.scenario.name}: no signal can be driven; `phasewise inspect` says why")
        logics = []
        requests = _first_requests(driver, simulation.sumo.simulation.getTime())
        for junction, plan in zip(simulation.network.driven, requests, strict=True):
            if not isinstance(plan, Plan) or (plan.cycles is not None and plan.logic == "static"):
                raise InputError(
                    f"-c: {label} decides as the traffic comes, which no file can hold; {remedy}"
                )
            program = build_program(junction, plan, files.step_s)
            logics.append(_logic(junction.id, program, files.begin_s))
        notes = [*files.notes, *driver.notes]
    return Export("\n".join([DECLARATION, "<additional>", *logics, "</additional>", ""]), len(logics), notes)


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


def _logic(signal_id: str, program: Program, begin_s: float) -> str:
    # SUMO starts the first phase at the offset, counted from time 0 and not from the run's begin.
    offset_s = begin_s if program.offset_s is None else program.offset_s
    attributes = {"id": signal_id, "type": program.logic, "programID": PROGRAM_ID}
    children = [
        element("param", {"key": key, "value": value}) for key, value in program.logic_parameters.items()
    ]
    for step in program.steps:
        bounds = {"minDur": step.min_s, "maxDur": step.max_s} if step.min_s < step.max_s else {}
        children.append(element("phase", {"duration": step.duration_s, "state": step.state, **bounds}))
    opening = start_tag("tlLogic", {**attributes, "offset": round(offset_s % program.cycle_s, 3)})
    return "\n".join([f"    {opening}", *(f"        {child}" for child in children), "    </tlLogic>"])
