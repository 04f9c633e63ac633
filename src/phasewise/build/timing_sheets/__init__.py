"""From a timing sheet to SUMO's programs, and back."""
