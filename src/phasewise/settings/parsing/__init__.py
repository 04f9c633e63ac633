"""Turns YAML and CSV, as people save them, into values that remember where they were written."""
