"""Drives all of a network's signals, with one call a step."""

from collections import Counter
from collections.abc import Mapping, Sequence, Sized
from math import inf

from phasewise.discovery.network import Network
from phasewise.errors import ControllerError, PhasewiseError
from phasewise.model.clearances import whole_ms
from phasewise.model.controller import Controller
from phasewise.model.junction import Junction, Turn
from phasewise.model.observation import Observation
from phasewise.model.occupancy import Occupancy
from phasewise.model.overrules import Rule
from phasewise.model.rules import SensorSettings
from phasewise.sensing.emergency_vehicles import EmergencyVehicles
from phasewise.sensing.sensors import NetworkSensors
from phasewise.signals.gated_lights import GatedLights
from phasewise.signals.lights import Lights
from phasewise.signals.preemption import LISTEN_S
from phasewise.signals.signal import Mode, Signal
from phasewise.signals.starvation_guard import WATCH_S, Claim
from phasewise.simulation.agent import Agent
from phasewise.simulation.error_attribution import controller_failure, failure_message
from phasewise.simulation.jam_relief import JamRelief
from phasewise.simulation.perimeter_control import PerimeterControl, Protection
from phasewise.simulation.preempting_agents import PreemptingAgent, StandbyAgent
from phasewise.simulation.trace import Trace
from phasewise.sumo.backend import is_sumo_failure
from phasewise.sumo.lane_graph import LaneGraph
from phasewise.sumo.traffic import Sumo, Traffic

_ROUNDING_S = 0.0005


def _check_one_each(controllers: object, junctions: Sequence[Junction]) -> None:
    if not isinstance(controllers, Sized) or len(controllers) != len(junctions):
        raise ControllerError(f"for_network() must return a list of {len(junctions)}, one for each junction")


