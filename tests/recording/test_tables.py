import csv

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from phasewise.text.csv_files import as_text, from_text, write_csv


@pytest.mark.parametrize("text", ["=1+1", "+SUM(A1)", "-2+3", "@A1", "\t=1", " =1", "-cmd|x"])
def test_a_formula_stays_text(text):
    assert as_text(text) == f"'{text}"


@pytest.mark.parametrize("cell", ["-23283579#1", "-gneE3_0", "a=b", "", -1.5, None])
def test_ids_and_numbers_are_untouched(cell):
    assert as_text(cell) == cell


@settings(derandomize=True, database=None, deadline=None)
@given(st.text("'=-+ a1", max_size=5))
def test_any_text_can_be_read_back(text):
    assert from_text(as_text(text)) == text


def test_commas_quotes_and_line_ends_survive(tmp_path):
    write_csv(tmp_path / "t.csv", ["a", "b"], [['é,"x"\ry\n', None]])
    with (tmp_path / "t.csv").open(encoding="utf-8", newline="") as file:
        assert list(csv.reader(file)) == [["a", "b"], ['é,"x"\ry\n', ""]]
