"""Where points, segments and triangles meet. `corners` (T, 3, 3) holds triangles' vertices."""

from collections.abc import Iterator

import numpy as np

from fieldq.arrays import Index, Mask, Real
from fieldq.geometry.vectors import dot, unit
from fieldq.kernels.triangle_search import first_hits, nearest_points, overlaps

# Rays lean a little from +z, in a direction that no regular mesh has an edge along.
_LEAN = np.array([0.0137035999, 0.0271828183, 0])
_PAIRS_AT_ONCE = 200_000


def area_vectors(corners: Real) -> Real:
    """Return each triangle's normal times its area, (T, 3)."""
    return np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) / 2


def first_above(points: Real, corners: Real) -> tuple[Index, Mask]:
    """Return the triangle that a ray up from each point meets first, or −1, and if from behind."""
    seen, shadows = (x - x[..., 2:] * _LEAN for x in (points, corners))
    order = np.argsort(seen[:, 0])
    spans = _spans(seen[order, 0], shadows[..., 0].min(axis=1), shadows[..., 0].max(axis=1))
    hit, behind = np.full(len(points), -1), np.zeros(len(points), bool)
    shadows = np.ascontiguousarray(shadows)
    first_hits(seen[order], shadows, spans, np.full(len(points), 1e300), hit, behind)
    back = np.argsort(order)
    return hit[back], behind[back]


def _spans(rising: Real, low: Real, high: Real, is_open: bool = False) -> Index:
    """Return the rows (n, 2) of values from each `low`, or if `is_open` above it, to its `high`."""
    starts = np.searchsorted(rising, low, "right" if is_open else "left")
    return np.column_stack([starts, np.searchsorted(rising, high, "right")])


def encloses(corners: Real, points: Real) -> Mask:
    """Return whether each point is inside a closed surface whose normals point outward."""
    return first_above(points, corners)[1]


def nearest_on_segments(points: Real, starts: Real, stops: Real) -> Real:
    """Return the point of each segment that is nearest to its point; all (..., 3) broadcast."""
    along = stops - starts
    t = dot(points - starts, along) / np.maximum(dot(along, along), 1e-300)
    return starts + np.clip(t, 0, 1)[..., None] * along


def nearest_on_triangles(points: Real, corners: Real) -> Real:
    """Return the point (T, 3) of each triangle that is nearest to one point, or to its own."""
    each, found = np.broadcast_to(points, (len(corners), 3)), np.empty((len(corners), 3))
    nearest_points(np.array(each, float, order="C"), np.array(corners, float, order="C"), found)
    return found


def barycentric(points: Real, corners: Real) -> Real:
    """Return the share (T, 3) of each corner in points (T, 3) that lie in their triangles."""
    rays, areas = corners - points[:, None], area_vectors(corners)
    facing = np.cross(np.roll(rays, -1, axis=1), np.roll(rays, -2, axis=1))
    return dot(facing, areas[:, None]) / (2 * dot(areas, areas)[:, None])


def overlapping_boxes(first: Real, second: Real, margin: float) -> Iterator[tuple[Index, Index]]:
    """Yield indices of the shapes (n, k, 3) and (m, l, 3) whose boxes come within `margin`."""
    if not (len(first) and len(second)):
        return
    boxes = [
        np.hstack([x.min(axis=1) - margin / 2, x.max(axis=1) + margin / 2]) for x in (first, second)
    ]
    axis = np.argmax(np.ptp(boxes[0][:, :3], axis=0) + np.ptp(boxes[1][:, :3], axis=0))
    # Each pair is found from the box that begins first along that axis.
    for own, other in ((0, 1), (1, 0)):
        order = np.argsort(boxes[other][:, axis], kind="stable")
        others, counts = boxes[other][order], np.empty(len(boxes[own]), int)
        spans = _spans(others[:, axis], boxes[own][:, axis], boxes[own][:, 3 + axis], own == 1)
        overlaps(boxes[own], others, spans, counts, np.empty(0, int))
        breaks = np.flatnonzero(np.diff(np.cumsum(counts) // _PAIRS_AT_ONCE)) + 1
        for batch in np.split(np.arange(len(counts)), breaks):
            i = np.repeat(batch, counts[batch])
            overlaps(boxes[own][batch], others, spans[batch], counts[batch], j := np.empty_like(i))
            yield (i, order[j]) if own == 0 else (order[j], i)


def meeting_points(segments: Real, corners: Real, tolerance: float) -> tuple[Mask, Real]:
    """Return whether each of `segments` (T, 2, 3) meets its triangle, and where (T, 3).

    The segment is clipped by the faces of the triangle thickened by `tolerance`.
    """
    normals, sides = unit(area_vectors(corners))[:, None], np.roll(corners, -1, axis=1) - corners
    faces = np.concatenate([unit(np.cross(normals, sides)), normals, -normals], 1)
    anchors = corners[:, [0, 1, 2, 0, 0]]
    meets, where = _clipped(segments, faces, anchors, tolerance)
    # A sliver's thickened sides cross far beyond its tip, so the corners are cut off as well.
    ways = unit(sides[meets])
    faces = np.concatenate([faces[meets], unit(ways - np.roll(ways, 1, axis=1))], 1)
    anchors, rows = np.concatenate([anchors[meets], corners[meets]], 1), np.flatnonzero(meets)
    meets[rows], where[rows] = _clipped(segments[rows], faces, anchors, tolerance)
    return meets, where


def _clipped(segments: Real, faces: Real, anchors: Real, tolerance: float) -> tuple[Mask, Real]:
    """Return whether part of each segment is within planes (T, n, 3), and that part's middle."""
    a, b = (dot(segments[:, end, None] - anchors, faces) + tolerance for end in (0, 1))
    crossing = np.divide(a, a - b, out=np.zeros_like(a), where=a != b)
    enter, leave = np.where(a < 0, crossing, 0).max(axis=1), np.where(b < 0, crossing, 1).min(1)
    meets = (enter <= leave) & ~np.any((a < 0) & (b < 0), axis=1)
    t = (enter + leave)[:, None] / 2
    return meets, segments[:, 0] * (1 - t) + segments[:, 1] * t


def clashes(vertices: Real, triangles: Index, tolerance: float) -> tuple[Index, Real]:
    """Return the pairs (n, 2) of triangles that meet off their shared vertices, and where."""
    corners = vertices[triangles]
    normals = unit(area_vectors(corners))
    pairs, places = [np.empty((0, 2), int)], [np.empty((0, 3))]
    for i, j in overlapping_boxes(corners, corners, tolerance):
        shared = (triangles[i, :, None] == triangles[j, None, :]).any(axis=2)
        height = dot(corners[i] - corners[j, :1], normals[j, None])
        side = np.sign(height) * (np.abs(height) > tolerance)
        row, k = np.nonzero(~shared & ~np.roll(shared, -1, 1) & (side * np.roll(side, -1, 1) <= 0))
        i, j = i[row], j[row]
        edges = np.stack([corners[i, k], corners[i, (k + 1) % 3]], axis=1)
        meets, where = meeting_points(edges, corners[j], tolerance)
        pairs.append(np.stack([i[meets], j[meets]], axis=1))
        places.append(where[meets])
    return np.concatenate(pairs), np.concatenate(places)
