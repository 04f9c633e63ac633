"""The paper's 48 cases, against reference values found by brute force."""

import csv
from pathlib import Path

import pytest

from phasewise.timing import CriticalApproach, InfeasibleError, optimise, red_ranges_s, webster_cycle_s

CASES = Path(__file__).parents[3] / "shared" / "methods" / "analytic-timing-cases.csv"
if not CASES.exists():
    pytest.skip(f"the reference cases are not at {CASES}", allow_module_level=True)
ROWS = list(csv.DictReader(CASES.read_text(encoding="utf-8").splitlines()))


def test_every_case_is_read():
    assert len(ROWS) == 48


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["case_id"])
def test_reference_case(row):
    columns = ("q{}_vph", "s{}_vph", "kj{}_vpkm", "len{}_m", "L{}_s", "Rmin{}_s")
    approaches = [
        CriticalApproach(*(float(row[column.format(i)]) for column in columns), weight=float(row[f"e{i}"]))
        for i in (1, 2)
    ]
    fixed = row["cycle_mode"] == "fixed"
    problem = (approaches, row["objective"].replace("_", "-"), "webster" if fixed else "free")
    found = {}
    if fixed:
        found["C_s"] = webster_cycle_s(approaches)
        found["R1_lo_s"], found["R1_hi_s"] = red_ranges_s(approaches, found["C_s"])[0]

    if row["ref_feasible"] == "no":
        with pytest.raises(InfeasibleError, match="phase 2") as refusal:
            optimise(*problem)
        assert refusal.value.constraint == "spillback"
    else:
        timing = optimise(*problem, delay_weight=float(row["w_delay"] or 0.5))
        found |= {
            "C_s": timing.cycle_s,
            "TD_vehs": timing.total_delay_veh_s,
            "SD_s": timing.delay_sd_s,
            "SB_per_h": 3600 * timing.spillback_per_s,
            "SBlin": timing.filled_share,
        }
        for i in (0, 1):
            found[f"R{i + 1}_s"] = timing.red_s[i]
            found[f"x{i + 1}_m"] = timing.queue_reach_m[i]
            found[f"x{i + 1}_noL_m"] = timing.queue_reach_m[i] * timing.red_s[i] / timing.effective_red_s[i]

    expected = {
        key[4:]: float(cell)
        for key, cell in row.items()
        if key[:4] == "ref_" and cell not in ("", "yes", "no")
    }
    assert found == pytest.approx(expected, abs=0.01)
