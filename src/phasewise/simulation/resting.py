"""Spares a controller the question while it rests in green, which on a quiet road is most of the time."""

from phasewise.model.controller import Rest
from phasewise.sensing.sensors import JunctionSensors
from phasewise.signals.signal import Signal


class Resting:
    """A controller's `Rest`, which stands for its answer until somebody calls or another green begins."""

    def __init__(self, request: Rest, signal: Signal, sensors: JunctionSensors) -> None:
        self.request = request
        self._signal, self._green_since_s = signal, signal.green_since_s
        self._zones = sensors.zones(request.range_m, request.lanes)

    def goes_on(self) -> bool:
        signal = self._signal
        is_same_green = signal.green_since_s == self._green_since_s and signal.phase == self.request.phase
        return is_same_green and not self._zones.first_vehicles()
