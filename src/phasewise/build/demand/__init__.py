"""Draws the vehicles of a generated demand, with their routes and departure times."""
