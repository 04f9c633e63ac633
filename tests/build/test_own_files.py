"""A user's own SUMO files: read as SUMO reads them, wherever they lie, and never written to."""

import gzip
import shutil
from xml.etree import ElementTree

import pytest
from build_kit import built, contents, find, plain_sumo, scenario
from tiny_networks import THROUGH, flows, run, two_stages

from phasewise.build.user_files.inputs import input_files
from phasewise.sumo import sumocfg as options
from phasewise.sumo.backend import launch
from phasewise.sumo.install import run_tool

LOOP = '<inductionLoop id="loop" lane="nC_0" pos="50" period="60" file="{}"/>'
ACTUATED = two_stages(kind="actuated").replace('duration="30"', 'duration="30" minDur="5" maxDur="40"')
AWKWARD = "Straße 1, côté 100%"


def journeys(trips):
    return [(trip["id"], trip["depart"], trip["arrival"], trip["timeLoss"]) for trip in trips]


@pytest.fixture
def as_plain_sumo(tmp_path):
    """Asserts that built files give the trips that SUMO gets from `reference`."""

    def compare(files, reference):
        expected, _ = plain_sumo(reference, tmp_path, "--seed=1", "--time-to-teleport=-1")
        assert journeys(plain_sumo(files.config, tmp_path)[0]) == journeys(expected) != []

    return compare


def test_every_output_goes_to_the_run_and_none_to_the_user(own_files, tmp_path, monkeypatch):
    additional = (
        LOOP.format("deep/loop.xml")
        + '<include href="parts/inner.add.xml"/><edgeData id="edges" file="../edges.xml"/>'
        + '<timedEvent type="SaveTLSStates" source="C" dest="lights.xml"/>'
        + ACTUATED.replace("<phase", '<param key="file" value="gaps.xml"/><phase', 1)
    )
    routes = '<vType id="DEFAULT_VEHTYPE"><param key="has.ssm.device" value="true"/></vType>'
    named = {"summary": "summary.xml", "tripinfo_output": "trips.xml", "log": tmp_path / "city" / "sumo.txt"}
    named |= {"save_state.times": 10, "output_prefix": "../TIME"}
    config = own_files(routes + flows(*THROUGH, end_s=60), additional, f"{AWKWARD}/city", **named)
    (config.parent / "parts").mkdir()
    inner = LOOP.format("loop.xml").replace('"loop"', '"other"')
    (config.parent / "parts" / "inner.add.xml").write_text(f"<additional>{inner}</additional>")
    users = tmp_path / AWKWARD
    monkeypatch.chdir(config.parent)
    before = contents(users)
    for path in before:
        path.chmod(0o555)
    try:
        result = run(config, "as-is", tmp_path / f"results of {AWKWARD}")
    finally:
        for path in before:
            path.chmod(0o755)
    assert contents(users) == before
    assert not (tmp_path / "city").exists()
    outputs = result.folder / "outputs"
    assert {path.name for path in outputs.iterdir() if path.stat().st_size} == {
        *("loop.xml", "2-loop.xml", "edges.xml", "lights.xml", "gaps.xml", "ssm.xml"),
        *("summary.xml", "trips.xml", "sumo.txt", "state_10.00.xml.gz"),
    }
    assert sum(int(interval["nVehContrib"]) for interval in find(outputs / "loop.xml", "interval")) == 5
    assert len(find(outputs / "trips.xml", "tripinfo")) == result["vehicles"] == 20


def test_every_file_option_of_sumo_is_known_by_all_its_names():
    template = ElementTree.fromstring(run_tool("sumo", ["--save-template", "stdout"]).stdout)
    files = {option.tag: option for option in template.iter() if option.get("type") == "FILE"}
    not_simulating = {"configuration-file", "save-configuration", "save-template", "save-schema"}
    unsorted = {name for name in files if name not in options.INPUTS and not options.is_output(name)}
    assert unsorted == not_simulating | {"phemlight-path"}
    for name, option in files.items():
        assert {options.usual_name(other) for other in option.get("synonymes", name).split()} == {name}


@pytest.mark.parametrize("folder", ["with spaces", "a,b", "é 東京", "50%20", "a:1;b", "${HOME} & <co>"])
def test_odd_folder_names(own_files, tmp_path, as_plain_sumo, folder):
    config = own_files(additional=LOOP.format("NUL"))
    odd = shutil.copytree(config.parent, tmp_path / folder)
    as_plain_sumo(built(tmp_path, odd / config.name), config)


def test_a_temporary_folder_with_a_comma(own_files, tmp_path, monkeypatch):
    (tmp_path / "a,b").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "a,b"))
    assert run(own_files(), "as-is", tmp_path / "run")["arrived"] == 20


def test_a_bare_network_with_route_files_works_like_a_config(own_files, tmp_path):
    config = own_files(additional=two_stages(green_s=11), folder=AWKWARD, end=None)
    names = {"routes": "demand.rou.xml", "additional": "more.add.xml"}
    settings = [f'network.{key}=["{config.with_name(name)}"]' for key, name in names.items()]
    bare = run(config.with_name("net.net.xml"), "webster", tmp_path / "bare", *settings)
    assert bare.repeatable_figures() == run(config, "webster", tmp_path / "config").repeatable_figures()
    assert bare["arrived"] == 20


