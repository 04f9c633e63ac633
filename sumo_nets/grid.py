"""A rectangular grid of signalled junctions."""

from pydantic import Field

from phasewise import Layout

from .lattice import Lattice

MAX_SIDE = 100


class Grid(Lattice):
    """Rows and columns of junctions."""

    kind: str = "grid"
    rows: int = Field(default=3, ge=1, le=MAX_SIDE, description="junctions from south to north")
    columns: int = Field(default=3, ge=1, le=MAX_SIDE, description="junctions from west to east")
    alternate: bool = Field(default=True, description="neighbouring one-way roads run opposite ways")

    def layout(self) -> Layout:
        return self.draw(self.rows, self.columns, alternate=self.alternate)
