"""Which of the names in a scenario's demand mean the same zone."""

from functools import cached_property

from phasewise import plugins
from phasewise.errors import Problems
from phasewise.settings.parsing.reader import validate
from phasewise.settings.parsing.tree import Written


class ZoneIds:
    """The ids of a scenario's nodes, which tell `ab_c` and `a_bc` from two spellings of one zone.

    The network is drawn only if an id is asked for. If it cannot be, it has none; that is reported elsewhere.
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
