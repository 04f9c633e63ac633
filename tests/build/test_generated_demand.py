"""The vehicles of generated scenarios."""

from collections import Counter
from itertools import pairwise

import pytest
from build_kit import built, find, plain_sumo, refusal, scenario, vehicles, write_generator
from pydantic import ValidationError
from tiny_networks import run

from phasewise.build.forecast.turn_flows import design_flows_vph, read_turn_times
from phasewise.sumo.backend import launch

GRID = {"kind": "grid", "rows": 3, "columns": 3, "link_length": 150}
ONE_WAY = {"kind": "intersection", "one_way": True}


def pairs(files):
    """Vehicles by origin and destination."""
    return Counter((edges[0].split("_")[0], edges[-1].split("_")[1]) for _, edges in vehicles(files))


def origins(files):
    return Counter(edges[0].split("_")[0] for _, edges in vehicles(files))


def evenly(folder, network="intersection", time=None, **demand):
    return built(folder, network, {"arrivals": "uniform"} | demand, time=time or {})


def test_each_entry_gets_the_flow_for_an_hour(tmp_path):
    files = evenly(tmp_path, flow=360)
    assert origins(files) == dict.fromkeys(["north0", "east0", "south0", "west0"], 360)
    times_s = [time_s for time_s, edges in vehicles(files) if edges[0] == "west0_A0"]
    assert {later - earlier for earlier, later in pairwise(times_s)} == {10}
    assert files.last_departure_s == vehicles(files)[-1][0]


def test_the_most_specific_zone_name_wins_in_any_letter_case(tmp_path):
    flow = {"all": 10, "Boundary": 20, "WEST": 30, "west1": 0, "b1": 40}
    counts = origins(evenly(tmp_path, GRID, flow=flow))
    assert [counts[zone] for zone in ("A0", "north2", "west0", "west1", "B1")] == [10, 20, 30, 0, 40]


