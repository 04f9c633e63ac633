"""An independent safety check of the lights, from SUMO's record and the network's files alone.

It shares no code with the junction model or the signal, so that a mistake in them cannot hide here too.
"""
