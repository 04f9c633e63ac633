"""Splits the target of a command into its scenarios, its own settings and the overrides left to apply."""

from dataclasses import dataclass
from pathlib import Path

from phasewise.errors import Place, Problems
from phasewise.settings import limits
from phasewise.settings.catalogue import Shelf, find_target
from phasewise.settings.inheritance import extended, file_tree, scenario_tree, spelled_out
from phasewise.settings.overrides import Override, Overrides, changed_scenario, read_overrides
from phasewise.settings.parsing.reader import why_unknown
from phasewise.settings.parsing.tree import Written
from phasewise.settings.scenario import PLAIN_KEYS, SECTION_MODELS, homes_of
from phasewise.text.decoding import why_missing
from phasewise.text.spelling import find_name

EXPERIMENT_KEYS = {
    "name": "its name in the results; by default the file's",
    "description": "one line on what it is",
    "scenarios": "each a built-in's name, a path, or a block of a scenario's keys",
    "controllers": "each a name, or a block with `name`, `label` and its parameters",
    "seeds": "such as 1-10 or [1, 4, 7]",
    "sweep": "dotted keys, each with a list of values; every combination is run",
    "baseline": "the label of the controller to compare with; by default the first",
    "measure": "the column of runs.csv that the comparison leads with; by default delay_s",
}
_SINGULARS = {"scenario": "scenarios", "controller": "controllers", "seed": "seeds", "sweeps": "sweep"}
_TEXT_KEYS = ("name", "description", "baseline", "measure")


@dataclass(frozen=True)
class Outline:
    """An experiment as it was written, before its scenarios and controllers are validated."""

    settings: Written
    """What belongs to the experiment, under `EXPERIMENT_KEYS`."""
    scenarios: list[Written]
    """With the overrides applied."""
    changes: list[Override]
    """The overrides of scenario keys and controller parameters."""

    def text(self, key: str) -> str:
        node = self.settings.get(key)
        return node.as_written() if node else ""

    def place_of(self, key: str) -> Place:
        return (self.settings.get(key) or self.settings).place


def read_outline(
    target: str | Path, overrides: Overrides, problems: Problems, *, shelves: tuple[Shelf, ...]
) -> Outline:
    """The outline of an experiment or a scenario. A scenario counts as an experiment of that one scenario."""
    changes = read_overrides(overrides, problems)
    tree = None
    with problems.gathered():
        tree = file_tree(find_target(str(target), Path.cwd(), shelves), problems)
    if tree is None:
        problems.raise_any()
    assert tree
    settings, shared = _split(tree, problems)
    own_scenarios, picked = settings.get("scenarios"), None
    left = []
    for change in changes:
        key = _experiment_key(change.keys[0])
        if key == "sweep" and change.keys[1:]:
            settings = settings.with_value([key, ".".join(change.keys[1:])], change.value)
        elif key == "scenarios" and not change.keys[1:]:
            picked = change.value
        elif key and not change.keys[1:]:
            settings = settings.with_value([key], change.value)
        else:
            left.append(change)
    for key in _TEXT_KEYS:
        if (node := settings.get(key)) and not isinstance(node.value, str):
            problems.add(node.place, key, "expected text; put it in quotes")
            settings = settings.with_value([key], Written(node.as_written(), node.place))

    if own_scenarios is None:
        named = shared.with_value(["name"], settings.get("name") or Written("scenario", tree.place))
        scenarios = _trees([named], problems)
        if not (shared.get("network") or shared.get("base") or left):
            problems.add(tree.place, "", "give a `network` (in a scenario) or `scenarios` (in an experiment)")
            scenarios = []
    else:
        scenarios = _trees(_listed(own_scenarios, problems), problems)
    if picked:
        by_name = {name.as_written(): one for one in scenarios if (name := one.get("name"))}
        scenarios = _trees(
            [by_name.get(one.as_written(), one) for one in _listed(picked, problems)], problems
        )
    if own_scenarios is not None:
        if base := shared.get("base"):
            problems.add(base.place, "base", "belongs to a scenario; move it under `scenarios`")
        shared = spelled_out(shared.without("base"), problems)
        scenarios = [Written(extended(one, shared).value, one.place) for one in scenarios]
    return Outline(settings, [changed_scenario(one, left, problems) for one in scenarios], left)


def _experiment_key(typed: str) -> str | None:
    found = find_name(typed, [*EXPERIMENT_KEYS, *_SINGULARS])
    return found and _SINGULARS.get(found, found)


def _split(tree: Written, problems: Problems) -> tuple[Written, Written]:
    """The experiment's keys and the scenario's, each in its proper spelling."""
    settings: dict[str, Written] = {}
    shared: dict[str, Written] = {}
    scenario_keys = [*SECTION_MODELS, *PLAIN_KEYS, "base"]
    for typed, node in tree.entries.items():
        key = _experiment_key(typed) or find_name(typed, scenario_keys)
        if key in settings or key in shared:
            problems.add(node.place, typed, "given twice, spelled two ways; keep one")
        elif key:
            (shared if key in scenario_keys else settings)[key] = node
        elif "." in typed:
            problems.add(node.place, typed, "dotted keys belong to `sweep` and --set; write this as a block")
        else:
            problems.add(node.place, typed, why_unknown(typed, [*scenario_keys, *EXPERIMENT_KEYS], homes_of))
    return Written(settings, tree.place), Written(shared, tree.place)


def _listed(scenarios: Written, problems: Problems) -> list[Written]:
    is_file = isinstance(scenarios.value, str) and why_missing(scenarios.as_path()) is None
    listed = scenarios.items if is_file else scenarios.parts
    if not 0 < len(listed) <= limits.SETTINGS_IN_BATCH:
        problems.add(scenarios.place, "scenarios", f"list from 1 to {limits.SETTINGS_IN_BATCH:,} scenarios")
        return []
    return listed


def _trees(written: list[Written], problems: Problems) -> list[Written]:
    trees = []
    for number, node in enumerate(written, start=1):
        with problems.gathered():
            tree = scenario_tree(node, problems)
            default_name = Written(f"scenario-{number}", node.place)
            trees.append(tree if tree.get("name") else tree.with_value(["name"], default_name))
    return trees
