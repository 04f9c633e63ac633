"""A SUMO that a test starts on loopback for others to join, and what it recorded."""

from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from tiny_networks import EVERY_TURN, Run, flows, two_stages, write_config

from phasewise.audit.faults import audit
from phasewise.sumo.backend import _serving
from phasewise.sumo.install import binary

RECORDER = '<timedEvent type="SaveTLSSwitchStates" dest="tls_states.xml"/>'
OWN_PROGRAM = two_stages(green_s=20, yellow_s=4, all_red_s=2)


@dataclass
class Case:
    """A crossroads under a program of its own, whose lights SUMO records."""

    folder: Path
    net: Path
    config: Path

    @classmethod
    def of(cls, folder, net, program=OWN_PROGRAM, routes=None, **options):
        routes = flows(*EVERY_TURN, vph=90) if routes is None else routes
        options |= {"no_step_log": "true", "no_warnings": "true", "xml_validation": "never"}
        return cls(folder, net, write_config(folder, net, routes, program + RECORDER, **options))

    @contextmanager
    def served(self, *options):
        """The process and its port. It is killed when the block ends."""
        with _serving(
            [str(binary("sumo")), "-c", str(self.config), *options], self.folder / "console"
        ) as served:
            yield served

    def faults(self):
        """Every fault in the record, those put down to the signal's own program too."""
        return list(map(str, audit(self.net, self.folder / "tls_states.xml", [self.folder / "more.add.xml"])))

    def states(self):
        return Run(None, self.folder, {}, []).states()
