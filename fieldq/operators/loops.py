"""Keep PMCHWT sound at low frequency, where closed loops of current decide it.

A small loop of magnetic current has a static E that is a gradient, so it does no work on a closed
electric current. Quadrature leaves a residue δ of that reaction, which changes Z by (δ/kh)²: a
ferrite rod would be 1 % off at 1 MHz. Here the residue is measured, so that it can be taken away.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu, spsolve

from fieldq.arrays import Complex, Index, Real
from fieldq.constants import C0
from fieldq.dual import Dual
from fieldq.geometry.topology import components, sides_of
from fieldq.geometry.vectors import extent
from fieldq.kernels.triangle_shape import FUNCTIONS
from fieldq.operators.terms import DenseTerm, Entries, Term, assemble
from fieldq.spaces.antenna import AntennaSpace
from fieldq.spaces.rwg import slot_rows
from fieldq.spaces.space import Space

_QUASI_STATIC = 0.1  # ka below which the residue is taken away


def charge_map(parts: Iterable[Space]) -> sparse.csr_array:
    """Return the map from the unknowns to the divergence of the electric currents in spaces."""
    return sparse.vstack([part.divergence() for part in parts], format="csr")


def _projector(spanning: sparse.csr_array) -> Callable[[Real], Real]:
    factors = splu((spanning @ spanning.T + 1e-10 * sparse.eye_array(spanning.shape[0])).tocsc())

    def project(columns: Real) -> Real:
        once = spanning.T @ factors.solve(spanning @ columns)
        return once + spanning.T @ factors.solve(spanning @ (columns - once))

    return project


def onto_rows(spanning: sparse.csr_array, columns: Real) -> Real:
    """Project real columns onto the space of some rows, which need not be independent."""
    return _projector(spanning)(columns)


@dataclass(eq=False)
class LoopResidue:
    """The part of K that acts between loops. `in_air` are the terms of Z with all bodies empty."""

    space: AntennaSpace
    in_air: list[Term]
    radius: float

    @property
    def highest_omega(self) -> float:
        """The angular frequency above which the residue is harmless."""
        return 2 * _QUASI_STATIC * C0 / extent(self.space.mesh.surfaces.vertices)

    @property
    def static_omega(self) -> float:
        """An angular frequency so low that K does not depend on it."""
        return 1e-9 * C0 / self.radius

    def entries(self, omega: float) -> Entries | None:
        """Return what takes the residue away at `omega` (rad/s)."""
        return self._measured if omega < self.highest_omega else None

    def in_basis(
        self, static: Real, basis: sparse.csr_array, coordinates: sparse.csr_array, origin: Index
    ) -> Entries:
        """Return the same for one class of currents, given the real part of its static matrix."""
        is_magnetic = np.isin(origin, self._unknowns[1])
        electric, magnetic = np.flatnonzero(~is_magnetic), np.flatnonzero(is_magnetic)
        loops = self._loops @ coordinates[magnetic][:, self._unknowns[1]].T
        on_loops = onto_rows(sparse.csr_array(loops), static[np.ix_(magnetic, electric)]).T
        residue = on_loops - onto_rows(self._charges @ basis[:, electric], on_loops)
        return Entries(electric, magnetic, Dual(-residue, np.broadcast_to(0.0, residue.shape)))

    def times(self, static: Callable[[Complex], Complex], x: Complex) -> Complex:
        """Return the same times columns, given the product with the static K and its transpose."""
        return -self._on_loops(static(self._on_loops(x)))

    def _on_loops(self, x: Complex) -> Complex:
        """Keep the closed electric currents, and the local loops of magnetic current."""
        parts, (electric, magnetic) = np.ascontiguousarray(x).view(float).copy(), self._unknowns
        parts[electric] -= self._onto_charges(parts[electric])
        parts[magnetic] = self._onto_loops(parts[magnetic])
        return parts.view(complex)

    @cached_property
    def _unknowns(self) -> tuple[Index, Index]:
        magnetic = self.space.magnetic_unknowns
        return np.setdiff1d(np.arange(self.space.size), magnetic), magnetic

    @cached_property
    def _loops(self) -> sparse.csr_array:
        return _local_loops(self.space)

    @cached_property
    def _charges(self) -> sparse.csr_array:
        return charge_map(part for region in self.space.regions.values() for part in region)

    @cached_property
    def _onto_loops(self) -> Callable[[Real], Real]:
        return _projector(self._loops)

    @cached_property
    def _onto_charges(self) -> Callable[[Real], Real]:
        return _projector(self._charges[:, self._unknowns[0]])

    @cached_property
    def _measured(self) -> Entries:
        static = assemble(self.in_air, self.space.size, self.static_omega).value
        on_loops = self._onto_loops(static.real[np.ix_(*self._unknowns)].T).T
        residue = on_loops - self._onto_charges(on_loops)
        return Entries(*self._unknowns, Dual(-residue, np.broadcast_to(0.0, residue.shape)))


@dataclass(frozen=True)
class LoopTerm(DenseTerm):
    """The term that takes a `residue` away."""

    residue: LoopResidue


def _local_loops(space: AntennaSpace) -> sparse.csr_array:
    """Return, as rows, the magnetic unknowns of each current n × ∇φ with a single-valued φ.

    φ is 1 at one vertex, along one edge, or all over one piece of printed metal.
    """
    mesh, magnetic = space.mesh.surfaces, space.magnetic_unknowns
    in_front = sum(
        sparse.diags_array(np.repeat(mesh.front == region, FUNCTIONS) * 1.0) @ M[:, magnetic]
        for region, M in space.magnetic.items()
    )
    in_front, slots = sparse.csc_array(in_front), np.arange(mesh.triangles.size)
    used = abs(in_front).sum(axis=1).reshape(-1, FUNCTIONS)
    is_bare = np.isin(mesh.front, list(space.magnetic)) & np.isin(mesh.back, list(space.magnetic))
    is_bare &= (mesh.metal < 0) | used.any(axis=1)
    is_wall = mesh.front != mesh.back
    nodes = components(
        len(mesh.vertices), sides_of(mesh.triangles[is_wall & ~is_bare]).reshape(-1, 2)
    )
    shape, weights = (FUNCTIONS * len(mesh), nodes.max() + 1), np.repeat(is_wall & is_bare, 3) * 1.0
    start, stop = (
        sparse.csr_array((weights, (slot_rows(slots), nodes[corner.ravel()])), shape)
        for corner in (np.roll(mesh.triangles, shift, axis=1) for shift in (-1, 1))
    )
    flux = stop - start
    # At all but junction edges the unknowns are orthogonal, so this system is almost diagonal.
    loops = spsolve((in_front.T @ in_front).tocsc(), (in_front.T @ flux).tocsc())
    closed = abs(in_front @ loops - flux).sum(axis=0) < 1e-9
    of_edges = np.unique(in_front.tocsr()[slot_rows(slots) + 3].indices)
    along_edges = sparse.eye_array(len(magnetic), format="csr")[of_edges]
    return sparse.vstack([sparse.csr_array(loops.T)[closed], along_edges], format="csr")
