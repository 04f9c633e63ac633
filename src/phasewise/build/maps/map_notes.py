"""What every run on a map must say of its network."""

from collections.abc import Collection
from pathlib import Path

from phasewise.build.network.netconvert import is_lefthand
from phasewise.settings.scenario import UserNetwork
from phasewise.sumo.sumocfg import SumoConfig
from phasewise.sumo.xml_files import scan
from phasewise.text.spelling import MOST_NAMES_LISTED


def map_notes(network: UserNetwork, config: SumoConfig, planned: Collection[str]) -> list[str]:
    """Which programs are invented, and the side of the road. `planned` are the signals of a timing sheet."""
    net = config.inputs["net-file"][0]
    given = set(planned).union(*map(_programmed, config.inputs.get("additional-files", ())))
    invented = sorted(_programmed(net) - given)
    listed = ", ".join(invented[:MOST_NAMES_LISTED]) + (", ..." if invented[MOST_NAMES_LISTED:] else "")
    programs = (
        f"The signal programs{f' of {listed}' if given else ''} are invented: a map holds no timing, "
        "so `as-is` runs netconvert's guess. For the real timing, give signals.plans."
    )
    return [*([programs] if invented else []), _side_note(network, net)]


def _programmed(path: Path) -> set[str]:
    signals: set[str] = set()
    scan(
        path,
        lambda tag, attributes, _line: signals.add(attributes.get("id", "")) if tag == "tlLogic" else None,
    )
    return signals


def _side_note(network: UserNetwork, net: Path) -> str:
    side, other = ("left", "right") if is_lefthand(net) else ("right", "left")
    if network.drive_on or any("lefthand" in word for word in network.netconvert_words):
        return f"Traffic keeps to the {side}."
    return (
        f"Traffic keeps to the {side}, to judge by where the map lies; if not, set network.drive_on={other}."
    )
