"""Thin metal sheets."""

from typing import Annotated

from fieldq.arrays import Array
from fieldq.model.schema import POSITIVE, Conductivity, Part, quantity


class Surface(Part):
    """What all sheets share. Without `conductivity` or `surface_resistance` the metal is perfect."""

    conductivity: Conductivity | None = None
    surface_resistance: Annotated[float, quantity("resistance"), POSITIVE] | None = None

    def hull(self) -> tuple[Array, Array]:
        """Return the centres (n, 3) and radii (n,) of balls whose convex hull holds the sheet."""
        raise NotImplementedError


AnySurface = Surface
