"""Chooses the values to try: first spread over the ranges, then where Optuna expects the best.

Each choice follows from the results so far and from fixed seeds, so a search repeats exactly.
"""

import random
import warnings
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import Any

import optuna
from optuna.distributions import BaseDistribution, CategoricalDistribution, FloatDistribution

from phasewise.tuning.search_space import Choices, Range, SearchSpace, Values, is_number
from phasewise.tuning.trials import Trial, ranked

TRIALS_A_ROUND = 4
"""Tried side by side. It does not follow the number of cores, or the result would."""
_SPREAD_A_PARAMETER = 6
_ASKED_A_TRIAL = 5
_DRAWN_AT_MOST = 1000


def propose(space: SearchSpace, trials: Sequence[Trial], budget: int) -> list[Values]:
    """The next round's values, all new and allowed. None when `budget` trials are made, or nothing is left.

    `trials` starts with that of the defaults, which is outside the budget.
    """
    left = budget - (len(trials) - 1)
    chance = random.Random(len(trials))
    candidates: Iterator[Values]
    if every_point := space.every_point(budget):
        count, candidates = left, iter(every_point)
    else:
        if len(trials) == 1:
            count = min(_SPREAD_A_PARAMETER * len(space.axes), (budget + 1) // 2)
            candidates = _spread(space, count, chance)
        else:
            count = min(TRIALS_A_ROUND, left)
            candidates = islice(_promising(space, trials), _ASKED_A_TRIAL * count)
        candidates = chain(candidates, _spread(space, _DRAWN_AT_MOST, chance))
    seen = [trial.values for trial in trials]
    new: list[Values] = []
    while len(new) < count and (values := next(candidates, None)):
        if values not in seen and values not in new and space.allows(values):
            new.append(values)
    return new


def _spread(space: SearchSpace, count: int, chance: random.Random) -> Iterator[Values]:
    """A Latin hypercube: each parameter takes the middle of each of `count` equal parts of its range."""
    orders = {key: chance.sample(range(count), count) for key in space.axes}
    for turn in range(count):
        yield {key: axis.at((orders[key][turn] + 0.5) / count) for key, axis in space.axes.items()}


def _promising(space: SearchSpace, trials: Sequence[Trial]) -> Iterator[Values]:
    """The suggestions of Optuna's tree-structured Parzen estimator, which needs only the trials' ranks."""
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    with warnings.catch_warnings(action="ignore", category=optuna.exceptions.ExperimentalWarning):
        sampler = optuna.samplers.TPESampler(
            seed=len(trials), n_startup_trials=0, multivariate=True, constant_liar=True
        )
    study = optuna.create_study(sampler=sampler)
    distributions = {key: _distribution(axis) for key, axis in space.axes.items()}
    for rank, trial in enumerate(ranked(trials)):
        shares = {key: axis.share_of(trial.values[key]) for key, axis in space.axes.items()}
        if None not in shares.values():  # A default may lie outside the range.
            study.add_trial(optuna.trial.create_trial(params=shares, distributions=distributions, value=rank))
    while True:
        asked: dict[str, Any] = study.ask(distributions).params
        yield {key: axis.at(asked[key]) for key, axis in space.axes.items()}


def _distribution(axis: Range | Choices) -> BaseDistribution:
    """Optuna sees each parameter as a share of the way through its values. Only numbers have an order."""
    if isinstance(axis, Choices) and not all(map(is_number, axis.values)):
        return CategoricalDistribution([axis.share_of(value) for value in axis.values])
    return FloatDistribution(0, 1)
