"""A plan is made for the routes that drivers take under it."""

from collections import Counter

from phasewise.settings.experiment import load_experiment
from phasewise.simulation.startup import start

SMALL = {
    "network.rows": 3,
    "network.columns": 3,
    "time.warmup": 0,
    "time.end": 500,
    "demand.profile": [[0, 1.5]],
}


def planned_vph(folder, **settings):
    """The flows that `webster` is told, summed by turn."""
    (spec,) = load_experiment("desra-grid-medium", ["webster"], "1", SMALL | settings).runs
    totals = Counter()
    with start(spec, folder) as simulation:
        for junction in simulation.network.junctions:
            for movement in junction.movements:
                totals[movement.turn] += movement.demand_vph
    return totals


def test_drivers_who_reroute_are_planned_for_with_more_turns_and_none_is_lost(tmp_path):
    free = planned_vph(tmp_path / "free", **{"demand.reroute": False})
    rerouted = planned_vph(tmp_path / "rerouted")
    assert rerouted["left"] > 1.1 * free["left"]
    assert 0.97 * free.total() < rerouted.total() < 1.1 * free.total()