def test_random_arrivals_are_a_poisson_process(tmp_path):
    files = built(tmp_path, demand={"flow": {"west": 1200}}, time={"end": 36_000})
    minutes = Counter(time_s // 60 for time_s, _ in vehicles(files))
    counts = [minutes[minute] for minute in range(600)]
    assert sum(counts) / 600 == pytest.approx(20, rel=0.03)
    assert sum((count - 20) ** 2 for count in counts) / 600 == pytest.approx(20, rel=0.2)


@pytest.mark.parametrize(
    "demand",
    [
        {"flow": {"west": [[0, 0], [1800, 800], [1800, 400], [3600, 400]]}},
        {"flow": {"west": 200}, "scale": 2, "profile": [[0, 0], [1800, 2], [1800, 1]], "until": 3600},
        {"od": {"west": {"east": [[0, 0], [1800, 800], [1800, 400], [3600, 400]]}}},
    ],
)
def test_flow_over_time_is_linear_between_its_points(tmp_path, demand):
    quarters = Counter(time_s // 900 for time_s, _ in vehicles(evenly(tmp_path, **demand)))
    assert quarters == pytest.approx({0: 50, 1: 150, 2: 100, 3: 100}, abs=1)


def test_departures_keep_to_the_window_and_its_steps(tmp_path):
    files = evenly(tmp_path, flow=3600, until=7300, time={"begin": 7200, "end": 9000, "step": 0.25})
    times_s = [time_s for time_s, _ in vehicles(files)]
    assert len(times_s) == 400
    assert times_s == sorted(times_s)
    assert all(7200 <= time_s < 7300 and time_s % 0.25 == 0 for time_s in times_s)


def test_turning_ratios(tmp_path):
    turns = {"left": 0.1, "through": 0.6, "right": 0.3}
    files = evenly(
        tmp_path, flow={"west": 5000, "north": 100}, turns=turns, turns_from={"north": {"left": 1}}
    )
    assert design_flows_vph(read_turn_times(files.routes[0], 0, 3600), (0, 3600)) == pytest.approx(
        {
            ("west0_A0", "A0_north0"): 500,
            ("west0_A0", "A0_east0"): 3000,
            ("west0_A0", "A0_south0"): 1500,
            ("north0_A0", "A0_east0"): 100,
        },
        rel=0.1,
    )
    assert files.turning_ratios is None
    assert evenly(tmp_path, flow=10, turns=turns).turning_ratios == turns


def test_the_share_of_a_missing_turn_goes_to_the_others(tmp_path):
    found = pairs(evenly(tmp_path, ONE_WAY, flow={"west": 4000}))
    assert found == pytest.approx({("west0", "east0"): 3000, ("west0", "north0"): 1000}, rel=0.1)


def test_an_origin_destination_table(tmp_path):
    table = {"west": {"east1": 60}, "west0": {"east1": 0, "north": 20}, "B1": {"A0": 12}}
    expected = {("west1", "east1"): 60, ("west2", "east1"): 60, ("B1", "A0"): 12}
    expected |= {("west0", f"north{column}"): 20 for column in range(3)}
    assert pairs(evenly(tmp_path, GRID, od=table)) == pytest.approx(expected, abs=2)


def test_destinations_share_the_flow_by_weight_and_never_the_origin(tmp_path):
    found = pairs(evenly(tmp_path, flow={"west": 500}, destinations={"boundary": 1, "east": 3}))
    assert found == pytest.approx(
        {("west0", "east0"): 300, ("west0", "north0"): 100, ("west0", "south0"): 100}, abs=3
    )


def test_equally_quick_routes_are_equally_likely(tmp_path):
    files = evenly(tmp_path, GRID, od={"west0": {"east2": 3000}})
    crossings = Counter(next(e for e in edges if e[1] == "0" and e[4] == "1") for _, edges in vehicles(files))
    assert crossings == pytest.approx(dict.fromkeys(["A0_A1", "B0_B1", "C0_C1"], 1000), rel=0.1)
    assert {len(edges) for _, edges in vehicles(files)} == {6}


def test_routes_take_the_faster_road(tmp_path):
    roads = (
        """[Road("s", "a"), Road("a", "b", speed_mps=2), Road("a", "c"), Road("c", "b"), Road("b", "t")]"""
    )
    nodes = """[Node("s", -99, 0), Node("a", 0, 0), Node("b", 200, 0, True), Node("c", 100, 100),
                Node("t", 300, 0)]"""
    files = evenly(
        tmp_path, {"kind": write_generator(tmp_path, f"Layout({nodes}, {roads})")}, od={"s": {"t": 9}}
    )
    assert {" ".join(edges) for _, edges in vehicles(files)} == {"s_a a_c c_b b_t"}


def test_a_seed_fixes_the_vehicles(tmp_path):
    def drawn(seed, **sections):
        return vehicles(built(tmp_path, GRID, {"flow": 30, "destinations": "all"}, seed=seed, **sections))

    assert drawn(1) == drawn(1, signals={"min_green": 9}, drives_signals=True)
    assert drawn(1) != drawn(2)


def test_every_controller_meets_the_same_vehicles(tmp_path):
    def met(controller):
        result = run("intersection", controller, tmp_path / controller, "time.end=200", "time.warmup=0")
        trips = result.sumo_trips()
        return {t["id"]: (float(t["depart"]) - float(t["departDelay"]), t["speedFactor"]) for t in trips}

    assert met("as-is") == met("max-pressure") != {}


def test_the_vehicle_type_reaches_sumo(tmp_path):
    vehicle = {"length": 4, "min_gap": 1.55, "decel": 12, "speed_dev": 0, "sumo": {"width": 2.1}}
    vehicle["car_following"] = "IDM"
    files = built(tmp_path, demand={"flow": 10, "vehicle": vehicle})
    with launch(["-c", str(files.config)], tmp_path / "log") as sumo:
        kind = sumo.vehicletype
        getters = kind.getLength, kind.getMinGap, kind.getDecel, kind.getSpeedDeviation, kind.getWidth
        assert [get("car") for get in getters] == [4, 1.55, 12, 0, 2.1]
    assert (tmp_path / "log").read_text() == ""
    assert find(files.routes[0], "vType")[0]["carFollowModel"] == "IDM"


def stranded_vehicles(files, folder, end_s):
    """Those seen standing near a stop line in a lane that does not lead their way, and the number sent."""
    stranded = set()
    with launch(["-c", str(files.config)], folder / "log") as sumo:
        for time_s in range(20, end_s, 20):
            sumo.simulationStep(time_s)
            for name in sumo.vehicle.getIDList():
                if sumo.vehicle.getSpeed(name) < 0.1 and sumo.vehicle.getLanePosition(name) > 125:
                    lane = sumo.vehicle.getLaneID(name)
                    if any(best[0] == lane and best[3] != 0 for best in sumo.vehicle.getBestLanes(name)):
                        stranded.add(name)
    return len(stranded), len(vehicles(files))


@pytest.mark.parametrize(("reroute", "most"), [(False, 0), (True, 0.01)])
def test_in_heavy_traffic_drivers_reach_their_turning_lane(tmp_path, reroute, most):
    demand = {"flow": {"boundary": 700, "inner": 150}, "destinations": "boundary", "reroute": reroute}
    stranded, sent = stranded_vehicles(built(tmp_path, GRID, demand, time={"end": 500}), tmp_path, 500)
    assert stranded <= most * sent


def test_rerouting_drivers_avoid_a_jam_and_keep_their_destination(tmp_path):
    table = {"west0": {"east0": 1100, "east2": 500, "C2": 200}, "A0": {"C0": 300}}
    files = built(tmp_path, GRID, {"od": table, "until": 300, "reroute": {"share": 0.5}})
    trips, _ = plain_sumo(files.config, tmp_path)
    planned = vehicles(files)
    assert len(trips) == len(planned)
    assert sum(trip["vType"] == "car" for trip in trips) == pytest.approx(len(trips) / 2, rel=0.2)
    assert {trip["vType"] for trip in trips if trip["rerouteNo"] != "0"} == {"rerouting-car"}
    straight_on = [trip for trip in trips if planned[int(trip["id"])][1][-1] == "C0_east0"]
    detours = {trip["vType"] for trip in straight_on if float(trip["routeLength"]) > 900}
    assert detours == {"rerouting-car"}
    written = find(files.routes[0], "vehicle")
    for trip in trips:
        assert trip["arrivalLane"][:-2] == planned[int(trip["id"])][1][-1]
        assert float(trip["arrivalPos"]) == float(written[int(trip["id"])].get("arrivalPos", 150))


@pytest.mark.parametrize(
    ("demand", "message"),
    [
        ({"flow": -1}, "0 or more"),
        ({"flow": "nan"}, "0 or more"),
        ({"flow": [[100, 1], [0, 2]]}, "in order of time"),
        ({"flow": {"west": [300, 900]}}, r"west: write a list of \[seconds, value\] pairs"),
        ({"flow": 9, "turns": {"left": 0.5, "through": 0.6}}, "sum to 1.1"),
        ({"scale": 2}, "give `flow`"),
        ({"flow": 9, "od": {"west": {"east": 1}}}, "remove `flow`"),
        ({"flow": 9, "turns": {"through": 1}, "destinations": "east"}, "either `turns` or `destinations`"),
        ({"flow": 9, "reroute": True}, "would undo the turning ratios"),
    ],
)
def test_demand_that_makes_no_sense(demand, message):
    with pytest.raises(ValidationError, match=message):
        scenario(demand=demand)


@pytest.mark.parametrize(
    ("network", "demand", "message"),
    [
        (GRID, {"flow": {"nrth": 9}}, "demand.flow: there is no zone 'nrth'; did you mean 'north'?"),
        (GRID, {"flow": {"0": 9, "600": 90}}, "no zone '0'; name a zone, or write a flow over time as"),
        (GRID, {"flow": {"north": 9, "North": 8}}, "'north' is given twice"),
        (GRID, {"od": {"west": {"D7": 9}}}, "demand.od.west: there is no zone 'D7'"),
        (ONE_WAY, {"flow": {"east": 9}}, "no road leaves 'east'"),
        (ONE_WAY, {"od": {"west": {"south": 9}}}, "no road leads to 'south'"),
        ("intersection", {"od": {"west0": {"west0": 9}}}, "no route leads to west0"),
        ("intersection", {"flow": 9, "destinations": "east"}, "none can be reached from east0"),
        (GRID, {"flow": 0}, "no vehicle departs"),
        (GRID, {"flow": 1e9}, "the limit is 5,000,000"),
        (GRID | {"rows": 50, "columns": 50}, {"od": {"all": {"all": 1}}}, "7,290,000 pairs of zones"),
        (GRID, {"flow": 9, "vehicle": {"sumo": {"widht": 2}}}, "did you mean 'width'?"),
        (GRID, {"flow": 9, "vehicle": {"car_following": "Kraus"}}, "did you mean 'Krauss'?"),
    ],
)
def test_demand_that_does_not_fit_the_network(network, demand, message):
    assert message in refusal(network, demand)


def test_a_forecast_and_a_warmup_are_checked_too():
    forecast = {"flow": {"wets": 9}, "vehicle": {"car_following": "Kraus"}}
    sections = {"forecast": forecast, "time": {"warmup": 200}, "signals": {"only": ["A1"]}}
    message = refusal("intersection", {"flow": 9, "until": 100}, **sections)
    assert "forecast.flow: there is no zone 'wets'" in message
    assert "forecast.vehicle.car_following: SUMO has no model 'Kraus'" in message
    assert "time.warmup: no vehicle departs after it" in message
    assert "signals.only: there is no signal 'A1'" in message
