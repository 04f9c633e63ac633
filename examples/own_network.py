"""A network generator of your own. own_network.yaml is a scenario that uses it."""

from pydantic import Field

from phasewise import Layout, NetworkGenerator, Node, Road


class Staggered(NetworkGenerator):
    """A main road with two side streets, on opposite sides and a short way apart."""

    spacing: float = Field(default=80, ge=40, description="m between the two junctions")

    def layout(self) -> Layout:
        nodes = (
            Node("A", 0, 0, signal=True),
            Node("B", self.spacing, 0, signal=True),
            Node("west0", -200, 0),
            Node("east0", self.spacing + 200, 0),
            Node("north0", 0, 200),
            Node("south0", self.spacing, -200),
        )
        streets = (
            ("west0", "A", 2),
            ("A", "B", 2),
            ("B", "east0", 2),
            ("north0", "A", 1),
            ("south0", "B", 1),
        )
        roads = [Road(a, b, lanes) for one, other, lanes in streets for a, b in ((one, other), (other, one))]
        return Layout(nodes, roads)
