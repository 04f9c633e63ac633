"""Where a controller gains and who loses, and the fit to counts."""

from phasewise.report.by_junction import ByJunction
from phasewise.report.fit_to_counts import fit_to_counts
from phasewise.study.junction_table import JunctionRow


def rows(whole_s, left_s, through_s):
    parts = {
        ("all", "all"): whole_s,
        ("NB", "left"): left_s,
        ("NB", "through"): through_s,
        ("NB", "right"): None,
    }
    return {
        ("cluster_1_2", *part): JunctionRow("cluster_1_2", *part, "Mill & Rio", 1, 100, delay_s, "", 0)
        for part, delay_s in parts.items()
    }


def test_gains_and_losses_are_told_by_street():
    tables = ByJunction({"old": rows(30, 20, 40), "new": rows(25, 40, 10), "same": rows(30, 20, 40)})
    assert dict(tables.changes()) == {
        "new": "Delay falls at Mill & Rio (#1) from 30 to 25 s. "
        "It rises for 1 of 2 turns: NB left at Mill & Rio (#1) from 20 to 40 s.",
        "same": "No junction gains. No turn loses.",
    }


def test_the_fit_lists_the_worst_movement_first(tmp_path):
    assert fit_to_counts("as-is", [tmp_path]) is None
    text = "signal,movement,counted_vph,simulated_vph,geh\n2,EBT,100,100,0\n2,NBL,100,20,10.3\n"
    (tmp_path / "counts.csv").write_text(text)
    fit = fit_to_counts("as-is", [tmp_path])
    assert "1 of 2 counted movements (50%)" in fit.summary
    assert [row["movement"] for row in fit.movements] == ["NBL", "EBT"]
