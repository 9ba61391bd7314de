"""Keep PMCHWT sound at low frequency, where closed loops of current decide it.

A small loop of magnetic current has a static E that is a gradient, so it does no work on a closed
electric current. Quadrature leaves a residue δ of that reaction, which changes Z by (δ/kh)²: a
ferrite rod would be 1 % off at 1 MHz. Here the residue is measured, so that it can be taken away.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu, spsolve

from fieldq.arrays import Array
from fieldq.solver.surface.basis import Basis
from fieldq.solver.surface.domain import Domain
from fieldq.solver.triangulation import Triangulation


def charge_map(domain: Domain) -> sparse.csr_array:
    """Return the map from the unknowns to the divergence of a region's electric currents."""
    flux = domain.boundary.electric
    parts = [flux[0::3] + flux[1::3] + flux[2::3]]
    if domain.wires:
        parts.append(domain.wires.samples().divergence)
        parts[1].resize(parts[1].shape[0], flux.shape[1])
    return sparse.vstack(parts, format="csr")


def onto_rows(spanning: sparse.csr_array, columns: Array) -> Array:
    """Project real columns onto the space of some rows, which need not be independent."""
    factors = splu((spanning @ spanning.T + 1e-10 * sparse.eye_array(spanning.shape[0])).tocsc())
    once = spanning.T @ factors.solve(spanning @ columns)
    return once + spanning.T @ factors.solve(spanning @ (columns - once))


def loop_residue(
    mesh: Triangulation, basis: Basis, domains: list[Domain], static: Array
) -> tuple[tuple[Array, ...], Array]:
    """Return the index and the entries of the part of K that acts between loops.

    `static` is the system's matrix at a frequency so low that K does not depend on it.
    """
    magnetic = np.unique(np.concatenate([m.indices for m in basis.magnetic.values()]))
    electric = np.setdiff1d(np.arange(basis.size), magnetic)
    block = np.ix_(electric, magnetic)
    on_loops = onto_rows(_vertex_loops(mesh, basis, magnetic), static.real[block].T).T
    charges = sparse.vstack([charge_map(domain) for domain in domains], format="csr")
    return block, on_loops - onto_rows(charges[:, electric], on_loops)


def _vertex_loops(mesh: Triangulation, basis: Basis, magnetic: Array) -> sparse.csr_array:
    """Return the magnetic unknowns of the loop around each vertex that has one, as rows."""
    in_front = sum(
        sparse.diags_array(np.repeat(mesh.front == region, 3) * 1.0) @ currents[:, magnetic]
        for region, currents in basis.magnetic.items()
    )
    alive = list(basis.magnetic)
    between = (mesh.front != mesh.back) & np.isin(mesh.front, alive) & np.isin(mesh.back, alive)
    slots, shape = np.arange(mesh.triangles.size), (mesh.triangles.size, len(mesh.vertices))
    start, stop = (
        sparse.csr_array((np.repeat(between, 3) * 1.0, (slots, corner.ravel())), shape)
        for corner in (np.roll(mesh.triangles, shift, axis=1) for shift in (-1, 1))
    )
    flux, in_front = stop - start, sparse.csc_array(in_front)
    # At all but junction edges the unknowns are orthogonal, so this system is almost diagonal.
    loops = spsolve((in_front.T @ in_front).tocsc(), (in_front.T @ flux).tocsc())
    closed = abs(in_front @ loops - flux).sum(axis=0) < 1e-9
    return sparse.csr_array(loops.T)[closed]
