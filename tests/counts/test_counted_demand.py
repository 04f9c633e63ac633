"""Vehicles follow the counts, on generated networks and on the user's own."""

import shutil
from collections import Counter
from itertools import pairwise
from xml.etree import ElementTree

import pytest
from tiny_networks import SHARED, crossroads, flows, netconvert, nodes, roads, run, write_config

from phasewise.build.bundle import write_bundle
from phasewise.build.counts.junction_names import SignalFinder
from phasewise.build.scenario_checks import check_scenario
from phasewise.errors import InputError
from phasewise.settings.experiment import load_experiment, load_scenario
from phasewise.settings.scenario import Scenario
from phasewise.simulation.count_fit import geh
from phasewise.study.batch_options import Options
from phasewise.study.execution.file_transfer import as_received, for_sending, pack_inputs, unpack
from phasewise.study.planned_runs import plan_batch

SIGNAL = 'type="traffic_light"'
# Eastbound, A sends B 50 and then 20, and B counts 40 and then 30.
STREET_COUNTS = """junction,time,EBT,EBR,NBR,SBT
High St & Elm,08:00,40,6,10,2
High St & Elm,08:05,20,3,0,1
B,08:00,30,10,,
B,08:05,25,5,,
Oak St & Ash St,08:00-08:10,9,9,9,9
"""


def scenario_file(folder, counts, network, demand="", rest=""):
    (folder / "counts.csv").write_text(counts, encoding="utf-8")
    text = f"network: {network}\ndemand: {{counts: counts.csv, {demand}}}\n{rest}"
    (folder / "case.yaml").write_text(text, encoding="utf-8")
    return folder / "case.yaml"


def checked(path, *overrides):
    return load_scenario(path, overrides, check=check_scenario)


def vehicles(routes):
    found = ElementTree.parse(routes).iter("vehicle")
    return [(float(each.get("depart")), each.find("route").get("edges")) for each in found]


def turns(planned):
    return Counter(" ".join(turn) for _, route in planned for turn in pairwise(route.split()))


@pytest.fixture(scope="module")
def street(tmp_path_factory):
    """High Street runs from w through the signal A, the side road m-x and the signal B to e."""
    folder = tmp_path_factory.mktemp("street")
    places = {"w": (-200, 0), "A": (0, 0), "m": (150, 0), "B": (300, 0), "e": (500, 0)}
    places |= {"a": (0, -200), "x": (150, -100), "b": (300, -200)}
    edges = roads("wA", "Am", "mB", "Be", attributes='name="East High Street" priority="2"')
    edges += roads("aA", "Aa", attributes='name="Elm Avenue"') + roads("xm", "mx", "bB", "Bb")
    net = netconvert(folder, nodes({"A": SIGNAL, "B": SIGNAL}, **places), edges, "--output.street-names")
    return scenario_file(folder, STREET_COUNTS, f"{{net: {net.name}}}")


@pytest.fixture(scope="module")
def built(street):
    return write_bundle(checked(street), 1, street.parent / "built")


def test_routes_meet_each_interval_and_go_from_junction_to_junction(built):
    planned = vehicles(built.routes[0])
    assert built.begin_s == 28800
    assert planned == sorted(planned, key=lambda each: each[0])
    early = turns(each for each in planned if each[0] < 29100)
    late = turns(each for each in planned if each[0] >= 29100)
    counted = ("wA Am", "wA Aa", "aA Am", "mB Be", "mB Bb")
    assert [early[turn] for turn in counted] == [40, 6, 10, 30, 10]
    assert [late[turn] for turn in counted] == [20, 3, 0, 25, 5]
    # Only what does not balance leaves by the side road, or begins between the junctions.
    assert (early["Am mx"], late["Am mx"]) == (10, 0)
    assert [depart_s >= 29100 for depart_s, route in planned if route.startswith("Am")] == [True] * 10


def test_those_from_a_side_road_turn_at_the_next_junction_as_everyone_does(street, tmp_path):
    rows = [f"A,{hour:02}:00,80,,20\nB,{hour:02}:00,80,20,\n" for hour in range(20)]
    network = f"{{net: {street.parent / 'net.net.xml'}}}"
    case = scenario_file(tmp_path, "junction,time,EBT,EBR,NBR\n" + "".join(rows), network)
    routes = Counter(route for _, route in vehicles(write_bundle(checked(case), 1, tmp_path / "b").routes[0]))
    assert routes.total() == 2000
    assert routes["aA Am mB Bb"] == pytest.approx(0.2 * 400, abs=25)  # Over three standard deviations.


def test_turns_that_lead_round_a_block_are_all_met_and_nobody_drives_in_a_circle(tmp_path):
    counts = "junction,time,EBL,NBL,WBL,SBL\n" + "".join(
        f"{signal},08:00-08:15,{row}\n"
        for signal, row in {"B0": "9,,,", "B1": ",9,,", "A1": ",,9,", "A0": ",,,9"}.items()
    )
    case = scenario_file(tmp_path, counts, "{kind: grid, rows: 2, columns: 2}")
    planned = vehicles(write_bundle(checked(case), 1, tmp_path / "built").routes[0])
    ring = ["A0_B0", "B0_B1", "B1_A1", "A1_A0", "A0_B0"]
    assert turns(planned) == {f"{before} {after}": 9 for before, after in pairwise(ring)}
    assert max(len(route.split()) for _, route in planned) == len(ring)


