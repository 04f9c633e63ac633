"""Derives junctions from a running SUMO, with no access to its files."""
