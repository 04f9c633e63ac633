"""The flows that planning controllers are told of, in each form of demand that SUMO takes."""

import pytest
from build_kit import built, contents, plain_sumo, scenario
from tiny_networks import flows, netconvert, nodes, roads, write_config

from phasewise.build.forecast.expected_flows import expected_flows_vph
from phasewise.build.sumo_files import build_scenario

SOUTH, EAST = ("nC", "Cs"), ("nC", "Ce")
ROUTES = '<route id="south" edges="nC Cs"/><route id="east" edges="nC Ce"/>'
ZONES = '<taz id="top" edges="nC"/><taz id="bottom" edges="Cs"/>'


def told(folder, config):
    """The flows of the turns that have any."""
    chosen = scenario(config)
    files = build_scenario(chosen, 1, folder / "inputs", outputs=folder / "outputs", drives_signals=True)
    flows_vph = expected_flows_vph(chosen, 1, files, folder / "forecast")
    return {turn: flow_vph for turn, flow_vph in flows_vph.items() if flow_vph}


def twelve(element):
    return "".join(element.format(f'id="{number}" depart="{number * 50}"') for number in range(12))


@pytest.mark.parametrize(
    "demand",
    [
        twelve('<vehicle {} route="south"/>'),
        twelve('<vehicle {}><route edges="nC Cs"/></vehicle>'),
        twelve('<trip {} from="nC" to="Cs"/>'),
        twelve('<trip {} fromTaz="top" toTaz="bottom"/>'),
        '<flow id="f" route="south" end="600" number="12"/>',
        '<flow id="f" route="south" number="12" period="50"/>',
        '<flow id="f" from="nC" to="Cs" begin="0:00:00" end="0:10:00" vehsPerHour="72"/>',
        '<flow id="f" route="south" period="50"/>',
        '<interval begin="0" end="600"><flow id="f" from="nC" to="Cs" number="12"/></interval>',
        '<flow id="f" route="south" end="600" number="6"/>'
        '<flow id="g" from="nC" to="Cs" end="600" number="6"/>',
        '<include href="inner.rou.xml"/>',
        twelve('<trip {} fromJunction="n" toJunction="s"/>'),
        twelve('<person {}><personTrip from="nC" to="Cs" modes="car"/></person>'),
        '<vType id="twice" scale="2"/><flow id="f" type="twice" route="south" period="100"/>',
        twelve('<trip {} from="nC" via="nC" to="Cs"/>'),
    ],
    ids=range(15),
)
def test_twelve_vehicles_in_ten_minutes(own_files, tmp_path, demand):
    config = own_files(ROUTES + demand, ZONES, end=600, junction_taz="true")
    config.with_name("inner.rou.xml").write_text('<routes><flow id="f" route="south" period="50"/></routes>')
    assert told(tmp_path, config) == pytest.approx({SOUTH: 72})


@pytest.mark.parametrize("rate", ['probability="0.1"', 'period="exp(0.1)"'])
@pytest.mark.parametrize("way", ['route="south"', 'from="nC" to="Cs"'])
def test_random_flows_count_at_their_mean(own_files, tmp_path, rate, way):
    config = own_files(f'{ROUTES}<flow id="f" {way} end="600" {rate}/>', end=600)
    assert told(tmp_path, config) == pytest.approx({SOUTH: 360})


@pytest.mark.parametrize(
    "choice",
    [
        '<routeDistribution id="d" routes="south east" probabilities="3 1"/>',
        '<routeDistribution id="d"><route refId="south" probability="3"/>'
        '<route id="other" edges="nC Ce" probability="1"/></routeDistribution>',
    ],
)
def test_route_distributions_and_scale(own_files, tmp_path, choice):
    config = own_files(f'{ROUTES}{choice}<flow id="f" route="d" vehsPerHour="200"/>', scale=2, end=7200)
    assert told(tmp_path, config) == pytest.approx({SOUTH: 300, EAST: 100}, abs=20)


def test_with_no_end_the_last_departure_is_known(own_files, tmp_path):
    person = '<person id="p" depart="900"><walk edges="nC"/></person>'
    routes = f'{ROUTES}<flow id="f" route="south" begin="100" number="10" period="20"/>'
    assert built(tmp_path, own_files(routes, end=None)).last_departure_s == 300
    files = built(tmp_path, own_files(routes + person, end=None))
    assert files.last_departure_s == 900


