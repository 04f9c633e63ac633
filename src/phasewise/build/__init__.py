"""Turns a scenario and a seed into the files that SUMO runs."""
