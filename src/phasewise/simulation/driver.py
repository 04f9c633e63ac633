"""Drives all of a network's signals, with one call a step."""

import traceback
from collections import Counter
from collections.abc import Mapping, Sequence
from inspect import getsourcefile
from math import inf

from phasewise.discovery.network import Network
from phasewise.errors import ControllerError, PhasewiseError
from phasewise.model.controller import Controller
from phasewise.model.junction import Turn
from phasewise.model.observation import Observation
from phasewise.model.rules import SensorSettings
from phasewise.sensing.sensors import NetworkSensors
from phasewise.signals.guard import WATCH_S
from phasewise.signals.lights import Lights
from phasewise.signals.program import Program
from phasewise.signals.signal import Signal
from phasewise.simulation.agent import Agent
from phasewise.sumo.traffic import Sumo, Traffic

_SUMO_ERRORS = ("FatalTraCIError", "TraCIException")
"""libsumo and traci each define their own."""


class Driver:
    """With `mid_run` the lights have been running, and a schedule or another client may take them back."""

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
        mid_run: bool = False,
    ) -> None:
        self._class = controller_class
        self._mid_run = mid_run
        self._sensors = NetworkSensors(network.junctions, traffic, sensors, seed, turning_ratios)
        self._now_s: float = sumo.simulation.getTime()
        self._watch_at_s = self._now_s
        self._is_started = self._is_releasing = False
        self._notes: list[str] = []
        step_s = sumo.simulation.getDeltaT()
        junctions = network.driven if controller_class.drives_signals else ()
        try:
            self.controllers: Sequence[Controller] = (
                controller_class.for_network(junctions, parameters) if junctions else []
            )
        except Exception as error:
            raise self._blame(error, "while starting") from error
        self._agents = {
            junction.id: Agent(
                controller,
                Signal(junction, Lights(sumo, junction.id), step_s),
                self._sensors.at(junction.id),
                self._now_s,
            )
            for junction, controller in zip(junctions, self.controllers, strict=True)
        }

    @property
    def overrules(self) -> int:
        return sum(agent.overrules for agent in self._agents.values())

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
        return self._is_releasing and all(agent.due_s == inf for agent in self._agents.values())

    def programs(self) -> dict[str, Program]:
        return {name: agent.signal.program for name, agent in self._agents.items() if agent.signal.program}

    def observe(self, junction_id: str, now_s: float | None = None) -> Observation:
        """At `now_s`, which must be SUMO's time; by default that of the last `step`."""
        return self._agents[junction_id].observe(self._now_s if now_s is None else now_s)

    def release(self) -> None:
        """Starts to hand the signals back to their own programs. Call `step` until `released`."""
        if not self._is_releasing:
            self._is_releasing = True
            self._is_started = False

    def step(self, now_s: float) -> None:
        """Call before each simulation step."""
        now_s = self._now_s = round(now_s, 3)
        agents = self._agents
        if not self._is_started:
            self._start(now_s)
        for update in self._sensors.every_step:
            update(now_s)
        if now_s >= self._watch_at_s:
            self._watch(now_s)
        for agent in agents.values():
            if now_s >= agent.due_s:
                try:
                    agent.step(now_s)
                except Exception as error:
                    if type(error).__name__ in _SUMO_ERRORS:
                        raise
                    where = f"at signal {agent.controller.junction.id}, {now_s:g} s"
                    raise self._blame(error, where) from error

    def _start(self, now_s: float) -> None:
        """The first step of driving, or of handing back."""
        self._is_started = True
        for agent in self._agents.values():
            if self._is_releasing:
                agent.hand_back(now_s)
            elif self._mid_run:
                agent.take_over(now_s)

    def _watch(self, now_s: float) -> None:
        while self._watch_at_s <= now_s:
            self._watch_at_s = round(self._watch_at_s + WATCH_S, 3)
        if self._is_releasing:
            return
        for update in self._sensors.every_watch:
            update(now_s)
        for name, agent in self._agents.items():
            if self._mid_run and agent.signal.was_taken():
                note = f"Something else switched the program of signal {name}; it was taken over again."
                if note not in self._notes:
                    self._notes.append(note)
                agent.take_over(now_s)
            agent.watch(now_s)

    def _blame(self, error: Exception, when: str) -> PhasewiseError:
        """An error that names the controller's own line."""
        if isinstance(error, PhasewiseError) and not isinstance(error, ControllerError):
            return error
        try:
            own_file = getsourcefile(self._class.decide)
        except TypeError:
            own_file = None
        frames = traceback.extract_tb(error.__traceback__)
        frame = next((x for x in reversed(frames) if x.filename == own_file), None)
        if isinstance(error, ControllerError):
            return ControllerError(f"{self._class.__name__} failed {when}: {error}")
        frame = frame or frames[-1]
        return ControllerError(
            f"{self._class.__name__} failed {when}: {type(error).__name__}: {error} "
            f"({frame.filename}, line {frame.lineno}: {frame.line})"
        )
