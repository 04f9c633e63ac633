"""The TraCI calls that set one signal's lights."""

from phasewise.signals.delay_detectors import laid_detectors
from phasewise.signals.plan_program import Program
from phasewise.sumo.traffic import NEMA_LOGIC, Sumo

_LOGIC_TYPES = {"static": 0, "actuated": 3, "delay_based": 5}


class Lights:
    def __init__(self, sumo: Sumo, signal_id: str) -> None:
        self._lights = sumo.trafficlight
        self._sumo = sumo
        self._id = signal_id
        self._program_id = ""

    def state(self) -> str:
        return str(self._lights.getRedYellowGreenState(self._id))

    def states_ahead(self) -> list[str]:
        """One cycle of the running program, from the step that it is in."""
        lights = self._lights
        running, step = lights.getProgram(self._id), lights.getPhase(self._id)
        logics = (logic for logic in lights.getAllProgramLogics(self._id) if logic.programID == running)
        phases = [phase for logic in logics for phase in logic.phases]
        states = []
        for _ in phases:
            states.append(phases[step].state)
            step = next((target for target in phases[step].next if target >= 0), (step + 1) % len(phases))
        return states

    def were_taken(self) -> bool:
        """Whether a schedule or another client has switched the program since we last set it."""
        return bool(self._program_id and self._lights.getProgram(self._id) != self._program_id)

    def show(self, state: str) -> None:
        """Shows a state until further notice; SUMO's own phase timer no longer applies."""
        self._lights.setRedYellowGreenState(self._id, state)
        self._program_id = "online"

    def install(self, program: Program, into_cycle_s: float = 0.0) -> None:
        """Starts a program at the given time into its cycle."""
        parameters = dict(program.logic_parameters)
        if program.logic == "delay_based" and self._sumo.vehicle.getIDCount():
            parameters = laid_detectors(self._sumo, self._id, parameters) | parameters
        lights = self._lights
        phases = [lights.Phase(step.duration_s, step.state, step.min_s, step.max_s) for step in program.steps]
        self._program_id = f"phasewise-{program.logic}"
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

    def has_own_mind(self, program_id: str) -> bool:
        """Whether a program cannot be put into a step: NEMA logic runs on unseen, and takes no orders."""
        logics = self._lights.getAllProgramLogics(self._id)
        return any(logic.programID == program_id and logic.type == NEMA_LOGIC for logic in logics)

    def try_resuming(self, program_id: str, state: str) -> str:
        """What the program would show now. It gets the lights only if that is `state`, which they show."""
        self._lights.setProgram(self._id, program_id)
        theirs = self.state()
        if theirs != state:
            self.show(state)
        return theirs

    def restore(self, program_id: str, step: int, left_s: float) -> None:
        """Hands the lights to one of the network's own programs, in a step with at least `left_s` to go."""
        self._lights.setProgram(self._id, program_id)
        self._lights.setPhase(self._id, step)
        self._lights.setPhaseDuration(self._id, left_s)
