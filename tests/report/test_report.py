"""The report of one small real study: its files, its numbers, and the page in a browser."""

import csv
import gzip
import json
import shutil

import pandas as pd
import pytest
from in_process import simulate_in_process
from playwright.sync_api import expect, sync_playwright

from phasewise.cli import main
from phasewise.errors import InputError
from phasewise.report import detail
from phasewise.report.assembly import write_report
from phasewise.report.gallery import Gallery, Picture
from phasewise.report.report_options import ReportOptions

# Markup for HTML, for matplotlib and for a spreadsheet, all of which must stay text.
ODD = "=1+</script><b>$\\x$"
STUDY = {
    "scenarios": [
        {
            "name": "road",
            "network": {
                "kind": "corridor",
                "junctions": 3,
                "link_length": 80,
                "cross_length": 60,
                "lanes": 1,
            },
            "demand": {"flow": {"west": 1200, "east": 200, "north": 200, "south": 200}},
            "time": {"end": 240},
        }
    ],
    "controllers": ["as-is", {"name": "max-pressure", "label": ODD}],
    "seeds": "1-3",
}
FIGURES = {
    *("delay", "traffic-over-time", "load-over-time", "fundamental-diagram", "vehicle-delay", "green-time"),
    *("spillback-duration", "continuity", "smallest-alpha", "delay-map", "stops-map", "origin-destination"),
    *("timeline", "time-space"),
}
PATIENCE_MS = 120_000

pytestmark = pytest.mark.xdist_group("report")


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    (folder / "study.yaml").write_text(json.dumps(STUDY))
    with pytest.MonkeyPatch.context() as patch:
        simulate_in_process(patch)
        assert (
            main(["run", str(folder / "study.yaml"), "--record", "--trace", "--out", str(folder / "out")])
            == 0
        )
    (first_run(folder / "out") / "decisions.csv").unlink()
    return folder / "out"


@pytest.fixture(scope="module")
def reported(study, tmp_path_factory):
    out = tmp_path_factory.mktemp("report")
    (out / "figures").mkdir()
    index = "figure,case,title,caption\nearlier,,,\n"
    for name, text in {"index.csv": index, "earlier.png": "", "mine.png": ""}.items():
        (out / "figures" / name).write_text(text)
    assert main(["report", str(study), "--out", str(out)]) == 0
    return out


def data(reported, figure, controller="as-is"):
    table = pd.read_csv(reported / "figures" / f"road_{figure}.csv")
    return table[table["controller"] == controller]


def own_runs(study, controller="as-is"):
    runs = pd.read_csv(study / "runs.csv")
    return runs[runs["controller"].str.removeprefix("'") == controller]


def first_run(study, controller="as-is"):
    return study / own_runs(study, controller)["run_dir"].iloc[0]


def test_every_figure_is_pdf_png_and_csv_and_only_ours_are_replaced(reported):
    files = {f"road_{figure}.{kind}" for figure in FIGURES for kind in ("pdf", "png", "csv")}
    assert {path.name for path in (reported / "figures").iterdir()} == {*files, "index.csv", "mine.png"}
    for figure in FIGURES:
        stem = reported / "figures" / f"road_{figure}"
        assert stem.with_suffix(".png").read_bytes().startswith(b"\x89PNG")
        pdf = stem.with_suffix(".pdf").read_bytes()
        assert b"/FontFile2" in pdf and b"/Type3" not in pdf
        with stem.with_suffix(".csv").open(encoding="utf-8", newline="") as file:
            controllers = {row["controller"] for row in csv.DictReader(file)}
        assert controllers == {"as-is", f"'{ODD}"} or (figure, controllers) == (
            "spillback-duration",
            {"as-is"},
        )