def test_counts_that_have_no_place_are_named(built):
    assert built.notes == (
        "counts.csv: counts not placed, since no signal has their name: 'Oak St & Ash St'.",
        "Counts not placed, since the network has no such movement for cars: SBT at A (3 veh).",
    )


def test_a_run_says_how_well_it_fits(street, built, tmp_path):
    result = run(street, "webster", tmp_path, "time.warmup=300")
    assert [trip["id"] for trip in result.table("trips")]
    assert sorted(float(trip["due_s"]) for trip in result.table("trips")) == [
        depart_s for depart_s, _ in vehicles(built.routes[0]) if depart_s >= 29100
    ], "the seed fixes the vehicles"
    rows = {(row["signal"], row["movement"]): row for row in result.table("counts")}
    assert (rows["B", "EBT"]["counted_vph"], rows["B", "EBT"]["routed_vph"]) == ("300.0", "300.0")
    assert (rows["A", "SBT"]["from_edge"], rows["A", "SBT"]["geh"]) == ("", "4.9")
    # SUMO's own count of those who took this exit after the warm-up, some of whom were on it already.
    on_exit = next(int(row["vehicles"]) for row in result.table("edges") if row["edge"] == "Be")
    assert 0 <= on_exit - float(rows["B", "EBT"]["simulated_vph"]) / 12 <= 4
    assert any("counted movements are simulated within GEH 5" in note for note in result.notes)


def test_vehicles_that_never_pass_are_not_simulated(tmp_path):
    config = write_config(tmp_path, crossroads(tmp_path), flows("nC Cs"), end=200)
    counts = "time (s),EBT\n0-200,300\n"
    result = run(scenario_file(tmp_path, counts, f"{{sumocfg: {config.name}}}"), "as-is", tmp_path / "run")
    (row,) = result.table("counts")
    assert float(row["routed_vph"]) == 5400
    assert result["arrived"] <= float(row["simulated_vph"]) / 18 <= result["arrived"] + 10
    assert "The counts replace the traffic of demand.rou.xml." in result.notes
    assert any(note.startswith("0 of 1 counted") and "EBT at C" in note for note in result.notes)


def test_geh():
    assert (geh(0, 0), geh(100, 100), geh(1000, 1250)) == (0, 0, pytest.approx(7.4536, abs=1e-4))


def test_another_seed_on_a_generated_network_cut_and_scaled(tmp_path):
    rest = "time: {begin: '08:05', end: '08:20'}"
    path = scenario_file(tmp_path, "time,NBL\n8:00-8:15,45", "{kind: intersection}", "scale: 2", rest)
    first, second = (write_bundle(checked(path), seed, tmp_path / str(seed)) for seed in (1, 2))
    assert vehicles(first.routes[0]) != vehicles(second.routes[0])
    assert len(vehicles(first.routes[0])) == len(vehicles(second.routes[0])) == 60
    assert first.notes[0].startswith("There are no counts for 08:15 to 08:20")


@pytest.mark.parametrize("own_network", [True, False])
def test_the_sheets_are_inputs_of_a_run(street, tmp_path, own_network):
    shutil.copy(street.with_name("net.net.xml"), tmp_path)
    network = "net.net.xml" if own_network else "{kind: intersection}"
    path = scenario_file(tmp_path, "time,NBL\n8:00-8:15,45", network)

    def planned():
        return plan_batch(load_experiment(str(path), ["as-is"], "1"), Options()).runs[0]

    before = planned()
    unpack(pack_inputs(before.spec.scenario, before.files), tmp_path / "far")
    sent = for_sending(before.spec.scenario.model_dump(mode="json"), before.files)
    (sheet,) = Scenario.model_validate(as_received(sent, tmp_path / "far")).demand.count_files
    assert sheet.is_relative_to(tmp_path / "far") and sheet.is_file()
    (tmp_path / "counts.csv").write_text("time,NBL\n8:00-8:15,46", encoding="utf-8")
    assert planned().fingerprint["input files"] != before.fingerprint["input files"]


def test_a_direction_that_fits_two_approaches_is_settled_by_the_user(tmp_path):
    points = nodes({"C": SIGNAL}, C=(0, 0), s=(0, -200), t=(-60, -200), n=(0, 200), w=(-200, 0), e=(200, 0))
    netconvert(tmp_path, points, roads("sC", "tC", "wC", "Cn", "Ce"))
    path = scenario_file(tmp_path, "time,NBT\n8:00-8:15,5", "net.net.xml")
    with pytest.raises(InputError, match=r"NB at signal C could be 'sC' \(heading 0°\) or 'tC'"):
        checked(path)
    with pytest.raises(InputError, match="NB of signal C cannot be 'Cn'"):
        checked(path, "demand.approaches.C.NB=Cn")
    settled = checked(path, "demand.approaches.C.NB=tC", "demand.approaches.C.NBT=Cn")
    assert turns(vehicles(write_bundle(settled, 1, tmp_path / "out").routes[0])) == {"tC Cn": 5}


