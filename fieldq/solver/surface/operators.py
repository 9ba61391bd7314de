"""The operators L and K on the boundary of one region, by the native kernels.

With L = jk∬f·f′G + (1/jk)∬∇·f∇′·f′G and K = ∬f·∇G×f′, a region adds

    [ ηL      η₀K     ]  [ J    ]
    [ η₀K  −η₀²L/η    ]  [ M/η₀ ]

to the system: the first row is −⟨f, E⟩ and the second η₀⟨f, H⟩. Only half is filled, to which the
system adds its transpose.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy import sparse

from fieldq.arrays import Array
from fieldq.constants import ETA0
from fieldq.kernels.threads import in_threads
from fieldq.kernels.triangle_fill import Links, Near, Samples, fill
from fieldq.model.materials import Medium
from fieldq.solver.surface.basis import Basis
from fieldq.solver.surface.patches import Patches, independent_sets, links, patches_of
from fieldq.solver.triangulation import Triangulation


class Boundary:
    """The triangles that bound one region, and the maps (3T, unknowns) to their currents."""

    def __init__(self, mesh: Triangulation, basis: Basis, region: int, over_ground: bool) -> None:
        self.triangles = np.flatnonzero((mesh.front == region) | (mesh.back == region))
        slots = (3 * self.triangles[:, None] + np.arange(3)).ravel()
        self.patches = patches_of(mesh.vertices[mesh.triangles[self.triangles]])
        self.electric: sparse.csr_array = basis.electric[region][slots]
        self.magnetic: sparse.csr_array = basis.magnetic[region][slots]
        self.over_ground = over_ground
        self.links = links(self.electric), links(self.magnetic)

    def sources(self) -> Iterator[tuple[Patches, int]]:
        """Yield the triangles and any image, each with the sign of its electric current."""
        yield self.patches, 1
        if self.over_ground:
            yield self.patches.image, -1

    @cached_property
    def _own(self) -> "Testing":
        near = [self.patches.near, *([self.patches.near_image] if self.over_ground else [])]
        return Testing(self, self.patches.samples, self.links, near, lower=True)

    def add_half(self, medium: Medium, Z: Array, dZ: Array) -> None:
        """Add half of the boundary's reaction on itself to Z and to dZ = ∂Z/∂ω."""
        self._own.add_half(medium, Z, dZ)


class Testing:
    """Elements that test a boundary's field; `near` has an entry for each of its sources."""

    def __init__(
        self,
        boundary: Boundary,
        samples: Samples,
        rows: tuple[Links, Links],
        near: list[Near],
        lower: bool = False,
    ) -> None:
        self._sets = independent_sets(*rows)
        self._passes = [
            ((samples, rows, patches.tiles, boundary.links, corrections, lower), sign)
            for (patches, sign), corrections in zip(boundary.sources(), near, strict=True)
        ]

    def add_half(self, medium: Medium, Z: Array, dZ: Array) -> None:
        """Add the boundary's reaction on the elements to their rows of Z and of dZ = ∂Z/∂ω."""
        for arguments, sign in self._passes:
            factors = _factors(medium) * np.array([[sign], [1]])
            for elements in self._sets:
                in_threads(fill, elements, *arguments, medium.k.pair(), factors, Z, dZ)


def _factors(medium: Medium) -> Array:
    series, shunt = medium.j_omega_mu, medium.j_omega_eps
    electric = [*series.pair(), *(1 / shunt).pair()]
    magnetic = [*(-(ETA0**2) * shunt).pair(), *(-(ETA0**2) / series).pair()]
    mixed = [ETA0, 0, 0, 0]
    return np.array([[electric, mixed], [mixed, magnetic]], dtype=complex)
