"""SUMO's own adaptive logics, run on the junction's phases and clearances."""

from typing import Literal

from pydantic import Field

from phasewise import Controller, Green, Junction, Observation, Plan

from .cycles import stages

_REACH_LOOP_S = 5.0
"""netconvert's default minimum green. A shorter one ends before a standing queue moves over its loop."""


class _GreenBounds(Controller.Parameters):
    """The shortest and longest green, which both of SUMO's adaptive logics take."""

    min_green: float | None = Field(default=None, gt=0, le=600, description="s; by default the signal's")
    max_green: float = Field(default=50, gt=0, le=600, description="s, or the program's green if longer")


def _plan(
    junction: Junction,
    bounds: _GreenBounds,
    logic: Literal["actuated", "delay_based"],
    settings: dict[str, float],
    default_min_s: float = 0.0,
) -> Plan:
    min_s = max(bounds.min_green or default_min_s, junction.min_green_s)
    greens = [
        Green(phase, min_s, min_s, max(min_s, bounds.max_green, junction.phases[phase].program_green_s or 0))
        for phase in stages(junction)
    ]
    return Plan(greens, logic=logic, logic_parameters={key: f"{value:g}" for key, value in settings.items()})


class SumoActuated(Controller):
    """SUMO's gap-based `actuated` logic, with the defaults of netconvert and SUMO."""

    class Parameters(_GreenBounds):
        min_green: float | None = Field(
            default=None, gt=0, le=600, description="s; by default 5, or the signal's if that is longer"
        )
        max_gap: float = Field(default=3, gt=0, description="s between vehicles that ends a green")
        detector_gap: float = Field(default=2, ge=0, description="s of travel from the loop to the line")
        jam_threshold: float | None = Field(
            default=None, gt=0, description="s after which a vehicle standing on a loop holds no green"
        )

    parameters: Parameters

    def decide(self, observation: Observation) -> Plan:
        settings = {"max-gap": self.parameters.max_gap, "detector-gap": self.parameters.detector_gap}
        if self.parameters.jam_threshold is not None:
            settings["jam-threshold"] = self.parameters.jam_threshold
        return _plan(self.junction, self.parameters, "actuated", settings, default_min_s=_REACH_LOOP_S)


class SumoDelayBased(Controller):
    """SUMO's `delay_based` logic, which holds a green while delayed vehicles approach."""

    class Parameters(_GreenBounds):
        detector_range: float = Field(default=100, gt=0, description="m before the line")
        min_time_loss: float = Field(default=1, ge=0, description="s of delay from which a vehicle counts")

    parameters: Parameters

    def decide(self, observation: Observation) -> Plan:
        settings = {
            "detectorRange": self.parameters.detector_range,
            "minTimeloss": self.parameters.min_time_loss,
        }
        return _plan(self.junction, self.parameters, "delay_based", settings)
