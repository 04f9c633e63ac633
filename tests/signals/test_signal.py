"""One signal on a real SUMO, with requests at known times."""

import pytest
from tiny_networks import EAST_WEST, NORTH_SOUTH, crossroads, two_stages, yellow

from phasewise import Green, Plan
from phasewise.discovery.network import discover
from phasewise.model.rules import Calibration, SignalRules
from phasewise.signals.lights import Lights
from phasewise.signals.signal import Signal
from phasewise.sumo.backend import launch

NAMES = {
    NORTH_SOUTH: "NS",
    EAST_WEST: "EW",
    yellow(NORTH_SOUTH): "ns",
    yellow(EAST_WEST): "ew",
    "r" * 12: "-",
}


@pytest.fixture(scope="module")
def shown(tmp_path_factory):
    """Make requests, by time, of a signal with 3 s of yellow and 1 s of all-red. Gives what SUMO showed."""
    folder = tmp_path_factory.mktemp("signal")
    (folder / "own.xml").write_text(f"<additional>{two_stages(all_red_s=1)}</additional>")
    arguments = ["-n", str(crossroads(folder)), "-a", str(folder / "own.xml")]

    def play(requests, end_s):
        changes = {}
        with launch(arguments, folder / "sumo.log") as sumo:
            (junction,) = discover(sumo, SignalRules(), Calibration()).driven
            signal, last = Signal(junction, Lights(sumo, "C"), 1.0), None
            for now_s in range(end_s):
                if now_s in requests:
                    requests[now_s](signal, now_s)
                signal.advance(now_s)
                sumo.simulationStep()
                if (name := NAMES[sumo.trafficlight.getRedYellowGreenState("C")]) != last:
                    changes[now_s] = last = name
        return changes

    return play


def show(phase):
    return lambda signal, now_s: signal.show(phase, now_s)


def run(**settings):
    return lambda signal, now_s: signal.run(Plan([Green(0, 10), Green(1, 6)], **settings), now_s)


def test_a_change_waits_for_the_minimum_green(shown):
    assert shown({0: show(0), 2: show(1)}, 60) == {0: "NS", 5: "ns", 8: "-", 9: "EW"}


def test_a_change_of_mind_waits_for_the_change_under_way(shown):
    changes = shown({0: show(0), 10: show(1), 11: show(0)}, 60)
    assert changes == {0: "NS", 10: "ns", 13: "-", 14: "EW", 19: "ew", 22: "-", 23: "NS"}


def test_an_extended_red_puts_off_the_green_and_its_minimum(shown):
    changes = shown({0: show(0), 5: show(1), 9: lambda signal, s: signal.extend_red(s, 2), 12: show(0)}, 19)
    assert changes == {0: "NS", 5: "ns", 8: "-", 11: "EW", 16: "ew"}


def test_a_first_plan_starts_within_its_cycle_to_meet_its_offset(shown):
    assert shown({0: run(offset_s=7)}, 20) == {0: "EW", 3: "ew", 6: "-", 7: "NS", 17: "ns"}


def test_a_later_plan_holds_its_first_green_until_its_offset(shown):
    changes = shown({0: show(1), 5: run(offset_s=20)}, 35)
    assert changes == {0: "EW", 5: "ew", 8: "-", 9: "NS", 30: "ns", 33: "-", 34: "EW"}


def test_a_request_waits_for_the_end_of_a_plans_last_cycle(shown):
    assert shown({0: run(cycles=1), 3: show(1)}, 90) == {0: "NS", 10: "ns", 13: "-", 14: "EW"}
