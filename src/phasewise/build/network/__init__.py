"""Builds the SUMO network of a generated layout."""
