"""Points, tangents and functions on one triangle, which may be curved.

A triangle is its three corners v_i and the three `bulges` b_i from the middle of the side i, i + 1
to the true surface. At the barycentric `shares` λ it has the point Σ λ_i v_i + 4 λ_i λ_{i+1} b_i.

Its eight functions are hierarchical, and span Raviart and Thomas's space of the second order:

    0, 1, 2   f_a, which sends 1 A evenly out through the side opposite the corner a
    3, 4, 5   n × ∇(λ_b λ_c): no charge, and the flux λ_b − λ_c through the side from b to c
    6, 7      λ_a f_a for a = 0 and 1: no flux through any side, and a linear charge

On a flat triangle f_a = (r − v_a)/2A. Piola's map carries that onto a curved one.
"""

import math
from typing import TypeAlias

from fieldq.arrays import Index, Real
from fieldq.kernels.compiling import inlined, kernel
from fieldq.kernels.vectors import Vector, cross, dot, minus, plus, scaled

Corners: TypeAlias = tuple[Vector, Vector, Vector]
Shape: TypeAlias = tuple[Corners, Corners]

FUNCTIONS = 8


@inlined
def corners_of(triangles: Real, i: int, first: int = 0) -> Corners:
    """Return three rows, from the `first`, of entry `i` of an array (n, rows, 3)."""
    a, b, c = first, first + 1, first + 2
    return (
        (triangles[i, a, 0], triangles[i, a, 1], triangles[i, a, 2]),
        (triangles[i, b, 0], triangles[i, b, 1], triangles[i, b, 2]),
        (triangles[i, c, 0], triangles[i, c, 1], triangles[i, c, 2]),
    )


@inlined
def shape_of(shapes: Real, i: int) -> Shape:
    """Return the corners and the bulges of entry `i` of an array (n, 6, 3)."""
    return corners_of(shapes, i, 0), corners_of(shapes, i, 3)


@inlined
def blend(shares: Vector, v: Corners) -> Vector:
    """Return Σ shares_i v_i."""
    return plus(plus(scaled(shares[0], v[0]), shares[1], v[1]), shares[2], v[2])


@inlined
def is_curved(shape: Shape) -> bool:
    """Return whether any side bulges."""
    b = shape[1]
    return dot(b[0], b[0]) + dot(b[1], b[1]) + dot(b[2], b[2]) > 0.0


@inlined
def point_at(shape: Shape, shares: Vector) -> Vector:
    """Return the point with these barycentric coordinates."""
    x, y, z = shares
    return plus(blend(shares, shape[0]), 4.0, blend((x * y, y * z, z * x), shape[1]))


@inlined
def arms_at(shape: Shape, shares: Vector) -> Corners:
    """Return 2A f_a for each corner a: the arm r − v_a of the tangent flat triangle."""
    (v, b), (x, y, z) = shape, shares
    tangent = (
        plus(plus(v[0], 4 * y, b[0]), 4 * z, b[2]),
        plus(plus(v[1], 4 * z, b[1]), 4 * x, b[0]),
        plus(plus(v[2], 4 * x, b[2]), 4 * y, b[1]),
    )
    r = blend(shares, tangent)
    return minus(r, tangent[0]), minus(r, tangent[1]), minus(r, tangent[2])


@kernel
def functions_at(shape: Shape, shares: Vector, weight: float, out: Real) -> None:
    """Set `out` (8, 4) to f dS and ∇·f dS, at a point of a rule whose weights sum to 1."""
    arms = arms_at(shape, shares)
    half = weight / 2
    for a in range(3):
        b, c = (a + 1) % 3, (a + 2) % 3
        loop = plus(scaled(shares[b], minus(arms[a], arms[b])), shares[c], minus(arms[c], arms[a]))
        for axis in range(3):
            out[a, axis], out[3 + a, axis] = half * arms[a][axis], half * loop[axis]
        out[a, 3], out[3 + a, 3] = weight, 0.0
    for a in range(2):
        for axis in range(3):
            out[6 + a, axis] = shares[a] * out[a, axis]
        out[6 + a, 3] = half * (3 * shares[a] - 1)


@inlined
def radius_of(v: Corners) -> float:
    """Return the distance from the centroid to the farthest corner."""
    middle = blend((1 / 3, 1 / 3, 1 / 3), v)
    a, b, c = minus(v[0], middle), minus(v[1], middle), minus(v[2], middle)
    return math.sqrt(max(dot(a, a), dot(b, b), dot(c, c)))


@inlined
def normal_of(v: Corners) -> Vector:
    """Return the normal times twice the area."""
    return cross(minus(v[1], v[0]), minus(v[2], v[0]))


