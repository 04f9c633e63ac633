"""Reads turning counts from the sheets that engineers get."""
