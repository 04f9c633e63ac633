"""YAML gives the clean file's result however it was saved or typed."""

import codecs
import locale

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from phasewise import InputError
from phasewise.settings.experiment import load_scenario
from phasewise.settings.parsing.clock_times import parse_clock
from phasewise.settings.parsing.scalars import parse_number

CLEAN = """\
name: Köln Süd
network:
  kind: grid
  link_length: 1000
  one_way: false
demand:
  flow: 1200
  turns:
    left: 0.25
    through: 0.75
time:
  begin: 27000
  teleport: "off"
signals:
  min_green: 7.5
  only: ["007", "no", "1e3", "07:30"]
"""

SAVED = {
    "utf-8 with a mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 big-endian": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "utf-16 without a mark": CLEAN.encode("utf-16-le"),
    "utf-32": CLEAN.encode("utf-32"),
    "windows-1252": CLEAN.encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace("  ", "\t"),
    "fixed spaces": CLEAN.replace("  ", "\u00a0\u00a0"),
    "trailing blanks": CLEAN.replace("\n", " \t\n"),
    "document marks": f"---\n{CLEAN}...\n",
    "code fence": f"```yaml\n{CLEAN}```\n",
}
TYPED = [
    ("network:", "NETWORK:"),
    ("link_length", "Link-Length"),
    ("min_green", "minGreen"),
    ("kind: grid", "kind: Grid"),
    ("kind: grid", "kind: \u201cgrid\u201d"),
    ("1000", "1e3"),
    ("1000", '"1000"'),
    ("1000", "1_000"),
    ("1200", "1 200"),
    ("1200", "01200"),
    ("7.5", "7,5"),
    ("0.25", "25%"),
    ("false", "No"),
    ("false", "'off'"),
    ('"off"', "off"),
    ('"off"', "false"),
    ("27000", "07:30"),
    ("27000", "7:30:00"),
    ("27000", "7:30 AM"),
    ('["007", "no", "1e3", "07:30"]', "[007, no, 1e3, 07:30]"),
    ('["007", "no", "1e3", "07:30"]', "007, no, 1e3, 07:30"),
    ("signals:", "sensors:\nsignals:"),
]


@pytest.fixture(autouse=True)
def no_code_page_of_its_own(monkeypatch):
    monkeypatch.setattr(locale, "getencoding", lambda: "UTF-8")


@pytest.fixture
def clean(write):
    return load_scenario(write("clean.yaml", CLEAN))


def test_the_clean_file(clean):
    assert (clean.name, clean.network.link_length, clean.network.one_way) == ("Köln Süd", 1000, False)
    assert (clean.demand.flow, clean.time.begin, clean.time.teleport) == (1200, 27000, "off")
    assert clean.signals.only == ("007", "no", "1e3", "07:30")


@pytest.mark.parametrize("form", SAVED)
def test_saved_another_way(write, clean, form):
    assert load_scenario(write("s.yaml", SAVED[form])) == clean


@pytest.mark.parametrize(("old", "new"), TYPED)
def test_typed_another_way(write, clean, old, new):
    assert old in CLEAN
    assert load_scenario(write("s.yaml", CLEAN.replace(old, new))) == clean


@pytest.mark.parametrize(
    ("text", "encoding"),
    [("Москва", "cp1251"), ("Wrocław", "cp1250"), ("北京路口", "gbk"), ("東京の表", "cp932")],
)
def test_another_code_page_is_refused_in_a_value_and_harmless_in_a_comment(write, refusal, text, encoding):
    (problem,) = refusal(write("s.yaml", f"base: grid\nname: {text}\n".encode(encoding)))
    assert problem.startswith("s.yaml, line 2: ") and "save the file as UTF-8" in problem
    assert load_scenario(write("s.yaml", f"# {text}\nbase: grid\n".encode(encoding))).network.rows == 4


def test_on_windows_the_computers_own_code_page_is_used(write, monkeypatch):
    monkeypatch.setattr(locale, "getencoding", lambda: "cp1251")
    assert load_scenario(write("s.yaml", "base: grid\nname: Москва".encode("cp1251"))).name == "Москва"


def test_a_stray_byte_does_not_garble_the_rest(write, clean):
    assert load_scenario(write("s.yaml", b"# caf\xe9\n" + CLEAN.encode())) == clean


def test_anchors_and_merges(write):
    text = "x-rules: &rules {yellow: 4, all_red: 1}\nbase: grid\nsignals: {<<: *rules, all_red: 2}\n"
    signals = load_scenario(write("s.yaml", text)).signals
    assert (signals.yellow, signals.all_red) == (4, 2)


def test_a_base_may_keep_anchors_too(write):
    write("b.yaml", "x-rules: &rules {yellow: 4}\nbase: grid\nsignals: *rules\n")
    assert load_scenario(write("s.yaml", "base: b.yaml")).signals.yellow == 4


def test_times_of_day_in_a_demand(write):
    text = "base: grid\ndemand: {flow: [[07:00, 5], [07:30, 9]], profile: {07:15: 2}, until: 08:00}"
    demand = load_scenario(write("s.yaml", text)).demand
    assert (demand.flow, demand.profile, demand.until) == (((25200, 5), (27000, 9)), ((26100, 2),), 28800)


def test_paths_start_at_the_file_that_names_them(write, tmp_path):
    write("my study/nets/a, b.rou.xml", "")
    write("my study/nets/city.net.xml", "")
    text = "network:\n  net: nets\\city.net.xml\n  routes: nets/a, b.rou.xml\n"
    network = load_scenario(write("my study/s.yaml", text)).network
    nets = tmp_path / "my study" / "nets"
    assert (network.net, network.routes) == (nets / "city.net.xml", (nets / "a, b.rou.xml",))


@settings(derandomize=True, database=None, deadline=None)
@given(st.integers(0, 10**9), st.sampled_from([",.", ".,", " ,", "'."]))
def test_grouped_numbers(hundredths, marks):
    text = f"{hundredths / 100:,.2f}".translate(str.maketrans(",.", marks))
    assert parse_number(text) == hundredths / 100


@pytest.mark.parametrize("text", ["1,200", "1.200"])
def test_a_number_that_may_be_read_two_ways(text):
    with pytest.raises(InputError, match=r"could be 1200 or 1\.2"):
        parse_number(text)
    assert {parse_number(text, "."), parse_number(text, ",")} == {1200, 1.2}


@pytest.mark.parametrize(
    ("text", "seconds"),
    [("0:15", 900), ("12:05 am", 300), ("12:00 PM", 43200), ("25:00:30", 90030), ("7:75", None)],
)
def test_clock_times(text, seconds):
    assert parse_clock(text) == seconds
