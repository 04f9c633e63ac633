"""Timing sheets: what they mean, what is refused, and that SUMO shows what they say."""

import csv

import openpyxl
import pytest
from tiny_maps import ALDER_STREET
from tiny_networks import (
    EAST_WEST,
    EVERY_TURN,
    NORTH_SOUTH,
    crossroads,
    flows,
    program,
    run,
    two_stages,
    write_config,
)

from phasewise.audit.runs import audit_runs
from phasewise.build.timing_sheets.sheet_programs import sheet_programs
from phasewise.build.timing_sheets.sheet_signal import SheetNetwork
from phasewise.build.timing_sheets.sheet_writer import write_sheet
from phasewise.build.timing_sheets.stage_steps import FixedProgram
from phasewise.build.user_files.inputs import input_files
from phasewise.cli import main
from phasewise.errors import InputError
from phasewise.service.setup import load_setup
from phasewise.settings.movement_lists import read_movements
from phasewise.settings.timing_sheet import read_timing_sheet
from phasewise.sumo.install import run_tool

HEADER = "protected,permissive,green,yellow,all_red\n"
TWO_STAGES = HEADER + "NBT NBR SBT SBR,NBL SBL,30,3,2\nEBT EBR WBT WBR,EBL WBL,20,4,1\n"
RED = "r" * 12
TWO_STAGE_STEPS = [
    *((NORTH_SOUTH, 30), ("yyyrrryyyrrr", 3), (RED, 2)),
    *((EAST_WEST, 20), ("rrryyyrrryyy", 4), (RED, 1)),
]


@pytest.fixture(scope="module")
def net(tmp_path_factory):
    return crossroads(tmp_path_factory.mktemp("net"))


@pytest.fixture(scope="module")
def walked_net(tmp_path_factory):
    return crossroads(tmp_path_factory.mktemp("walked"), "--sidewalks.guess", "--crossings.guess")


@pytest.fixture
def sheet(tmp_path):
    def save(text):
        (tmp_path / "timing.csv").write_text(text, "utf-8")
        return tmp_path / "timing.csv"

    return save


def read(path, net):
    return sheet_programs(path, SheetNetwork(net, [])).programs["C"]


@pytest.mark.parametrize(
    ("cell", "names"),
    [
        ("nbt, NBR + sbl", "NBT NBR SBL"),
        ("NBTR EBLTR", "NBT NBR EBL EBT EBR"),
        ("NB SB left", "NB SBL"),
        ("NB left SB left turn", "NBL SBL"),
        ("NB EBT", "NB EBT"),
        ("NB PE", "NB PE"),
        ("NB peds", "NB PEDS"),
        ("Northbound Thru and south bound U-turn", "NBT SBU"),
        ("ped N; west crossing; link 7", "PN PW link7"),
        ("none", ""),
    ],
)
def test_movements_as_people_type_them(cell, names):
    assert read_movements(cell) == names.split()


@pytest.mark.parametrize(
    "text",
    [
        TWO_STAGES,
        "Movements;Green (s);Amber;All-red\nNB SB;30 s;3,0;2\nEB+WB;20;4;1\n",
        "Main St\n\nSignal,Stage,Protected,Permitted,Green,Yellow,All red,Cycle\nC,2,EB WB,-,20,4,1,60\n"
        ',1,"NB, SB","NBL, SBL",30,3,2\nTotal,,,,50,7,3\nChecked on site in May\n',
        "junction,movements,green,yellow,all red\n,,(s),(s),(s)\nC\n,NB SB,30,3,2\n,EB WB,20,4,1\nSee over\n",
    ],
    ids=["plain", "by approach", "as a form", "with units"],
)
def test_a_sheet_gives_its_lights(net, sheet, text):
    assert read(sheet(text), net) == (TWO_STAGE_STEPS, 0)


def test_a_workbook_gives_the_same(net, tmp_path):
    workbook = openpyxl.Workbook()
    for row in csv.reader(TWO_STAGES.splitlines()):
        workbook.active.append([int(cell) if cell.isdecimal() else cell for cell in row])
    workbook.save(tmp_path / "timing.xlsx")
    assert read(tmp_path / "timing.xlsx", net).steps == TWO_STAGE_STEPS


def test_an_overlap_stays_green_and_a_turn_loses_its_protection_through_yellow(net, sheet):
    steps = read(sheet(HEADER + "SB,,10,3,1\nNB SB,,30,3,2\nEB WB,,20,4,1\n"), net).steps
    assert steps[:4] == [("GGGrrrrrrrrr", 10), ("GGyrrrrrrrrr", 3), ("GGrrrrrrrrrr", 1), (NORTH_SOUTH, 30)]


