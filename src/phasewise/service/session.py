"""A controller in charge of a simulation that somebody else steps."""

from phasewise.discovery.network import discover
from phasewise.errors import InputError
from phasewise.service.setup import Setup
from phasewise.simulation.driver import Driver
from phasewise.sumo.backend import is_sumo_failure
from phasewise.sumo.traffic import Sumo, read_traffic
from phasewise.sumo.vocabulary import unknown_occupants


class Session:
    """A controller's hold on a running SUMO. It discovers the junctions at once and takes over at `step`."""

    def __init__(self, sumo: Sumo, setup: Setup, seed: int) -> None:
        self._sumo, self._setup, self._seed = sumo, setup, seed
        self._step_s: float = sumo.simulation.getDeltaT()
        self._read_s: float | None = None
        self._stepped_s: float | None = None
        self._is_called_off = False
        if sumo.simulation.getOption("mesosim") == "true":
            raise InputError("controllers need vehicles on lanes; start SUMO without --mesosim")
        rules = setup.rules
        if rules.occupancy and (unknown := unknown_occupants(rules.occupancy, sumo.vehicletype.getIDList())):
            raise InputError(*unknown)
        self.traffic = read_traffic(sumo)
        self.network = discover(sumo, rules.signals, rules.calibration, phases=setup.parameters.phases)
        if not self.network.driven:
            reasons = "; ".join(dict.fromkeys(self.network.left_alone.values()))
            raise InputError(f"the simulation has no signal to drive ({reasons or 'it has none at all'})")
        self.driver: Driver | None = None

    @property
    def is_handed_back(self) -> bool:
        return self.driver.released if self.driver else self._is_called_off

    def now_s(self) -> float:
        """SUMO's time. Call it after a simulation step, before anything reads the traffic."""
        now_s: float = round(self._sumo.simulation.getTime(), 3)
        if now_s != self._read_s:
            self._read_s = now_s
            self.traffic.forget()
        return now_s

    def step(self, now_s: float) -> None:
        """Set the lights for the coming step. If the controller fails, start the hand-back and then raise."""
        if self.is_handed_back or now_s == self._stepped_s:
            return
        self._check_clock(now_s)
        self._stepped_s = now_s
        try:
            self.driver = self.driver or self._take_over(now_s)
            self.driver.step(now_s)
        except Exception as error:
            if not is_sumo_failure(error):
                self.hand_back()
                if self.driver:
                    self.driver.step(now_s)  # The other signals' changes must not come a step late.
            raise

    def hand_back(self) -> None:
        self._is_called_off = True
        if self.driver:
            self.driver.release()

    def _take_over(self, now_s: float) -> Driver:
        setup = self._setup
        return Driver(
            self._sumo,
            self.traffic,
            self.network,
            setup.controller_class,
            setup.parameters,
            sensors=setup.rules.sensors,
            seed=self._seed,
            occupancy=setup.rules.occupancy,
            mid_run=self._has_run(now_s),
            shared=True,
            preempt=setup.rules.signals.preempt,
            jam_relief=setup.rules.signals.jam_relief,
        )

    def _has_run(self, now_s: float) -> bool:
        """Whether the simulation has run before now, in this process or before its state was saved."""
        from sumolib.miscutils import parseTime

        option = self._sumo.simulation.getOption
        return bool(option("load-state") or now_s != parseTime(option("begin")))

    def _check_clock(self, now_s: float) -> None:
        """Refuse a jump in SUMO's time.

        Lights are timed in steps, so a missed one could cut a yellow short.
        """
        last_s = self._stepped_s
        if last_s is None or abs(now_s - last_s - self._step_s) < self._step_s / 2:
            return
        if now_s < last_s:
            raise InputError(
                f"SUMO's time went back from {last_s:g} to {now_s:g} s, as it does when a simulation or a "
                "state is loaded. Start the signal control anew after each load."
            )
        raise InputError(
            f"SUMO's time jumped from {last_s:g} to {now_s:g} s. Signals are safe only if they are "
            f"stepped before every simulation step of {self._step_s:g} s."
        )
