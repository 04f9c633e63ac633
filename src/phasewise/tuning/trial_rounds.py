"""The search: rounds of trials, in which the best earn more seeds and the rest are dropped."""

from collections.abc import Callable, Sequence

from phasewise.errors import InputError, PhasewiseError
from phasewise.study.measure_labels import Measure
from phasewise.text.spelling import plural, printable
from phasewise.tuning.proposals import propose
from phasewise.tuning.search_space import SearchSpace, Values, settings_text
from phasewise.tuning.trials import Row, Trial, next_step, ranked

Simulate = Callable[[Sequence[tuple[Values, int]]], list[list[Row]]]
"""Gives, for each pair of values and a seed, a run of each scenario."""


def search(
    space: SearchSpace,
    measure: Measure,
    seeds: Sequence[int],
    budget: int,
    simulate: Simulate,
    say: Callable[[str], None],
) -> list[Trial]:
    """The trial of the defaults and up to `budget` others, in the order in which they were made."""

    def extend(chosen: Sequence[Trial], count: int) -> None:
        wanted = [(trial, seed) for trial in chosen for seed in seeds[len(trial.runs) : count]]
        results = simulate([(trial.values, seed) for trial, seed in wanted])
        for (trial, seed), runs in zip(wanted, results, strict=True):
            trial.runs[seed] = runs

    trials = [Trial(0, space.default_values, measure)]
    while proposed := propose(space, trials, budget):
        trials += [Trial(number, values, measure) for number, values in enumerate(proposed, len(trials))]
        extend([trial for trial in trials if not trial.runs], 1)
        while (step := next_step(trials, len(seeds)))[0]:
            extend(*step)
        best = ranked(trials)[0]
        if (mean := best.mean()) is None:
            raise _nothing_to_go_by(trials, measure)
        say(
            f"After {plural(len(trials) - 1, 'trial')} the best is {printable(settings_text(best.values))}: "
            f"{measure.noun} of {measure.amount(mean)}"
        )
    if len(trials) == 1:
        raise InputError(
            "--vary: the controller takes none of these values together, other than its defaults"
        )
    return trials


def _nothing_to_go_by(trials: Sequence[Trial], measure: Measure) -> PhasewiseError:
    if all(trial.share("failed") for trial in trials):
        causes = (run.get("error") for runs in trials[0].runs.values() for run in runs)
        return PhasewiseError(
            f"every trial so far has failed; with the defaults: {next(filter(None, causes))}"
        )
    return InputError(f"no run has a value of {measure.column}; choose another --measure")
