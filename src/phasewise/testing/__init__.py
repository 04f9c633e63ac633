"""A made-up junction and a made-up observation, to test a controller without SUMO."""

from phasewise.model.observation import Detector, Pedestrians, Vehicle
from phasewise.testing.junctions import made_up_junction, movement_index, phase_index
from phasewise.testing.observations import identified, made_up_observation, standing_queue

__all__ = [
    "Detector",
    "Pedestrians",
    "Vehicle",
    "identified",
    "made_up_junction",
    "made_up_observation",
    "movement_index",
    "phase_index",
    "standing_queue",
]