def test_the_figures_data_add_up_to_the_table_of_runs(study, reported):
    runs = own_runs(study)
    total_s = (runs["delay_s"] * runs["vehicles"]).sum()
    for figure, column in (("delay", "delay_s"), ("continuity", "continuity"), ("smallest-alpha", "alpha")):
        assert data(reported, figure)[column].tolist() == pytest.approx(runs[column].tolist())

    pairs, delays = data(reported, "origin-destination"), data(reported, "vehicle-delay")
    assert pairs["vehicles"].sum() == delays["count"].sum() == runs["vehicles"].sum()
    assert (pairs["vehicles"] * pairs["delay_s"]).sum() == pytest.approx(total_s, rel=1e-4)
    assert (delays["count"] * delays["delay_s"]).sum() == pytest.approx(total_s, rel=0.01)
    assert delays["at_least_pct"].iloc[0] == 100

    traffic, last = data(reported, "traffic-over-time"), data(reported, "load-over-time").iloc[-1]
    assert 30 * traffic["delay_veh_min_per_min"].sum() == pytest.approx(total_s / len(runs), rel=0.01)
    assert [last["exited"], last["vehicles"]] == pytest.approx(
        runs[["arrived", "unfinished"]].mean().tolist()
    )

    spillbacks = data(reported, "spillback-duration")
    assert (spillbacks["count"] * spillbacks["duration_s"]).sum() == runs["spillback_lane_s"].sum() > 0


def test_the_timeline_shows_the_greens_that_were_recorded(study, reported):
    timeline = data(reported, "timeline")
    greens = pd.read_csv(first_run(study) / "greens.csv")
    shown = timeline[timeline["light"].isin(["green", "yielding"])]
    recorded_s = greens.loc[greens["signal"] == timeline["signal"].iloc[0], "green_s"].sum()
    assert (shown["end_s"] - shown["start_s"]).sum() == recorded_s > 0


def test_in_the_time_space_diagram_vehicles_wait_at_the_red_bars(reported):
    table = data(reported, "time-space")
    lights, positions = table[table["light"].notna()], table[table["vehicle"].notna()]
    assert lights["signal"].unique().tolist() == ["A0", "B0", "C0"]
    moved_m = positions.groupby("vehicle")["distance_m"].diff()
    assert moved_m.min() >= 0
    standing = positions[moved_m == 0]
    for line_m in lights["distance_m"].unique():
        assert standing["distance_m"].between(line_m - 3, line_m).any()


