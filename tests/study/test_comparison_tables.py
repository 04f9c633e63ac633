"""Sweeps of a parameter and the tables for a paper, on made-up runs."""

import re
import shutil
import subprocess

import pytest
from scipy import stats
from study_kit import phasewise, rows

from phasewise.report.verdict import summarise
from phasewise.study.latex_text import escape
from phasewise.study.parameter_sweeps import Variants
from phasewise.study.results import load_results, write_manifest, write_runs

BASE = [40, 50, 60, 50]
BY_MARGIN = {1: [35, 47, 54, 45], 1.5: [30, 41, 49, 40], 3: [20, 70, 45, 57]}


def runs(label, delays, scenario="town", **point):
    return [
        {"scenario": scenario, "controller": label, "seed": seed, "run_dir": "x", **point}
        | {"status": "ok" if delay else "failed", "delay_s": delay}
        | {"speed_kmh": delay and 900 / delay, "stops": delay and 100 / delay}
        for seed, delay in enumerate(delays, 1)
    ]


def saved(folder, table, sweep_keys=()):
    labels = list(dict.fromkeys(run["controller"] for run in table))
    manifest = {"name": "study", "baseline": labels[0], "controllers": labels, "sweep_keys": list(sweep_keys)}
    write_manifest(folder, manifest)
    write_runs(folder, table, list(sweep_keys))
    return load_results(folder)


def swept(folder, by_margin=BY_MARGIN, **others):
    table = [
        run
        for margin, delays in by_margin.items()
        for label, own in (*others.items(), ("aging", delays))
        for run in runs(label, own, **{"aging.margin": margin})
    ]
    return saved(folder, table, ["aging.margin"])


def printed(folder, *words):
    answer = phasewise(folder, "compare", ".", *words)
    assert answer.status == 0, answer.err
    return answer.out


def test_a_lone_controllers_values_are_compared_with_the_best_over_all_pairs(tmp_path):
    results = swept(tmp_path)
    (sweep,) = Variants(results).sweeps("delay_s")
    assert sweep.rows[0]["p_holm"] == pytest.approx(3 * stats.ttest_rel(BY_MARGIN[1], BY_MARGIN[1.5]).pvalue)
    words = "best with margin=1.5: delay of 40.0 s per vehicle. The seeds cannot tell it from margin=3."
    text = " ".join(printed(tmp_path).split())
    assert words in text
    assert "baseline" not in text
    assert words in summarise(results, None, None).verdict
    assert "best with margin=3" in Variants(results).sweeps("speed_kmh")[0].in_words()
    assert [row["aging.margin"] for row in rows(tmp_path, "comparison.csv")] == ["1.0", "1.5", "3.0"]


def test_a_run_that_stands_at_every_value_counts_once(tmp_path):
    summary = summarise(swept(tmp_path, base=BASE, good=[20, 31, 39, None]), None, None)
    assert summary.verdict.startswith(
        "good has the lowest delay, 30.0 s per vehicle (with 1 run failed): 40%"
    )
    assert len(summary.runs) == 4 * (2 + 3)
    assert len(re.findall("^good ", printed(tmp_path), re.MULTILINE)) == 1


def test_failing_the_hard_seed_makes_no_value_the_best(tmp_path):
    (sweep,) = Variants(swept(tmp_path, {1: [10, 11, 90], 2: [12, 13, None]})).sweeps("delay_s")
    assert "best with margin=1:" in sweep.in_words()


def test_a_swept_baseline_stands_at_its_best_value(tmp_path):
    swept(tmp_path, base=BASE)
    assert "Differences from aging (margin=1.5)" in printed(tmp_path, "--baseline", "aging")


def test_a_parameter_without_effect_is_said_to_have_none(tmp_path):
    swept(tmp_path, {1: BASE, 2: BASE})
    assert "No result depends on aging.margin." in printed(tmp_path)


def test_several_measures_and_scenarios_have_the_best_of_each_in_bold(tmp_path):
    good = BY_MARGIN[1.5]
    saved(tmp_path, runs("a", BASE) + runs("b", good) + runs("a", good, "city") + runs("b", BASE, "city"))
    text = printed(tmp_path, "--measure", "delay_s,speed_kmh,stops", "--format", "markdown")
    assert "| city | **40.0 ± 12.4** | 50.0 ± 13.0 |\n| town | 50.0 ± 13.0 | **40.0 ± 12.4** |" in text
    assert re.search(r"^\| b \| \*\*40.0 [^|]+\| \*\*23.2 [^|]+\| 2.58 ", text, re.MULTILINE)
    assert [row["measure"] for row in rows(tmp_path, "comparison.csv")[::4]] == [
        "delay_s",
        "speed_kmh",
        "stops",
    ]
    assert "did you mean 'stops'" in phasewise(tmp_path, "compare", ".", "--measure", "delay_s,stop").err


LABELS = (
    "as-is",
    "max-pressure",
    "λ=0.5, Ω",
    "rotate.py:Rotate:green=12,weight=0.25",
    "W" * 40,
    r"\x_50%&#{ą日",
)


@pytest.fixture
def paper(tmp_path):
    table = [
        run
        for scenario, scale in (("Köln", 1), ("a very long name of a scenario " * 3, 111.1), ("[b]", 0.01))
        for place, label in enumerate(LABELS)
        for run in runs(label, [scale * (each + place * each % 7) for each in BASE], scenario)
    ]
    table[5]["status"] = "gridlock"
    saved(tmp_path, table)
    assert max(map(len, printed(tmp_path, "--measure", "delay_s,speed_kmh,stops").splitlines())) <= 80
    return printed(tmp_path, "--measure", "delay_s,speed_kmh,stops", "--format", "latex")


def test_latex_has_units_labels_and_no_empty_columns(paper):
    labels = re.findall(r"\\label\{([a-z0-9:-]+)\}", paper)
    assert len(set(labels)) == paper.count(r"\begin{table}") >= 7
    assert "Speed (km/h) by scenario and controller: means over 4 seeds." in paper
    assert "max-pressure: 1 gridlocked" in paper
    assert "failed" not in paper
    assert r"\textbf{" in paper
    assert paper.isascii()
    assert max(map(len, re.findall(r"@\{\}l(r+)@", paper))) <= 4


def test_greek_accents_and_other_scripts_become_what_pdflatex_knows():
    assert escape("λΩΑµέ Köln ą 日 a--b") == r"$\lambda$$\Omega$A$\mu$$\epsilon$ K\"{o}ln a (U+65E5) a-{}-b"


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_fits_one_column_of_two(paper, tmp_path):
    alphabet = escape("".join(map(chr, [*range(0x20, 0x7F), *range(0xA1, 0x180), *range(0x391, 0x3CF)])))
    start = r"\documentclass[twocolumn,a4paper]{article}\usepackage{booktabs}\begin{document}"
    (tmp_path / "paper.tex").write_text(rf"{start}\sbox0{{{alphabet}}}Text.{paper}\end{{document}}", "utf-8")
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", "paper"], cwd=tmp_path, capture_output=True, input=b""
    )
    log = done.stdout.decode(errors="replace")
    assert done.returncode == 0, log
    assert "Overfull" not in log
    assert "too large" not in log
