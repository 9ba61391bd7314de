"""Lines across a sheet of triangles, square to its rims."""

from typing import NamedTuple

import numpy as np

from fieldq.arrays import Index, Mask, Real
from fieldq.geometry.topology import edges_of
from fieldq.geometry.triangles import area_vectors, nearest_on_triangles, overlapping_boxes
from fieldq.geometry.vectors import dot, norm, unit

_PARALLEL = np.cos(np.radians(25))
SHARP_BEND = np.radians(33)


class Rims(NamedTuple):
    """The sides that bound one triangle only; `sides` (n,) holds 3t + k for side k of triangle t.

    `tangents` and `inward` (n, 3) are unit vectors, and `heights` those of the triangles.
    """

    sides: Index
    middles: Real
    tangents: Real
    inward: Real
    lengths: Real
    heights: Real


class Chord(NamedTuple):
    """The cut through the middle of one side of a rim, which has a `length` and a `tangent`.

    It crosses `triangles` (n,) between the `points` (n + 1, 3), which are at `distances` along it.
    `rows` holds the distances that part the rows of cells, from 0 to the end. If it ends
    `on_rim`, that may be `parallel` to the first.
    """

    length: float
    tangent: Real
    triangles: Index
    points: Real
    distances: Real
    rows: Real
    on_rim: bool
    parallel: bool

    @property
    def width(self) -> float:
        """The sheet's width. One that goes on at a junction or in its image counts twice."""
        return float(self.rows[-1] * (1 if self.on_rim else 2))


def rims_of(vertices: Real, triangles: Index, anchored: Index) -> Rims:
    """Return the free rims of triangles. A side between two `anchored` vertices is not free."""
    edges = edges_of(triangles)
    free = (edges.count == 1) & ~np.isin(edges.ends, anchored).all(axis=1)
    sides = np.flatnonzero(free[edges.of_triangle.ravel()])
    start, stop, apex = (vertices[triangles[sides // 3, (sides + k) % 3]] for k in range(3))
    tangents, lengths = unit(stop - start), norm(stop - start)
    inward = unit(apex - start - dot(apex - start, tangents)[:, None] * tangents)
    heights = 2 * norm(area_vectors(vertices[triangles[sides // 3]])) / lengths
    return Rims(sides, (start + stop) / 2, tangents, inward, lengths, heights)


def inner_corners(vertices: Real, triangles: Index, rims: Rims) -> tuple[Mask, Index]:
    """Return which sides (n,) end on the inside of a sharp bend, and at which vertex those do."""
    ways = unit(np.roll(vertices[triangles], -1, axis=1) - vertices[triangles])
    angles = np.arccos(np.clip(-dot(ways, np.roll(ways, 1, axis=1)), -1, 1))
    around = np.bincount(triangles.ravel(), angles.ravel())
    start, stop = (triangles[rims.sides // 3, (rims.sides + k) % 3] for k in range(2))
    vertex = np.where(around[start] > around[stop], start, stop)
    is_inner = around[vertex] > np.pi + SHARP_BEND
    return is_inner, vertex[is_inner]


def clearances(rims: Rims, corners: Real, reach: Real, floor: float) -> Real:
    """Return how far each rim is from a triangle beyond, above or below it, up to `reach` (n,).

    A ground at z = `floor` counts too, for the rims that do not rise from it.
    """
    is_level = np.abs(rims.tangents[:, 2]) < 0.5
    least = np.where(is_level, np.minimum(reach, rims.middles[:, 2] - floor), reach)
    boxes = rims.middles[:, None] + least[:, None, None] * np.array([[-1.0], [1.0]])
    for i, j in overlapping_boxes(boxes, corners, 0.0):
        offset = nearest_on_triangles(rims.middles[i], corners[j]) - rims.middles[i]
        distance = norm(offset)
        # The rim's own sheet lies along it, or inward.
        own = np.maximum(np.abs(dot(offset, rims.tangents[i])), dot(offset, rims.inward[i]))
        facing = (own < distance / 2) & (distance > 1e-6 * rims.heights[i])
        np.minimum.at(least, i[facing], distance[facing])
    return least


def chords_of(vertices: Real, triangles: Index, rims: Rims, chosen: Mask) -> list[Chord]:
    """Return the chords from the `chosen` (n,) sides of the rims."""
    twins, across = edges_of(triangles).twins(), np.full(triangles.size, -1)
    across[twins] = twins[:, ::-1]
    rim_at = {side: i for i, side in enumerate(rims.sides.tolist())}
    chords = []
    for i in np.flatnonzero(chosen):
        ahead = (vertices - rims.middles[i]) @ rims.tangents[i]
        exits, ends_row = _walk(int(rims.sides[i]), triangles, across, ahead > 0)
        a, b = (triangles[exits // 3, (exits + k) % 3] for k in range(2))
        share = (ahead[a] / (ahead[a] - ahead[b]))[:, None]
        points = np.vstack([rims.middles[i], (1 - share) * vertices[a] + share * vertices[b]])
        distances = np.r_[0, np.cumsum(norm(np.diff(points, axis=0)))]
        far = rim_at.get(exits[-1])
        parallel = far is not None and abs(rims.tangents[i] @ rims.tangents[far]) > _PARALLEL
        last = rims.heights[far] if far is not None and parallel else 0.0
        rows = _rows(distances[1:][ends_row], distances[-1], last)
        along = float(rims.lengths[i]), rims.tangents[i]
        chords.append(Chord(*along, exits // 3, points, distances, rows, far is not None, parallel))
    return chords


def _walk(side: int, triangles: Index, across: Index, is_ahead: Mask) -> tuple[Index, Mask]:
    """Return the sides by which a cut leaves each triangle, and which of them end a row of cells.

    A row ends when the cut has left behind both vertices of the side at which it began.
    """
    exits, ends_row, passed = [], [], set()
    while side >= 0:
        t, k = divmod(side, 3)
        apex_is_ahead = is_ahead[triangles[t, (k + 2) % 3]]
        turn = 1 if apex_is_ahead == is_ahead[triangles[t, k]] else 2
        exits.append(3 * t + (k + turn) % 3)
        passed.add(apex_is_ahead)
        ends_row.append(len(passed) == 2)
        if ends_row[-1]:
            passed.clear()
        side = across[exits[-1]]
    return np.array(exits), np.array(ends_row)


def _rows(ends: Real, width: float, last: float) -> Real:
    """Return 0, the `ends` of rows and `width`. The far rim's row is `last` wide, if not 0."""
    inner = ends[ends < width - max(1.3 * last, 1e-3 * width)]
    is_apart = 0 < last < 0.8 * width
    return np.r_[0, inner, [width - last] * int(is_apart), width]
