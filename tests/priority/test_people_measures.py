"""Delay per person, and emissions, against SUMO's own records."""

from statistics import fmean

import pytest
from build_kit import find, refusal
from tiny_networks import crossroads, flows, run, two_stages, write_config

from phasewise import InputError
from phasewise.settings.experiment import load_experiment
from phasewise.study.planned_runs import check_measure

TYPES = """
<vType id="midi" vClass="bus"/><vType id="long" vClass="bus" length="18"/>
<vType id="rescue" vClass="emergency"/>"""
STOP = '<busStop id="kerb" lane="wC_0" startPos="40" endPos="60"/>'
CARS = flows("nC Cs", vph=400, end_s=100)


def vehicle(name, kind, depart_s, edges="wC Ce", inside="", attributes=""):
    start = f'<vehicle id="{name}" type="{kind}" depart="{depart_s}" {attributes}>'
    return f'{start}<route edges="{edges}"/>{inside}</vehicle>'


def rider(name, line):
    return f'<person id="{name}" depart="0" departPos="50"><ride from="wC" to="Ce" lines="{line}"/></person>'


DWELL = '<stop busStop="kerb" duration="15"/>'
MIXED = CARS + "".join(
    [
        vehicle("a", "midi", 0, inside=DWELL),
        vehicle("b", "long", 0, "eC Cw"),
        vehicle("c", "rescue", 0, "sC Cn"),
        vehicle("d", "midi", 5, "sC Cn", attributes='personNumber="7"'),
    ]
)


@pytest.fixture(scope="module")
def net(tmp_path_factory):
    return crossroads(tmp_path_factory.mktemp("net"), signals=two_stages(green_s=50))


def config(folder, net, routes, **options):
    return write_config(folder, net, routes, TYPES + STOP, **{"end": 200} | options)


def delays_s(result):
    return {trip["id"]: float(trip["timeLoss"]) + float(trip["departDelay"]) for trip in result.sumo_trips()}


@pytest.fixture(scope="module")
def mixed(net, tmp_path_factory):
    folder = tmp_path_factory.mktemp("mixed")
    return run(config(folder, net, MIXED), "as-is", folder / "run", "occupancy={long: 90, passenger: 2}")


def test_each_vehicle_counts_by_its_people(mixed):
    delays = delays_s(mixed)
    people = dict.fromkeys(delays, 2) | {"a": 40, "b": 90, "d": 7}
    assert mixed["person_delay_s"] == pytest.approx(fmean(delays.values(), people.values()))
    assert mixed["person_delay_s"] > 1.5 * mixed["delay_s"]


def test_transit_and_emergency_delay_are_those_of_their_classes(mixed):
    delays = delays_s(mixed)
    assert mixed["transit_delay_s"] == pytest.approx(fmean(delays[name] for name in "abd"))
    assert mixed["emergency_delay_s"] == pytest.approx(delays["c"])


def test_a_planned_stop_on_a_green_is_no_delay(net, tmp_path):
    bus = vehicle("a", "midi", 55, inside=DWELL, attributes='departSpeed="max"')
    result = run(config(tmp_path, net, bus), "as-is", tmp_path / "run")
    assert result.sumo_trips()[0]["stopTime"] == "15.00"
    assert result["transit_delay_s"] < 5  # Its driver dawdles a little.


def test_simulated_riders_replace_the_occupancy(net, tmp_path):
    bus = vehicle("a", "midi", 0, inside=DWELL, attributes='line="7"')
    routes = rider("p", 7) + rider("q", 7) + bus + vehicle("b", "long", 0, "eC Cw")
    result = run(config(tmp_path, net, routes), "as-is", tmp_path / "run", "occupancy.long=3")
    rides_s = [float(ride["timeLoss"]) for ride in find(result.folder / "tripinfo.xml", "ride")]
    assert len(rides_s) == 2
    assert result["person_delay_s"] == pytest.approx((sum(rides_s) + 3 * delays_s(result)["b"]) / 5)
    assert result["pedestrians"] == 0
    assert any("set occupancy.bus=0" in note for note in result.notes)


