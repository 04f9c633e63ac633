"""One signalled junction with four arms."""

from phasewise import Layout

from .lattice import Lattice


class Intersection(Lattice):
    """One junction with four arms."""

    kind: str = "intersection"

    def layout(self) -> Layout:
        return self.draw(1, 1, alternate=False)
