"""How large input may be. Each limit is far above real use and is checked before the work it guards."""

YAML_BYTES = 2_000_000
YAML_DEPTH = 30
YAML_VALUES = 200_000
"""Counted with every alias written out."""
CSV_BYTES = 5_000_000
CSV_CELLS = 200_000
WORKBOOK_BYTES = 50_000_000
"""Unpacked."""
WORKBOOK_CELLS = 2_000_000
"""Of all sheets, each from A1 to its last cell that holds something."""
MAP_BYTES = 100_000_000
"""Unpacked."""
BASE_DEPTH = 20
SETTINGS_IN_BATCH = 10_000
"""Scenarios times sweep points."""
RUNS_IN_BATCH = 100_000
LARGEST_SEED = 2**31 - 1
"""SUMO reads its seed as a signed 32-bit integer."""
LONGEST_TIME_S = 366 * 86_400
