"""The sparse terms of metal sheets: gaps, surface impedance and the jump at printed metal."""

from collections.abc import Mapping
from functools import partial

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from fieldq.arrays import Array
from fieldq.constants import ETA0, MU0
from fieldq.dual import Dual
from fieldq.errors import InputError
from fieldq.kernels.triangle_near import RADON
from fieldq.model.antenna import Antenna
from fieldq.model.circuit import Terminal
from fieldq.model.proximity import area_vectors, nearest_on_segments
from fieldq.model.surfaces import Surface
from fieldq.solver.proximity import norm
from fieldq.solver.surface.basis import Basis, slot_edges
from fieldq.solver.surface.patches import Patches
from fieldq.solver.system import Gap, LocalTerm
from fieldq.solver.triangulation import Cut, Triangulation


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


def sheet_gaps(
    terminals: Mapping[str, Terminal], mesh: Triangulation, basis: Basis, wire_unknowns: int
) -> list[Gap]:
    """Return the gaps on sheets. Terminals on the same edges share one."""
    edge_of_slot = slot_edges(mesh)[1]
    gaps: dict[frozenset[int], Gap] = {}
    # A shared gap takes its width from a terminal that states one.
    for key, cut in sorted(mesh.cuts.items(), key=lambda item: terminals[item[0]].gap is None):
        on_edge = (mesh.triangles[cut.triangles, :, None] == cut.edges[:, None]).any(axis=2)
        slots = 3 * cut.triangles + np.argmin(on_edge, axis=1)
        vector = -basis.metal[slots].sum(axis=0)
        vector[:wire_unknowns] = 0
        place = frozenset(edge_of_slot[slots].tolist())
        if place not in gaps:
            spread = vector.copy()
            if width := terminals[key].gap:
                excess = _ramp_less_step(mesh, cut, edge_of_slot, slots, width, key)
                spread -= np.repeat(excess, 3) @ basis.metal
            gaps[place] = Gap(cut.position, spread, {})
        gaps[place].polarity[key] = cut.sign * np.sign(vector @ gaps[place].vector)
    return list(gaps.values())


def _ramp_less_step(
    mesh: Triangulation, cut: Cut, edge_of_slot: Array, slots: Array, width: float, key: str
) -> Array:
    """Return each triangle's mean (T,) of a potential that rises over `width`, less the step.

    The ramp is centred on the cut, or starts there if that is on the ground or at a junction.
    """
    on_metal = np.repeat(mesh.metal >= 0, 3)
    at_cut = np.isin(edge_of_slot, edge_of_slot[slots])
    behind = np.setdiff1d(np.flatnonzero(at_cut & on_metal), slots) // 3
    two_sided = len(behind) == len(slots)
    reach = width / 2 if two_sided else width
    shares = np.column_stack([RADON[:, :2], 1 - RADON[:, :2].sum(axis=1)])
    points = shares @ mesh.vertices[mesh.triangles]
    distance = np.full(points.shape[:2], np.inf)
    for start, stop in mesh.vertices[cut.edges]:
        distance = np.minimum(distance, norm(nearest_on_segments(points, start, stop) - points))
    rise = np.maximum(reach - distance, 0) @ RADON[:, 2] / width

    inside = np.flatnonzero(on_metal & ~at_cut & np.repeat(rise > 0, 3))
    shape = (len(rise), edge_of_slot.max() + 1)
    touching = sparse.csr_array((np.ones(len(inside)), (inside // 3, edge_of_slot[inside])), shape)
    labels = connected_components(touching @ touching.T, directed=False)[1]
    ahead, back = np.isin(labels, labels[cut.triangles]), np.isin(labels, labels[behind])
    reached = distance[ahead | (back & two_sided)].max()
    if np.any(ahead & back) or (rise[ahead].any() and reached < 0.3 * reach):
        raise InputError(f"{key}.gap is longer than the metal that it cuts")
    return rise * (1.0 * (back & two_sided) - ahead)
