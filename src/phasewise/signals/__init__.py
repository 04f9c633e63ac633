"""The only code that writes to SUMO's lights."""
