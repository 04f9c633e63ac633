"""The baseline that changes nothing."""

from phasewise import Controller


class AsIs(Controller):
    """The network's own programs and schedules, untouched."""

    drives_signals = False
