"""Every controller on the papers' networks, at the height of their demand.

python benchmarks/paper_networks.py [-n NETWORK]... [-c NAME]... [--seeds 1] [--save TABLE]
"""

import sys
from typing import Any

from networks import argument_parser, measure

from phasewise.settings.catalogue import built_in

PEAK = {"time.warmup": 0, "time.end": 1500, "demand.profile": [[0, 1], [1500, 1]]}
SETTINGS: dict[str, dict[str, Any]] = {
    "desra-grid-medium": PEAK,
    "desra-grid-high": PEAK,
    "desra-corridor": PEAK,
    "pressure-grid": {"time.end": 1500},
    "backpressure-calibrated": {},
    "backpressure-perturbed": {},
}

if __name__ == "__main__":
    # Each scenario is given by its file: an experiment of the same name would set parameters.
    cases = {name: (built_in("scenarios")[name], settings) for name, settings in SETTINGS.items()}
    sys.exit(measure(cases, argument_parser(__doc__, "results/benchmark-papers").parse_args()))
