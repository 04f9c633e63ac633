"""Turns a simulation and SUMO's outputs into a run's folder and its row of figures."""