def test_with_no_end_late_stragglers_do_not_thin_the_flow(own_files, tmp_path):
    late = '<vehicle id="v" route="south" depart="3000"/>'
    late += '<person id="p" depart="5000"><walk edges="nC"/></person>'
    config = own_files(ROUTES + south(600) + late, end=None)
    assert told(tmp_path, config) == pytest.approx({SOUTH: 600}, rel=0.02)


def south(vph, begin_s=0, end_s=600, route="south"):
    return (
        f'<flow id="{route}{begin_s}" route="{route}" begin="{begin_s}" end="{end_s}" vehsPerHour="{vph}"/>'
    )


@pytest.mark.parametrize(("given_vph", "calibrated_vph"), [(300, 900), (900, 300)])
def test_calibrators_insert_and_remove(tmp_path, given_vph, calibrated_vph):
    places = nodes({"D": 'type="traffic_light"'}, A=(0, 0), B=(200, 0), C=(400, 0), D=(600, 0), E=(800, 0))
    net = netconvert(tmp_path, places, roads("AB", "BC", "CD", "DE"))
    flow = "".join(
        f'<flow begin="{begin_s}" end="{begin_s + 60}" route="k" vehsPerHour="{calibrated_vph}" speed="13"/>'
        for begin_s in range(0, 1800, 60)
    )
    calibrator = f'<route id="k" edges="BC CD DE"/><calibrator id="k" edge="BC" pos="20">{flow}</calibrator>'
    config = write_config(tmp_path, net, flows("AB DE", vph=given_vph, end_s=1800), calibrator, end=1800)
    assert told(tmp_path, config)["CD", "DE"] == pytest.approx(calibrated_vph, rel=0.1)


def test_a_rerouter_sends_the_traffic_elsewhere(own_files, tmp_path):
    interval = '<interval begin="0" end="900"><destProbReroute id="Ce"/></interval>'
    config = own_files(ROUTES + south(360), f'<rerouter id="r" edges="nC">{interval}</rerouter>', end=600)
    assert told(tmp_path, config) == pytest.approx({EAST: 360}, rel=0.05)


def test_cars_that_wait_for_their_drivers_count_when_they_leave(own_files, tmp_path):
    cars = "".join(f'<vehicle id="car{n}" route="south" depart="triggered"/>' for n in range(12))
    drivers = "".join(
        f'<person id="{n}" depart="{n * 50}"><ride from="nC" to="Cs" lines="car{n}"/></person>'
        for n in range(12)
    )
    assert told(tmp_path, own_files(ROUTES + cars + drivers, end=600)) == pytest.approx({SOUTH: 72})


def test_more_than_a_road_can_carry_is_still_demand(own_files, tmp_path):
    assert told(tmp_path, own_files(ROUTES + south(3000), end=600)) == pytest.approx({SOUTH: 3000}, rel=0.02)


def test_a_saved_state_brings_its_flows(own_files, tmp_path):
    first = own_files(
        ROUTES + south(900, end_s=900) + '<flow id="x" from="eC" to="Cw" end="900" period="4"/>'
    )
    state = tmp_path / "state.xml"
    plain_sumo(first, tmp_path, "--end", "900", "--save-state.times", "100", "--save-state.files", state)
    config = own_files("", folder="later", load_state=state, end=900)
    assert told(tmp_path, config) == pytest.approx({SOUTH: 900, ("eC", "Cw"): 900}, rel=0.1)


def test_a_repeated_route_counts_the_laps_that_are_driven(tmp_path):
    places = nodes({"B": 'type="traffic_light"'}, A=(0, 0), B=(300, 0), C=(150, 260), D=(600, 0))
    net = netconvert(tmp_path, places, roads("AB", "BC", "CA", "DB"))
    loop = '<route id="loop" edges="AB BC CA" repeat="500"/><flow id="f" route="loop" end="60" number="10"/>'
    config = write_config(tmp_path, net, loop, end=1800)
    assert told(tmp_path, config)["AB", "BC"] == pytest.approx(10 * 3600 / (900 / 13.89), rel=0.2)


def test_the_pilot_leaves_no_output_of_the_users(own_files, tmp_path):
    loop = '<inductionLoop id="d" lane="nC_0" pos="9" period="60" file="loop.xml"/>'
    config = own_files(ROUTES + south(360), loop, end=600, vehroute_output="routes.xml")
    before = contents(config.parent)
    assert told(tmp_path, config) == pytest.approx({SOUTH: 360})
    assert contents(config.parent) == before
    assert not any((tmp_path / "outputs").glob("*"))
