"""An arterial from west to east, crossed by streets."""

from pydantic import Field

from phasewise import Layout

from .lattice import Lattice

MAX_JUNCTIONS = 1000


class Corridor(Lattice):
    """An arterial crossed by side streets."""

    kind: str = "corridor"
    junctions: int = Field(default=5, ge=1, le=MAX_JUNCTIONS, description="signals along the arterial")
    alternate: bool = Field(default=False, description="neighbouring one-way streets run opposite ways")

    def layout(self) -> Layout:
        return self.draw(1, self.junctions, alternate=self.alternate)
