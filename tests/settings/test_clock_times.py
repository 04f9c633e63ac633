"""Clock times are read or refused, never taken for seconds, and a table must meet the run's window."""

import pickle

import pytest

from phasewise import InputError
from phasewise.settings.experiment import load_scenario

SEVEN = [25200, 26100, 27000]
WHOLE_DAY = "{end: 86400}"


@pytest.fixture
def scenario(write):
    def load(times, window="{}", heading="time"):
        write("t.csv", f"{heading};flow\n" + "".join(f"{time};100\n" for time in times.split("|")))
        return load_scenario(write("s.yaml", f"network: grid\ndemand: {{flow: t.csv}}\ntime: {window}"))

    return load


def times_s(curve):
    return list(dict.fromkeys(time_s for time_s, _ in curve))


@pytest.mark.parametrize(
    ("times", "expected"),
    [
        *((times, SEVEN) for times in ("0700|0715|0730", "7.00|7.15|7.30", "7,00|7,15|7,30")),
        *((times, SEVEN) for times in ("7h|7h15|7 h 30", "7 AM|7:15 AM|7.30am", "070000|071500|073000")),
        ("0.291667|0.302083|0.3125", SEVEN),
        ("07:00-07:15|07:15 \u2013 07:30", SEVEN),
        ("0700-0715|0715-0730", SEVEN),
        ("07:00-07:14|07:15-07:29", SEVEN),
        ("11:45-12:00 PM|12:00-12:15 PM", [42300, 43200, 44100]),
        ("1645|1700|1715", [60300, 61200, 62100]),
        ("23:45|00:00|00:15", [85500, 86400, 87300]),
        ("2345-0000|0000-0015", [85500, 86400, 87300]),
        ("2330|2345|0|15", [84600, 85500, 86400, 87300]),
    ],
)
def test_clock_times_are_read(scenario, times, expected):
    assert times_s(scenario(times).demand.flow) == expected


@pytest.mark.parametrize(
    "times",
    ["0|900|1800", "25200|26100", "600|1200", "0|100|200|300", "0|15|30|45", "500|1000|1500", "0.00|900.00"],
)
def test_seconds_stay_seconds(scenario, times):
    assert times_s(scenario(times).demand.flow) == [float(time) for time in times.split("|")]


@pytest.mark.parametrize(
    "times",
    [
        *("700|800|900", "7|8|9", "7|7.15|7.3", "7.00|7.25|7.50", "0600|1200", "0700|0775", "07:00|715"),
        *(
            "600|610|620",
            "700|800",
            "700|701|702",
            "0.25|0.5",
            "45123.2917|45123.3021",
            "700|715|730|1600|1615",
        ),
    ],
)
def test_what_could_be_either_is_refused_until_the_heading_says(scenario, times):
    with pytest.raises(InputError, match=r"t\.csv, line 1: .* could be clock times or seconds"):
        scenario(times, WHOLE_DAY)
    assert scenario(times, WHOLE_DAY, heading="time (s)").demand.flow


@pytest.mark.parametrize("window", ["{}", "{end: 750}", "{begin: 300, end: 3600}"])
@pytest.mark.parametrize("times", ["600|700|800", "600|610|620", "600|615|630", "700|800", "500|600|1500"])
def test_numbers_that_meet_the_run_only_as_seconds_are_seconds(scenario, times, window):
    expected = [int(time) for time in times.split("|")]
    assert times_s(scenario(times, window).demand.flow) == expected
    changes = [f"demand.profile={[[time_s, 1] for time_s in expected]}", f"time={window}"]
    assert times_s(load_scenario("grid", changes).demand.profile) == expected


@pytest.mark.parametrize("times", ["|".join(map(str, range(0, 2400, 100))), "5|10|15"])
def test_what_could_be_the_hours_of_a_day_is_seconds_only_in_a_short_run(scenario, times):
    assert times_s(scenario(times, "{end: 3600}").demand.flow) == [int(time) for time in times.split("|")]
    with pytest.raises(InputError, match="could be clock times or seconds"):
        scenario(times)


