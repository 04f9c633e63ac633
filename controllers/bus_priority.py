"""Customary bus priority for actuated control: green extension and early green, neither twice running."""

from collections import Counter
from collections.abc import Collection

from phasewise import IdentifiedVehicle, Junction, Observation

LOOK_AGAIN_S = 1.0


class BusPriority:
    """Moves the end of a green for the buses that have checked in."""

    def __init__(
        self, junction: Junction, extension_s: float, kept_green_s: float, counts: Counter[str]
    ) -> None:
        self._junction, self._extension_s, self._kept_green_s = junction, extension_s, kept_green_s
        self._counts = counts
        self._green: tuple[int, float] | None = None
        """The running green's phase and start."""
        self._extended_from_s: float | None = None
        self._was_moved: set[int] = set()
        """The phases whose latest green was extended or cut."""
        self._may_move = True
        self._arrivals_s: dict[int, float] = {}
        """By movement, how soon its first bus that has checked in could reach the line."""
        self._at_stops: list[IdentifiedVehicle] = []

    def look(self, observation: Observation) -> None:
        """A bus checks in once it has left its last stop and is within one extension of the line."""
        phase = observation.phase
        green = phase, round(observation.time_s - observation.green_s, 3)
        if green != self._green:
            self._green, self._extended_from_s = green, None
            self._may_move = phase not in self._was_moved
            self._was_moved.discard(phase)
        self._arrivals_s, self._at_stops = {}, []
        for bus in observation.priority_vehicles:
            assert bus.movement is not None
            road = self._junction.approaches[self._junction.movements[bus.movement].approach]
            if bus.stop_ahead:
                self._at_stops.append(bus)
            elif (arrival_s := bus.distance_m / road.speed_mps) <= self._extension_s:
                self._arrivals_s.setdefault(bus.movement, arrival_s)

    def calls(self, current: int, phase: int) -> bool:
        """Whether a bus at a red would get its green from this phase."""
        phases = self._junction.phases
        return any(
            m in phases[phase].movements and m not in phases[current].movements for m in self._arrivals_s
        )

    def lanes_at_stops(self, loop_m: float) -> set[int]:
        """The lanes whose loop is occupied by a bus that has yet to stop."""
        on_loops = (x for x in self._at_stops if x.distance_m <= loop_m <= x.distance_m + x.length_m)
        return {lane for x in on_loops if x.movement is not None for lane in self._movement_lanes(x.movement)}

    def green_left_s(self, observation: Observation, ending: Collection[int], usual_s: float) -> float:
        """How long the green goes on, if it would for `usual_s` and its end would stop the lanes `ending`."""
        if not (self._arrivals_s and self._may_move):
            return usual_s
        phase, green_s = observation.phase, observation.green_s
        green = self._junction.phases[phase].movements
        served_s = [
            arrival_s
            for movement, arrival_s in self._arrivals_s.items()
            if movement in green and any(lane in ending for lane in self._movement_lanes(movement))
        ]
        if served_s:
            from_s = green_s if self._extended_from_s is None else self._extended_from_s
            if usual_s > 0 or green_s + min(served_s) >= from_s + self._extension_s:
                return usual_s
            self._extended_from_s = from_s
            self._moved(phase, "bus_extensions")
            return LOOK_AGAIN_S
        if usual_s <= 0 or all(movement in green for movement in self._arrivals_s):
            return usual_s
        if green_s >= self._kept_green_s:
            self._moved(phase, "bus_early_greens")
        return min(usual_s, self._kept_green_s - green_s)

    def _movement_lanes(self, movement: int) -> tuple[int, ...]:
        return self._junction.movements[movement].lanes

    def _moved(self, phase: int, event: str) -> None:
        if phase not in self._was_moved:
            self._was_moved.add(phase)
            self._counts[event] += 1
