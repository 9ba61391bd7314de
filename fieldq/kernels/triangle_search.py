"""Searches among flat triangles and their boxes."""

from fieldq.arrays import Index, Mask, Real
from fieldq.kernels.compiling import kernel
from fieldq.kernels.triangle_shape import blend, corners_of, nearest_on_flat
from fieldq.kernels.vectors import minus, vector


@kernel
def overlaps(own: Real, others: Real, spans: Index, counts: Index, found: Index) -> None:
    """Count the `others` that each box meets among the rows `spans` (n, 2), and list some.

    A box is its least and its greatest corner, (6,). `found` takes as many as it has room for.
    """
    n = 0
    for i in range(len(own)):
        before = n
        for j in range(spans[i, 0], spans[i, 1]):
            is_apart = False
            for axis in range(3):
                is_apart |= own[i, axis] > others[j, 3 + axis]
                is_apart |= others[j, axis] > own[i, 3 + axis]
            if not is_apart:
                if n < len(found):
                    found[n] = j
                n += 1
        counts[i] = n - before


@kernel
def nearest_points(points: Real, corners: Real, out: Real) -> None:
    """Set `out` (T, 3) to the point of each triangle that is nearest to its own of `points`."""
    for t in range(len(corners)):
        r, v = vector(points, t), corners_of(corners, t, 0)
        a, b, c = nearest_on_flat((minus(v[0], r), minus(v[1], r), minus(v[2], r)))
        # From a corner, so that a point in a plane of the coordinates stays exactly there.
        step = blend((a, b, c), ((0.0, 0.0, 0.0), minus(v[1], v[0]), minus(v[2], v[0])))
        for axis in range(3):
            out[t, axis] = v[0][axis] + step[axis]


@kernel
def first_hits(
    seen: Real, shadows: Real, spans: Index, lowest: Real, hit: Index, behind: Mask
) -> None:
    """Set the lowest triangle over each point (n, 3), its height, and whether that faces up.

    Triangle t of `shadows` (T, 3, 3) can cover only the points in `spans[t]`.
    """
    for t in range(len(shadows)):
        a, b, c = corners_of(shadows, t, 0)
        low, high = min(a[1], b[1], c[1]), max(a[1], b[1], c[1])
        for p in range(spans[t, 0], spans[t, 1]):
            x, y, z = vector(seen, p)
            if y < low or y > high:
                continue
            u = (b[0] - x) * (c[1] - y) - (b[1] - y) * (c[0] - x)
            v = (c[0] - x) * (a[1] - y) - (c[1] - y) * (a[0] - x)
            w = (a[0] - x) * (b[1] - y) - (a[1] - y) * (b[0] - x)
            total = u + v + w
            if total != 0 and u * total >= 0 and v * total >= 0 and w * total >= 0:
                height = (u * a[2] + v * b[2] + w * c[2]) / total
                if z < height < lowest[p]:
                    lowest[p], hit[p], behind[p] = height, t, total > 0
