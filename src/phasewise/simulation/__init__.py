"""One simulation: the agents, the stepping loop and its record."""