class Driver:
    """Runs one controller class on a network: it makes an agent for each signal, and steps them all.

    `mid_run` says that the lights have been running, so they must be taken over safely. `shared` says that
    a schedule or another client may switch them back, and makes `release` keep their programs' offsets.
    With `preempt` the signals give way to emergency vehicles, even if the controller drives none. With
    `jam_relief` they work together against lock-ups.
    """

    def __init__(
        self,
        sumo: Sumo,
        traffic: Traffic,
        network: Network,
        controller_class: type[Controller],
        parameters: Controller.Parameters,
        *,
        sensors: SensorSettings,
        seed: int,
        turning_ratios: Mapping[Turn, float] | None = None,
        occupancy: Mapping[str, float] | None = None,
        mid_run: bool = False,
        shared: bool = False,
        preempt: bool = False,
        jam_relief: bool = True,
        protection: Protection | None = None,
        trace: Trace | None = None,
    ) -> None:
        self._class = controller_class
        self._mid_run, self._shared = mid_run, shared
        self._sensors = NetworkSensors(
            network.junctions, traffic, sensors, seed, turning_ratios, Occupancy(occupancy)
        )
        self._now_s: float = sumo.simulation.getTime()
        self._watch_at_s = self._listen_at_s = self._now_s
        self._is_started = self._is_releasing = False
        self._notes: list[str] = []
        step_s = sumo.simulation.getDeltaT()
        self._may_idle = step_s < 1 and not (shared or preempt)
        self._idle_until_s = -inf
        """At short steps most have nothing to do: no agent or sensor is due before this."""
        junctions = network.driven if controller_class.drives_signals or preempt else ()
        agent_class = Agent
        if preempt:
            agent_class = PreemptingAgent if controller_class.drives_signals else StandbyAgent
        self._emergency_vehicles = EmergencyVehicles(sumo) if preempt else None
        if parameters.phases == "all" and any(junction.fixed_order for junction in junctions):
            self._notes.append("signals.order is fixed, so phases=all is set aside for the program's stages.")
        try:
            self.controllers: Sequence[Controller] = (
                controller_class.for_network(junctions, parameters) if junctions else []
            )
            _check_one_each(self.controllers, junctions)
        except (Exception, SystemExit) as error:
            raise controller_failure(controller_class, error, "while starting") from error
        self._timetables = {x.id: Lights(sumo, x.id).timetable(x.program_id) for x in junctions if shared}
        self._agents: dict[str, Agent] = {}
        gated = protection.region.entrances if protection and controller_class.drives_signals else {}
        for junction, controller in zip(junctions, self.controllers, strict=True):
            lights = (GatedLights if junction.id in gated else Lights)(sumo, junction.id)
            signal = Signal(junction, lights, step_s)
            own_sensors = self._sensors.at(junction.id)
            self._agents[junction.id] = agent_class(controller, signal, own_sensors, self._now_s, trace)
        in_charge = self._agents if controller_class.drives_signals else {}
        self._jams = JamRelief(junctions, LaneGraph(sumo), traffic) if jam_relief and in_charge else None
        self.perimeter = PerimeterControl(sumo, protection, in_charge) if protection else None
        self._notes += self.perimeter.notes if self.perimeter else []

    @property
    def overrules(self) -> int:
        return self.overrules_by_rule.total()

    @property
    def overrules_by_rule(self) -> Counter[Rule]:
        return sum((agent.log.overrules for agent in self._agents.values()), Counter())

    @property
    def runs_plans(self) -> bool:
        """Whether every driven signal runs a plan, and so goes on changing without further steps."""
        return all(agent.signal.mode is Mode.PLAN for agent in self._agents.values())

    @property
    def changes(self) -> int:
        """How many changes of phase all signals have made."""
        return sum(agent.log.changes for agent in self._agents.values())

    @property
    def counts(self) -> Counter[str]:
        totals: Counter[str] = Counter()
        for controller in self.controllers:
            totals.update(controller.counts)
        return totals

    @property
    def notes(self) -> list[str]:
        return list(dict.fromkeys([*self._notes, *(note for x in self.controllers for note in x.notes)]))

    @property
    def released(self) -> bool:
        """Whether every signal is back under its own program."""
        has_begun = self._is_releasing and self._is_started
        return has_begun and all(agent.due_s == inf for agent in self._agents.values())

    def observe(self, junction_id: str, now_s: float | None = None) -> Observation:
        """What a junction's controller sees. `now_s` must be SUMO's time; by default the last `step`'s."""
        self._idle_until_s = -inf  # What is read may need keeping up from now on.
        return self._agents[junction_id].observe(self._now_s if now_s is None else now_s)

    def release(self) -> None:
        """Start to hand the signals back to their own programs. Call `step` until `released`."""
        if not self._is_releasing:
            self._is_releasing, self._is_started, self._idle_until_s = True, False, -inf

    def step(self, now_s: float) -> None:
        """Set the lights for the coming simulation step."""
        self._now_s = now_s
        if now_s + _ROUNDING_S < self._idle_until_s:
            return
        now_s = self._now_s = whole_ms(now_s)
        try:
            self._prepare(now_s)
        except Exception as error:
            if is_sumo_failure(error) or isinstance(error, PhasewiseError):
                raise
            raise PhasewiseError(f"At {now_s:g} s: {failure_message(error)}") from error
        next_s = self._watch_at_s  # Found in the same pass, since a second one is costly at short steps.
        for name, agent in self._agents.items():
            if now_s >= agent.due_s:
                try:
                    agent.step(now_s)
                except (Exception, SystemExit) as error:
                    if is_sumo_failure(error):
                        raise
                    raise controller_failure(self._class, error, f"at signal {name}, {now_s:g} s") from error
            if agent.due_s < next_s:
                next_s = agent.due_s
        if self.perimeter:
            self.perimeter.show(now_s)
        elif self._may_idle and not self._sensors.every_step:
            self._idle_until_s = next_s

    def _prepare(self, now_s: float) -> None:
        """All of a step that comes before any controller is asked."""
        if self._shared:
            self._take_again(now_s)
        if not self._is_started:
            self._start(now_s)
        for update in self._sensors.every_step:
            update(now_s)
        if now_s >= self._watch_at_s:
            self._watch(now_s)
        if self._emergency_vehicles and now_s >= self._listen_at_s and not self._is_releasing:
            self._listen_at_s = whole_ms(now_s + LISTEN_S)
            coming = self._emergency_vehicles.announcements()
            for name, agent in self._agents.items():
                if isinstance(agent, PreemptingAgent):
                    agent.listen(now_s, coming.get(name, ()))
        if self.perimeter:
            self.perimeter.decide(now_s)

    def _start(self, now_s: float) -> None:
        """The first step of driving, or of handing back."""
        self._is_started = True
        for name, agent in self._agents.items():
            if self._is_releasing:
                agent.hand_back(now_s, self._timetables.get(name))
            elif self._mid_run:
                agent.take_over(now_s)

    def _watch(self, now_s: float) -> None:
        while self._watch_at_s <= now_s:
            self._watch_at_s = whole_ms(self._watch_at_s + WATCH_S)
        if self._is_releasing:
            return
        for update in self._sensors.every_watch:
            update(now_s)
        claims = self._claims(now_s)
        for name, agent in self._agents.items():
            agent.watch(now_s, claims.get(name))

    def _claims(self, now_s: float) -> Mapping[str, Claim]:
        if not self._jams:
            return {}
        queued = {name: x.presence.queued for name, x in self._agents.items() if x.signal.mode is Mode.PHASES}
        return self._jams.claims(now_s, queued) if queued else {}

    def _take_again(self, now_s: float) -> None:
        """Take over any signal that something else has switched: a change is safe only from known lights."""
        is_watch = now_s >= self._watch_at_s and not self._is_releasing
        for name, agent in self._agents.items():
            is_due = now_s >= agent.due_s or is_watch or not self._is_started
            if is_due and agent.signal.lights.were_switched():
                note = f"Something else switched the program of signal {name}; it was taken over again."
                if note not in self._notes:
                    self._notes.append(note)
                agent.take_over(now_s)
                if self._is_releasing and self._is_started:
                    agent.hand_back(now_s, self._timetables.get(name))
