"""What a learner sees, and a learnt policy as a controller."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import Field

from phasewise.model.controller import Controller, Show
from phasewise.model.junction import Junction
from phasewise.model.observation import Observation

Vector = NDArray[np.float32]
Features = Callable[[Junction, Observation], ArrayLike]

DEFAULT_STEP_S = 10.0
_LONG_GREEN_S = 60.0
_LONGEST_SUMO_STEP_S = 1.0


def default_features(junction: Junction, observation: Observation) -> Vector:
    """The green phase, one-hot; its age; each lane's queue; each movement's vehicles. All from 0 to 1."""
    lanes = junction.lanes
    phases = [phase == observation.phase for phase in range(len(junction.phases))]
    queues = [queue_m / lane.length_m for lane, queue_m in zip(lanes, observation.queues_m, strict=True)]
    loads = [
        count
        / max(1.0, sum(lanes[lane].length_m for lane in movement.lanes) * movement.jam_density_vpkm / 1000)
        for movement, count in zip(junction.movements, observation.vehicle_counts, strict=True)
    ]
    values = np.array([*phases, observation.green_s / _LONG_GREEN_S, *queues, *loads], dtype=np.float32)
    return values.clip(0, 1)


class Policy(Controller):
    """A learnt policy as a controller. Subclass it and write `act`.

    It acts at the same times, and sees the same features, as it would in the environments.
    """

    class Parameters(Controller.Parameters):
        step: float = Field(default=DEFAULT_STEP_S, ge=1, description="s between actions, as in training")

    parameters: Parameters
    _first_s: float | None = None

    def features(self, observation: Observation) -> ArrayLike:
        """Override it if the policy was trained on other features."""
        return default_features(self.junction, observation)

    def act(self, features: Vector) -> int:
        """The phase to show."""
        raise NotImplementedError(f"{type(self).__name__} must define act(self, features)")

    def decide(self, observation: Observation) -> Show:
        if self._first_s is None:
            self._first_s = observation.time_s
        step_s = self.parameters.step
        late_s = round(observation.time_s - self._first_s, 3) % step_s
        # An action that was due during an interphase or a minimum green is skipped, not made up for.
        phase = self._choose(observation) if late_s < _LONGEST_SUMO_STEP_S else observation.phase
        return Show(phase, step_s - late_s)

    def _choose(self, observation: Observation) -> int:
        action = self.act(np.asarray(self.features(observation), dtype=np.float32))
        # Learning libraries answer with arrays or tensors of one element.
        return action.item() if hasattr(action, "item") else action
