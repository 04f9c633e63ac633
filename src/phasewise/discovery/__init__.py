"""Derives junctions from a running SUMO, whose files may be out of reach."""
