"""Measuring a run: light samples while SUMO steps, then SUMO's own outputs turned into tables."""
