"""Bus lines and emergency trips on generated networks."""

from itertools import pairwise
from xml.etree import ElementTree

import pytest
from build_kit import built, find, plain_sumo, refusal
from pydantic import ValidationError

GRID = {"kind": "grid", "rows": 2, "columns": 2, "link_length": 120}
ACROSS = {"from": "west0", "to": "east0", "headway": 100}
LINES = {
    "across": ACROSS,
    "round": {"from": "A0", "to": "b0", "via": ["A1"], "first": 30, "stop_side": "near", "dwell": 7},
    "express": {"from": "east1", "to": "west1", "first": 0, "stops": []},
}
SERVED = {"flow": 100, "buses": LINES, "emergency": {"flow": 120, "from": "north"}}
TIME = {"end": 300}


def services(files):
    """Departure time, edges and stops, by vehicle."""
    return {
        x.get("id"): (float(x.get("depart")), x[0].get("edges").split(), [y.get("busStop") for y in x[1:]])
        for x in ElementTree.parse(files.routes[1]).iter("vehicle")
    }


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    return built(tmp_path_factory.mktemp("served"), GRID, SERVED, time=TIME)


def test_buses_keep_their_headway_route_and_stops(files):
    found = services(files)
    across = [found[f"bus.across.{number}"] for number in range(3)]
    assert [later[0] - earlier[0] for earlier, later in pairwise(across)] == [100, 100]
    assert across[0][1:] == (["west0_A0", "A0_B0", "B0_east0"], ["A0_B0_1-far", "B0_east0_0-far"])
    assert found["bus.round.0"] == (30, ["A0_A1", "A1_B1", "B1_B0"], ["A0_A1_0-near", "A1_B1_0-near"])
    assert found["bus.express.0"] == (0, ["east1_B1", "B1_A1", "A1_west1"], [])


def test_emergency_trips_start_where_they_are_told(files):
    starts = [edges[0] for name, (_, edges, _) in services(files).items() if name.startswith("emergency")]
    assert set(starts) == {"north0_A1", "north1_B1"}
    assert 4 <= len(starts) <= 18


def test_a_seed_has_the_same_cars_with_and_without_services(files, tmp_path):
    plain = built(tmp_path, GRID, {"flow": 100}, time=TIME)
    assert plain.routes[0].read_text() == files.routes[0].read_text()
    drivers = []
    for each in (plain, files):
        trips, _ = plain_sumo(each.config, tmp_path, "--tripinfo-output.write-unfinished")
        drivers.append({trip["id"]: trip["speedFactor"] for trip in trips if trip["vType"] == "car"})
    assert drivers[0] == drivers[1]
    assert len(set(drivers[0].values())) > 10
    assert {trip["id"]: trip["stopTime"] for trip in trips}["bus.round.0"] == "14.00"


def test_stops_fit_on_short_roads(tmp_path):
    lines = {side: {**ACROSS, "first": 0, "stop_side": side} for side in ("near", "far")}
    short = built(tmp_path, GRID | {"link_length": 30}, {"flow": 1, "buses": lines}, time=TIME)
    trips, _ = plain_sumo(short.config, tmp_path)
    assert len(find(short.additional[0], "busStop")) == 4
    assert {trip["stopTime"] for trip in trips if trip["vType"] == "bus"} == {"40.00"}


@pytest.mark.parametrize(
    ("demand", "words"),
    [
        ({"buses": {"7": ACROSS | {"to": "east9"}}}, "demand.buses.7.to: there is no street end or junction"),
        ({"buses": {"7": ACROSS | {"stops": ["A1"]}}}, "does not pass A1: it passes A0, B0"),
        ({"buses": {"7": ACROSS | {"via": ["north0"]}}}, "no route leads from north0 to east0"),
        ({"emergency": {"flow": 5, "to": "centre"}}, "demand.emergency.to: there is no zone 'centre'"),
        ({"emergency": {"flow": 5, "from": "west0", "to": "west0"}}, "no route leads from west0 to west0"),
    ],
)
def test_a_service_that_does_not_fit_is_refused(demand, words):
    assert words in refusal(GRID, {"flow": 100, **demand})


def test_a_line_needs_a_name_that_sumo_takes(tmp_path):
    with pytest.raises(ValidationError, match="cannot be called 'night bus'"):
        built(tmp_path, GRID, {"flow": 100, "buses": {"night bus": ACROSS}})
