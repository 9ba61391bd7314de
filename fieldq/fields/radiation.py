"""The fields and powers of known currents, wherever they came from."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from fieldq.arrays import Array
from fieldq.constants import C0, ETA0
from fieldq.dual import Dual
from fieldq.errors import InputError
from fieldq.fields.beam import Beam, angles, polarization, strongest_direction
from fieldq.fields.radiator import Radiator
from fieldq.fields.spectrum import SphericalWaves
from fieldq.fields.sphere_grid import SphereGrid, significant_degree, unit_vectors
from fieldq.model.enclosure import Ball
from fieldq.solver.circuit import Lumped

# Larger antennas have no spherical-wave expansion here, and their pattern is only sampled.
LARGEST_KA = 100.0
_DENSEST_GRID = 300


class Radiation:
    """Currents at `omega` (rad/s) inside `sphere`, with what their loads and metal absorb.

    Over ground the sphere also holds the images, and there is no field below z = 0.
    """

    def __init__(
        self,
        radiator: Radiator,
        omega: float,
        sphere: Ball,
        over_ground: bool,
        lumped: list[Lumped],
    ) -> None:
        self.radiator, self.omega, self.sphere = radiator, omega, sphere
        self.over_ground, self.lumped = over_ground, lumped

    @property
    def frequency(self) -> float:
        """In hertz."""
        return self.omega / (2 * np.pi)

    @property
    def ka(self) -> float:
        """The electrical radius of the enclosing sphere."""
        return self.omega / C0 * self.sphere.radius

    def near_field(self, points: ArrayLike) -> tuple[Array, Array]:
        """Return E (V/m) and H (A/m), each (..., 3), at points (..., 3) in metres."""
        where = np.asarray(points, float)
        if where.shape[-1:] != (3,) or not np.isfinite(where).all():
            raise InputError("points must be finite and have the shape (..., 3)")
        fields = self.radiator.near(where.reshape(-1, 3))
        above = (where[..., 2:] >= 0) | (not self.over_ground)
        return fields.E.reshape(where.shape) * above, fields.H.reshape(where.shape) * above

    def far_field(self, theta: ArrayLike, phi: ArrayLike) -> tuple[Array, Array]:
        """Return F_θ and F_φ (V) of F = lim r e^{jkr} E, for angles in degrees that broadcast."""
        directions, theta_hat, phi_hat = unit_vectors(np.radians(theta), np.radians(phi))
        F = self.radiator.far(directions.reshape(-1, 3), np.zeros(3)).value.reshape(
            directions.shape
        )
        F = F * ((directions[..., 2:] > -1e-12) | (not self.over_ground))
        return np.sum(F * theta_hat, axis=-1), np.sum(F * phi_hat, axis=-1)

    def gain(self, theta: ArrayLike, phi: ArrayLike) -> Array:
        """Return the linear power gain, for angles in degrees that broadcast."""
        F_theta, F_phi = self.far_field(theta, phi)
        return 2 * np.pi * (np.abs(F_theta) ** 2 + np.abs(F_phi) ** 2) / (ETA0 * self.total_power)

    def spherical_waves(self, center: ArrayLike | None = None) -> SphericalWaves:
        """Return the expansion about `center`, by default that of the enclosing sphere.

        Over ground it is that of the antenna with its image, which radiate twice the power.
        """
        origin = self.sphere.center if center is None else np.asarray(center, float)
        size = self.ka + self.omega / C0 * float(np.linalg.norm(origin - self.sphere.center))
        if size > LARGEST_KA:
            raise InputError(f"spherical waves need ka ≤ {LARGEST_KA:.0f}, but it is {size:.3g}")
        if center is None:
            return SphericalWaves.from_far_field(self.grid, self.pattern.value, origin)
        grid = SphereGrid(significant_degree(size))
        return SphericalWaves.from_far_field(
            grid, self.radiator.far(grid.directions, origin).value, origin
        )

    @cached_property
    def grid(self) -> SphereGrid:
        """Directions that resolve the pattern."""
        return SphereGrid(min(significant_degree(self.ka), _DENSEST_GRID))

    @property
    def resolves_pattern(self) -> bool:
        """Whether `grid` is as dense as the antenna's size demands."""
        return significant_degree(self.ka) <= _DENSEST_GRID

    @cached_property
    def pattern(self) -> Dual:
        """F and F′ on `grid`, about the enclosing sphere's centre, with the images' if any."""
        return self.radiator.far(self.grid.directions, self.sphere.center)

    @property
    def open_space(self) -> float:
        """The share of all space that holds field: ½ over ground."""
        return 0.5 if self.over_ground else 1.0

    @cached_property
    def radiated_power(self) -> float:
        """∮|F|² dΩ/2η, in watts."""
        square = np.sum(np.abs(self.pattern.value) ** 2, axis=1)
        return float(self.open_space * self.grid.weights @ square / (2 * ETA0))

    @cached_property
    def body_loss(self) -> float:
        """The power that the bodies absorb, in watts."""
        return self.radiator.absorbed_power()

    @property
    def total_power(self) -> float:
        """Radiated plus dissipated power, in watts."""
        return self.radiated_power + self.body_loss + float(sum(p.power for p in self.lumped))

    @property
    def efficiency(self) -> float:
        """The radiated share of `total_power`."""
        return self.radiated_power / self.total_power

    def beam(self) -> Beam:
        """Return the direction of greatest gain, with the gain and polarisation there."""
        center = self.sphere.center
        best = strongest_direction(
            lambda d: self.radiator.far(d, center).value, self.grid, self.pattern.value
        )
        if self.over_ground:
            best[2] = abs(best[2])
        theta, phi = (float(np.degrees(angle)) for angle in angles(best))
        gain = float(self.gain(theta, phi))
        ratio, sense = polarization(*map(complex, self.far_field(theta, phi)))
        with np.errstate(divide="ignore", invalid="ignore"):
            gain_dbi, directivity_dbi = 10 * np.log10([gain, gain / self.efficiency])
        return Beam(theta, phi, float(gain_dbi), float(directivity_dbi), ratio, sense)
