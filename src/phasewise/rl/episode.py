"""One simulation, stepped from outside, in which some signals take their phases from a learner."""

import sys
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from dataclasses import replace

from phasewise.model.controller import Controller
from phasewise.model.junction import Junction
from phasewise.model.observation import Observation
from phasewise.rl.policy import Policy
from phasewise.settings.controllers import ControllerChoice
from phasewise.settings.experiment import RunSpec
from phasewise.settings.scenario import Scenario
from phasewise.simulation.driver import Driver
from phasewise.simulation.startup import RunOptions, Simulation, start
from phasewise.sumo.paths import scratch_folder


class _Learner(Policy):
    """The controller of a learning signal: it shows the action that the environment last gave it."""

    action = 0

    def _choose(self, observation: Observation) -> int:
        return self.action


class _Learners(ControllerChoice):
    """The choice of `_Learner` as a run's controller, which has no entry point to be loaded by."""

    def load(self) -> tuple[type[Controller], Controller.Parameters]:
        return _Learner, _Learner.Parameters(**self.parameters)


def _driver(simulation: Simulation, junctions: Iterable[Junction]) -> Driver:
    return replace(simulation, network=replace(simulation.network, driven=tuple(junctions))).driver()


class Episode:
    """One simulation that advances by one action at a time.

    `learners` are the ids of the signals that take actions, or None for all that can be driven. The
    controller `others` drives the rest.
    """

    def __init__(
        self,
        scenario: Scenario,
        seed: int,
        step_s: float,
        learners: tuple[str, ...] | None,
        others: ControllerChoice,
        *,
        gui: bool = False,
    ) -> None:
        learning = _Learners(name="learner", label="learner", parameters={"step": step_s})
        has_others = learners is not None and others.load()[0].drives_signals
        if learners is not None and not has_others:
            # Signals that keep their programs keep their time-of-day schedules too.
            signals = scenario.signals.model_copy(update={"only": learners})
            scenario = scenario.model_copy(update={"signals": signals})
        spec = RunSpec(scenario=scenario, controller=others if has_others else learning, seed=seed)
        # libsumo holds one simulation a process; any further one runs behind a socket.
        is_taken = "libsumo" in sys.modules and sys.modules["libsumo"].isLoaded()
        options = RunOptions(backend="traci" if is_taken else "libsumo", gui=gui)
        with ExitStack() as stack:
            simulation = stack.enter_context(start(spec, stack.enter_context(scratch_folder()), options))
            ours = simulation.under(*learning.load())
            network = ours.network
            self.left_alone = network.left_alone
            self.junctions = {x.id: x for x in network.driven if learners is None or x.id in learners}
            self._driver = _driver(ours, self.junctions.values())
            self._drivers = [self._driver]
            if has_others:
                rest = (x for x in simulation.network.driven if x.id not in self.junctions)
                self._drivers.append(_driver(simulation, rest))
            self._resources = stack.pop_all()
        self._simulation = simulation
        self._step_s = step_s
        self.time_s = self._next_action_s = simulation.files.begin_s

    @property
    def overrules(self) -> int:
        return self._driver.overrules

    @property
    def is_empty(self) -> bool:
        """Whether a scenario without an end has run out of traffic."""
        simulation = self._simulation
        return simulation.files.end_s is None and not simulation.sumo.simulation.getMinExpectedNumber()

    @property
    def is_out_of_time(self) -> bool:
        return self.time_s >= self._simulation.latest_end_s

    def observe(self, signal_id: str) -> Observation:
        return self._driver.observe(signal_id, self.time_s)

    def advance(self, actions: Mapping[str, int]) -> None:
        """Simulate until the next actions are due. A signal without an action holds its phase."""
        for name, learner in zip(self.junctions, self._driver.controllers, strict=True):
            assert isinstance(learner, _Learner)
            learner.action = actions[name] if name in actions else self.observe(name).phase
        simulation = self._simulation
        self._next_action_s = round(self._next_action_s + self._step_s, 3)
        # An error leaves through `start`, which ends SUMO and puts a failure in SUMO's own words.
        with self._resources:
            while self.time_s < self._next_action_s and not self.is_out_of_time:
                for driver in self._drivers:
                    driver.step(self.time_s)
                simulation.sumo.simulationStep()
                simulation.traffic.forget()
                self.time_s = round(self.time_s + simulation.files.step_s, 3)
            self._resources = self._resources.pop_all()

    def close(self) -> None:
        self._resources.close()
