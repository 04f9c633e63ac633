"""Self-organising traffic lights: the platoon rule of Gershenson (2005) and Cools et al. (2008)."""

from pydantic import Field

from phasewise import Controller, Junction, Observation, Show

from .people import PeopleChoice, by_people, vehicles_in_sight
from .pressure_rule import by_movement

LOOK_AGAIN_S = 1.0


class Sotl(Controller):
    """Changes phase once enough waiting has built up at a red, unless a small platoon is crossing."""

    class Parameters(PeopleChoice):
        threshold: float = Field(default=50, gt=0, description="vehicle-seconds at a red that call its phase")
        min_green: float = Field(default=5, gt=0, le=300, description="s")
        range: float = Field(default=80, gt=0, description="m from the line in which vehicles at a red count")
        platoon_range: float = Field(default=25, ge=0, description="m from the line in which a platoon holds")
        platoon_size: float = Field(default=3, ge=0, description="most vehicles a lane that hold the green")
        skip_stalled: bool = Field(default=True, description="ignore lanes that stand still under green")

    parameters: Parameters

    def __init__(self, junction: Junction, parameters: Parameters | None = None) -> None:
        super().__init__(junction, parameters)
        self._waited_s = [0.0] * len(junction.movements)
        """For each movement, the vehicle-seconds since its last green."""
        self._looked_s: float | None = None

    def decide(self, observation: Observation) -> Show:
        junction, current, given = self.junction, observation.phase, self.parameters
        self._add_waiting(observation)
        calls_s = [sum(self._waited_s[index] for index in phase.movements) for phase in junction.phases]
        self.trace(waited_veh_s=calls_s)
        loudest = max(range(len(calls_s)), key=calls_s.__getitem__)
        if (
            observation.green_s < given.min_green
            or calls_s[loudest] < given.threshold
            or self._is_platoon_crossing(observation)
        ):
            return Show(current, LOOK_AGAIN_S)
        return Show(loudest, observation.change_s(loudest) + given.min_green)

    def _add_waiting(self, observation: Observation) -> None:
        """The vehicles now before a red count as having been there since the last look."""
        elapsed_s = 0.0 if self._looked_s is None else observation.time_s - self._looked_s
        self._looked_s = observation.time_s
        counts = by_movement(self.junction, observation, self._lane_loads(observation, self.parameters.range))
        green = self.junction.phases[observation.phase].movements
        self._waited_s = [
            0.0 if index in green else waited_s + count * elapsed_s
            for index, (waited_s, count) in enumerate(zip(self._waited_s, counts, strict=True))
        ]

    def _lane_loads(self, observation: Observation, range_m: float) -> list[float]:
        if self.parameters.people:
            return [
                sum([x.share * x.weight for x in lane]) for lane in observation.identified_vehicles(range_m)
            ]
        return [sum([x.share for x in lane]) for lane in observation.vehicles_within(range_m)]

    def _is_platoon_crossing(self, observation: Observation) -> bool:
        junction, given = self.junction, self.parameters
        movements = junction.phases[observation.phase].movements
        green = {lane for index in movements for lane in junction.movements[index].lanes}
        if given.skip_stalled:
            green -= observation.stalled_lanes(observation.phase)
        near = vehicles_in_sight(observation, given.platoon_range, people=given.people)
        crossing = [each for lane in green for each in near[lane] if not given.people or by_people(each, 1.0)]
        return 0 < sum(each.share for each in crossing) <= given.platoon_size * len(green)
