"""Turns traffic into the measures that controllers observe."""
