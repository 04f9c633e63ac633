"""Plain data and interfaces that the engine and controllers share. Nothing here touches SUMO."""
