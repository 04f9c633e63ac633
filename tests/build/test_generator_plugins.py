"""A user's own network generator."""

import math

import pytest
from build_kit import built, plain_sumo, refusal, write_generator
from tiny_networks import run


def star(*bearings_deg, lanes=1):
    """The source of a layout: signal C, and a two-way street at each bearing."""
    nodes, roads = ['Node("C", 0, 0, signal=True)'], []
    for bearing in bearings_deg:
        x, y = math.sin(math.radians(bearing)), math.cos(math.radians(bearing))
        nodes.append(f'Node("n{bearing}", {x} * self.arm, {y} * self.arm)')
        roads += [f'Road("n{bearing}", "C", {lanes})', f'Road("C", "n{bearing}", {lanes})']
    return f"Layout([{', '.join(nodes)}], [{', '.join(roads)}])"


@pytest.mark.parametrize("lanes", [1, 3])
@pytest.mark.parametrize(
    "bearings", [(90, 180, 270), (0, 120, 240), (0, 55, 180, 235), (10, 80, 170, 300), (0, 72, 144, 216, 288)]
)
def test_any_junction_gets_a_safe_program_that_serves_every_turn(tmp_path, bearings, lanes):
    kind = write_generator(tmp_path, star(*bearings, lanes=lanes))
    demand = {"flow": 400, "destinations": "boundary", "until": 300}
    files = built(tmp_path, kind, demand, signals={"all_red": 2})
    trips, totals = plain_sumo(files.config, tmp_path, "--collision.check-junctions", "--end=1500")
    turns = {(trip["departLane"][:-2], trip["arrivalLane"][:-2]) for trip in trips}
    assert len(turns) == len(bearings) * (len(bearings) - 1)
    assert (totals["running"], totals["waiting"], totals["collisions"]) == ("0", "0", "0")


def test_a_generator_takes_settings_from_yaml_and_runs_under_a_controller(tmp_path):
    write_generator(tmp_path, star(90, 180, 270))
    text = "network: {kind: 'mine.py:Mine', arm: 500}\ndemand: {flow: {west: 200, south: 200}, until: 90}\n"
    (tmp_path / "tee.yaml").write_text(text)
    result = run(tmp_path / "tee.yaml", "max-pressure", tmp_path / "run")
    assert result["arrived"] == result["vehicles"] > 0
    assert min(float(trip["routeLength"]) for trip in result.sumo_trips()) > 950


def test_an_edited_generator_is_not_served_from_the_cache(tmp_path):
    first, second = (
        built(tmp_path, write_generator(tmp_path, star(*bearings))).net
        for bearings in ((0, 90, 180), (0, 90, 270))
    )
    assert "n180" in first.read_text()
    assert "n180" not in second.read_text()


A_AND_B = 'Node("a", 0, 0), Node("b", 99, 0)'


@pytest.mark.parametrize(
    ("layout", "message"),
    [
        ("self.arm / 0", "mine.py, line 8, at `return self.arm / 0`: ZeroDivisionError"),
        ("None", "layout() returned NoneType"),
        (f'Layout([{A_AND_B}], [Road("a", "c")])', "road a_c names node 'c'"),
        (f'Layout([{A_AND_B}], [Road("a", "b")] * 2)', "road 'a_b' is drawn 2 times"),
        (f'Layout([{A_AND_B}], [Road("a", "a")])', "starts where it ends"),
        (f'Layout([{A_AND_B}], [Road("a", "b", 0)])', "needs lanes, speed and length above 0"),
        (
            f'Layout([{A_AND_B}], [Road("a", "b", ["left"])])',
            "write them as [['left'], ['through', 'right']]",
        ),
        (f'Layout([{A_AND_B}], [Road("a", "b")])', "it has no signals"),
        ('Layout([Node("a b", 0, 0)], [])', "node id 'a b' cannot be used"),
        ('Layout([Node("a", float("nan"), 0)], [])', "give two finite numbers"),
    ],
)
def test_a_faulty_generator_is_told_what_to_mend(tmp_path, layout, message):
    assert message in refusal(write_generator(tmp_path, layout))
