"""From an OpenStreetMap extract to a SUMO network, and to random traffic on it."""
