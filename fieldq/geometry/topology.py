"""The topology of triangle meshes: `vertices` (V, 3) and `triangles` (T, 3) that index them."""

from dataclasses import dataclass

import numpy as np

from fieldq.arrays import Index, Mask, Real
from fieldq.geometry.triangles import area_vectors, encloses
from fieldq.geometry.vectors import dot

# Points closer than this fraction of a model's size are one point. Binary STL keeps 7 digits.
COINCIDENT = 1e-6


@dataclass(frozen=True, eq=False)
class Edges:
    """The `ends` (E, 2) of each edge, lower index first, and the `count` (E,) of its triangles.

    `of_triangle` (T, 3) is the edge from each corner to the next.
    """

    ends: Index
    of_triangle: Index
    count: Index

    def twins(self) -> Index:
        """Return the two sides (n, 2), as 3·triangle + corner, of each edge with two triangles."""
        order = np.argsort(self.of_triangle.ravel(), kind="stable")
        first = (np.cumsum(self.count) - self.count)[self.count == 2]
        return np.stack([order[first], order[first + 1]], axis=1)


def sides_of(triangles: Index) -> Index:
    """Return the start and end (T, 3, 2) of each triangle's sides."""
    return np.stack([triangles, np.roll(triangles, -1, axis=1)], axis=2)


def edges_of(triangles: Index) -> Edges:
    """Return the edges of a mesh."""
    sides, base = np.sort(sides_of(triangles), axis=2), int(triangles.max(initial=0)) + 1
    keys = sides[..., 0].astype(np.int64) * base + sides[..., 1]
    keys, inverse, count = np.unique(keys, return_inverse=True, return_counts=True)
    return Edges(np.stack(np.divmod(keys, base), axis=1), inverse.reshape(-1, 3), count)


def components(count: int, links: Index) -> Index:
    """Return a label (count,) for the connected group of each item, given `links` (n, 2).

    The groups are numbered from 0 in the order of their first items.
    """
    # Each group's root hooks onto the lowest one that it is linked to, until none is left. That
    # takes about log n rounds, and on the small graphs of wires is far quicker than SciPy's checks.
    root, (a, b) = np.arange(count), np.asarray(links, np.int64).T
    while (is_apart := a != b).any():
        a, b = a[is_apart], b[is_apart]
        np.minimum.at(root, np.maximum(a, b), np.minimum(a, b))
        while not np.array_equal(above := root[root], root):
            root = above
        a, b = root[a], root[b]
    return (np.cumsum(root == np.arange(count)) - 1)[root]


def welded(vertices: Real, triangles: Index, tolerance: float) -> tuple[Real, Index]:
    """Return the mesh with vertices within `tolerance` merged, and unused ones dropped."""
    from scipy.spatial import KDTree

    points, index = np.unique(vertices[triangles.ravel()], axis=0, return_inverse=True)
    labels = components(len(points), KDTree(points).query_pairs(tolerance, output_type="ndarray"))
    # Numbering by first use does not depend on rounding in the coordinates.
    _, first, merged = np.unique(labels[index.ravel()], return_index=True, return_inverse=True)
    order = np.argsort(first)
    return vertices[triangles.ravel()[first[order]]], np.argsort(order)[merged].reshape(-1, 3)


def distinct(triangles: Index) -> tuple[Index, Index]:
    """Return the rows that first name each set of vertices, and each row's place among them."""
    keys = np.sort(triangles, axis=1)
    _, first, inverse = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    return np.sort(first), np.argsort(np.argsort(first))[inverse.ravel()]


def misoriented(triangles: Index) -> tuple[Mask, Index]:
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


def turned_over(triangles: Index, which: Mask) -> Index:
    """Return the triangles with the normals of `which` (T,) reversed."""
    return np.where(which[:, None], triangles[:, ::-1], triangles)


def volumes(corners: Real) -> Real:
    """Return each triangle's share (T,) of the volume that a closed surface holds."""
    return dot(corners[:, 0] - corners.mean(axis=(0, 1)), area_vectors(corners)) / 3


def facing_inward(vertices: Real, triangles: Index) -> Mask:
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
