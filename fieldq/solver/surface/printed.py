"""What a body's mesh misses of the field close to metal that is printed on it.

In PMCHWT half of that field is carried by the magnetic current, which cannot follow its rise at
the metal's edges: a narrow strip on a body of air would come out some 10 % off. But for a body of
air the right answer is known, namely that of the bare metal. The difference is the defect. It is
local, hence quasi-static and that of a flat interface, where charges see the mean of the two ε
and currents the harmonic mean of the two μ. Scaled by those, it is added back.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse

from fieldq import progress
from fieldq.arrays import Array
from fieldq.constants import C0, EPS0, MU0
from fieldq.dual import Dual
from fieldq.model.materials import Material, Medium
from fieldq.solver.surface.basis import Basis
from fieldq.solver.surface.domain import Domain, matrices_in_air
from fieldq.solver.surface.loops import charge_map, onto_rows
from fieldq.solver.surface.operators import Boundary
from fieldq.solver.triangulation import Triangulation
from fieldq.solver.wire.mesh import WireMesh


def printed_pairs(mesh: Triangulation, domains: list[Domain]) -> list[tuple[Material, Material]]:
    """Return each distinct pair of materials that has metal between them."""
    printed = (mesh.metal >= 0) & (mesh.front != mesh.back)
    materials, pairs = {domain.index: domain.material for domain in domains}, {}
    for a, b in np.unique(np.column_stack([mesh.front, mesh.back])[printed], axis=0):
        if a in materials and b in materials:
            pair = materials[a], materials[b]
            pairs[frozenset(tuple(getattr(m, k) for k in Material.model_fields) for m in pair)] = (
                pair
            )
    return list(pairs.values())


def obstacle_to_correction(mesh: Triangulation, domains: list[Domain]) -> str:
    """Return why the defect of a model's printed metal cannot be measured; empty if it can."""
    pairs, sides = printed_pairs(mesh, domains), np.stack([mesh.front, mesh.back])
    if len(pairs) > 1:
        return "metal is printed between several different pairs of materials"
    for conductor in np.setdiff1d(sides, [domain.index for domain in domains]):
        if pairs and len(np.unique(sides[:, (sides == conductor).any(axis=0)])) > 2:
            return "a conducting body crosses the boundary of another body"
    return ""


class _Measured(NamedTuple):
    of_currents: Array
    of_charges: Array
    response: Array


@dataclass(eq=False)
class Defect:
    """The defect of metal between the materials `pair`, measured once, in air at `omega`."""

    mesh: Triangulation
    wires: WireMesh | None
    basis: Basis
    domains: list[Domain]
    jump: sparse.coo_array
    pair: tuple[Material, Material]

    @cached_property
    def omega(self) -> float:
        """Where the mesh is a radian across: quasi-static, yet clear of low-frequency breakdown."""
        return C0 / float(np.ptp(self.mesh.vertices, axis=0).max())

    @cached_property
    def unknowns(self) -> Array:
        """The unknowns that carry current in wires or sheets."""
        on_wires = np.arange(self.wires.unknowns if self.wires else 0)
        return np.union1d(on_wires, self.basis.metal.indices)

    @cached_property
    def bare(self) -> Domain:
        """The metal alone, in air, with `unknowns` numbered from 0."""
        regions, currents = 1 * (self.mesh.metal < 0), self.basis.metal[:, self.unknowns]
        mesh = replace(self.mesh, front=regions, back=regions)
        basis = Basis({0: currents}, {0: sparse.csr_array(currents.shape)})
        boundary = Boundary(mesh, basis, 0, self.domains[0].boundary.over_ground)
        return Domain(0, Material(), boundary, boundary, self.wires)

    @property
    def response(self) -> Array:
        """The map from the metal's currents to all the unknowns, for bodies of air."""
        return self._measured.response

    def mean_medium(self, omega: float) -> Medium:
        """Return the homogeneous medium that acts on the metal as a flat interface does."""
        a, b = (material.medium(omega) for material in self.pair)
        return Medium(omega, (a.eps_r + b.eps_r) / 2, 2 / (1 / a.mu_r + 1 / b.mu_r))

    def add_to(self, half: Dual, omega: float) -> None:
        """Add the defect at `omega` (rad/s) to a half matrix."""
        medium, block = self.mean_medium(omega), np.ix_(self.unknowns, self.unknowns)
        of_currents, of_charges, _ = self._measured
        defect = medium.j_omega_mu / 2 * of_currents + 0.5 / medium.j_omega_eps * of_charges
        half.value[block] += defect.value
        half.slope[block] += defect.slope

    @cached_property
    def _measured(self) -> _Measured:
        progress.report("Resolving the field around printed metal")
        own, omega = self.unknowns, self.omega
        rest = np.setdiff1d(np.arange(self.basis.size), own)
        Z = matrices_in_air(self.domains, omega, self.jump)
        factors = linalg.lu_factor(Z.value[np.ix_(rest, rest)].T, True, check_finite=False)
        response = np.zeros((self.basis.size, len(own)), complex)
        response[own] = np.eye(len(own))
        response[rest] = linalg.lu_solve(factors, -Z.value[np.ix_(rest, own)], check_finite=False)
        meshed = Dual(Z.value[own] @ response, response.T @ (Z.slope @ response))
        X = (matrices_in_air([self.bare], omega) - meshed).apply(np.imag)
        # X = ωμ₀A − B/ωε₀, and its slope tells the two apart.
        of_charges = (omega * X.slope - X.value) * (omega * EPS0 / 2)
        # Closed loops are projected out, since for them any residue would grow as 1/ω.
        charges = charge_map(self.bare)
        of_charges = onto_rows(charges, onto_rows(charges, of_charges).T)
        of_currents = (X.value + of_charges / (omega * EPS0)) / (omega * MU0)
        return _Measured(of_currents, of_charges, response)