def test_a_u_turn_that_is_left_out_goes_with_the_left_turn(tmp_path, sheet):
    net = crossroads(tmp_path)  # built again below, with U-turns
    run_tool("netconvert", ["-n", "node.xml", "-e", "edge.xml", "-o", net], tmp_path)
    assert read(sheet(TWO_STAGES), net).steps[0] == ("GGggrrrrGGggrrrr", 30)


def test_a_crossing_ends_in_time_to_be_crossed(walked_net, sheet):
    signal = SheetNetwork(walked_net, []).signal("C")
    (east,) = signal.named["PE"]
    assert signal.crossings_m[east] == 6.4  # 6 s at 1.2 m/s, of which yellow and all-red give 3
    steps = read(sheet(HEADER + "NB SB PE PW,,30,3,0\nEB WB PN PS,,20,3,0\n"), walked_net).steps
    assert [(state[:3], state[east], time_s) for state, time_s in steps[:3]] == [
        ("gGg", "G", 27),
        ("gGg", "r", 3),
        ("yyy", "r", 3),
    ]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("NB SB NBR PE PW,,30,3,0\nEB WB PN PS,,20,3,0", "NBR and PE conflict"),
        ("NB SB,,30,3,0\nEB WB,,20,3,0\npeds,,6,,", "line 4: P. takes 6 s to cross .* 4 s more green"),
        ("NB SB,,30,3,0\nEB WB PN PS,,20,3,0", "no stage of signal C has P[EW] P[EW];"),
    ],
)
def test_refusals_of_crossings(walked_net, sheet, rows, message):
    with pytest.raises(InputError, match=message):
        read(sheet(HEADER + rows), walked_net)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("SBR,NBL SBL", "SBR NBL,SBL", "line 2: NBL and SBT conflict, and both are protected"),
        ("NBT NBR SBT SBR", "NB SB EB", "line 2: EBT and NBT conflict"),
        ("NBT NBR SBT SBR,NBL SBL", "NBL SBL NBR SBR,NBT SBT", "NBT does not give way to SBL"),
        ("NBR ", "", "no stage of signal C has NBR;"),
        ("NBR", "NBR NBU", "line 2: signal C has no NBU; it has NBL NBT NBR SBL"),
        ("NBR", "NBX", "cell A2.*'NBX' is no movement"),
        ("NBT NBR SBT SBR", "2+6", "not by phase number"),
        ("NBL SBL", "NBLT SBL", "NBLT could be one turn or two"),
        ("NBL SBL", "NBL SBL NBT", "NBT is both protected and permissive"),
        ("30,3,2", "30,,2", "line 2: the green of NBL NBT NBR SBL SBT SBR ends here"),
        ("30,3,2", "30,0,0", "give the stage a yellow"),
        ("30,3,2", "0,3,2", "a green of more than 0 s"),
        ("30,3,2", "30,-3,2", "cell D2.*expected seconds"),
        ("NBT NBR", "NBT,NBR", "under no heading"),
        ("all_red", "offest", "did you mean 'offset'"),
        ("all_red", "offset", "offset is 2 s further up"),
        ("all_red", "signal", "no signal is '2'; choose from C"),
        ("green", "split", "no stages found"),
        ("all_red\n", "all_red,cycle\n,,,,,90\n", "add up to 60 s, not to the cycle of 90 s"),
    ],
)
def test_refusals(net, sheet, old, new, message):
    with pytest.raises(InputError, match=message):
        read(sheet(TWO_STAGES.replace(old, new, 1)), net)


@pytest.mark.parametrize(("stage", "notes"), [("NBT SBL,", 2), ("SBL,NBT", 1)])
def test_foes_that_the_networks_own_program_protects_may_go_together(net, sheet, tmp_path, stage, notes):
    (own := tmp_path / "own.add.xml").write_text(f"<additional>{program(('rrGrrrrGrrrr', 9))}</additional>")
    path = sheet(f"{TWO_STAGES}{stage},9,3,2")
    assert len(sheet_programs(path, SheetNetwork(net, [own])).notes) == notes
    with pytest.raises(InputError, match=r"NBT .* SBL"):
        read(path, net)


def test_several_signals_need_names(sheet, capsys):
    assert (
        main(["inspect", str(ALDER_STREET / "map.osm"), "--set", f"signals.plans={sheet(TWO_STAGES)}"]) == 2
    )
    assert "choose from 2 (Alder Street & Birch Avenue), 3" in capsys.readouterr().err


def test_a_name_on_a_row_of_its_own_starts_a_signal(sheet):
    plans = read_timing_sheet(sheet("signal,protected,green\nElm & Oak St\n,NB,9\nElm & Ash St\n,EB,9\n"))
    assert [(x.signal, len(x.stages)) for x in plans] == [("Elm & Oak St", 1), ("Elm & Ash St", 1)]


def test_attach_refuses_a_sheet_rather_than_ignore_it(sheet):
    with pytest.raises(InputError, match="whoever starts SUMO"):
        load_setup("desra", [f"signals.plans={sheet(TWO_STAGES)}"])


