"""A fault in Phasewise is reported as ours, and a controller's mistake as the user's."""

import pytest
from tiny_networks import THROUGH, crossroads, flows, run, write_config

from phasewise import PhasewiseError
from phasewise.simulation.error_attribution import failure_message

HEAD = "from phasewise import *\nfrom phasewise.controllers.longest_queue import LongestQueue\n"
DECIDE = "class Mine(Controller):\n    def decide(self, seen):\n        "
READS = DECIDE + "return Show(int(seen.queues_m[0] > 0))"
WRAPS = DECIDE + "return LongestQueue(self.junction).decide(seen)"
EXTENDS = "class Mine(LongestQueue):\n    def decide(self, seen):\n        return super().decide(seen)"


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    folder = tmp_path_factory.mktemp("net")
    return write_config(folder, crossroads(folder), flows(*THROUGH), end=20)


@pytest.fixture
def failure_of(config, tmp_path):
    def message(source):
        """Of a run under the class Mine of that source, or under the built-in of that name."""
        (tmp_path / "mine.py").write_text(HEAD + source)
        with pytest.raises(PhasewiseError) as raised:
            run(config, f"{tmp_path}/mine.py:Mine" if "class" in source else source, tmp_path / "out")
        return str(raised.value)

    return message


@pytest.mark.parametrize(
    ("broken", "source", "file"),
    [
        ("sensing.sensed_queues.lane_queue_m", READS, "observation.py"),
        ("sensing.sensed_queues.lane_queue_m", WRAPS, "observation.py"),
        ("sensing.sensed_queues.lane_queue_m", "longest-queue", "observation.py"),
        ("controllers.longest_queue.Show", WRAPS, "longest_queue.py"),
        ("controllers.longest_queue.Show", EXTENDS, "longest_queue.py"),
        ("controllers.longest_queue.Show", "longest-queue", "longest_queue.py"),
        ("signals.lights.Lights.show", READS, "signal.py"),
        ("signals.starvation_guard.StarvationGuard.look", READS, "agent.py"),
    ],
)
def test_our_fault_is_reported_at_our_line(monkeypatch, failure_of, broken, source, file):
    monkeypatch.setattr(f"phasewise.{broken}", None)
    message = failure_of(source)
    assert "a fault in Phasewise" in message
    assert f"{file}, line" in message
    assert "mine.py" not in message


def test_a_built_ins_impossible_request_is_our_fault(monkeypatch, failure_of):
    monkeypatch.setattr("phasewise.controllers.longest_queue.Show", lambda *_, **__: None)
    assert "a fault in Phasewise" in failure_of("longest-queue")


@pytest.mark.parametrize(
    ("call", "words"),
    [
        ("seen.exit_vehicles(99, 10)", "exit_vehicles(): exit_index must be from 0 to 3, not 99"),
        ("seen.exit_vehicles(0, None)", "range_m must be a number, not None"),
        ("seen.vehicles_within('far')", "range_m must be a number, not 'far'"),
        ("seen.first_vehicles([20], [0])", "first_vehicles(): range_m must be a number, not [20]"),
        ("seen.first_vehicles(20, 0)", "lanes must be a set of whole numbers, not 0"),
        ("seen.first_vehicles(20, [99])", "lanes must be from 0 to"),
        ("seen.arrival_vph('nC', 0, 10)", "approach must be a whole number, not 'nC'"),
        ("seen.arrival_vph(0, 0, 0)", "window_s must be above 0, not 0"),
        ("seen.downstream.delay_s([60])", "delay_s(): window_s must be a number"),
        ("seen.travel_time_s(float('nan'))", "window_s must be a number, not nan"),
        ("seen.detectors(None)", "distance_m must be a number"),
        ("seen.detectors()", "distance_m"),
        ("seen.waiting_inside(0.5)", "movement must be a whole number"),
        ("seen.stalled_lanes(2)", "phase must be from 0 to 1, not 2"),
        ("self.junction.change_s(0, 7)", "IndexError"),
        ("__import__('statistics').mean([])", "StatisticsError"),
    ],
)
def test_a_wrong_argument_is_reported_at_the_users_line(failure_of, call, words):
    message = failure_of(DECIDE + call)
    assert words in message
    assert f"mine.py, line 5: {call}" in message
    assert "fault in Phasewise" not in message


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("class Mine(Controller):\n    def decide(self): ...", "takes 1 positional argument"),
        (READS + "\n    def __init__(self): ...", "takes 1 positional argument"),
        (EXTENDS + "\n    def __init__(self, *_): ...", "must first call super().__init__"),
        (READS + "\n    for_network = classmethod(lambda *_: [])", "for_network() must return a list of 1"),
        (
            "from phasewise.controllers.pressure import MaxPressure\nclass Mine(MaxPressure):\n"
            "    def load(self, *_):\n        return 1 / 0",
            "mine.py, line 6: return 1 / 0",
        ),
    ],
)
def test_a_mistake_that_surfaces_in_our_code_is_still_the_users(failure_of, source, words):
    message = failure_of(source)
    assert words in message
    assert "fault in Phasewise" not in message


def test_a_fault_before_any_controller_is_asked_is_ours_too(monkeypatch, config, tmp_path):
    monkeypatch.setattr("phasewise.simulation.startup.discover", None)
    with pytest.raises(TypeError) as raised:
        run(config, "max-pressure", tmp_path)
    assert "a fault in Phasewise" in failure_message(raised.value)
    assert "startup.py, line" in failure_message(raised.value)
    assert failure_message(OSError("disk full")) == "OSError: disk full"
