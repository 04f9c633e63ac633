"""Which of the names in a scenario's demand mean the same zone."""

from functools import cached_property

from phasewise import plugins
from phasewise.errors import Problems
from phasewise.settings.parsing.reader import validate
from phasewise.settings.parsing.tree import Written


class ZoneIds:
    """The ids of a generated network's nodes.

    Names that differ only in case or underscores usually mean one zone. If both are ids, as `ab_c` and `a_bc`
    may be, they are two. The network is drawn only when an id is first asked for. One that cannot be drawn
    has no ids, and the scenario's checks report why.
    """

    def __init__(self, scenario: Written) -> None:
        self._network = scenario.get("network")

    def __contains__(self, name: object) -> bool:
        return name in self._ids

    @cached_property
    def _ids(self) -> set[str]:
        if not (self._network and (kind := self._network.get("kind"))):
            return set()
        try:
            generator = validate(self._network, plugins.network_class(kind.as_written()), Problems())
            return {node.id for node in generator.layout().nodes} if generator else set()
        except Exception:  # a user's generator may fail in any way
            return set()
