"""The system of sheets, bodies and wires: the sum of one block for each homogeneous region."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from fieldq.arrays import Array
from fieldq.constants import C0
from fieldq.dual import Dual
from fieldq.model.triangles import extent
from fieldq.solver.surface.basis import Basis
from fieldq.solver.surface.domain import Domain, matrices_in_air
from fieldq.solver.surface.loops import loop_residue
from fieldq.solver.surface.printed import Defect, obstacle_to_correction, printed_pairs
from fieldq.solver.surface.sheets import printed_jump
from fieldq.solver.system import System, add_sparse
from fieldq.solver.triangulation import Triangulation
from fieldq.solver.wire.mesh import WireMesh
from fieldq.solver.wire.sizing import Plan

_QUASI_STATIC = 0.1  # ka below which the quadrature's residue between loops is taken away


@dataclass(eq=False)
class SurfaceSystem(System):
    """The unknowns are those of `wires`, and then the electric and magnetic ones of `mesh`.

    A system that `is_trial` is one of a series of like ones.
    """

    mesh: Triangulation
    wires: WireMesh | None
    plan: Plan | None
    basis: Basis
    domains: list[Domain]
    is_trial: bool = False

    @cached_property
    def _jump(self) -> sparse.coo_array:
        return printed_jump(self.mesh, self.basis)

    @cached_property
    def defect(self) -> Defect | None:
        """The correction for metal that is printed on an interface, if there is one."""
        pairs = printed_pairs(self.mesh, self.domains)
        if not pairs or obstacle_to_correction(self.mesh, self.domains):
            return None
        return Defect(self.mesh, self.wires, self.basis, self.domains, self._jump, pairs[0])

    def is_quasi_static(self, omega: float) -> bool:
        """Return whether bodies are so small at `omega` (rad/s) that their loops need care."""
        has_interfaces = any(currents.nnz for currents in self.basis.magnetic.values())
        return has_interfaces and omega / C0 * extent(self.mesh.vertices) / 2 < _QUASI_STATIC

    @cached_property
    def _loop_residue(self) -> tuple[tuple[Array, ...], Array]:
        static = matrices_in_air(self.domains, 1e-9 * C0 / self.sphere.radius, self._jump).value
        return loop_residue(self.mesh, self.basis, self.domains, static)

    def add_blocks(self, half: Dual, omega: float) -> None:
        # These two come first, while the untouched matrices take no memory.
        if self.is_quasi_static(omega):
            block, residue = self._loop_residue
            half.value[block] -= residue
        if self.defect:
            self.defect.add_to(half, omega)
        for domain in self.domains:
            domain.add_to(half, domain.material.medium(omega))
        add_sparse(half, self._jump, Dual(1.0))

    def absorbed_power(self, unknowns: Array, omega: float) -> float:
        """Return −½ Re ∫(E·J* + H*·M) of the currents in and around the lossy bodies, in watts.

        These currents have no field outside their body, so all that they deliver is lost in it.
        """
        lossy = [domain for domain in self.domains if domain.material.medium(omega).is_lossy]
        if not lossy:
            return 0.0
        half = Dual(*np.zeros((2, self.unknowns, self.unknowns), complex))
        if self.defect:
            self.defect.add_to(half, omega)
        signs = np.ones(self.unknowns)
        for domain in lossy:
            domain.add_to(half, domain.material.medium(omega))
            signs[domain.boundary.magnetic.indices] = -1
        return np.vdot(signs * unknowns, half.value @ unknowns + unknowns @ half.value).real / 2
