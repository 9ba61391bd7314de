"""The places where a mesh comes nearest to a point."""

import numpy as np

from fieldq.arrays import Index, Real
from fieldq.geometry.triangles import barycentric, nearest_on_triangles
from fieldq.geometry.vectors import norm
from fieldq.mesh.surface.facets import Facets


def approaches(mesh: Facets, point: Real, tolerance: float) -> tuple[Index, Real]:
    """Return triangles (n,) and places (n, 3) at local minima of the distance, nearest first."""
    places = nearest_on_triangles(point, mesh.corners)
    distances = norm(places - point)
    by_vertex = np.full(len(mesh.vertices), np.inf)
    np.minimum.at(by_vertex, mesh.triangles, distances[:, None])
    by_edge = np.full(len(mesh.lengths), np.inf)
    np.minimum.at(by_edge, mesh.edges.of_triangle, distances[:, None])
    # A place on an edge or a vertex also belongs to the neighbours, which may come nearer.
    shares = barycentric(places, mesh.corners)
    at_vertex = np.where(shares > 1 - 1e-7, by_vertex[mesh.triangles], np.inf)
    on_edge = np.where(np.roll(shares, 1, axis=1) < 1e-7, by_edge[mesh.edges.of_triangle], np.inf)
    least = np.minimum(at_vertex, on_edge).min(axis=1)
    rows = np.flatnonzero(distances <= least + 1e-3 * tolerance)
    # Rounding must not choose among places that are equally near.
    rows = rows[np.argsort(np.round(distances[rows] / (1e-4 * tolerance)), kind="stable")]
    repeated = norm(np.diff(places[rows], axis=0)) < tolerance
    rows = rows[np.r_[True, ~repeated]]
    return rows, places[rows]