@pytest.mark.parametrize(
    "body",
    [
        '<input><n value="net.net.xml"/><routes value=" demand.rou.xml , "/></input><e value="0:02:30"/>',
        '<net-file>net.net.xml</net-file><route-files v="demand.rou.xml"/><end value="-1"/>',
        '<net-file value="..\\city\\net.net.xml"/><route-files value="${CITY}/demand%2Erou.xml"/>',
        '<net-file value="net.net.xml"/><r value="demand.rou.xml"/><g value="gone.xml"/><a value=""/>',
    ],
)
def test_ways_to_write_a_config(own_files, tmp_path, monkeypatch, as_plain_sumo, body):
    config = own_files()
    monkeypatch.setenv("CITY", str(config.parent))
    config.with_name("other.sumocfg").write_text(f"<sumoConfiguration>{body}</sumoConfiguration>")
    as_plain_sumo(built(tmp_path, config.with_name("other.sumocfg")), config)


def test_a_linked_folder_finds_its_real_neighbours(own_files, tmp_path, as_plain_sumo):
    config = own_files(folder="real/case", net_file="../net.net.xml")
    config.with_name("net.net.xml").rename(tmp_path / "real" / "net.net.xml")
    try:
        (tmp_path / "link").symlink_to(config.parent, target_is_directory=True)
    except OSError:
        pytest.skip("this system allows no links")
    as_plain_sumo(built(tmp_path, tmp_path / "link" / config.name), config)


@pytest.mark.parametrize(
    ("encoding", "declared"),
    [
        ("utf-8-sig", "UTF-8"),
        ("utf-16", "UTF-8"),
        ("utf-16-be", "UTF-16"),
        ("cp1252", "windows-1252"),
        ("gbk", "GBK"),
    ],
)
def test_files_in_any_encoding_and_gzipped(own_files, tmp_path, as_plain_sumo, encoding, declared):
    config = own_files(flows(*THROUGH, end_s=60).replace('id="', 'id="é'), LOOP.format("NUL"))
    saved = shutil.copytree(config.parent, tmp_path / "saved")
    for path in saved.iterdir():
        body = path.read_text(encoding="utf-8").rpartition("?>")[2].replace("\n", "\r\n")
        data = f'<?xml version="1.0" encoding="{declared}"?>{body}'.encode(encoding)
        path.write_bytes(data if path.suffix == ".sumocfg" else gzip.compress(data))
    as_plain_sumo(built(tmp_path, saved / config.name), config)


def test_the_scenario_outranks_the_config(own_files, tmp_path):
    def settled(config, **time):
        root = ElementTree.parse(built(tmp_path, config, seed=7, time=time).config).getroot()
        return [
            root.find(name).get("value")
            for name in ("begin", "end", "step-length", "time-to-teleport", "seed")
        ]

    config = own_files(begin=10, step_length=0.5, time_to_teleport=200, seed=3)
    assert settled(config) == ["10", "150", "0.5", "200", "7"]
    assert settled(config, begin=20, end=99, step=0.1, teleport="off") == ["20", "99", "0.1", "-1", "7"]
    assert settled(own_files()) == ["0", "150", "1", "-1", "7"]


def test_options_that_defeat_the_seed_or_discard_vehicles_are_dropped_aloud(
    own_files, tmp_path, as_plain_sumo
):
    crowd = flows("nC Cs", vph=3000, end_s=60)
    harmful = {"random": "true", "routing_threads": 2, "max_depart_delay": 1, "remote_port": 1, "threads": 1}
    files = built(tmp_path, own_files(crowd, folder="harmful", **harmful))
    as_plain_sumo(files, own_files(crowd))
    assert [note.split()[2] for note in files.notes] == [
        "random",
        "device.rerouting.threads",
        "max-depart-delay",
    ]


def test_a_saved_state_sets_the_beginning(own_files, tmp_path):
    config = own_files()
    run_tool("sumo", ["-c", config, "--save-state.times=30", "--save-state.files=state.xml"], config.parent)
    files = built(tmp_path, own_files(load_state="state.xml"))
    assert files.begin_s == 30
    assert min(float(trip["depart"]) for trip in plain_sumo(files.config, tmp_path)[0]) < 30


def test_the_inputs_include_what_files_name_in_turn(own_files):
    config = own_files(additional='<include href="inner.xml"/>' + LOOP.format("out.xml"))
    config.with_name("inner.xml").write_text("<additional/>")
    names = [path.name for path in input_files(scenario(config))]
    assert names == ["case.sumocfg", "net.net.xml", "more.add.xml", "inner.xml", "demand.rou.xml"]


SCHEDULE = (
    "".join(two_stages(name=name) for name in ("night", "day", "peak"))
    + '<WAUT id="w" refTime="0" startProg="night"><wautSwitch time="40" to="day"/>'
    + '<wautSwitch time="80" to="peak"/></WAUT><wautJunction wautID="w" junctionID="C"/>'
)


def programs_run(files, folder):
    with launch(["-c", str(files.config)], folder / "log") as sumo:
        seen = [sumo.trafficlight.getProgram("C")]
        for time_s in (60, 100, 140):
            sumo.simulationStep(max(time_s, files.begin_s + 1))
            seen.append(sumo.trafficlight.getProgram("C"))
    return list(dict.fromkeys(seen))


@pytest.mark.parametrize(("begin_s", "program"), [(0, "night"), (50, "day"), (90, "peak")])
def test_a_driven_signal_stays_on_the_program_that_its_schedule_starts_with(
    own_files, tmp_path, begin_s, program
):
    files = built(tmp_path, own_files(flows("nC Cs"), SCHEDULE, begin=begin_s), drives_signals=True)
    assert programs_run(files, tmp_path) == [program]
    assert "WAUT" in files.notes[0]


@pytest.mark.parametrize("choice", [{}, {"drives_signals": True, "signals": {"except": ["C"]}}])
def test_other_signals_keep_their_schedule(own_files, tmp_path, choice):
    files = built(tmp_path, own_files(additional=SCHEDULE), **choice)
    assert programs_run(files, tmp_path) == ["night", "day", "peak"]
    assert files.notes == ()
