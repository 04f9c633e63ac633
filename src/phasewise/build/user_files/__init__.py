"""Checks the user's own SUMO files, and makes them usable from a run's folder."""
