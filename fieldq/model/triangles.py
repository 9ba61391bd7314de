"""The topology of triangle meshes: `vertices` (V, 3) and `triangles` (T, 3) that index them."""

from dataclasses import dataclass

import numpy as np

from fieldq.arrays import Array
from fieldq.errors import InputError
from fieldq.model.proximity import area_vectors, clashes, dot, encloses
from fieldq.model.units import format_point

MOST_TRIANGLES = 50_000
_MOST_NEIGHBOURS = 2e7
# Points closer than this fraction of a model's size are one point. Binary STL keeps 7 digits.
COINCIDENT = 1e-6


@dataclass(frozen=True, eq=False)
class Edges:
    """The `ends` (E, 2) of each edge, lower index first, and the `count` (E,) of its triangles.

    `of_triangle` (T, 3) is the edge from each corner to the next.
    """

    ends: Array
    of_triangle: Array
    count: Array

    def twins(self) -> Array:
        """Return the two sides (n, 2), as 3·triangle + corner, of each edge with two triangles."""
        order = np.argsort(self.of_triangle.ravel(), kind="stable")
        first = (np.cumsum(self.count) - self.count)[self.count == 2]
        return np.stack([order[first], order[first + 1]], axis=1)


def sides_of(triangles: Array) -> Array:
    """Return the start and end (T, 3, 2) of each triangle's sides."""
    return np.stack([triangles, np.roll(triangles, -1, axis=1)], axis=2)


def edges_of(triangles: Array) -> Edges:
    """Return the edges of a mesh."""
    sides, base = np.sort(sides_of(triangles), axis=2), int(triangles.max(initial=0)) + 1
    keys = sides[..., 0].astype(np.int64) * base + sides[..., 1]
    keys, inverse, count = np.unique(keys, return_inverse=True, return_counts=True)
    return Edges(np.stack(np.divmod(keys, base), axis=1), inverse.reshape(-1, 3), count)


def components(count: int, links: Array) -> Array:
    """Return a label (count,) for the connected group of each item, given `links` (n, 2)."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    graph = coo_array((np.ones(len(links), bool), (links[:, 0], links[:, 1])), (count, count))
    return connected_components(graph, directed=False)[1]


def extent(points: Array) -> float:
    """Return the diagonal of the box around points (n, 3)."""
    return float(np.linalg.norm(np.ptp(points, axis=0)))


def welded(vertices: Array, triangles: Array, tolerance: float) -> tuple[Array, Array]:
    """Return the mesh with vertices within `tolerance` merged, and unused ones dropped."""
    from scipy.spatial import KDTree

    points, index = np.unique(vertices[triangles.ravel()], axis=0, return_inverse=True)
    labels = components(len(points), KDTree(points).query_pairs(tolerance, output_type="ndarray"))
    # Numbering by first use does not depend on rounding in the coordinates.
    _, first, merged = np.unique(labels[index.ravel()], return_index=True, return_inverse=True)
    order = np.argsort(first)
    return vertices[triangles.ravel()[first[order]]], np.argsort(order)[merged].reshape(-1, 3)


def distinct(triangles: Array) -> tuple[Array, Array]:
    """Return the rows that first name each set of vertices, and each row's place among them."""
    keys = np.sort(triangles, axis=1)
    _, first, inverse = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    return np.sort(first), np.argsort(np.argsort(first))[inverse.ravel()]


