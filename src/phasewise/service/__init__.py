"""Driving the signals of a SUMO that somebody else started."""
