"""Measures in SUMO what controllers assume of the traffic: saturation flow, lost time and densities."""
