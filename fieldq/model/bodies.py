"""Penetrable bodies. Where one lies inside another, the inner one's material holds."""

from typing import TYPE_CHECKING, Annotated

import numpy as np

from fieldq.arrays import Array
from fieldq.model.materials import Material
from fieldq.model.schema import Point, Size, one_of, word


class Body(Material):
    """What all bodies share. `method` is "exact" (concentric spheres among wires) or "surface"."""

    method: Annotated[str, word("exact", "surface")] | None = None

    def hull(self) -> tuple[Array, Array]:
        """Return the centres (n, 3) and radii (n,) of balls whose convex hull holds the body."""
        raise NotImplementedError


class Sphere(Body):
    """A ball; with `conductor`, a perfectly conducting one."""

    shape: Annotated[str, word("sphere")] = "sphere"
    radius: Size
    center: Point = (0.0, 0.0, 0.0)
    conductor: bool = False

    def hull(self) -> tuple[Array, Array]:
        return np.array([self.center]), np.array([self.radius])


if TYPE_CHECKING:
    AnyBody = Body
else:
    AnyBody = one_of("shape", Sphere)
