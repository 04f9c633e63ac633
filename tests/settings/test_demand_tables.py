"""Demand tables as spreadsheets save them."""

import pytest

from phasewise.build.scenario_checks import check_scenario
from phasewise.settings.experiment import load_scenario

OD = {"west": {"east": 1200, "north": 30.5}, "east": {"west": 400}}
PEAK = {"west": ((0, 500), (1800, 1200.5)), "east": ((0, 400), (1800, 700))}


@pytest.fixture
def table(write):
    def read(key, content):
        return getattr(load_scenario("grid", [f"demand.{key}={write('t.csv', content)}"]).demand, key)

    return read


@pytest.mark.parametrize(
    "content",
    [
        "origin,destination,flow\nwest,east,1200\nwest,north,30.5\neast,west,400\n",
        "Flow (veh/h);To;From;Remark\r\n1.200;east;west;ok\r\n30,5;north;WEST;\r\n400;west;east;\r\n",
        'Morning peak,,\n,,\nfrom,to,vph\nwest,east,"1,200"\n\nwest,north,30.5\neast,west,4e2\n,,\n',
        "Survey;2024\nfrom;to;flow\nwest;east;1 200\nwest;north;30,5\nfrom;to;flow\neast;west;400\n",
        ",west,east,north\nwest,,1200,30.5\neast,400,-,\n",
        "No.,origin,west,east,north\n1,west,,1200,30.5\n2,east,400,,\n",
        'from,to,flow,notes\nwest,east,1200,12" sign\nwest,north,30.5,\neast,west,400,"two\n\nlines"',
        "O\\D;west;east;north;Total;Notes\nwest;;1200;30,5;1230,5;x\neast;400;;;400;\nTotal;400;1200;30,5;;\n",
        "Matrix\n\n\t\twest\teast\tnorth\n\twest\t\t1200\t30.5\n\teast\t400\n".encode("utf-16"),
        "sep=|\nfrom|to|flow\n# counted\nwest|east|1200\nwest|north|'30.5\neast|west|400".encode("utf-8-sig"),
        "Утро\nfrom;to;flow\nwest;east;1200\nwest;north;30,5\neast;west;400".encode("cp1251"),
    ],
)
def test_origins_and_destinations(table, content):
    assert table("od", content) == OD


@pytest.mark.parametrize(
    "content",
    [
        "time,west,east\n0,500,400\n1800,1200.5,700\n",
        "When,Where,Count\ntime,zone,flow\n0,west,500\n1800,west,1200.5\n0,east,400\n1800,east,700\n",
        "Time (min);west;east\n30;1200,5;700\n0;500;400\n",
        "time,west,east\nh,veh/h,veh/h\n0,500,400\n0.5,1200.5,700\n",
        "time,zone,flow\n00:00,west,500\n00:30,west,1200.5\n0:00:00,east,400\n0:30:00,east,700\n",
    ],
)
def test_flows_over_time(table, content):
    assert table("flow", content) == PEAK


def test_intervals_are_steps_with_no_traffic_between_them(table):
    curve = table("flow", "begin,end,flow\n0,60,100\n60,120,200\n180,240,300\n")
    assert curve == (
        *((0, 100), (60, 100), (60, 200), (120, 200), (120, 0)),
        *((180, 0), (180, 300), (240, 300), (240, 0)),
    )


def test_constant_flows_and_a_profile(table):
    assert table("flow", "zone,flow\nwest,500\nnorth0,20\n") == {"west": 500, "north0": 20}
    assert table("profile", "time;factor\n0;50%\n07:30;1,25\n") == ((0, 0.5), (27000, 1.25))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("zone;flow\nwest;1.200\n", "line 2: flow: 1.200 could be 1200 or 1.2"),
        ("zone,flow\nwest,1,200\n", "line 2: '200' lies beyond the 2 columns"),
        ("zone,flow\nwest,-5\n", "line 2: flow: expected a number of 0 or more; found '-5'"),
        ("zone,flow\nwest,5\nWest,6\n", "line 3: west: already has a figure on line 2"),
        ("time,west\n0,5\n60,\n", "line 3: west: expected a number of 0 or more; found an empty cell"),
        ("time,west\n0,5\n#REF!,6\n", "line 3: time: expected a number"),
        ("begin,end,flow\n0,90,5\n60,120,5\n", "line 3: already has a figure on line 2"),
        ("zone,flow (veh/min)\nwest,5\n", "line 1: flows are in veh/h"),
        ("time (ms),west\n0,5\n9000,6\n", "line 1: times are in s, min or h"),
        ('zone,flow,notes\nwest,5,"about\neast,6,\n', "line 2: a quote is never closed"),
        ("a,b\n1,2\n", "line 1: expected the headings"),
        ("zone,flow\n", "no table found"),
        (b"PK\x03\x04", "workbook"),
    ],
)
def test_what_is_unclear_is_refused(write, refusal, content, words):
    (problem,) = refusal("grid", overrides=[f"demand.flow={write('t.csv', content)}"])
    assert "t.csv" in problem and words in problem


def test_a_matrix_loses_no_column_that_stands_before_its_origins(write, refusal):
    write("t.csv", "north,east,origin\n30,1200,west\n10,0,south\n")
    (problem,) = refusal("grid", overrides=["demand.od=t.csv"])
    assert problem == "t.csv, line 1: a matrix has its origins in the first column; move them there"


def test_a_tables_problems_are_listed_with_the_scenarios(write, refusal):
    write("t.csv", "zone,flow\nwest,x\neast,y\n")
    problems = refusal(write("s.yaml", "base: grid\ndemand: {flow: t.csv}\ntime: {end: 0}\n"))
    assert [one.split(":")[0] for one in problems] == ["s.yaml, line 3", "t.csv, line 2", "t.csv, line 3"]


@pytest.mark.parametrize("section", ["demand", "forecast"])
def test_an_unknown_zone_is_put_at_its_row(write, refusal, section):
    write("t.csv", "zone,flow\nwest,5\nnroth,6\n")
    assert refusal("small-grid", overrides=[f"{section}.flow=t.csv"], check=check_scenario) == [
        f"t.csv, line 3: {section}.flow: there is no zone 'nroth'; did you mean 'north'?"
    ]
