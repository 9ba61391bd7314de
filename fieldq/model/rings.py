"""Bodies with a hole through them."""

from typing import Annotated, Self

import numpy as np
from pydantic import model_validator

from fieldq.arrays import Real
from fieldq.errors import InputError
from fieldq.model.bodies import Body
from fieldq.model.placement import Placed, circle
from fieldq.model.schema import Size, word


class Ring(Placed, Body):
    """A body that is round about `axis`, with its middle at `center`."""

    radius: Size
    inner_radius: Size

    @model_validator(mode="after")
    def _has_thickness(self) -> Self:
        if self.inner_radius >= self.radius * (1 - 1e-4):
            raise InputError("inner_radius must be less than radius")
        return self

    @property
    def half_wall(self) -> float:
        """Half of the distance between the two radii."""
        return (self.radius - self.inner_radius) / 2

    def distance(self, points: Real) -> Real:
        """Return how far points (n, 3) are from the face."""
        raise NotImplementedError

    def _in_section(self, points: Real) -> Real:
        """Return the radial and axial distances (n, 2) of points from the middle of the wall."""
        x, y, z = self.local(points).T
        return np.abs(np.stack([np.hypot(x, y) - self.radius + self.half_wall, z], axis=1))


class Tube(Ring):
    """A hollow cylinder, or a ring core of rectangular section."""

    shape: Annotated[str, word("tube")] = "tube"
    height: Size

    def outline(self) -> Real:
        return self.placed(np.vstack([circle(self.radius, z * self.height) for z in (-0.5, 0.5)]))

    def area(self) -> float:
        return 2 * np.pi * (self.radius + self.inner_radius) * (self.height + 2 * self.half_wall)

    def distance(self, points: Real) -> Real:
        beyond = self._in_section(points) - [self.half_wall, self.height / 2]
        outside = np.linalg.norm(np.maximum(beyond, 0), axis=1)
        return outside - np.minimum(beyond.max(axis=1), 0)


class Toroid(Ring):
    """A ring of round section, which reaches from `inner_radius` to `radius`."""

    shape: Annotated[str, word("toroid")] = "toroid"

    def outline(self) -> Real:
        a, angles = self.half_wall, np.radians(np.arange(-90, 91, 5))
        rings = [circle(self.radius - a + a * np.cos(x), a * np.sin(x))[::2] for x in angles]
        return self.placed(np.concatenate(rings))

    def area(self) -> float:
        return 4 * np.pi**2 * (self.radius - self.half_wall) * self.half_wall

    def distance(self, points: Real) -> Real:
        return np.abs(np.linalg.norm(self._in_section(points), axis=1) - self.half_wall)
