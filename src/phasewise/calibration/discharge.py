"""Measures queue discharge: places a queue at a red light in an empty network, and gives it green."""

from itertools import count, pairwise
from random import Random

from phasewise.calibration.fit import Discharge
from phasewise.calibration.sites import LONGEST_QUEUE, SLACK_M, Site, room_m
from phasewise.model.clearances import whole_steps
from phasewise.sumo.lane_ids import edge_of, is_internal
from phasewise.sumo.traffic import Sumo

# The range of green time for each queued vehicle. It is short, so that the queue outlasts the green.
_GREEN_A_VEHICLE_S = (0.9, 1.3)
_STANDING_MPS = 0.01
_LONGEST_CLOSING_UP_S = 120
_PREFIX = "phasewise-calibration-"


class TestTrack:
    """A running simulation that has been cleared of its own traffic."""

    def __init__(self, sumo: Sumo, seed: int) -> None:
        self._sumo = sumo
        self._random = Random(seed)
        self._step_s: float = sumo.simulation.getDeltaT()
        self._names = (f"{_PREFIX}{number}" for number in count())
        sumo.simulation.setScale(0)
        self._clear()

    def discharge(self, site: Site) -> Discharge | None:
        """Form and release one queue at a site; None if it did not form, or did not keep to its lane."""
        try:
            self._show(site, "r")
            queue = self._place(site)
            return self._release(site, queue) if len(queue) > 1 and self._closes_up(queue) else None
        finally:
            self._clear()

    def _clear(self) -> None:
        self._sumo.simulation.clearPending()
        for vehicle in self._sumo.vehicle.getIDList():
            self._sumo.vehicle.remove(vehicle)

    def _step(self) -> None:
        sumo = self._sumo
        sumo.simulationStep()
        # SUMO reads its demand ahead, and what it has read still departs.
        for vehicle in sumo.simulation.getDepartedIDList():
            if not vehicle.startswith(_PREFIX):
                sumo.vehicle.remove(vehicle)
        for person in sumo.person.getIDList():
            sumo.person.remove(person)

    def _show(self, site: Site, letter: str) -> None:
        links = range(len(site.junction.clearances.yellow_s))
        state = "".join(letter if link in site.movement.links else "r" for link in links)
        self._sumo.trafficlight.setRedYellowGreenState(site.junction.id, state)

    def _place(self, site: Site) -> dict[str, float]:
        """Insert a queue, and return each vehicle's distance to the stop line, the first vehicle first."""
        sumo = self._sumo
        exit_edge = site.junction.exits[site.movement.exit].edge_id
        queue: dict[str, float] = {}
        distance_m = 2 * SLACK_M
        for place, segment in enumerate(site.road):
            route = next(self._names)
            sumo.route.add(route, [*(edge_of(each.lane_id) for each in site.road[place::-1]), exit_edge])
            distance_m = max(distance_m, segment.offset_m)
            while len(queue) < LONGEST_QUEUE and distance_m < segment.offset_m + segment.length_m:
                vehicle, type_id = next(self._names), self._random.choice(site.types)
                sumo.vehicle.add(vehicle, route, type_id, departSpeed="0")
                sumo.vehicle.setLaneChangeMode(vehicle, 0)
                sumo.vehicle.moveTo(
                    vehicle, segment.lane_id, segment.offset_m + segment.length_m - distance_m
                )
                queue[vehicle] = distance_m
                distance_m += room_m(sumo, type_id) + SLACK_M
        return queue

    def _closes_up(self, queue: dict[str, float]) -> bool:
        """Simulate until the queue has closed up and stands still, and return whether it did."""
        standing_s = 0.0
        for _ in range(round(_LONGEST_CLOSING_UP_S / self._step_s)):
            self._step()
            if not queue.keys() <= set(self._sumo.vehicle.getIDList()):
                return False
            is_still = max(map(self._sumo.vehicle.getSpeed, queue)) < _STANDING_MPS
            standing_s = standing_s + self._step_s if is_still else 0.0
            if standing_s >= 3:
                return True
        return False

    def _release(self, site: Site, queue: dict[str, float]) -> Discharge | None:
        vehicles, step_s = self._sumo.vehicle, self._step_s
        clearances, link = site.junction.clearances, site.movement.links[0]
        green_s = whole_steps(len(queue) * self._random.uniform(*_GREEN_A_VEHICLE_S), step_s)
        yellow_s = clearances.yellow_s[link]
        change_s = max([clearances.clear_s[link], *clearances.intergreen_s[link].values()])
        line = (edge_of(site.road[0].lane_id), site.road[0].length_m)
        to_go_m = {vehicle: float(vehicles.getDrivingDistance(vehicle, *line)) for vehicle in queue}
        spacing_m = (max(to_go_m.values()) - min(to_go_m.values())) / (len(queue) - 1)
        lanes = {segment.lane_id for segment in site.road}
        crossings: list[tuple[float, float]] = []
        states: list[tuple[float, float]] = []
        for step in range(round((green_s + change_s) / step_s)):
            time_s = round(step * step_s, 3)
            self._show(site, "G" if time_s < green_s else "y" if time_s < green_s + yellow_s else "r")
            self._step()
            present, speeds_mps = set(vehicles.getIDList()), {}
            for vehicle, before_m in list(to_go_m.items()):
                if vehicle not in present:
                    return None
                speed_mps = speeds_mps[vehicle] = float(vehicles.getSpeed(vehicle))
                to_go_m[vehicle] = float(vehicles.getDrivingDistance(vehicle, *line))
                if to_go_m[vehicle] < 0:
                    crossings.append(
                        (time_s + min(before_m / max(speed_mps, _STANDING_MPS), step_s), speed_mps)
                    )
                    del to_go_m[vehicle]
                elif (lane := vehicles.getLaneID(vehicle)) not in lanes and not is_internal(lane):
                    return None
            if time_s < green_s and time_s % 2 == 0:
                states += [(to_go_m[b] - to_go_m[a], speeds_mps[b]) for a, b in pairwise(to_go_m)]
        crossings.sort()
        times_s, speeds = [time_s for time_s, _ in crossings], [speed for _, speed in crossings]
        return Discharge(spacing_m, green_s, change_s, times_s, speeds, bool(to_go_m), states)
