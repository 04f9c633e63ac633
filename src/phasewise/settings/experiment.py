"""An experiment: scenarios x sweep points x controllers x seeds, loaded and checked in one pass."""

import math
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import Field

from phasewise import plugins
from phasewise.errors import PROBLEMS_LISTED, InputError, Place, Problems
from phasewise.model.rules import Section
from phasewise.settings import limits
from phasewise.settings.controllers import (
    ControllerChoice,
    WrittenController,
    blocks_by_label,
    read_controllers,
    read_seeds,
)
from phasewise.settings.demand_window import window_notes
from phasewise.settings.overrides import Override, Overrides, changed_controller, changed_scenario, read_sweep
from phasewise.settings.parsing.reader import validate
from phasewise.settings.parsing.tree import Written
from phasewise.settings.scenario import Scenario, UserNetwork, homes_of
from phasewise.settings.target import Outline, read_outline
from phasewise.text.spelling import find_name, fold, suggestion

DEFAULT_CONTROLLERS = ("as-is", "max-pressure", "lookahead")
DEFAULT_SEED = 1
DEFAULT_MEASURE = "delay_s"

Check = Callable[[Scenario], None]
"""A closer look at a valid scenario, such as at its SUMO files. It raises InputError."""


class RunSpec(Section):
    """All that decides one simulation. The values in `sweep` are already applied."""

    scenario: Scenario
    controller: ControllerChoice
    seed: int
    sweep: dict[str, Any] = Field(default_factory=dict)


class Experiment(Section):
    """The runs of a study, and how to compare them."""

    name: str
    runs: list[RunSpec]
    baseline: str
    """The label of the controller that the others are compared with."""
    description: str = ""
    measure: str = DEFAULT_MEASURE
    """The column of runs.csv that the comparison leads with."""


def parse_controller(text: str, target: str | Path | None = None) -> ControllerChoice:
    """The controller of `name:key=value,...` or `file.py:Class:key=value,...`, or of a label in `target`."""
    problems = Problems()
    written = Written(text, Place("-c"))
    if target is not None:
        outline = read_outline(target, (), Problems(), shelves=("configs", "scenarios"))
        written = _picked(written, blocks_by_label(_own_controllers(outline)))
    choices = [one.choose(problems) for one in read_controllers([written], problems)]
    problems.raise_any()
    assert choices[0]
    return choices[0]


def load_scenarios(
    target: str | Path, overrides: Overrides = (), *, check: Check | None = None
) -> list[Scenario]:
    """Every scenario of a target, with the overrides applied and without its sweep."""
    problems = Problems()
    outline = read_outline(target, overrides, problems, shelves=("scenarios", "configs"))
    for change in outline.changes:
        if not change.is_of_scenario:
            problems.add(change.value.place, change.key, str(change.why_unknown([])))
    scenarios = _scenarios(outline, [], check, problems, need_traffic=False)
    problems.raise_any()
    return scenarios


def load_scenario(target: str | Path, overrides: Overrides = (), *, check: Check | None = None) -> Scenario:
    """The one scenario of a target: a YAML file, a .sumocfg, a .net.xml or a built-in's name."""
    first, *others = load_scenarios(target, overrides, check=check)
    if others:
        names = ", ".join(scenario.name for scenario in (first, *others))
        raise InputError(f"{target} has several scenarios ({names}); choose one with --set scenarios=NAME")
    return first


