"""What a tuning is to do, checked in full before anything runs."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import count, islice

from phasewise.build.scenario_checks import check_scenario
from phasewise.errors import InputError, Place, Problems
from phasewise.settings import limits
from phasewise.settings.controllers import ControllerChoice, read_seeds
from phasewise.settings.experiment import Experiment, RunSpec, load_experiment
from phasewise.settings.parsing.tree import Written
from phasewise.study.measure_labels import Measure, measure_of
from phasewise.study.planned_runs import check_measure
from phasewise.text.spelling import plural
from phasewise.tuning.search_space import SearchSpace, Values

SEARCH_SEEDS = (1, 2, 3)
FIRST_CHECK_SEED = 101
CHECK_SEEDS = 10
TRIALS_A_PARAMETER = 15


@dataclass(frozen=True)
class TuningPlan:
    """The scenarios, parameters, seeds and number of trials of one `phasewise tune`."""

    target: Experiment
    space: SearchSpace
    seeds: list[int]
    check_seeds: list[int]
    trials: int

    @property
    def measure(self) -> Measure:
        return measure_of(self.target.measure)

    @property
    def cases(self) -> list[RunSpec]:
        """A run of each scenario at each point of the target's sweep."""
        return [spec for spec in self.target.runs if spec.seed == self.target.runs[0].seed]

    def controller(self, values: Values) -> ControllerChoice:
        return self.space.default if values == self.space.default_values else self.space.controller(values)

    def experiment(self, wanted: Iterable[tuple[Values, int]]) -> Experiment:
        """The experiment that runs each pair of values and a seed on every case, in this order."""
        cases = self.cases
        changes = [{"controller": self.controller(values), "seed": seed} for values, seed in wanted]
        runs = [case.model_copy(update=change) for change in changes for case in cases]
        return self.target.model_copy(update={"runs": runs})


def plan_tuning(
    target: str,
    controller: str,
    varied: Sequence[str],
    *,
    trials: int | None = None,
    seeds: str | None = None,
    check_seeds: str | None = None,
    measure: str | None = None,
    overrides: Sequence[str] = (),
) -> TuningPlan:
    """The plan that the flags of `phasewise tune` ask for."""
    experiment = load_experiment(target, [controller], seeds, overrides, check=check_scenario)
    default = _the_controller(experiment)
    experiment = experiment.model_copy(update={"measure": measure or experiment.measure})
    searched = list(dict.fromkeys(spec.seed for spec in experiment.runs))
    if seeds is None and len(searched) == 1:
        searched = list(SEARCH_SEEDS)
    trials = TRIALS_A_PARAMETER * len(varied) if trials is None else trials

    problems = Problems()
    with problems.gathered():
        check_measure(experiment)
    if not 1 <= trials <= limits.SETTINGS_IN_BATCH:
        problems.add(Place("--trials"), "", f"give from 1 to {limits.SETTINGS_IN_BATCH:,}")
    with problems.gathered(Place("--check-seeds")):
        checked = _check_seeds(check_seeds, searched)
    with problems.gathered():
        space = SearchSpace(default, varied)
    problems.raise_any()
    return TuningPlan(experiment, space, searched, checked, trials)


def _the_controller(experiment: Experiment) -> ControllerChoice:
    first = experiment.runs[0]
    for spec in experiment.runs:
        if spec.controller.label != first.controller.label:
            raise InputError("-c: tune one controller at a time")
        if spec.controller != first.controller:
            key = next(key for key, value in spec.sweep.items() if value != first.sweep[key])
            raise InputError(
                f"{experiment.name} sweeps {key}, so the controller has no one default to start from; "
                f"give it one with --set {key}=VALUE, which --vary may still vary"
            )
    return first.controller


def _check_seeds(given: str | None, searched: Sequence[int]) -> list[int]:
    if given is None:
        return list(islice((seed for seed in count(FIRST_CHECK_SEED) if seed not in searched), CHECK_SEEDS))
    seeds = read_seeds(Written(given, Place("--check-seeds")))
    if shared := sorted(set(seeds) & set(searched)):
        raise InputError(
            f"the search uses {plural(len(shared), 'seed')} of these, such as {shared[0]}, which would "
            f"flatter the gain; check on others, such as {max(searched) + 1}-{max(searched) + CHECK_SEEDS}"
        )
    return seeds
