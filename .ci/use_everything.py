"""Uses the commands and the extras once each, briefly, in the current folder. See `check-oldest`."""

import contextlib
import io
import pkgutil
import shlex
import sys
import zipfile
from importlib import import_module
from pathlib import Path

import phasewise
from phasewise.cli import COMMANDS, EXIT_BAD_INPUT, main

SHORT = "--set time.end=120 --set time.warmup=0"
TOWN = """<osm version="0.6">
<node id="1" lat="40" lon="-39"><tag k="highway" v="traffic_signals"/></node>
<node id="2" lat="40" lon="-39.002"/><node id="3" lat="40" lon="-38.998"/>
<node id="4" lat="40.002" lon="-39"/>
<way id="1"><nd ref="2"/><nd ref="1"/><nd ref="3"/><tag k="highway" v="secondary"/></way>
<way id="2"><nd ref="4"/><nd ref="1"/><tag k="highway" v="tertiary"/></way>
</osm>"""
JUNCTION = """
phases:
  - {flow: 600, saturation_flow: 1800, jam_density: 140, link_length: 210, lost_time: 5, min_red: 20}
  - {flow: 400, saturation_flow: 1800, jam_density: 140, link_length: 150, lost_time: 5, min_red: 20}
objective: total-delay
cycle: 60
"""


def command(line: str, prints: str = "", status: int = 0) -> None:
    """Some versions of a library end a command early with status 0, so its output is checked too."""
    print(f"-- phasewise {line}", flush=True)
    output = io.StringIO()
    with contextlib.redirect_stdout(output), contextlib.redirect_stderr(output):
        ended_with = main(shlex.split(line))
    if ended_with != status or prints not in output.getvalue():
        sys.exit(f"{output.getvalue()}\nExpected status {status} and {prints!r}; the status is {ended_with}.")


def import_every_module() -> None:
    for module in pkgutil.walk_packages(phasewise.__path__, "phasewise."):
        import_module(module.name)


def use_the_commands() -> None:
    command("--version", "SUMO")
    for name in COMMANDS:
        command(f"{name} --help", f"phasewise {name}")
    command("run", "Missing argument", EXIT_BAD_INPUT)
    command("attach -c lookahead", "Missing option", EXIT_BAD_INPUT)
    command("list", "lookahead")
    command("list lookahead", "lookahead")
    command("init starter", "starter")
    command("doctor", "Phasewise is ready")
    Path("bad.yaml").write_text("network: {kind: intersection}\ndemand: {flow: many}\n", encoding="utf-8")
    command("run bad.yaml", "bad.yaml, line 2", EXIT_BAD_INPUT)
    kept = "--trace --record --keep-sumo-output"
    command(
        f"run small-grid -c webster -c lookahead --seeds 1-2 {SHORT} {kept} --out study",
        "Results are in",
    )
    command("compare study --format latex", "lookahead")
    command("report study", "report.html")
    command("explain study --at 0:01", "What happened")
    command("explain study -c webster --at 0:01", "The repeat had the same lights")
    command("audit study")
    search = "--vary step=3..20 --trials 3 --seeds 1 --check-seeds 2"
    command(f"tune intersection -c max-pressure {search} {SHORT} --out tuned", "-c max-pressure")
    command("inspect intersection --draw drawings", "drawings")
    command(f"build intersection {SHORT} --out built", "built")
    command(f"export intersection -c webster {SHORT} --out plans.add.xml", "plans.add.xml")
    command(f"export intersection -c webster {SHORT} --out timing.csv", "timing.csv")
    Path("town.osm").write_text(TOWN, encoding="utf-8")
    command("build town.osm --out town", "invented")
    command("calibrate intersection --queues 5 --out calibration", "calibration.yaml")
    Path("junction.yaml").write_text(JUNCTION, encoding="utf-8")
    command("timing junction.yaml --plot junction.png", "Cycle")


def use_a_workbook() -> None:
    """The least that an .xlsx file holds, since nothing that writes one is installed here."""
    rows = "".join(
        "<row>" + "".join(f'<c t="inlineStr"><is><t>{cell}</t></is></c>' for cell in row) + "</row>"
        for row in (("time", "NBT", "EBT"), ("00:00-00:05", 20, 30))
    )
    sheet = '<sheet name="Counts" sheetId="1" r:id="1"/>'
    kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    target = f'<Relationship Id="1" Type="{kinds}/worksheet" Target="worksheets/sheet1.xml"/>'
    package = f'<Relationship Id="1" Type="{kinds}/officeDocument" Target="xl/workbook.xml"/>'
    with zipfile.ZipFile("counts.xlsx", "w") as book:
        book.writestr("_rels/.rels", f"<Relationships>{package}</Relationships>")
        book.writestr("xl/workbook.xml", f"<workbook><sheets>{sheet}</sheets></workbook>")
        book.writestr("xl/_rels/workbook.xml.rels", f"<Relationships>{target}</Relationships>")
        book.writestr("xl/worksheets/sheet1.xml", f"<worksheet><sheetData>{rows}</sheetData></worksheet>")
    command(f"build intersection {SHORT} --set demand.counts=counts.xlsx --out counted", "counted")


def use_a_cluster() -> None:
    from distributed import LocalCluster

    with LocalCluster(
        n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as cluster:
        command(
            f"run intersection -c as-is --seeds 1 {SHORT} --cluster {cluster.scheduler_address}",
            "Results are in",
        )


def use_the_environments() -> None:
    import gymnasium
    from gymnasium.utils.env_checker import check_env
    from pettingzoo.test import parallel_api_test

    from phasewise.rl import NetworkEnv

    print("-- the learning environments", flush=True)
    settings = {"time.end": 60, "time.warmup": 0}
    with gymnasium.make("phasewise/Signal-v0", settings=settings) as signal:
        check_env(signal.unwrapped, skip_render_check=True)
    with contextlib.closing(NetworkEnv(settings=settings)) as network:
        parallel_api_test(network)


if __name__ == "__main__":
    import_every_module()
    use_the_commands()
    use_a_workbook()
    use_a_cluster()
    use_the_environments()
