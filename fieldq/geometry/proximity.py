"""Which of many small objects are close together, and how close."""

import numpy as np
from scipy.spatial import KDTree

from fieldq.arrays import Index, Real
from fieldq.geometry.vectors import dot, norm


def within_reach(centers: Real, reach: Real, points: Real) -> tuple[Index, Index]:
    """Return the indices (i, j) for which points[j] lies within reach[i] of centers[i]."""
    return _within_reach(centers, reach, _tree(points), _groups(reach))


def close_pairs(centers: Real, reach: Real, others: Real | None = None) -> tuple[Index, Index]:
    """Return the pairs i ≥ j whose centres are within the larger of their two reaches.

    With `others`, the second of each pair lies at that image of its centre, in a mirror or a turn.
    """
    count, groups = len(centers), _groups(reach)
    if not count:
        return np.empty(0, np.int64), np.empty(0, np.int64)
    if others is None:
        # A tree finds its own pairs several times faster than those with another.
        tree, usual = _tree(centers), reach[groups[0]].max()
        low, high = tree.query_pairs(usual, output_type="ndarray").T
        if reach.min() < usual:
            offset = centers.take(low, axis=0) - centers.take(high, axis=0)
            is_close = norm(offset) <= np.maximum(reach[low], reach[high])
            low, high = low[is_close], high[is_close]
        i, j = _within_reach(centers, reach, tree, groups[1:])
        i, j = np.concatenate([i, high, groups[0]]), np.concatenate([j, low, groups[0]])
    else:
        found = _within_reach(centers, reach, _tree(others), groups)
        i, j = np.hstack([found, _within_reach(others, reach, _tree(centers), groups)[::-1]])
        i, j = i[i >= j], j[i >= j]
    keys = np.sort(np.maximum(i, j) * count + np.minimum(i, j))
    return np.divmod(keys[np.diff(keys, prepend=-1) > 0], count)


def _tree(points: Real) -> KDTree:
    return KDTree(points, leafsize=16, balanced_tree=False, compact_nodes=False)


def _groups(reach: Real) -> list[Index]:
    """A search takes one radius. Return all up to twice the median, then the others by octaves."""
    if not len(reach):
        return []
    usual = 2 * np.partition(reach, len(reach) // 2)[len(reach) // 2]
    if reach.max() <= usual:
        return [np.arange(len(reach))]
    larger = np.flatnonzero(reach > usual)
    octave = np.frexp(reach[larger])[1]
    return [np.flatnonzero(reach <= usual), *(larger[octave == x] for x in set(octave.tolist()))]


def _within_reach(
    centers: Real, reach: Real, tree: KDTree, groups: list[Index]
) -> tuple[Index, Index]:
    found = [np.empty((2, 0), np.int64)]
    for group in groups:
        own = _tree(centers[group])
        pairs = own.sparse_distance_matrix(tree, reach[group].max(), output_type="ndarray")
        i = group[pairs["i"]]
        found.append(np.array([i, pairs["j"]])[:, pairs["v"] <= reach[i]])
    i, j = np.hstack(found)
    return i, j


def nearest_fraction(point: Real, start: Real, end: Real) -> Real:
    """Return where, from 0 to 1, each segment comes nearest to its point."""
    span = end - start
    return np.clip(dot(point - start, span) / dot(span, span), 0, 1)


def closest_approach(p0: Real, p1: Real, q0: Real, q1: Real) -> tuple[Real, Real, Real]:
    """Return the fractions along segments p and q at which they are nearest, and the distance."""
    p, q, offset = p1 - p0, q1 - q0, p0 - q0
    pp, pq, qq = dot(p, p), dot(p, q), dot(q, q)
    area = pp * qq - pq**2
    s = (pq * dot(q, offset) - qq * dot(p, offset)) / np.where(area > 1e-12 * pp * qq, area, np.inf)
    t = nearest_fraction(p0 + np.clip(s, 0, 1)[:, None] * p, q0, q1)
    s = nearest_fraction(q0 + t[:, None] * q, p0, p1)
    return s, t, norm(offset + s[:, None] * p - t[:, None] * q)
