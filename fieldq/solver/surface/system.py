"""The system of sheets, bodies and wires: the sum of one block for each homogeneous region."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
from scipy import sparse

from fieldq.arrays import Array
from fieldq.dual import Dual
from fieldq.model.materials import Material, Medium
from fieldq.solver.surface.basis import Basis
from fieldq.solver.surface.coupling import wire_coupling
from fieldq.solver.surface.operators import Boundary, Testing
from fieldq.solver.surface.sheets import printed_jump
from fieldq.solver.system import System, add_sparse
from fieldq.solver.triangulation import Triangulation
from fieldq.solver.wire.block import WireBlock
from fieldq.solver.wire.mesh import WireMesh
from fieldq.solver.wire.sizing import Plan


class Engine(Protocol):
    """What assembles a boundary's reaction on itself."""

    def add_half(self, medium: Medium, Z: Array, dZ: Array) -> None:
        """Add half of it to Z and to dZ = ∂Z/∂ω."""


@dataclass(eq=False)
class Domain:
    """Region `index`: its material, its boundary, and the wires in it, if there are any."""

    index: int
    material: Material
    boundary: Boundary
    engine: Engine
    wires: WireMesh | None

    @cached_property
    def _wire_blocks(self) -> tuple[WireBlock, Testing]:
        assert self.wires is not None
        own = WireBlock(self.wires, self.boundary.over_ground)
        return own, wire_coupling(self.wires, self.boundary)

    def add_boundary(self, half: Dual, omega: float) -> None:
        """Add the boundary's reaction on itself to a half matrix."""
        self.engine.add_half(self.material.medium(omega), half.value, half.slope)

    def add_wires(self, half: Dual, omega: float) -> None:
        """Add the reactions on the wires to a half matrix, of which only their rows are needed."""
        if self.wires is not None:
            (own, coupling), medium = self._wire_blocks, self.material.medium(omega)
            own.add_to(half, medium)
            coupling.add_half(medium, half.value, half.slope)


@dataclass(eq=False)
class SurfaceSystem(System):
    """The unknowns are those of `wires`, and then the electric and magnetic ones of `mesh`."""

    mesh: Triangulation
    wires: WireMesh | None
    plan: Plan | None
    basis: Basis
    domains: list[Domain]

    @cached_property
    def _jump(self) -> sparse.coo_array:
        return printed_jump(self.mesh, self.basis)

    def add_surfaces(self, half: Dual, omega: float) -> None:
        """Add the reactions of the surface currents on each other to a half matrix."""
        for domain in self.domains:
            domain.add_boundary(half, omega)
        add_sparse(half, self._jump, Dual(1.0))

    def add_blocks(self, half: Dual, omega: float) -> None:
        self.add_surfaces(half, omega)
        for domain in self.domains:
            domain.add_wires(half, omega)

    def absorbed_power(self, unknowns: Array, omega: float) -> float:
        """Return −½ Re ∫(E·J* + H*·M) of the currents in and around the lossy bodies, in watts.

        These currents have no field outside their body, so all that they deliver is lost in it.
        """
        media = [(domain, domain.material.medium(omega)) for domain in self.domains]
        lossy = [domain for domain, m in media if m.eps_r.value.imag or m.mu_r.value.imag]
        if not lossy:
            return 0.0
        half = Dual(*np.zeros((2, self.unknowns, self.unknowns), complex))
        signs = np.ones(self.unknowns)
        for domain in lossy:
            domain.add_boundary(half, omega)
            domain.add_wires(half, omega)
            signs[domain.boundary.magnetic.indices] = -1
        return np.vdot(signs * unknowns, half.value @ unknowns + unknowns @ half.value).real / 2