def load_experiment(
    target: str | Path,
    controllers: Sequence[str | ControllerChoice] = (),
    seeds: str | int | Iterable[int] | None = None,
    overrides: Overrides = (),
    *,
    check: Check | None = None,
) -> Experiment:
    """The runs of a target. `controllers` and `seeds` replace its own; `overrides` set dotted keys."""
    problems = Problems()
    outline = read_outline(target, overrides, problems, shelves=("configs", "scenarios"))
    lineup = _lineup(outline, controllers, problems)
    chosen = lineup.controllers
    axes = _axes(outline, lineup, problems)
    for change in outline.changes:
        if lineup.all_known and (reason := change.why_unknown(chosen)):
            problems.add(change.value.place, change.key, reason)
    baseline = _baseline(outline, lineup, problems)
    seed_list = _seeds(outline, seeds, problems)
    _check_size(outline, axes, len(chosen), len(seed_list), problems)

    labels = {one.label for one in chosen}
    points = []
    scenarios_at: dict[tuple[int, ...], list[Scenario]] = {}
    for point in product(*axes):
        choices = [
            changed_controller(one, [*outline.changes, *point], labels).choose(problems) for one in chosen
        ]
        sweep = {change.key: change.cell for change in point}
        # Points that differ only in controllers' parameters share their scenarios.
        key = tuple(id(change) for change in point if change.is_of_scenario)
        if key not in scenarios_at:
            scenarios_at[key] = _scenarios(outline, point, check, problems, need_traffic=True)
        points.append((sweep, scenarios_at[key], choices))
        if problems.count > PROBLEMS_LISTED:  # the same few, over and over
            break
    problems.raise_any()
    runs = [
        RunSpec(scenario=scenarios[index], controller=choice, seed=seed, sweep=sweep)
        for index in range(len(outline.scenarios))
        for sweep, scenarios, choices in points
        for choice in filter(None, choices)
        for seed in seed_list
    ]
    return Experiment(
        name=outline.text("name"),
        runs=runs,
        baseline=baseline,
        description=outline.text("description"),
        measure=outline.text("measure") or DEFAULT_MEASURE,
    )


def _scenarios(
    outline: Outline,
    point: Sequence[Override],
    check: Check | None,
    problems: Problems,
    *,
    need_traffic: bool,
) -> list[Scenario]:
    by_name: dict[str, Scenario] = {}
    for written in outline.scenarios:
        tree = changed_scenario(written, point, problems)
        scenario = validate(tree, Scenario, problems, homes=homes_of)
        if scenario is None:
            continue
        count_before = problems.count
        scenario = scenario.with_notes(window_notes(scenario, tree, problems))
        meets_window = problems.count == count_before
        if scenario.name in by_name:
            problems.add(
                outline.place_of("scenarios"),
                "scenarios",
                f"two are called {scenario.name!r}; give one another name, as in {{base: FILE, name: NAME}}",
            )
        is_bare = isinstance(scenario.network, UserNetwork) and scenario.network.is_bare
        if need_traffic and is_bare and not scenario.demand:
            remedy = "add --set network.routes=FILE, or --set demand.counts=FILE"
            problems.add(tree.place, "", f"a bare network has no traffic; {remedy}")
        elif check and meets_window:
            _check(scenario, tree, check, problems)
        by_name[scenario.name] = scenario
    return list(by_name.values())


def _check(scenario: Scenario, tree: Written, check: Check, problems: Problems) -> None:
    """Run a check, and put each problem with a key of the scenario at the line where that key was written."""
    try:
        check(scenario)
    except InputError as error:
        for problem in error.found:
            place = problem.place
            if place == Place(scenario.name):
                place = tree.place_of([*problem.key.split("."), problem.entry])
            problems.add(place, problem.key, problem.message)


def _own_controllers(outline: Outline) -> list[Written]:
    own = outline.settings.get("controllers")
    if own is None:
        return [Written(name, Place("default controllers")) for name in DEFAULT_CONTROLLERS]
    return own.parts if isinstance(own.value, str) and ":" not in own.value else own.items


class _Lineup(NamedTuple):
    """The controllers that will run."""

    controllers: list[WrittenController]
    all_known: bool
    """False if one could not be read. A key or label that fits no other may then be meant for that one."""
    replaced: bool
    """Whether -c replaced the file's own controllers, which its sweep and baseline may still name."""


def _lineup(outline: Outline, given: Sequence[str | ControllerChoice], problems: Problems) -> _Lineup:
    count_before = problems.count
    written = _own_controllers(outline)
    if given:
        labelled = blocks_by_label(written)
        written = [
            _picked(node, labelled)
            for one in ([given] if isinstance(given, str) else given)
            for node in _given_controllers(one, labelled)
        ]
    if not written:
        problems.add(outline.place_of("controllers"), "controllers", "is empty; list at least one")
    controllers = read_controllers(written, problems)
    return _Lineup(controllers, all_known=problems.count == count_before, replaced=bool(given))


