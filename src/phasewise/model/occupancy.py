"""How many people a vehicle carries, and which vehicles are public transport."""

TRANSIT_CLASSES = frozenset({"bus", "coach", "tram", "rail_urban", "subway"})
