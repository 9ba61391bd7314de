"""The field of one spherical mode of electric current, on a sphere around a layered core."""

from typing import NamedTuple

import numpy as np

from fieldq.arrays import Index, Real
from fieldq.constants import C0, ETA0
from fieldq.dual import Dual
from fieldq.fields.radiation import Radiation
from fieldq.fields.radiator import Region, Skeleton
from fieldq.fields.sphere_grid import SphereGrid, significant_degree
from fieldq.fields.wave_sums import columns, far_sum, near_sum
from fieldq.geometry.enclosure import Ball
from fieldq.geometry.vectors import norm
from fieldq.kernels.radial import Wave
from fieldq.model.bodies import Sphere
from fieldq.model.core import Core
from fieldq.model.materials import Medium
from fieldq.operators.environment import Environment
from fieldq.operators.mie import respond
from fieldq.spaces.space import Fields


class SheetCurrent(NamedTuple):
    """J = r̂×∇Y/√L (TE) or ∇Y/√L (TM) over the radius, so that ∮|J|² dS = 1 A².

    Y is the real orthonormal harmonic with cos mφ, or with sin |m|φ if the order m is negative.
    """

    is_tm: bool
    degree: int
    order: int


class _Term(NamedTuple):
    """One spherical wave, which exists between two radii."""

    inner: float
    outer: float
    amplitude: Dual
    wave: Wave
    medium: Medium


class SheetRadiator:
    """A `Radiator` for a sheet of `radius` (m) about the origin, with J fixed as ω varies.

    `layers` are concentric spheres by name, innermost first. `impedance` is −∮E·J* dS, in ohms.
    """

    def __init__(
        self, mode: SheetCurrent, radius: float, layers: dict[str, Sphere], omega: float
    ) -> None:
        self.mode, air, n = mode, Medium.vacuum(omega), mode.degree
        self.omega, self.sphere, self.environment = omega, Ball(np.zeros(3), radius), Environment()
        self.source_count, self._spheres = n * n, list(layers.values())
        self.regions = [Region("air", air)] + [
            Region(name, None if x.conductor else x.medium(omega)) for name, x in layers.items()
        ]
        if not any(sphere.radius == radius for sphere in self._spheres):
            layers = {**layers, "gap": Sphere(radius=radius)}
        response, own = respond(Core.of(layers), omega, n), (int(mode.is_tm), n - 1)
        x, g = air.k * radius, response.g[own]
        D = 1 / response.outgoing.ratios[n] - n / x.value  # ξ′/ξ
        D = Dual(D, (n * (n + 1) / x.value**2 - 1 - D * D) * x.slope)
        # Tangential E is continuous through the sheet: U for TE, and U′ for TM.
        U = response.surface[own] * air.k * -ETA0 * (D if mode.is_tm else 1)
        outgoing = U * g / D if mode.is_tm else U
        self.impedance = -(U * g if mode.is_tm else U) / air.k
        self._absorbed = abs(U.value) ** 2 * g.value.imag / (2 * ETA0 * (omega / C0) ** 2)
        self._terms = [_Term(radius, np.inf, outgoing, response.outgoing, air)]
        for layer in reversed(response.layers):
            medium, outer = layer.medium, layer.regular.radius
            U = U / layer.outer_value[own]
            amplitude = U * (medium.mu_r if mode.is_tm else medium.index)
            inner = layer.outgoing.radius if layer.outgoing else 0.0
            self._terms.append(_Term(inner, outer, amplitude, layer.regular, medium))
            if layer.outgoing:
                reflected = amplitude * layer.B[own]
                self._terms.append(_Term(inner, outer, reflected, layer.outgoing, medium))
            U = U * layer.inner_value[own]

    def shells(self) -> dict[tuple[float, float], complex]:
        """Return the wavenumber between each pair of radii where the field is smooth."""
        return {(term.inner, term.outer): term.medium.k.value for term in self._terms}

    def _coefficients(self, amplitude: Dual) -> Dual:
        is_tm, n, m = self.mode
        unit = np.zeros((2, 2, len(columns(n).n)))
        unit[int(is_tm), int(m < 0), columns(n).starts[n] + abs(m)] = 1
        return amplitude * unit

    def region_of(self, points: Real) -> Index:
        index = np.searchsorted([x.radius for x in self._spheres], norm(points), side="right")
        return (index + 1) % len(self.regions)

    def near(self, points: Real, rough: bool = False) -> Fields:
        total, r = Fields.zeros(len(points)), norm(points)
        for inner, outer, amplitude, wave, medium in self._terms:
            if (held := (inner <= r) & (r < outer)).any():
                degrees = np.full(held.sum(), self.mode.degree)
                coefficients = self._coefficients(amplitude)
                total.add(near_sum(points[held], degrees, coefficients, wave, medium.eta), held)
        return total

    def far(self, directions: Real, origin: Real) -> Dual:
        outside = self._terms[0]
        F = far_sum(
            directions, self.mode.degree, self._coefficients(outside.amplitude), outside.wave
        )
        delay = (directions @ origin)[:, None] / C0
        return F * Dual(1.0, -1j * delay) * np.exp(-1j * outside.medium.omega * delay)

    def absorbed_power(self) -> float:
        is_lossy = any(
            np.imag([t.medium.eps_r.value, t.medium.mu_r.value]).any() for t in self._terms
        )
        is_lossy |= any(x.conductor and x.conductivity for x in self._spheres)
        return float(self._absorbed) if is_lossy else 0.0

    def skeleton(self) -> Skeleton:
        return Skeleton(np.empty((0, 3)), np.empty((0, 3)), np.empty(0), np.empty(0))

    def tubes(self) -> None:
        return None


def sheet_radiation(radiator: SheetRadiator) -> Radiation:
    """Return the fields and powers of a sheet, on a grid that resolves its mode at any size."""
    radiation = Radiation(radiator, [])
    radiation.grid = SphereGrid(max(significant_degree(radiation.ka), radiator.mode.degree + 1))
    return radiation
