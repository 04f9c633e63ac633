"""The measured tables in the pages are those of benchmarks/results."""

import pandas as pd
import pytest
from manual import PAGES, page_name
from run_tables import RUN_KEY, delay
from tables import MARKED_TABLE, RESULTS, merge, with_current_tables

TEXTS = {page_name(page): page.read_text(encoding="utf-8") for page in PAGES}


@pytest.mark.parametrize("page", [page for page, text in TEXTS.items() if MARKED_TABLE.search(text)])
def test_a_page_agrees_with_its_csv_files(page):
    assert TEXTS[page] == with_current_tables(TEXTS[page]), "run `python benchmarks/tables.py`"


def test_every_csv_file_is_shown():
    shown = {marker.split()[0] for text in TEXTS.values() for marker in MARKED_TABLE.findall(text)}
    assert shown == {path.stem for path in RESULTS.glob("*.csv")}


def test_measuring_a_part_again_changes_only_that_part(tmp_path):
    merge(tmp_path / "t.csv", ["Row", "a", "b"], [["x", 1, 2], ["y", 3, 4]], 1)
    merge(tmp_path / "t.csv", ["Row", "b", "c"], [["y", 5, 6]], 1)
    page = "Before\n\n<!-- table: t -->\n\n| Old |\n|---|\n\nAfter\n"
    table = "| Row | a | b | c |\n|---|---|---|---|\n| x | 1 | 2 |  |\n| y | 3 | 5 | 6 |\n"
    assert with_current_tables(page, tmp_path) == page.replace("| Old |\n|---|\n", table)


def test_the_geometric_mean_pairs_seeds_and_owns_up_to_missing_networks():
    runs = [
        ("n", "actuated", 1, 10, "ok"),
        ("m", "actuated", 1, 100, "ok"),
        ("n", "mine", 1, 20, "ok"),
        ("n", "mine", 2, 80, "gridlock"),
        ("m", "mine", 1, 800, "gridlock"),
        ("n", "partial", 1, 5, "ok"),
        ("m", "partial", 1, None, "failed"),
    ]
    assert delay(pd.DataFrame(runs, columns=[*RUN_KEY, "delay_s", "status"]))[1] == [
        ["`actuated`", "1", "**100.0**", "10.0", "1.00"],
        ["`mine`", "1 to 2", "800.0 G", "50.0 G1", "4.00"],
        ["`partial`", "1", "F", "**5.0**", "0.50 (1 of 2)"],
    ]
