"""Which of many small objects are close together, and how close."""

import numpy as np
from scipy.spatial import KDTree

from fieldq.arrays import Array
from fieldq.model.proximity import dot

MIRROR = np.array([1.0, 1.0, -1.0])


def norm(vectors: Array) -> Array:
    """Return the lengths of real vectors (..., 3)."""
    return np.sqrt(dot(vectors, vectors))


def within_reach(centers: Array, reach: Array, points: Array) -> tuple[Array, Array]:
    """Return the indices (i, j) for which points[j] lies within reach[i] of centers[i]."""
    tree, octave = KDTree(points, balanced_tree=False), np.frexp(reach)[1]
    found = [np.empty((2, 0), np.int64)]
    for size in set(octave.tolist()):  # a search takes one radius, so like sizes go together
        group = np.flatnonzero(octave == size)
        own = KDTree(centers[group], balanced_tree=False)
        pairs = own.sparse_distance_matrix(tree, reach[group].max(), output_type="ndarray")
        pairs = pairs[pairs["v"] <= reach[group[pairs["i"]]]]
        found.append(np.array([group[pairs["i"]], pairs["j"]]))
    i, j = np.hstack(found)
    return i, j


def close_pairs(centers: Array, reach: Array, mirrored: bool = False) -> tuple[Array, Array]:
    """Return the pairs i ≥ j whose centres are within the larger of their two reaches.

    With `mirrored`, the second of each pair is reflected in z = 0.
    """
    i, j = within_reach(centers, reach, centers * MIRROR if mirrored else centers)
    keys = np.sort(np.maximum(i, j) * len(centers) + np.minimum(i, j))
    return np.divmod(keys[np.diff(keys, prepend=-1) > 0], len(centers))


def nearest_fraction(point: Array, start: Array, end: Array) -> Array:
    """Return where, from 0 to 1, each segment comes nearest to its point."""
    span = end - start
    return np.clip(dot(point - start, span) / dot(span, span), 0, 1)


def closest_approach(p0: Array, p1: Array, q0: Array, q1: Array) -> tuple[Array, Array, Array]:
    """Return the fractions along segments p and q at which they are nearest, and the distance."""
    p, q, offset = p1 - p0, q1 - q0, p0 - q0
    pp, pq, qq = dot(p, p), dot(p, q), dot(q, q)
    area = pp * qq - pq**2
    s = (pq * dot(q, offset) - qq * dot(p, offset)) / np.where(area > 1e-12 * pp * qq, area, np.inf)
    t = nearest_fraction(p0 + np.clip(s, 0, 1)[:, None] * p, q0, q1)
    s = nearest_fraction(q0 + t[:, None] * q, p0, p1)
    return s, t, norm(offset + s[:, None] * p - t[:, None] * q)


def subdivide(counts: Array) -> tuple[Array, Array]:
    """Return the parent, and the rank within it, of each of `counts[parent]` children."""
    parent = np.repeat(np.arange(len(counts)), counts)
    return parent, np.arange(len(parent)) - (np.cumsum(counts) - counts)[parent]
