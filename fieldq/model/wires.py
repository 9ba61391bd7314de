"""Round wires and their shapes."""

import math
from itertools import chain
from typing import Annotated, Self

import numpy as np
from pydantic import model_validator

from fieldq.arrays import Real
from fieldq.errors import InputError
from fieldq.geometry.curves import Curve, coil
from fieldq.model.circuit import Rlc
from fieldq.model.schema import (
    SMALLEST_LENGTH,
    WHOLE,
    Angle,
    Conductivity,
    Direction,
    NotNegative,
    Part,
    Point,
    Points,
    Size,
    quantity,
    within,
    word,
)
from fieldq.model.spherical_helices import FoldedLines, Te10Lines
from fieldq.units import format_quantity

_DENSEST_PACKING = math.pi / math.sqrt(12)  # of equal circles


class Insulation(Part):
    """A thin dielectric sleeve whose outer radius is `radius`."""

    radius: Size
    eps_r: Annotated[float, quantity("number"), within(1, 1e7)]
    electric_loss_tangent: NotNegative = 0.0


class Litz(Part):
    """Insulated `strands` of one `diameter`, transposed so that all carry the same current."""

    strands: Annotated[int, WHOLE, within(2, 1e7)]
    diameter: Size

    def fill(self, radius: float) -> float:
        """Return the share of a bundle of this radius that is metal."""
        return self.strands * (self.diameter / (2 * radius)) ** 2


class Wire(Part):
    """What all wires share. Without `conductivity` the metal is perfect.

    `distributed` is a load whose impedance is that of one metre of wire. `mu_r` is the metal's
    own permeability. With `litz`, `radius` is that of the whole bundle.
    """

    radius: Size
    conductivity: Conductivity | None = None
    mu_r: Annotated[float, quantity("number"), within(1, 1e6)] = 1.0
    litz: Litz | None = None
    insulation: Insulation | None = None
    distributed: Rlc | None = None

    @model_validator(mode="after")
    def _sleeve_is_outside(self) -> Self:
        if self.insulation and self.insulation.radius <= self.radius:
            raise InputError("insulation.radius is the outer radius and must exceed the wire's")
        return self

    @model_validator(mode="after")
    def _metal_is_whole(self) -> Self:
        if (self.litz or self.mu_r != 1) and not self.conductivity:
            raise InputError(
                f'{"litz" if self.litz else "mu_r"} needs a conductivity, such as "copper"'
            )
        if self.litz and self.litz.fill(self.radius) > _DENSEST_PACKING:
            least = self.radius * math.sqrt(self.litz.fill(self.radius) / _DENSEST_PACKING)
            raise InputError(
                "litz: the strands do not fit; radius is that of the bundle, and must be at least "
                + format_quantity(least, "m", 3)
            )
        return self

    @property
    def tube_radius(self) -> float:
        """The radius of the bare wire with the same capacitance (Popović and Nešić, 1984)."""
        if (sleeve := self.insulation) is None:
            return self.radius
        inverse = (1 / (sleeve.eps_r * (1 - 1j * sleeve.electric_loss_tangent))).real
        return self.radius * (sleeve.radius / self.radius) ** (1 - inverse)

    def corners(self) -> Real:
        """Return the vertices (n, 3) of the wire's straight run; none if it is curved."""
        return np.empty((0, 3))

    def curves(self) -> list[Curve]:
        """Return the wire's curved parts."""
        return []

    def hull(self) -> tuple[Real, Real]:
        """Return the centres (n, 3) and radii (n,) of balls whose convex hull holds the wire."""
        points = np.concatenate([self.corners(), *(c.samples()[1] for c in self.curves())])
        return points, np.full(len(points), (self.insulation or self).radius)


class Polyline(Wire):
    """Straight runs through `points`. Repeat the first point to close it."""

    shape: Annotated[str, word("polyline")] = "polyline"
    points: Points

    @model_validator(mode="after")
    def _has_length(self) -> Self:
        if len(self.points) < 2:
            raise InputError("points: a polyline needs at least two")
        for i, length in enumerate(map(math.dist, self.points, self.points[1:])):
            if length < SMALLEST_LENGTH:
                raise InputError(f"points[{i}] and points[{i + 1}] coincide: zero length")
        return self

    def corners(self) -> Real:
        return np.fromiter(chain.from_iterable(self.points), float).reshape(-1, 3)


class _Coiled(Wire):
    center: Point = (0.0, 0.0, 0.0)
    axis: Direction = (0.0, 0.0, 1.0)
    rotation: Angle = 0.0


class Loop(_Coiled):
    """A circle about `axis`, running anticlockwise."""

    shape: Annotated[str, word("loop")] = "loop"
    loop_radius: Size

    def curves(self) -> list[Curve]:
        return [coil(self.loop_radius, -180, 180).placed(self.center, self.axis, self.rotation)]


class Arc(_Coiled):
    """Part of a circle about `axis`, from azimuth `start` to `stop`."""

    shape: Annotated[str, word("arc")] = "arc"
    arc_radius: Size
    start: Angle
    stop: Angle

    @model_validator(mode="after")
    def _at_most_one_turn(self) -> Self:
        if not 1e-6 < abs(self.stop - self.start) <= 360:
            raise InputError("start and stop must differ, by at most 360°")
        return self

    def curves(self) -> list[Curve]:
        return [
            coil(self.arc_radius, self.start, self.stop).placed(
                self.center, self.axis, self.rotation
            )
        ]


class Helix(_Coiled):
    """A helix, centred on `center`, that starts at azimuth `phase` at its lower end.

    Give either `pitch` or `height`. With a `top_radius` it is conical.
    """

    shape: Annotated[str, word("helix")] = "helix"
    helix_radius: Size
    top_radius: Size | None = None
    turns: Annotated[float, quantity("number"), within(1e-3, 2000)]
    pitch: Size | None = None
    height: Size | None = None
    phase: Angle = 0.0
    handedness: Annotated[str, word("right", "left")] = "right"

    @model_validator(mode="after")
    def _one_height(self) -> Self:
        if (self.pitch is None) == (self.height is None):
            raise InputError("give exactly one of pitch and height")
        return self

    def curves(self) -> list[Curve]:
        sweep = 360 * self.turns * (1 if self.handedness == "right" else -1)
        height = self.turns * self.pitch if self.pitch else self.height or 0.0
        flare = (self.top_radius or self.helix_radius) - self.helix_radius
        curve = coil(self.helix_radius, self.phase, self.phase + sweep, height, flare)
        return [curve.placed(self.center, self.axis, self.rotation)]


class Te10Helix(Te10Lines, Wire):
    """Kim's spherical helix, a magnetic dipole, made of wire."""

    shape: Annotated[str, word("te10-helix")] = "te10-helix"


class FoldedHelix(FoldedLines, Wire):
    """Best's folded spherical helix, an electric dipole, made of wire."""

    shape: Annotated[str, word("folded-helix")] = "folded-helix"