def misoriented(triangles: Array) -> tuple[Array, Array]:
    """Return which triangles to turn over to agree with their neighbours, and their sheets (T,).

    A sheet is joined across edges of exactly two triangles. One with a single side is left alone.
    """
    count, twins = len(triangles), edges_of(triangles).twins()
    a, b = (twins // 3).T
    opposed = triangles.ravel()[twins[:, 0]] == triangles.ravel()[twins[:, 1]]
    # Item t is a triangle as it is, and item t + count the same one turned over.
    links = np.stack([np.r_[a, a + count], np.r_[b + count * opposed, b + count * ~opposed]], 1)
    upright, turned = components(2 * count, links).reshape(2, count)
    return turned < upright, np.unique(np.minimum(upright, turned), return_inverse=True)[1]


def turned_over(triangles: Array, which: Array) -> Array:
    """Return the triangles with the normals of `which` (T,) reversed."""
    return np.where(which[:, None], triangles[:, ::-1], triangles)


def volumes(corners: Array) -> Array:
    """Return each triangle's share (T,) of the volume that a closed surface holds."""
    return dot(corners[:, 0] - corners.mean(axis=(0, 1)), area_vectors(corners)) / 3


def facing_inward(vertices: Array, triangles: Array) -> Array:
    """Return which triangles of a closed surface, cavities included, point into its material."""
    wrong, sheet = misoriented(triangles)
    corners = vertices[turned_over(triangles, wrong)]
    wrong ^= (np.bincount(sheet, volumes(corners)) < 0)[sheet]
    corners = vertices[turned_over(triangles, wrong)]
    probes = corners[np.unique(sheet, return_index=True)[1]].mean(axis=1)
    depth = np.zeros(len(probes), int)
    for index in range(len(probes) if len(probes) > 1 else 0):
        depth += encloses(corners[sheet == index], probes) & (np.arange(len(probes)) != index)
    return wrong ^ (depth % 2 == 1)[sheet]


def repaired(vertices: Array, triangles: Array, closed: bool) -> tuple[Array, Array]:
    """Return an imported mesh without duplicates and consistently oriented, or name its fault."""
    if len(triangles) > MOST_TRIANGLES:
        raise InputError(
            f"has {len(triangles):,} triangles, and the limit is {MOST_TRIANGLES:,}; "
            "export a coarser mesh"
        )
    tolerance = COINCIDENT * extent(vertices[triangles.ravel()])
    vertices, triangles = welded(vertices, triangles, tolerance)
    _check_areas(vertices[triangles], tolerance)
    triangles = triangles[distinct(triangles)[0]]
    if closed:
        _check_closed(vertices, triangles)
    _check_crowding(vertices[triangles])
    places = clashes(vertices, triangles, tolerance / 10)[1]
    if len(places):
        raise InputError(
            f"triangles intersect, or touch without sharing an edge, at {format_point(places[0])}"
        )
    wrong = facing_inward(vertices, triangles) if closed else misoriented(triangles)[0]
    return vertices, turned_over(triangles, wrong)


def _check_areas(corners: Array, tolerance: float) -> None:
    longest = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max(axis=1)
    flat = np.flatnonzero(np.linalg.norm(area_vectors(corners), axis=1) <= tolerance * longest / 4)
    if len(flat):
        others = f", as are {len(flat) - 1} more" if len(flat) > 1 else ""
        raise InputError(
            f"triangle {flat[0] + 1}, at {format_point(corners[flat[0]].mean(axis=0))}, "
            f"is degenerate (it has no area){others}"
        )


def _check_crowding(corners: Array) -> None:
    """Refuse a mesh of so many needles that the search for intersections would take minutes."""
    centers, sample = corners.mean(axis=1), corners[:: 1 + len(corners) // 100]
    distances = np.linalg.norm(sample.mean(axis=1)[:, None] - centers, axis=2)
    reach = np.linalg.norm(np.ptp(sample, axis=1), axis=1)
    if np.mean(distances < reach[:, None]) * len(corners) ** 2 > _MOST_NEIGHBOURS:
        raise InputError(
            f"has too many long, thin triangles among its {len(corners):,}; "
            "export it with a coarser tolerance, or as a STEP file"
        )


def _check_closed(vertices: Array, triangles: Array) -> None:
    edges = edges_of(triangles)
    for faulty, fault in (
        (edges.count > 2, "is not closed as one skin: {} edges join more than two triangles"),
        (edges.count == 1, "is not closed, as a body must be: {} edges are open"),
    ):
        if faulty.any():
            place = format_point(vertices[edges.ends[faulty][0]].mean(axis=0))
            raise InputError(f"{fault.format(faulty.sum())}, the first at {place}")
