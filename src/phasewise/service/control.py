"""Signal control inside the user's own `traci` or `libsumo` loop."""

from collections.abc import Mapping
from typing import Any

from phasewise.errors import InputError
from phasewise.model.controller import Controller
from phasewise.model.junction import Junction
from phasewise.model.observation import Observation
from phasewise.service.session import Session
from phasewise.service.setup import load_setup
from phasewise.sumo.backend import is_sumo_failure
from phasewise.text.spelling import suggestion


class SignalControl:
    """Drives the signals of a simulation that you have started. Call `step` before each simulation step.

    `sumo` is the `traci` or `libsumo` module, or a TraCI connection. `controller` is a class, or text as
    for `-c`. `settings` maps dotted keys under `signals`, `sensors`, `calibration`, `occupancy` and
    `controller` to values. `seed` decides the sensors' noise.
    """

    def __init__(
        self,
        sumo: Any,
        controller: str | type[Controller],
        *,
        settings: Mapping[str, Any] | None = None,
        seed: int = 1,
    ) -> None:
        setup = load_setup(controller, settings or ())
        _check_started(sumo)
        self._session = Session(sumo, setup, seed)

    @property
    def junctions(self) -> dict[str, Junction]:
        """The signals that it drives, by id."""
        return {junction.id: junction for junction in self._session.network.driven}

    @property
    def left_alone(self) -> dict[str, str]:
        """The other signals, each with the reason."""
        return dict(self._session.network.left_alone)

    @property
    def handed_back(self) -> bool:
        """Whether every signal is under its own program again. From then on `step` does nothing."""
        return self._session.is_handed_back

    def step(self) -> None:
        """Set the lights for the coming simulation step.

        If the controller fails, this raises ControllerError and begins to hand the signals back.
        """
        self._session.step(self._session.now_s())

    def hand_back(self) -> None:
        """Begin to return the signals to their own programs. Go on calling `step` until `handed_back`."""
        self._session.hand_back()

    def observe(self, signal_id: str) -> Observation:
        """What that signal's controller sees now. It is valid until the next simulation step."""
        session = self._session
        if signal_id not in self.junctions:
            raise InputError(
                f"{signal_id!r} is no driven signal; {suggestion(signal_id, list(self.junctions))}"
            )
        if session.driver is None or not session.driver.controllers:
            raise InputError("there is nothing to observe until step() has put a controller in charge")
        return session.driver.observe(signal_id, session.now_s())


def _check_started(sumo: Any) -> None:
    if not hasattr(sumo, "trafficlight"):
        raise InputError(f"sumo: give the traci or libsumo module, or a TraCI connection, not {sumo!r}")
    try:
        sumo.simulation.getTime()
    except Exception as error:
        if not is_sumo_failure(error):
            raise
        raise InputError(
            f"no simulation is running ({error}); start SUMO before the signal control"
        ) from error