def _picked(given: Written, labelled: Mapping[str, Written]) -> Written:
    """The experiment's own controller, with its settings, if `given` is its label; otherwise `given`."""
    text = given.as_written()
    return labelled.get(text) or labelled.get(fold(text), given)


def _given_controllers(given: str | ControllerChoice, labels: Container[str]) -> list[Written]:
    if isinstance(given, ControllerChoice):
        return [
            Written.of({"name": given.name, "label": given.label, **given.parameters}, Place("controllers"))
        ]
    node = Written(given, Place("-c"))
    return [node] if ":" in given or given in labels else node.parts or [node]


def _axes(outline: Outline, lineup: _Lineup, problems: Problems) -> list[list[Override]]:
    """The values of each swept key, without the keys that --set holds fixed."""
    controllers, all_known, replaced = lineup
    sweep = outline.settings.get("sweep")
    fixed = {fold(change.key) for change in outline.changes}
    axes: dict[str, list[Override]] = {}
    for axis in read_sweep(sweep, problems) if sweep else []:
        first = axis[0]
        key, place = fold(first.key), first.value.place
        if reason := first.why_unknown(controllers):
            if all_known and not (replaced and place.is_file and _may_be_a_parameter(first, outline)):
                problems.add(place, f"sweep.{first.key}", reason)
        elif key in axes and place.is_file and axes[key][0].value.place.is_file:
            problems.add(place, f"sweep.{first.key}", "given twice, spelled two ways; keep one")
        elif key not in fixed:
            axes[key] = axis  # the later wins: it comes from --set sweep.KEY
    return list(axes.values())


def _may_be_a_parameter(change: Override, outline: Outline) -> bool:
    """Whether a swept key of the file may belong to a controller that -c has left out."""
    if find_name(change.keys[0], ["controller", *plugins.controller_names()]):
        return True
    unread = Problems()
    own = read_controllers(_own_controllers(outline), unread)
    return unread.count > 0 or change.why_unknown(own) is None


def _baseline(outline: Outline, lineup: _Lineup, problems: Problems) -> str:
    controllers, all_known, replaced = lineup
    labels = [controller.label for controller in controllers]
    wanted, place = outline.text("baseline"), outline.place_of("baseline")
    found = find_name(wanted, labels)
    if wanted and not found and all_known and not (replaced and place.is_file):
        problems.add(
            place, "baseline", f"{wanted!r} is none of the controllers; {suggestion(wanted, labels)}"
        )
    return found or next(iter(labels), "")


def _seeds(outline: Outline, given: str | int | Iterable[int] | None, problems: Problems) -> list[int]:
    written = outline.settings.get("seeds")
    if isinstance(given, range) and given.step == 1 and given:
        given = f"{given[0]}-{given[-1]}"
    if given is not None:
        written = Written.of(given if isinstance(given, str | int) else list(given), Place("--seeds"))
    if written:
        with problems.gathered(written.place, "seeds" if given is None else ""):
            return read_seeds(written)
    return [DEFAULT_SEED]


def _check_size(
    outline: Outline, axes: list[list[Override]], controllers: int, seeds: int, problems: Problems
) -> None:
    """Refuse an experiment that is over the limits, before its runs are listed."""
    scenarios, points = max(len(outline.scenarios), 1), math.prod(map(len, axes))
    product_shown = f"{scenarios:,} scenarios x {points:,} sweep points"
    if scenarios * points > limits.SETTINGS_IN_BATCH:
        excess = f"{product_shown} is over the limit of {limits.SETTINGS_IN_BATCH:,}"
    elif scenarios * points * controllers * seeds > limits.RUNS_IN_BATCH:
        excess = (
            f"{product_shown} x {controllers:,} controllers x {seeds:,} seeds "
            f"is over the limit of {limits.RUNS_IN_BATCH:,} runs"
        )
    else:
        return
    problems.add(outline.settings.place, "", f"{excess}; split the experiment")
    problems.raise_any()
