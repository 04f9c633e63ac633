"""An arterial from west to east, crossed by streets."""

from typing import Self

from pydantic import Field, model_validator

from phasewise import Layout

from .lattice import Lattice, Length

MAX_JUNCTIONS = 1000


class Corridor(Lattice):
    """An arterial crossed by side streets."""

    kind: str = "corridor"
    junctions: int = Field(default=5, ge=1, le=MAX_JUNCTIONS, description="signals along the arterial")
    alternate: bool = Field(default=False, description="neighbouring one-way streets run opposite ways")
    spacing: tuple[Length, ...] = Field(default=(), description="m of each link between them, from the west")

    @model_validator(mode="after")
    def _one_length_a_link(self) -> Self:
        if self.spacing and len(self.spacing) != self.junctions - 1:
            raise ValueError(
                f"`spacing` has {len(self.spacing)} lengths, which join {len(self.spacing) + 1} junctions; "
                f"set `junctions` to that, or give {self.junctions - 1}"
            )
        return self

    def layout(self) -> Layout:
        return self.draw(1, self.junctions, alternate=self.alternate, spacing=self.spacing)