def test_riders_who_still_wait_at_a_red_count(net, tmp_path):
    routes = rider("p", 7) + vehicle("a", "midi", 0, inside=DWELL, attributes='line="7"')
    result = run(config(tmp_path, net, routes, end=50), "as-is", tmp_path / "run")
    assert result["unfinished"] == 1
    assert result["transit_delay_s"] / 2 < result["person_delay_s"] <= result["transit_delay_s"]


def test_pedestrians_count_as_one_each(tmp_path):
    net = crossroads(tmp_path, "--sidewalks.guess", "--crossings.guess")
    walker = '<person id="p" depart="0" departPos="140"><walk from="wC" to="Ce" arrivalPos="5"/></person>'
    result = run(config(tmp_path, net, walker + CARS), "as-is", tmp_path / "run")
    in_cars = 1.3 * result["vehicles"]
    mean_s = (in_cars * result["delay_s"] + result["pedestrian_delay_s"]) / (in_cars + 1)
    assert result["person_delay_s"] == pytest.approx(mean_s)
    assert result["person_delay_s"] != pytest.approx(result["delay_s"])


def test_emissions_are_sumos_own_in_kilograms_and_change_no_other_figure(net, mixed, tmp_path):
    settings = ("occupancy={long: 90, passenger: 2}", "emissions=true")
    result = run(config(tmp_path, net, MIXED), "as-is", tmp_path / "run", *settings)
    records = find(result.folder / "tripinfo.xml", "emissions")
    assert len(records) == result["vehicles"]
    assert result["co2_kg"] == pytest.approx(sum(float(each["CO2_abs"]) for each in records) / 1e6)
    assert result["co2_kg"] / result["fuel_kg"] == pytest.approx(3.1, abs=0.1)  # as for any oil
    distance_km = sum(float(trip["routeLength"]) for trip in result.sumo_trips()) / 1000
    assert 0.15 < result["co2_kg"] / distance_km < 1.5
    assert result.repeatable_figures() | {"co2_kg": None, "fuel_kg": None} == mixed.repeatable_figures()


def test_options_that_sumo_copies_into_its_output_are_not_taken_for_emissions(net, tmp_path):
    options = {"write-metadata": "true", "device.emissions.probability": "1"}
    own = config(tmp_path, net, vehicle("a", "midi", 0), end=30, **options)
    result = run(own, "as-is", tmp_path / "run", "emissions=true")
    heading, record = find(result.folder / "tripinfo.xml", "emissions")
    assert not heading
    assert result["co2_kg"] == pytest.approx(float(record["CO2_abs"]) / 1e6, abs=1e-6)


def test_unfinished_trips_emit_and_a_volume_of_fuel_is_not_called_a_mass(net, tmp_path):
    own = config(tmp_path, net, vehicle("a", "midi", 0), end=30, **{"emissions.volumetric-fuel": "true"})
    result = run(own, "as-is", tmp_path / "run", "emissions=true")
    assert (result["unfinished"], result["fuel_kg"]) == (1, None)
    assert result["co2_kg"] > 0.1
    assert any("fuel_kg is empty" in note for note in result.notes)


def test_a_study_of_emissions_must_ask_for_them():
    with pytest.raises(InputError, match="add `emissions: true`"):
        check_measure(load_experiment("intersection", ["as-is"], "1", ["measure=co2_kg"]))


def test_an_unknown_class_or_type_is_refused_by_name(net, tmp_path):
    assert "no vehicle class or type 'buss'; did you mean 'bus'" in refusal(occupancy={"buss": 3})
    message = refusal(config(tmp_path, net, MIXED), occupancy={"long": 3, "mini": 2})
    assert "'mini'; did you mean 'midi'" in message
    assert "'long'" not in message


def test_a_negative_occupancy_is_refused_by_name(tmp_path):
    (tmp_path / "s.yaml").write_text("base: intersection\noccupancy: {tram: -4}\n")
    with pytest.raises(InputError, match=r"occupancy\.tram.*-4"):
        load_experiment(str(tmp_path / "s.yaml"), ["as-is"], "1", [])
