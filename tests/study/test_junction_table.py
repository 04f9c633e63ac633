"""junctions.csv, from the runs' movements.csv."""

import pytest

from phasewise.study.junction_table import junction_rows, level_of_service
from phasewise.text.csv_files import write_csv

COLUMNS = "signal from_edge to_edge direction turn street vehicles volume_vph delay_s queue_p95_m"


def stored(folder, *movements):
    folder.mkdir()
    write_csv(folder / "movements.csv", COLUMNS.split(), movements)
    return folder


def by_place(*folders):
    return {row[:3]: row[3:] for row in junction_rows(folders)}


@pytest.mark.parametrize(
    ("delay_s", "level"),
    [(0, "A"), (10, "A"), (10.1, "B"), (20, "B"), (35, "C"), (55, "D"), (80, "E"), (80.1, "F"), (None, "")],
)
def test_each_level_ends_at_its_limit(delay_s, level):
    assert level_of_service(delay_s) == level


def test_delay_is_weighted_by_vehicles_over_turns_and_seeds(tmp_path):
    first = stored(
        tmp_path / "1",
        ("007", "s", "n", "NB", "through", "=Mill", 30, 60, 10, 20),
        ("007", "s", "w", "NB", "left", "=Mill", 10, 20, 90, 40),
        ("007", "e", "w", "WB", "through", "Rio", 0, 0, None, 0),
    )
    second = stored(
        tmp_path / "2",
        ("007", "s", "n", "NB", "through", "=Mill", 10, 20, 30, 30),
        ("007", "s", "w", "NB", "left", "=Mill", 0, 0, None, 0),
        ("007", "e", "w", "WB", "through", "Rio", 0, 0, None, 0),
    )
    assert list(by_place(first, second).items()) == [
        (("007", "all", "all"), ("=Mill & Rio", 2, 50, 30, "C", 35)),
        (("007", "NB", "all"), ("=Mill", 2, 50, 30, "C", 35)),
        (("007", "NB", "left"), ("=Mill", 2, 10, 90, "F", 20)),
        (("007", "NB", "through"), ("=Mill", 2, 40, 15, "B", 25)),
        (("007", "WB", "all"), ("Rio", 2, 0, None, "", 0)),
        (("007", "WB", "through"), ("Rio", 2, 0, None, "", 0)),
    ]


def test_a_vehicle_that_meets_two_stop_lines_of_a_signal_counts_once(tmp_path):
    rows = by_place(
        stored(
            tmp_path / "1",
            ("J", "s", "middle", "NB", "through", "", 10, 10, 20, 0),
            ("J", "middle", "n", "NB", "through", "", 10, 10, 5, 0),
        )
    )
    assert rows["J", "all", "all"][2:4] == (10, 25)
    assert rows["J", "NB inside", "all"][2:4] == (10, 5)


def test_an_older_or_missing_table_is_left_out(tmp_path):
    whole = stored(tmp_path / "whole", ("J", "s", "n", "NB", "through", "", 10, 10, 20, 0))
    write_csv(
        tmp_path / "movements.csv", ["signal", "from_edge", "to_edge", "turn"], [("J", "s", "n", "through")]
    )
    assert by_place(whole, tmp_path, tmp_path / "missing") == by_place(whole) != {}
