"""The sparse terms of metal sheets: surface impedance, and the jump at printed metal."""

from functools import partial

import numpy as np
from scipy import sparse

from fieldq.arrays import Array
from fieldq.constants import ETA0, MU0
from fieldq.dual import Dual
from fieldq.model.antenna import Antenna
from fieldq.model.proximity import area_vectors
from fieldq.model.surfaces import Surface
from fieldq.solver.proximity import norm
from fieldq.solver.surface.basis import Basis
from fieldq.solver.surface.patches import Patches
from fieldq.solver.system import LocalTerm
from fieldq.solver.triangulation import Triangulation


def surface_impedance(sheet: Surface, omega: float) -> Dual:
    """Return E over the total current of a sheet, in ohms: its resistance, or √(jωμ₀/σ)."""
    if sheet.conductivity:
        return (Dual(1j * omega, 1j) * (MU0 / sheet.conductivity)).sqrt()
    return Dual(complex(sheet.surface_resistance or 0))


def sheet_terms(antenna: Antenna, mesh: Triangulation, basis: Basis) -> list[LocalTerm]:
    """Return the local term of each imperfect sheet."""
    terms, sheets = [], {f"surface.{name}": sheet for name, sheet in antenna.surface.items()}
    for index, key in enumerate(mesh.metal_parts):
        sheet = sheets.get(key)
        if sheet and (sheet.conductivity or sheet.surface_resistance):
            gram = basis.metal.T @ _products(mesh, mesh.metal == index) @ basis.metal
            terms.append(LocalTerm("conductor", gram.tocoo(), partial(surface_impedance, sheet)))
    return terms


def printed_jump(mesh: Triangulation, basis: Basis) -> sparse.coo_array:
    """Return the half matrix −½η₀⟨J, n×M⟩ of printed metal, for n pointing into each region.

    This is the jump of the operator K. On a bare interface the two sides' jumps cancel.
    """
    jump = sparse.csr_array((basis.size, basis.size))
    for region, electric in basis.electric.items():
        sides = (mesh.metal >= 0) * ((mesh.front == region) * 1.0 - (mesh.back == region))
        jump += electric.T @ _products(mesh, sides, turned=True) @ basis.magnetic[region]
    return (-ETA0 / 2 * jump).tocoo()


def _products(mesh: Triangulation, weights: Array, turned: bool = False) -> sparse.csr_array:
    """Return ∫f_a·f_b dS, or ∫f_a·(n×f_b) dS, times `weights` (T,), as blocks of (3T, 3T)."""
    corners = mesh.vertices[mesh.triangles]
    normals = area_vectors(corners)
    areas = norm(normals)
    first = second = Patches(corners).samples.currents.reshape(-1, 3, 3, 3)
    if turned:
        second = np.cross((normals / areas[:, None])[:, None, None], first)
    blocks = np.einsum("t,tpax,tpbx->tab", 3 * weights / areas, first, second)
    return sparse.bsr_array((blocks, np.arange(len(areas)), np.arange(len(areas) + 1))).tocsr()
