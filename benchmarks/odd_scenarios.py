"""Holds Phasewise to plain SUMO on generated odd scenarios, and exits with 1 if it finds a fault.

python benchmarks/odd_scenarios.py --count 500 --keep results/odd
"""

import argparse
import itertools
import shutil
import sys
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory

from odd.dice import Dice
from odd.trial import Fault, NoScenarioError, controllers_for, find_faults, warm_up


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description="Hold Phasewise to plain SUMO on generated odd scenarios.")
    parser.add_argument("--count", type=int, default=500, help="scenarios that plain SUMO runs")
    parser.add_argument("--seed", type=int, default=1, help="the first seed")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="where to keep each failing seed's files")
    parser.add_argument("--without", nargs="+", default=[], metavar="TRAIT", help="traits to leave out")
    parser.add_argument(
        "-c", "--controller", action="append", help="by default, the installed ones in turn and a random one"
    )
    return parser.parse_args()


def try_seed(seed: int, arguments: argparse.Namespace) -> list[Fault]:
    """Prints what it finds."""
    dice = Dice(seed, arguments.without)
    with TemporaryDirectory() as scratch:
        faults = find_faults(dice, arguments.controller or controllers_for(dice), Path(scratch))
        if faults and arguments.keep:
            shutil.copytree(scratch, arguments.keep / f"seed-{seed}", dirs_exist_ok=True)
    if faults:
        lines = (f"  {fault.kind} under {fault.controller}: {fault.detail}" for fault in faults)
        print(f"Seed {seed}: {' '.join(dice.traits)}", *lines, sep="\n", flush=True)
    return faults


def main() -> None:
    arguments = parse_arguments()
    warm_up()
    tried = failed = passed_over = 0
    kinds: Counter[str] = Counter()
    seeds = itertools.count(arguments.seed)
    while tried < arguments.count:
        seed = next(seeds)
        try:
            faults = try_seed(seed, arguments)
        except NoScenarioError as reason:
            print(f"Seed {seed} is passed over: {str(reason).splitlines()[0]}", flush=True)
            passed_over += 1
            if passed_over > arguments.count + 20:
                sys.exit("SUMO runs too few of the scenarios. See `phasewise doctor`.")
            continue
        tried += 1
        failed += bool(faults)
        kinds.update({fault.kind for fault in faults})
    print(f"{tried} scenarios, {failed} with faults; {passed_over} seeds passed over.")
    for kind, count in kinds.most_common():
        print(f"  {kind}: {count}")
    sys.exit(1 if failed else 0)


if __name__ == "__main__":
    main()
