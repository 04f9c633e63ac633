"""Sets a DQN that was trained under our rules beside `lookahead`. Needs `pip install stable-baselines3`.

    python benchmarks/learner.py FOLDER [--steps 60000] [--seeds 1-5] [--save]

FOLDER holds one folder a network. A model that is already in --out is not trained again.
"""

import subprocess
import sys
from pathlib import Path

from networks import find_networks
from run_tables import with_interval
from tables import ROOT, parser_for, publish

import phasewise

EXAMPLE = ROOT / "examples" / "train_dqn.py"
NETWORKS = ("cologne1", "ingolstadt1")
RIVALS = ("as-is", "actuated", "lookahead")


def measure(config: Path, folder: Path, steps: int, seeds: str) -> list[str]:
    """The delay of each rival, and then that of the DQN."""
    model = folder.with_name(f"{folder.name}-{steps}.zip")
    if not model.exists():
        subprocess.run([sys.executable, EXAMPLE, config, "--steps", str(steps), "--out", model], check=True)
    learner = {"name": f"{EXAMPLE}:Dqn", "label": "DQN", "model": str(model.resolve())}
    runs = phasewise.run(config, [*RIVALS, learner], seeds=seeds, out=folder)
    return [with_interval(runs.loc[runs["controller"] == name, "delay_s"], 1) for name in (*RIVALS, "DQN")]


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--steps", type=int, default=60_000, help="decisions to learn from")
    parser.add_argument("--seeds", default="1-5")
    parser.add_argument("--out", type=Path, default=Path("results/benchmark-learner"))
    arguments = parser.parse_args()
    networks, steps = find_networks(arguments.folder), arguments.steps
    rows = [
        [name, f"{steps:,}", *measure(networks[name][0], arguments.out / name, steps, arguments.seeds)]
        for name in NETWORKS
    ]
    header = ["Network", "Training steps", *(f"`{name}`" for name in RIVALS), "DQN"]
    publish("learner", header, rows, save=arguments.save)


if __name__ == "__main__":
    main()