def test_a_turn_takes_the_slip_lane_before_the_signal(tmp_path):
    places = {"s": (0, -200), "f": (0, -40), "n": (0, 200), "w": (-200, 0), "j": (40, 0), "e": (200, 0)}
    edges = roads("sf", "fC", "Cn", "wC", "Cj", "je", "fj")
    banned = '<delete from="fC" to="Cj"/>'
    netconvert(tmp_path, nodes({"C": SIGNAL}, C=(0, 0), **places), edges, connections=banned)
    path = scenario_file(tmp_path, "time,NBT,NBR\n8:00-8:15,5,7", "net.net.xml")
    planned = vehicles(write_bundle(checked(path), 1, tmp_path / "out").routes[0])
    assert Counter(route for _, route in planned) == {"sf fC Cn": 5, "sf fj je": 7}


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("time.begin=17:00", "the counts cover 08:00 to 08:10"),
        ("demand.counts={Z: FOLDER/counts.csv}", "no signal is 'Z'; choose from A (East High Street & Elm"),
        ("demand.counts=FOLDER/count.csv", "did you mean 'counts.csv'"),
        ("demand.arrivals=uniform", "`counts` says how much goes where and when; remove `arrivals`"),
        ("demand.emergency.flow=6", "put such vehicles in a route file under network.routes"),
        ("demand.approaches.A.north=aA", "'north' is no direction"),
    ],
)
def test_refusals(street, override, message):
    with pytest.raises(InputError) as refusal:
        checked(street, override.replace("FOLDER", str(street.parent)))
    assert message in str(refusal.value)


def test_junctions_are_found_by_id_or_streets():
    finder = SignalFinder(
        {
            "J1": {"South Mill Avenue", "North Mill Avenue", "5th Street"},
            "J2": {"South Mill Avenue", "5th Avenue"},
            "J3": {"South Mill Avenue", "West Street"},
        }
    )
    names = (
        "j2",
        "0417) S Mill Ave @ 5th St",
        "5TH AVE / MILL",
        "Mill and West St",
        "Mill Ave",
        "Mill & Oak",
    )
    assert [finder.find(name) for name in names] == ["J2", "J1", "J2", "J3", None, None]
    with pytest.raises(InputError, match=r"fits the signals J1 .*, J2 "):
        finder.find("Mill & 5th")


@pytest.mark.slow
def test_chattanooga_from_its_workbooks(tmp_path):
    signals = {"Amin": 12, "I75S": 9, "I75N": 8, "Napier": 10, "Lifestyle": 3, "Gunbarrel": 2}
    books = sorted((SHARED.parent / "city" / "counts").glob("*.xls"))
    if not books:
        pytest.skip("the public counts are not there")
    given = [
        f"demand.counts.{id_}={book}" for name, id_ in signals.items() for book in books if name in book.name
    ]
    result = run(SHARED / "chattanooga" / "chatt.sumocfg", "as-is", tmp_path, *given)
    rows = {(row["signal"], row["movement"]): row for row in result.table("counts")}
    assert [float(rows["2", name]["counted_vph"]) for name in ("NBL", "NBT", "EBR")] == [240, 139, 456]
    assert sum(float(row["geh"]) < 5 for row in rows.values()) >= 0.85 * len(rows)


def test_a_sheet_given_as_the_target_is_told_where_it_belongs(tmp_path):
    scenario_file(tmp_path, STREET_COUNTS, "{kind: intersection}")
    with pytest.raises(InputError, match=r"is a table, not a network.*--set demand\.counts="):
        checked(tmp_path / "counts.csv")


def test_counts_need_no_name_for_the_only_signal_beside_a_level_crossing(tmp_path):
    places = {"w": (-200, 0), "A": (0, 0), "R": (100, 0), "e": (200, 0), "s": (0, -200)}
    places |= {"p": (100, -200), "q": (100, 200)}
    edges = roads("wA", "AR", "Re", "sA") + roads("pR", "Rq", attributes='allow="rail"')
    net = netconvert(tmp_path, nodes({"A": SIGNAL, "R": 'type="rail_crossing"'}, **places), edges)
    path = scenario_file(tmp_path, "time,EBT\n8:00-8:15,45", net.name)
    assert len(vehicles(write_bundle(checked(path), 1, tmp_path / "out").routes[0])) == 45


def test_buses_run_beside_the_counts_for_as_long_as_they_last(tmp_path):
    line = "buses: {one: {from: west0, to: east0, headway: 60, first: 0}}"
    path = scenario_file(tmp_path, "time,NBT\n8:00-8:03,9", "{kind: intersection}", line)
    services, counted = write_bundle(checked(path), 1, tmp_path / "out").routes
    assert [depart_s for depart_s, _ in vehicles(services)] == [28800, 28860, 28920]
    assert len(vehicles(counted)) == 9
    with pytest.raises(InputError, match="no street end or junction 'est0'"):
        checked(path, "demand.buses.one.to=est0")