def test_as_is_runs_the_sheet_in_place_of_any_schedule(net, sheet, tmp_path):
    schedule = (
        '<WAUT id="day" refTime="0" startProg="0"><wautSwitch time="20" to="own"/></WAUT>'
        '<wautJunction wautID="day" junctionID="C"/>'
    )
    config = write_config(tmp_path, net, flows(*EVERY_TURN, vph=60), two_stages(11) + schedule, end=100)
    path = sheet(TWO_STAGES.replace("all_red\n", "all_red,offset\n,,,,,10\n"))
    result = run(config, "as-is", tmp_path / "run", f"signals.plans={path}")
    assert result.spans(1, "G") == [(10, 30)]
    assert result.spans(4, "y") == [(5, 4), (65, 4)]
    assert path in input_files(result.spec.scenario)
    assert not any("WAUT" in note for note in result.notes)


def test_controllers_and_the_audit_take_the_sheet_as_the_networks_own(sheet, tmp_path):
    path = sheet(HEADER + "NB SB,,30,6,3\nEB WB,,20,6,3\n")
    overrides = ["time.end=150", "time.warmup=0"]
    driven = run("intersection", "desra", tmp_path / "with", *overrides, f"signals.plans={path}")
    (signal,) = {row["signal"] for row in driven.table("signals")}
    assert {length_s for _, length_s in driven.spans(1, "y", signal)} == {6}
    without = run("intersection", "desra", tmp_path / "without", *overrides)
    records = [each.folder / "tls_states.xml" for each in (driven, without)]
    assert [bool(faults) for _, faults in audit_runs(records, driven.spec.scenario)] == [False, True]


@pytest.mark.parametrize(
    "steps",
    [
        TWO_STAGE_STEPS,
        # Greens that end one after another, red-yellow, a turn on red, and a movement that stays closed.
        [
            *(("GGgsrrGGgrrr", 20.125), ("GyysrrGGgrrr", 1), ("yyysrryyyrrr", 2), ("yrrsrryyyrrr", 1)),
            *(("rrruurrrruuu", 1), ("rrrGGrrrrGGg", 15), ("rrryyrrrryyy", 3)),
        ],
    ],
)
def test_a_written_sheet_reads_back(net, tmp_path, steps):
    (own := tmp_path / "own.add.xml").write_text(f"<additional>{program(*steps)}</additional>")
    network, programs = SheetNetwork(net, [own]), {"C": FixedProgram(steps, 7)}
    assert write_sheet(tmp_path / "out.csv", programs, network) == []
    assert sheet_programs(tmp_path / "out.csv", network).programs == programs


def test_a_plain_program_is_written_as_an_engineer_would(net, tmp_path):
    write_sheet(tmp_path / "out.csv", {"C": FixedProgram(TWO_STAGE_STEPS, 7)}, SheetNetwork(net, []))
    assert (tmp_path / "out.csv").read_text().splitlines() == [
        "signal,stage,protected,permissive,green,yellow,all_red,offset",
        "C,1,NBT NBR SBT SBR,NBL SBL,30,3,2,7",
        "C,2,EBT EBR WBT WBR,EBL WBL,20,4,1,",
    ]


def test_an_unsafe_program_is_written_with_what_to_correct(net, tmp_path):
    programs = {"C": FixedProgram([(NORTH_SOUTH, 30), (EAST_WEST, 30)], 0)}
    notes = write_sheet(tmp_path / "out.csv", programs, SheetNetwork(net, []))
    assert notes[0].startswith("Correct line 2 before you use it")


@pytest.mark.parametrize("controller", ["as-is", "webster"])
def test_an_exported_sheet_shows_the_same_lights_in_sumo(walked_net, tmp_path, controller):
    people = '<personFlow id="p" begin="37" end="300" period="20"><walk from="nC" to="Cs"/></personFlow>'
    demand = flows(*EVERY_TURN, vph=60, begin_s=37) + people
    offset = '<tlLogic id="C" programID="0" offset="13"/>'
    config = write_config(tmp_path, walked_net, demand, offset, begin=37, end=250)
    assert main(["export", str(config), "-c", controller, "--out", str(tmp_path / "out.csv")]) == 0
    from_sheet = run(config, "as-is", tmp_path / "sheet", f"signals.plans={tmp_path / 'out.csv'}")
    assert len(from_sheet.states()) > 10
    assert from_sheet.states() == run(config, controller, tmp_path / "own").states()


def test_sumos_own_logic_is_no_sheet(net, tmp_path, capsys):
    config = write_config(tmp_path, net, flows("nC Cs"), two_stages(kind="actuated"))
    assert main(["export", str(config), "-c", "as-is", "--out", str(tmp_path / "out.csv")]) == 2
    assert "no signal runs a plain fixed-time cycle" in capsys.readouterr().err
    assert not (tmp_path / "out.csv").exists()
