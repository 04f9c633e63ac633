"""Finding, starting and reading SUMO, in-process or over a socket."""
