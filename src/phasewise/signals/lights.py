"""The TraCI calls that read and set one signal's lights."""

from itertools import accumulate
from typing import Any, NamedTuple

from phasewise.signals.delay_detectors import laid_detectors
from phasewise.signals.plan_program import Program
from phasewise.sumo.traffic import NEMA_LOGIC, Sumo

_LOGIC_TYPES = {"static": 0, "actuated": 3, "delay_based": 5}


class Timetable(NamedTuple):
    """When the steps of a fixed-time program end, so that a hand-back can keep its offset."""

    ends_s: tuple[float, ...]
    """For each step, a time at which it ends."""
    cycle_s: float

    def next_end_s(self, step: int, earliest_s: float) -> float:
        return earliest_s + round(self.ends_s[step] - earliest_s, 3) % self.cycle_s


class Lights:
    """One SUMO traffic light. It shows whatever it is given: the rules are `Signal`'s."""

    def __init__(self, sumo: Sumo, signal_id: str) -> None:
        self._sumo, self._lights, self._id = sumo, sumo.trafficlight, signal_id
        self._program_id: str | None = None
        """The program that we last set; SUMO calls a state that is held "online"."""
        self._held_state: str | None = None

    def state(self) -> str:
        """The lights, as SUMO reports them."""
        return str(self._lights.getRedYellowGreenState(self._id))

    def shown(self) -> str:
        """The lights, without asking SUMO if they are a state that we hold."""
        return self._held_state or self.state()

    def timetable(self, program_id: str) -> Timetable | None:
        """The timetable of a program; None unless it is running and has a fixed cycle."""
        lights, logic = self._lights, self._logic(program_id)
        is_static = lights.getProgram(self._id) == program_id and logic.type == _LOGIC_TYPES["static"]
        if not is_static or any(step.next for step in logic.phases):
            return None
        ends_s = list(accumulate(step.duration for step in logic.phases))
        shift_s = lights.getNextSwitch(self._id) - ends_s[lights.getPhase(self._id)]
        return Timetable(tuple(end_s + shift_s for end_s in ends_s), round(ends_s[-1], 3))

    def states_ahead(self) -> list[str]:
        """One cycle of the running program, from the step that it is in."""
        step, logic = self._lights.getPhase(self._id), self._logic(self.running_program())
        phases = logic.phases if logic else []
        states = []
        for _ in phases:
            states.append(phases[step].state)
            step = next((target for target in phases[step].next if target >= 0), (step + 1) % len(phases))
        return states

    def running_program(self) -> str:
        return str(self._lights.getProgram(self._id))

    def let_go(self) -> None:
        """Forget what we last set."""
        self._program_id = self._held_state = None

    def were_switched(self) -> bool:
        """Whether a schedule or another client has switched the program since we last set it."""
        return bool(self._program_id and self.running_program() != self._program_id)

    def show(self, state: str) -> None:
        """Show a state until further notice; SUMO's own phase timer no longer applies."""
        self._lights.setRedYellowGreenState(self._id, state)
        self._program_id, self._held_state = "online", state

    def install(self, program: Program, into_cycle_s: float = 0.0) -> None:
        """Start a program at the given time into its cycle."""
        parameters = dict(program.logic_parameters)
        if program.logic == "delay_based" and self._sumo.vehicle.getIDCount():
            parameters = laid_detectors(self._sumo, self._id, parameters) | parameters
        lights = self._lights
        phases = [lights.Phase(step.duration_s, step.state, step.min_s, step.max_s) for step in program.steps]
        self._program_id, self._held_state = f"phasewise-{program.logic}", None
        logic = lights.Logic(self._program_id, _LOGIC_TYPES[program.logic], 0, phases)
        logic.subParameter = parameters
        lights.setProgramLogic(self._id, logic)
        lights.setProgram(self._id, self._program_id)
        if program.logic != "static":
            return
        for number, step in enumerate(program.steps):
            if into_cycle_s < step.duration_s - 1e-6:
                lights.setPhase(self._id, number)
                lights.setPhaseDuration(self._id, step.duration_s - into_cycle_s)
                return
            into_cycle_s -= step.duration_s

    def is_nema(self, program_id: str) -> bool:
        """Whether a program is NEMA logic, which runs on in the background and cannot be put into a step."""
        return bool((logic := self._logic(program_id)) and logic.type == NEMA_LOGIC)

    def try_resuming(self, program_id: str, state: str) -> str:
        """Give the lights to a program if it would show `state` now, and return what it would show."""
        self._lights.setProgram(self._id, program_id)
        theirs = self.state()
        if theirs != state:
            self.show(state)
        return theirs

    def restore(self, program_id: str, step: int, left_s: float) -> None:
        """Hand the lights to one of the network's own programs, in a step with at least `left_s` to go."""
        self._lights.setProgram(self._id, program_id)
        self._lights.setPhase(self._id, step)
        self._lights.setPhaseDuration(self._id, left_s)

    def _logic(self, program_id: str) -> Any:
        return {x.programID: x for x in self._lights.getAllProgramLogics(self._id)}.get(program_id)
