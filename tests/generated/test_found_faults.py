"""Kinds of fault that the odd scenarios found, each on a network that shows nothing else."""

from tiny_networks import NORTH_SOUTH, crossroads, flows, run, write_config

from phasewise.sumo.install import run_tool


def test_sumos_delay_based_logic_starts_among_the_vehicles_of_a_saved_state(tmp_path):
    net, routes = crossroads(tmp_path / "net"), flows("nC Cs", vph=900) + flows("eC Cw", vph=200)
    config = write_config(tmp_path, net, routes, end=200)
    saving = ["--save-state.times=60", "--save-state.files=state.xml", "--end=61"]
    run_tool("sumo", ["-c", config, *saving], cwd=tmp_path)
    config = write_config(tmp_path, net, routes, begin=60, end=200, load_state="state.xml")

    result = run(config, "sumo-delay-based", tmp_path / "run")
    assert result.unsafe() == []
    # The logic sees the queue from the north, and holds its green beyond the minimum.
    assert max(duration_s for _, duration_s in result.spans(NORTH_SOUTH.index("G"), "G")) > 8
    assert "suddenly appeared" not in (tmp_path / "run" / "sumo.log").read_text()