@pytest.fixture(scope="module")
def browser():
    names = ("chromium", "chromium-browser", "google-chrome")
    program = next(filter(None, map(shutil.which, names)), None)
    if program is None:
        pytest.skip("Chromium is not on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, timeout=PATIENCE_MS)


@pytest.fixture
def page(browser, reported, tmp_path):
    """The page alone in a folder. It must raise no error and ask for no other file."""
    address = (shutil.copyfile(reported / "report.html", tmp_path / "alone.html")).as_uri()
    page = browser.new_page(viewport={"width": 1000, "height": 900})
    page.set_default_timeout(PATIENCE_MS)
    expect.set_options(timeout=PATIENCE_MS)
    complaints = []
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", complaints.append)
    page.on("request", lambda request: complaints.append(request.url))
    page.goto(address)
    yield page
    page.close()
    assert [each for each in complaints if not str(each).startswith(("data:", "blob:"))] == [address]


def test_the_page_shows_the_verdict_and_every_figure(page, study):
    comparison = pd.read_csv(study / "comparison.csv")
    expect(page.locator("h1")).to_contain_text(f"{comparison['mean'].min():.1f} s per vehicle")
    expect(page.locator("h1")).to_contain_text(ODD)
    assert page.locator(".comparison tbody th").all_inner_texts() == ["as-is", ODD]
    assert page.evaluate("[...document.images].filter(image => image.naturalWidth).length") == len(FIGURES)
    page.set_viewport_size({"width": 375, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 375


def test_the_page_has_the_table_by_junction_and_it_fits_a_narrow_window(page, study):
    table = pd.read_csv(study / "junctions.csv").query("approach == 'all' and controller == 'as-is'")
    worst = table.loc[(table["volume_vph"] * table["delay_s"]).idxmax()]
    first = page.locator(".junctions").first
    assert first.locator("thead th").all_inner_texts()[2:] == ["as-is", ODD]
    assert first.locator("tbody th").first.inner_text() == f"Signal {worst['signal']}"
    expect(first.locator("tbody td").nth(1)).to_contain_text(
        f"{worst['delay_s']:.1f} {worst['level_of_service']}"
    )
    page.set_viewport_size({"width": 375, "height": 700})
    assert first.evaluate("table => table.scrollWidth <= table.parentNode.clientWidth")


def test_the_replay_plays_what_was_recorded(page, study):
    slider, canvases = page.get_by_label("Simulation time"), page.locator("canvas")

    def pictures():
        return canvases.evaluate_all("all => all.map(canvas => canvas.toDataURL())")

    expect(page.get_by_role("button", name="Play")).to_be_enabled()
    slider.fill("100")
    for count, controller in zip(page.locator(".count").all(), ("as-is", ODD), strict=True):
        positions = pd.read_csv(first_run(study, controller) / "trajectories.csv.gz").query("time_s == 100")
        standing = (positions["speed_mps"] <= 0.1).sum()
        expect(count).to_have_text(f"{len(positions)} on the road, {standing} standing")
    before = pictures()
    assert before[0] != before[1]

    page.get_by_role("button", name="Play").click()
    expect(page.locator(".clock")).not_to_have_text("00:01:40 (100 s)")
    page.get_by_label("Speed").select_option("100")
    expect(page.locator(".clock")).to_have_text("00:03:59 (239 s)")
    expect(page.get_by_role("button", name="Play")).to_be_visible()
    assert not set(pictures()) & set(before)

    page.get_by_label("Controller in pane 2").select_option("as-is")
    close_up = pictures()
    page.get_by_role("button", name="Fit").click()
    assert len(set(whole := pictures())) == 1
    assert whole != close_up
    page.get_by_label("Zoom in").click()
    assert pictures() != whole
    page.get_by_role("button", name="Fit").click()
    assert pictures() == whole


def test_the_replay_tells_the_decision_of_the_signal_that_is_clicked(page, study):
    rows = pd.read_csv(first_run(study, ODD) / "decisions.csv").query("signal == 'C0' and time_s > 60")
    change = rows.query("shown_phase != previous_phase and rule.isna()").iloc[0]
    expect(page.get_by_role("button", name="Play")).to_be_enabled()
    page.get_by_label("Simulation time").fill(f"{change['time_s'] + 1:g}")
    page.get_by_role("button", name="Fit").click()
    untraced, traced = page.locator(".decision").all()
    canvas = page.locator("canvas").first
    for share, signal in ((0.1, "A0"), (0.9, "C0")):
        canvas.click(position={"x": share * canvas.bounding_box()["width"], "y": 100})
        expect(traced).to_contain_text(f"Signal {signal}: ")
    expect(traced).to_contain_text(f"changing to phase {change['shown_phase']}")
    expect(traced).to_contain_text(f"{change['time_s']:g} s: The controller asked to change to phase")
    expect(traced).to_contain_text("pressure: [0] ")
    expect(untraced).to_contain_text("add --trace")
    expect(untraced).to_contain_text("phasewise explain DIR -c as-is --seed 1 --signal=C0 --at ")


@pytest.fixture
def charts(monkeypatch):
    """The charts of the next report by name. They are not saved, which is most of their cost."""
    drawn = {}

    def keep(_, chart, subject):
        drawn[chart.name] = chart
        return Picture(chart.name, chart.title, chart.caption, "", wide=False)

    monkeypatch.setattr(Gallery, "save", keep)
    return drawn


@pytest.fixture
def copy(study, tmp_path):
    return shutil.copytree(study, tmp_path / "copy")


def test_the_options_choose_what_is_seen_closely(study, tmp_path, charts, monkeypatch):
    monkeypatch.setattr(detail, "_RUNS_READ", 2)
    monkeypatch.setattr(detail, "_POSITIONS_REPLAYED", 3000)
    options = ["--baseline", ODD, "--measure", "speed_kmh", "-c", "as-is", "--seed", "3", "--signal", "C0"]
    assert main(["report", str(study), "--out", str(tmp_path), *options, "--at", "150"]) == 0
    assert charts.keys() == {*FIGURES, "speed"}
    assert "signal C0 was shown, on seed 3" in charts["timeline"].caption
    pooled = charts["fundamental-diagram"].table
    assert (set(pooled["controller"]), set(pooled["seed"])) == ({"as-is"}, {1, 3})
    text = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "The other figures pool 2 seeds" in text
    begin_s, end_s = json.loads(text.partition('application/json">')[2].partition("</script>")[0])["window"]
    assert (begin_s + end_s) / 2 == 150 and end_s - begin_s < 180


def test_damaged_files_cost_only_their_own_figures(copy, charts):
    first = first_run(copy)
    (first.with_name("seed-2") / "trips.csv").unlink()
    (first.with_name("seed-3") / "timeseries.csv").write_text("time_s\nsoon\n")
    recorded = first / "trajectories.csv.gz"
    recorded.write_bytes(gzip.compress(gzip.decompress(recorded.read_bytes()))[:5000])
    problems = " ".join(write_report(copy, copy, ReportOptions()).problems)
    assert charts.keys() == FIGURES - {"time-space"}
    for words in ("seed 2: trips.csv is missing", "seed 3: timeseries.csv is damaged", "replay is left out"):
        assert words in problems and words in (copy / "report.html").read_text(encoding="utf-8")


def test_failed_and_unrecorded_runs_are_said(copy, charts):
    runs = pd.read_csv(copy / "runs.csv", dtype={"error": str})
    runs.loc[runs["controller"] != "as-is", ["status", "error", "delay_s"]] = "failed", "it <broke>", None
    runs.loc[runs["controller"] == "as-is", "teleports"] = [0, 4, 0]
    runs.to_csv(copy / "runs.csv", index=False)
    for path in copy.rglob("trajectories.csv.gz"):
        path.unlink()
    assert write_report(copy, copy, ReportOptions()).verdict.startswith("Only as-is has a result")
    text = (copy / "report.html").read_text(encoding="utf-8")
    assert "it &lt;broke&gt;" in text and "1 run (as-is: 1) teleported" in text and "<canvas" not in text
    assert "--record" in charts["time-space"].caption


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--baseline", "nobody"], "'nobody' is not among these runs"),
        (["-c", "as-iz"], "did you mean 'as-is'"),
        (["--seed", "9"], "--seed 9: no finished run has it"),
        (["--signal", "Z9"], "--signal Z9"),
        (["--at", "nan"], "--at nan"),
        (["--detail", "street"], "for example: road"),
    ],
)
def test_bad_options_are_refused_before_anything_is_written(study, tmp_path, capsys, options, message):
    assert main(["report", str(study), "--out", str(tmp_path / "out"), *options]) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_someone_elses_index_and_the_figures_that_it_lists_are_kept(tmp_path):
    theirs = {"index.csv": "figure,page\nmap,3\n", "map.pdf": "precious"}
    for name, text in theirs.items():
        (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match="Phasewise did not write this"):
        Gallery(tmp_path)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == theirs


def test_folders_that_will_not_do_are_refused(study, tmp_path, capsys):
    (tmp_path / "file").touch()
    assert (
        main(["report", str(tmp_path)]) == main(["report", str(study), "--out", str(tmp_path / "file")]) == 2
    )
    first, second = capsys.readouterr().err.splitlines()
    assert "has no manifest.json" in first and "cannot write here" in second