@pytest.mark.parametrize("window", ["{begin: '07:00'}", "{begin: 25200, end: 32400}"])
def test_numbers_that_meet_the_run_only_as_clock_times_are_clock_times(scenario, window):
    assert times_s(scenario("700|715|730", window).demand.flow) == SEVEN
    assert times_s(scenario("700|800|900", window).demand.flow) == [25200, 28800, 32400]


@pytest.mark.parametrize(
    "times", ["0700|0715|0730", "0700|0800", "7.00|7.15", "730|745|800", "730|745|800|1600"]
)
def test_a_count_sheet_is_not_taken_for_seconds_to_make_it_fit(scenario, times):
    with pytest.raises(InputError, match=r"its times go from 2\d{4} s|could be clock times"):
        scenario(times, "{end: 3600}")


@pytest.mark.parametrize(
    ("heading", "times", "expected"),
    [
        ("time (hhmm)", "600|1200", [21600, 43200]),
        ("hour", "0700|0800", [25200, 28800]),
        ("hour", "7.00|7.15|7.30", SEVEN),
        ("hour", "7.00|7.25|7.50", SEVEN),
        ("time (s)", "700|715|730", [700, 715, 730]),
    ],
)
def test_the_heading_settles_it(scenario, heading, times, expected):
    assert times_s(scenario(times, heading=heading).demand.flow) == expected


def test_an_afternoon_without_pm_is_refused(scenario):
    with pytest.raises(InputError, match=r"t\.csv: 01:00 follows 12:45"):
        scenario("12:30|12:45|1:00")


@pytest.mark.parametrize("key", ["time.begin", "time.end", "demand.until"])
def test_a_lone_time_in_yaml(refusal, key):
    for text in ("0730", "7.30", "07.30", "0.3125"):
        assert "write 07:30" in refusal("grid", overrides=[f"{key}={text}"])[0]
    section, name = key.split(".")
    for text in ("7h30", "7:30 am", "27000"):
        loaded = load_scenario("grid", ["time.end=30000", f"{key}={text}"])
        assert getattr(getattr(loaded, section), name) == 27000


@pytest.mark.parametrize("curve", ["[[0700, 1], [0715, 2], [0730, 1]]", "{7.00: 1, 7.15: 2, 7.30: 1}"])
def test_a_curve_in_yaml(curve):
    assert times_s(load_scenario("grid", [f"demand.profile={curve}"]).demand.profile) == SEVEN


@pytest.mark.parametrize(
    ("times", "window"),
    [
        ("07:00|07:30", "{end: 3600}"),
        ("07:00-07:30", "{begin: '08:00'}"),
        ("600|1200", "{begin: '06:00', end: '12:00'}"),
    ],
)
def test_a_table_that_misses_the_run_is_refused(scenario, times, window):
    with pytest.raises(InputError, match=r"t\.csv: demand\.flow: its times go from"):
        scenario(times, window)


@pytest.mark.parametrize(
    ("times", "window", "words"),
    [
        ("07:00|08:00", "{begin: '07:45', end: '08:15'}", "75% of the table's time is left out"),
        ("07:00|08:00", "{}", "held for 88%"),
        ("0|15|30|45", "{end: 3600}", "held for 99%"),
    ],
)
def test_a_table_that_meets_it_in_part_is_noted(scenario, times, window, words):
    (note,) = pickle.loads(pickle.dumps(scenario(times, window))).notes
    assert note.startswith("t.csv: demand.flow") and words in note


@pytest.mark.parametrize(
    ("times", "window"), [("0|900|1800", "{end: 3600}"), ("600|1200", "{}"), ("0-900", "{end: 36000}")]
)
def test_a_table_that_fits_has_no_note(scenario, times, window):
    assert scenario(times, window).notes == ()


def test_a_steep_ramp_in_yaml_is_seconds_unless_the_run_says_otherwise(refusal):
    ramp = "demand.profile=[[700, 1], [800, 2]]"
    assert times_s(load_scenario("grid", [ramp]).demand.profile) == [700, 800]
    (problem,) = refusal("grid", overrides=[ramp, "time.begin=07:00", "time.end=08:00"])
    assert "write clock times as 07:30" in problem
