"""The statistics against scipy and against known truths, and the tables that show them."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from study_kit import phasewise as command
from study_kit import rows

import phasewise
from phasewise.study.atomic_files import folder_name
from phasewise.study.comparison import holm
from phasewise.study.comparison_tables import paired_table
from phasewise.study.latex_tables import for_latex
from phasewise.study.results import write_manifest, write_runs
from phasewise.study.text_tables import for_markdown, for_terminal


def runs_of(delays, scenario="s", **columns):
    """From each controller's delays in seed order; None is a failed run."""
    return pd.DataFrame(
        {"scenario": scenario, "controller": label, "seed": seed, "delay_s": delay_s, "run_dir": "x"}
        | {"status": "failed" if delay_s is None else "ok", **columns}
        for label, values in delays.items()
        for seed, delay_s in enumerate(values, 1)
    )


def saved(folder, runs):
    labels = list(runs["controller"].unique())
    write_manifest(folder, {"baseline": labels[0], "controllers": labels, "sweep_keys": []})
    write_runs(folder, runs.to_dict("records"), [])
    return folder


DELAYS = {"base": [50, 61, 47, 72, 55], "good": [44, 52, 45, 60, 50], "same": [51, 58, 49, 73, 53]}


def test_figures_agree_with_scipy_whatever_the_order_of_the_rows():
    shuffled = runs_of(DELAYS).sample(frac=1, random_state=1)
    table = phasewise.compare(shuffled, "base").set_index("controller")
    good, test = table.loc["good"], stats.ttest_rel(DELAYS["good"], DELAYS["base"])
    assert (good["mean"], good["median"], good["difference"]) == pytest.approx((50.2, 50, -6.8))
    assert good["change_pct"] == pytest.approx(-6.8 / 57 * 100)
    own = stats.ttest_1samp(DELAYS["good"], 0).confidence_interval()
    assert (good["ci_low"], good["ci_high"]) == pytest.approx(own)
    assert (good["difference_ci_low"], good["difference_ci_high"]) == pytest.approx(
        test.confidence_interval()
    )
    assert (good["p_value"], good["p_holm"]) == pytest.approx((test.pvalue, 2 * test.pvalue))
    assert table.loc["same", "p_holm"] == pytest.approx(
        stats.ttest_rel(DELAYS["same"], DELAYS["base"]).pvalue
    )


def test_holm_steps_down_never_falls_and_skips_what_was_not_tested():
    corrected = holm([0.04, math.nan, 0.01, 0.03, 0.9])
    assert corrected == pytest.approx([0.09, math.nan, 0.04, 0.09, 0.9], nan_ok=True)


@pytest.mark.parametrize("seeds", [3, 10])
def test_intervals_cover_a_known_difference_95_times_in_100(seeds):
    studies, truth = 1000, -4
    random = np.random.default_rng(seeds)
    # A seed's demand moves both controllers, and far more than they differ.
    demand = random.lognormal(4, 0.4, studies * seeds)
    place = {"scenario": np.repeat(range(studies), seeds), "seed": np.tile(range(seeds), studies)}
    runs = pd.concat(
        pd.DataFrame(
            {**place, "controller": label, "status": "ok", "delay_s": random.normal(demand + shift, 2)}
        )
        for label, shift in (("base", 0), ("rival", truth))
    )
    rival = phasewise.compare(runs, "base").query("controller == 'rival'")
    covered = (rival["difference_ci_low"] <= truth) & (truth <= rival["difference_ci_high"])
    assert covered.mean() == pytest.approx(0.95, abs=0.02)
    assert (rival["difference_ci_high"] - rival["difference_ci_low"]).median() < 15


def test_a_failed_run_drops_its_pair_and_a_gridlocked_one_counts():
    runs = runs_of({"base": [10, 500, 30, 40], "rival": [9, None, 28, 400]})
    runs.loc[7, "status"] = "gridlock"
    table = phasewise.compare(runs, "base")
    rival = table.iloc[1]
    assert list(rival[["runs", "pairs", "failed", "gridlocked"]]) == [3, 3, 1, 1]
    assert rival["difference"] == pytest.approx((-1 - 2 + 360) / 3)
    assert "! rival: 1 gridlocked, 1 failed" in for_terminal(paired_table(table))


@pytest.mark.parametrize(
    ("delays", "note"),
    [
        ({"base": [10, 20], "rival": [1, 3]}, "too few seeds"),
        ({"base": [10.1, 20.2, 30.3], "rival": [9.1, 19.2, 29.3]}, "the same in every seed"),
        ({"base": [None] * 3, "rival": [1, 2, 3]}, "the baseline has no result"),
        ({"base": [1, 2, 3], "rival": [None] * 3}, "no run has this figure"),
        ({"base": [None], "rival": [None]}, "no run has this figure"),
    ],
)
def test_what_cannot_be_tested_says_why(delays, note):
    table = phasewise.compare(runs_of(delays), "base")
    assert table["p_holm"].isna().all()
    for render in (for_terminal, for_markdown, for_latex):
        assert note in " ".join(render(paired_table(table)).lower().split())


