"""One homogeneous region, and its block of the system matrix."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
from scipy import sparse

from fieldq.arrays import Array
from fieldq.dual import Dual
from fieldq.kernels.matrices import add_transpose
from fieldq.kernels.threads import in_threads
from fieldq.model.materials import Material, Medium
from fieldq.solver.surface.coupling import wire_coupling
from fieldq.solver.surface.operators import Boundary, Testing
from fieldq.solver.system import add_sparse
from fieldq.solver.wire.block import WireBlock
from fieldq.solver.wire.mesh import WireMesh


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

    def add_to(self, half: Dual, medium: Medium) -> None:
        """Add the whole block to a half matrix, with the region filled by `medium`."""
        self.engine.add_half(medium, half.value, half.slope)
        self.add_wires(half, medium)

    def add_wires(self, half: Dual, medium: Medium) -> None:
        """Add the reactions on the wires to a half matrix, of which only their rows are needed."""
        if self.wires is not None:
            own, coupling = self._wire_blocks
            own.add_to(half, medium)
            coupling.add_half(medium, half.value, half.slope)


def matrices_in_air(
    domains: list[Domain], omega: float, extra: sparse.coo_array | None = None
) -> Dual:
    """Return Z and Z′ with every region filled by air, and a constant half matrix `extra`."""
    size = domains[0].boundary.electric.shape[1]
    Z = Dual(*(np.zeros((size, size), complex) for _ in range(2)))
    for domain in domains:
        domain.add_to(Z, Medium.vacuum(omega))
    if extra is not None:
        add_sparse(Z, extra, Dual(1.0))
    for matrix in (Z.value, Z.slope):
        in_threads(add_transpose, matrix)
    return Z
