"""Wires among surfaces: their reaction with a boundary, and their feet on sheets."""

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from fieldq.arrays import Array
from fieldq.errors import InputError
from fieldq.kernels.gauss import gauss
from fieldq.kernels.triangle_fill import Samples
from fieldq.kernels.triangle_near import rim_distances
from fieldq.model.proximity import area_vectors
from fieldq.model.units import format_point
from fieldq.solver.proximity import norm
from fieldq.solver.surface.operators import Boundary, Testing
from fieldq.solver.surface.patches import links
from fieldq.solver.triangulation import Triangulation
from fieldq.solver.wire.mesh import WireMesh, shapes
from fieldq.solver.wire.sizing import PER_WAVELENGTH, SizeLimit

_POINTS = 3
_LONGEST_PIECE = 1.4  # in distances from its middle to the nearest side of a triangle
_SHORTEST_PIECE = 0.05  # in wire radii: the halving stops there at a foot


def wire_coupling(wires: WireMesh, boundary: Boundary) -> Testing:
    """Return the wires as elements that test a boundary's field along their axes.

    Outside a tube of uniform current the field is that of its axis, so no radius enters.
    """
    samples = _fine_samples(wires, boundary.patches.corners)
    balls = np.column_stack([wires.centers, wires.length / 2])
    near = [patches.near_to(samples, balls) for patches, _ in boundary.sources()]
    rows = links(wires.basis), links(sparse.csr_array(wires.basis.shape))
    return Testing(boundary, samples, rows, near)


def _fine_samples(wires: WireMesh, corners: Array) -> Samples:
    """Halve the elements until each piece is clear of the triangles' sides, and sample them."""
    element, middle, half = np.arange(len(wires)), np.zeros(len(wires)), np.ones(len(wires))
    done = []
    while len(element):
        points = np.einsum("np,npx->nx", middle[:, None] ** np.arange(5), wires.powers[element])
        allowed = _LONGEST_PIECE * rim_distances(points, corners)
        allowed = np.maximum(allowed, _SHORTEST_PIECE * wires.radius[element])
        long = half * wires.length[element] > allowed
        done.append((element[~long], middle[~long], half[~long]))
        element, half = np.repeat(element[long], 2), np.repeat(half[long] / 2, 2)
        middle = np.repeat(middle[long], 2) + half * np.tile([-1, 1], long.sum())
    element, middle, half = (np.concatenate(column) for column in zip(*done, strict=True))
    order, (nodes, weights) = np.argsort(element, kind="stable"), gauss(_POINTS)
    element = np.repeat(element[order], _POINTS)
    u = (middle[order, None] + half[order, None] * nodes).ravel()
    monomials, powers = u[:, None] ** np.arange(5), wires.powers[element]
    points = np.einsum("np,npx->nx", monomials, powers)
    tangents = np.einsum("np,npx->nx", monomials[:, :4] * [1, 2, 3, 4], powers[:, 1:])
    current, slope = (x * np.outer(half[order], weights).reshape(-1, 1) for x in shapes(u))
    start = np.searchsorted(element, np.arange(len(wires) + 1))
    return Samples(start, points, current[:, :, None] * tangents[:, None], slope)


def foot_currents(
    mesh: Triangulation, wires: WireMesh, regions: Array, region: int, over_ground: bool
) -> sparse.csr_array:
    """Return the map (3T, wire unknowns) to the sheet currents that feed the wires of a region.

    `regions` is that of each element. A foot draws evenly on the charge of the metal triangles
    around it. On each, the current that converges on the foot as 1/ρ (Hwu, Wilton and Rao, 1988)
    is replaced by the linear one with the same divergence and the same mean.
    """
    currents = sparse.lil_array((mesh.triangles.size, wires.unknowns))
    bordering = (mesh.metal >= 0) & ((mesh.front == region) | (mesh.back == region))
    columns = wires.basis.tocsc()
    for unknown, point in zip(wires.foot_unknowns, wires.foot_points, strict=True):
        element = columns.indices[columns.indptr[unknown]] // 3
        if regions[element] != region or (over_ground and point[2] == 0):
            continue
        at_foot = mesh.triangles == mesh.feet[np.argmin(norm(mesh.vertices[mesh.feet] - point))]
        fan = np.flatnonzero(bordering & at_foot.any(axis=1))
        if not len(fan):
            raise InputError(
                f"a wire ends at {format_point(point)} on metal that lies in another material; "
                "end it on the face of the body, or on the same side as the metal"
            )
        areas = norm(area_vectors(mesh.vertices[mesh.triangles[fan]]))
        flux = np.where(at_foot[fan], -1, 1) * (areas / areas.sum())[:, None]
        currents[(3 * fan[:, None] + np.arange(3)).ravel(), unknown] = flux.ravel()
    return currents.tocsr()


def size_limit(mesh: Triangulation, wavelengths: Array, refine: float) -> SizeLimit:
    """Return the longest wire element by the wavelength of each region and by close triangles."""
    corners = mesh.vertices[mesh.triangles]
    sides = norm(corners - np.roll(corners, 1, axis=1)).max(axis=1) * refine
    # With its size as a fourth coordinate, the nearest triangle is the most demanding one.
    tree = KDTree(np.column_stack([corners.mean(axis=1), 2 * sides]))

    def limit(points: Array, tangents: Array) -> Array:
        by_triangles = 1.2 * tree.query(np.column_stack([points, np.zeros(len(points))]))[0]
        return np.minimum(by_triangles, wavelengths[mesh.region_of(points)] / PER_WAVELENGTH)

    return limit
