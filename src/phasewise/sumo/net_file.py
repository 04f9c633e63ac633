"""A network file as sumolib's objects."""

from pathlib import Path
from typing import Any

from phasewise.sumo.xml_files import scan


def read_net(path: Path, *, crossings: bool = False) -> Any:
    """Like `sumolib.net.readNet`, but in any encoding and compression that SUMO itself reads."""
    from sumolib.net import NetReader

    reader = NetReader(withPedestrianConnections=crossings)
    scan(path, lambda tag, attributes, _line: reader.startElement(tag, attributes), reader.endElement)
    reader.endDocument()
    return reader.getNet()
