"""The flows and last departure that are read from a user's route files, in each form that SUMO takes."""

import pytest
from staging.tools import plain_sumo, staged

from phasewise.staging.flows import turning_flows_vph

SOUTH, EAST = ("nC", "Cs"), ("nC", "Ce")
ROUTES = '<route id="south" edges="nC Cs"/><route id="east" edges="nC Ce"/>'
ZONES = '<taz id="top" edges="nC"/><taz id="bottom" edges="Cs"/>'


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
    ],
    ids=range(11),
)
def test_twelve_vehicles_in_ten_minutes(own_files, tmp_path, demand):
    config = own_files(ROUTES + demand, ZONES, end=600)
    config.with_name("inner.rou.xml").write_text('<routes><flow id="f" route="south" period="50"/></routes>')
    files = staged(tmp_path, config)
    assert plain_sumo(files.config, tmp_path)[1]["loaded"] == "12"
    assert turning_flows_vph(files, 0, 600) == pytest.approx({SOUTH: 72})
    assert turning_flows_vph(files, 300, 600) == pytest.approx({SOUTH: 72})


@pytest.mark.parametrize("rate", ['probability="0.1"', 'period="exp(0.1)"'])
@pytest.mark.parametrize("way", ['route="south"', 'from="nC" to="Cs"'])
def test_random_flows_count_at_their_mean(own_files, tmp_path, rate, way):
    files = staged(tmp_path, own_files(f'{ROUTES}<flow id="f" {way} end="600" {rate}/>', end=600))
    assert turning_flows_vph(files, 0, 600) == pytest.approx({SOUTH: 360})


@pytest.mark.parametrize(
    "choice",
    [
        '<routeDistribution id="d" routes="south east" probabilities="3 1"/>',
        '<routeDistribution id="d"><route refId="south" probability="3"/>'
        '<route id="other" edges="nC Ce" probability="1"/></routeDistribution>',
    ],
)
def test_route_distributions_and_scale(own_files, tmp_path, choice):
    config = own_files(f'{ROUTES}{choice}<flow id="f" route="d" vehsPerHour="200"/>', scale=2)
    assert turning_flows_vph(staged(tmp_path, config), 0, 150) == pytest.approx({SOUTH: 300, EAST: 100})


def test_with_no_end_the_last_departure_is_known(own_files, tmp_path):
    person = '<person id="p" depart="900"><walk edges="nC"/></person>'
    routes = f'{ROUTES}<flow id="f" route="south" begin="100" number="10" period="20"/>'
    assert staged(tmp_path, own_files(routes, end=None)).last_departure_s == 300
    files = staged(tmp_path, own_files(routes + person, end=None))
    assert files.last_departure_s == 900
    assert turning_flows_vph(files, 100, 300) == pytest.approx({SOUTH: 180})
