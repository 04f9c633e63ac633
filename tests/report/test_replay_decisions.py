"""What the replay is given of the trace, and of the user's own controller."""

import base64
import json
import zlib

import pytest
from in_process import simulate_in_process
from tiny_networks import THROUGH, crossroads, flows, write_config

from phasewise.cli import main
from phasewise.report import detail
from phasewise.report.gallery import Gallery, Picture
from phasewise.report.replay_decisions import packed_decisions

MINE = """
from phasewise import Controller, Show

class Mine(Controller):
    def decide(self, seen):
        self.trace(noise=hash(seen.time_s / 7))
        return Show(0)
"""


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("own")
    (folder / "mine.py").write_text(MINE)
    config = write_config(folder, crossroads(folder), flows(*THROUGH), end=90)
    controllers = ["-c", "as-is", "-c", "longest-queue", "-c", "mine.py:Mine"]
    flags = ["--seeds", "1", "--set", "signals.max_red=60", "--record", "--trace", "--out", "out"]
    with pytest.MonkeyPatch.context() as patch:
        simulate_in_process(patch)
        patch.chdir(folder)
        assert main(["run", str(config), *controllers, *flags]) == 0
    return folder / "out"


def test_the_replay_opens_on_the_users_controller_even_if_it_is_the_worst(study, monkeypatch):
    monkeypatch.setattr(Gallery, "save", lambda *_: Picture("figure", "", "", "", wide=False))
    monkeypatch.setattr(detail, "MOST_PANELS", 2)
    assert main(["report", str(study)]) == 0
    page = (study / "report.html").read_text(encoding="utf-8")
    data = json.loads(page.partition('application/json">')[2].partition("</script>")[0])
    assert [run["label"] for run in data["runs"]] == ["mine.py:Mine", "as-is"]
    assert data["opens_at"] == "C"


def test_a_large_trace_loses_its_detail_but_keeps_its_overrules(study):
    def told(most_bytes):
        packed = packed_decisions(next(study.glob("runs/*/mine*/seed-1")), (30.5, 90), most_bytes)
        return dict(json.loads(zlib.decompress(base64.b64decode(packed["decisions"]))))["C"], packed[
            "thinned"
        ]

    (whole, is_whole_thinned), (changes, is_thinned), (bare, _) = map(told, (10**6, 800, 0))
    assert (is_whole_thinned, is_thinned) == (False, True)
    assert len(whole) > len(changes) == len(bare)
    assert [rows[0][0] for rows in (whole, changes, bare)] == [30] * 3
    assert [bool(rows[0][-1]) for rows in (whole, changes, bare)] == [True, True, False]
    assert all(any("longest_red" in row[3] for row in rows) for rows in (whole, changes, bare))