@inlined
def on_side(side: int, t: float) -> Vector:
    """Return the shares of the point a fraction t along a side."""
    if side == 0:
        return 1 - t, t, 0.0
    return (0.0, 1 - t, t) if side == 1 else (t, 0.0, 1 - t)


@kernel
def toward_side(r: Vector, shape: Shape, side: int) -> tuple[Vector, Vector]:
    """Return the way from a point to about the nearest of a side, and the side's tangent there."""
    start, bulge = shape[0][side], shape[1][side]
    along = minus(shape[0][(side + 1) % 3], start)
    t, tangent = 0.5, along
    offset = minus(plus(plus(start, t, along), 1.0, bulge), r)
    for _ in range(2):
        t = min(max(t - dot(offset, tangent) / dot(tangent, tangent), 0.0), 1.0)
        offset = minus(plus(plus(start, t, along), 4 * t * (1 - t), bulge), r)
        tangent = plus(along, 4 - 8 * t, bulge)
    return offset, tangent


@inlined
def nearest_on_flat(v: Corners) -> Vector:
    """Return the shares of the point of a flat triangle that is nearest to the origin."""
    normal = normal_of(v)
    x, y = dot(cross(v[1], v[2]), normal), dot(cross(v[2], v[0]), normal)
    x, y = x / dot(normal, normal), y / dot(normal, normal)
    best, least = (x, y, 1 - x - y), 1e300
    if x < 0 or y < 0 or x + y > 1:
        for side in range(3):
            along = minus(v[(side + 1) % 3], v[side])
            t = min(max(-dot(v[side], along) / dot(along, along), 0.0), 1.0)
            offset = plus(v[side], t, along)
            if dot(offset, offset) < least:
                best, least = on_side(side, t), dot(offset, offset)
    return best


@kernel
def nearest_shares(r: Vector, shape: Shape) -> tuple[Vector, float]:
    """Return the shares of the point nearest to r, by Gauss and Newton, and its distance."""
    shares, size2 = (1 / 3, 1 / 3, 1 / 3), radius_of(shape[0]) ** 2
    offset = minus(point_at(shape, shares), r)
    for _ in range(8):
        a, b, c = arms_at(shape, shares)
        shares = nearest_on_flat((minus(offset, a), minus(offset, b), minus(offset, c)))
        last, offset = offset, minus(point_at(shape, shares), r)
        step = minus(offset, last)
        if dot(step, step) < 1e-2 * dot(offset, offset) + 1e-14 * size2:
            break
    return shares, math.sqrt(dot(offset, offset))


@kernel
def rim_distances(points: Real, shapes: Real) -> Real:
    """Return the distance (P,) from each of `points` to the nearest side of any triangle."""
    out = points[:, 0] * 0.0 + 1e300
    for t in range(len(shapes)):
        shape = shape_of(shapes, t)
        middle, reach = blend((1 / 3, 1 / 3, 1 / 3), shape[0]), 1.5 * radius_of(shape[0])
        for p in range(len(points)):
            r = points[p, 0], points[p, 1], points[p, 2]
            if math.sqrt(dot(minus(r, middle), minus(r, middle))) - reach < out[p]:
                for side in range(3):
                    offset = toward_side(r, shape, side)[0]
                    out[p] = min(out[p], math.sqrt(dot(offset, offset)))
    return out


@kernel
def nearest_faces(
    first: int, step: int, points: Real, shapes: Real, reach: float, face: Index, facing: Real
) -> None:
    """Set the nearest `face` (P,) within `reach` of each point; leave it alone if there is none.

    `facing` (P,) becomes the cosine between that face's normal and the way from it to the point.
    """
    least = points[:, 0] * 0.0 + reach
    for t in range(len(shapes)):
        shape = shape_of(shapes, t)
        middle = point_at(shape, (1 / 3, 1 / 3, 1 / 3))
        size2, up = (1.1 * radius_of(shape[0]) + reach) ** 2, normal_of(shape[0])
        for p in range(first, len(points), step):
            r = points[p, 0], points[p, 1], points[p, 2]
            offset = minus(r, middle)
            if dot(offset, offset) > size2 or dot(offset, up) ** 2 > 4 * reach**2 * dot(up, up):
                continue
            shares, gap = nearest_shares(r, shape)
            if gap < least[p]:
                normal = normal_of(arms_at(shape, shares))
                height = dot(minus(r, point_at(shape, shares)), normal)
                face[p], facing[p] = t, height / (math.sqrt(dot(normal, normal)) * gap + 1e-300)
                least[p] = gap