def test_each_sweep_point_is_compared_and_corrected_apart():
    runs = pd.concat(runs_of(DELAYS, **{"demand.flow": flow}) for flow in (300, 600))
    table = phasewise.compare(runs, "base")
    assert list(table["demand.flow"]) == [300] * 3 + [600] * 3
    assert table["p_holm"][4] == phasewise.compare(runs_of(DELAYS), "base")["p_holm"][1]
    with pytest.raises(phasewise.InputError, match="twice"):
        phasewise.compare(runs, "base", by=[])
    with pytest.raises(phasewise.InputError, match="not a figure"):
        phasewise.compare(runs, "base", measure="demand.flow")


def test_a_baseline_from_a_batch_without_the_sweep_serves_every_value():
    rivals = (runs_of({"rival": [step] * 3}, **{"controller.step": step}) for step in (5, 10))
    table = phasewise.compare(pd.concat([runs_of({"base": [20, 30, 40]}), *rivals]), "base")
    assert list(table["difference"][1:]) == [-25, -20]


@pytest.mark.parametrize("column", ["note", "controller"])
def test_grouping_by_a_column_that_the_comparison_would_overwrite_is_refused(column):
    with pytest.raises(phasewise.InputError, match=f"its own column '{column}'"):
        phasewise.compare(runs_of(DELAYS, note="wet"), "base", by=column)


def test_a_users_text_stays_text(tmp_path):
    formula, markup = "=HYPERLINK(1)", r"\input{x}_50% <b>|&"
    saved(tmp_path, runs_of({"NA": [1, 2, 3], formula: [2, 4, 7], markup: [3, 5, 6]}, scenario="007"))
    latex = command(tmp_path, "compare", ".", "--format", "latex").out
    assert r"\textbackslash{}input\{x\}\_50\% \textless{}b\textgreater{}\textbar{}\&" in latex
    assert r"\\input{x}\_50% \<b\>\|\&" in command(tmp_path, "compare", ".", "--format", "markdown").out
    for name in ("runs.csv", "comparison.csv"):
        assert {row["controller"] for row in rows(tmp_path, name)} == {"NA", f"'{formula}", markup}
    runs = phasewise.load(tmp_path)
    assert (set(runs["controller"]), set(runs["scenario"])) == ({"NA", formula, markup}, {"007"})


def test_names_that_a_file_system_would_confuse_get_folders_of_their_own():
    names = ["desra", "Desra", "a/b", "a_b", "a:b", "..", "", "con", "日本", "中国", "x" * 300, "x" * 301]
    folders = [folder_name(name) for name in names]
    assert len({folder.lower() for folder in folders}) == len(names)
    assert all(folder.strip(".") and len(folder) < 60 and not set(folder) & set("/\\:") for folder in folders)
    assert (folders[0], "con" in folders) == ("desra", False)


def test_the_command_takes_another_baseline_and_keeps_within_80_columns(tmp_path):
    saved(tmp_path, runs_of(DELAYS | {"long" * 15: DELAYS["good"]}))
    answer = command(tmp_path, "compare", ".", "--baseline", "Good")
    assert max(map(len, answer.out.splitlines())) <= 80
    assert [row["difference"] for row in rows(tmp_path, "comparison.csv")][:2] == ["", "6.8"]


@pytest.mark.parametrize(
    ("encoding", "separator", "mark"), [("utf-8-sig", ",", "."), ("cp1252", ";", ","), ("utf-16", "\t", ".")]
)
def test_runs_that_a_spreadsheet_saved_again_compare_the_same(tmp_path, encoding, separator, mark):
    saved(tmp_path, runs_of({"Köln": [1.5, 2.25, 3.0], "rival": [1234.5, 4.0, 7.125]}))
    before = phasewise.compare(tmp_path)
    text = (tmp_path / "runs.csv").read_text(encoding="utf-8") + ",,,\n"
    (tmp_path / "runs.csv").write_text(text.replace(",", separator).replace(".", mark), encoding=encoding)
    pd.testing.assert_frame_equal(phasewise.compare(tmp_path), before)


COLUMNS = "scenario,controller,seed,status,run_dir,delay_s\n"


@pytest.mark.parametrize(
    ("name", "content", "words", "said"),
    [
        (None, "", ("--baseline", "xyz"), "choose from base, good, same"),
        (None, "", ("--measure", "delay"), "delay_s"),
        ("manifest.json", '{"format": 2}', (), "upgrade Phasewise"),
        ("manifest.json", "[", (), "not a Phasewise manifest"),
        ("runs.csv", "", (), "not a table of runs"),
        ("runs.csv", "a,b\n1,2\n", (), "lacks the columns"),
        (
            "runs.csv",
            f"{COLUMNS}s,base,1,ok,x,5\ns,base,2,ok,x,#N/A\n",
            (),
            "row 3 has '#N/A' as its delay_s",
        ),
        ("runs.csv", f"{COLUMNS}s,base,,ok,x,5\n", (), "row 2 has '' as its seed"),
        ("runs.csv", f"{COLUMNS}s,base,1,ok,x,5,25\n", (), "not a table of runs"),
    ],
)
def test_bad_input_names_its_remedy(tmp_path, name, content, words, said):
    saved(tmp_path, runs_of(DELAYS))
    if name:
        (tmp_path / name).write_text(content)
    answer = command(tmp_path, "compare", ".", *words)
    assert answer.status == 2
    assert said in answer.err
