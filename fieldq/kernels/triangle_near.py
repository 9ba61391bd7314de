"""What the fill's rule misses of the static reactions between close elements.

Of two triangles, the larger is the source of exact potentials. Those are singular along its sides
and at its corners, so the smaller is cut into cells that are short across those sides but stay long
beside them. A cell that touches the source gets a rule that crowds at its ends.
"""

import math
from typing import NamedTuple

import numpy as np

from fieldq.arrays import Index, Real
from fieldq.kernels.compiling import inlined, kernel
from fieldq.kernels.elements import WeightedPoints
from fieldq.kernels.gauss import NODES, WEIGHTS
from fieldq.kernels.triangle_potentials import Triangles, less_sampled, set_exact, workspace
from fieldq.kernels.triangle_shape import (
    FUNCTIONS,
    Shape,
    functions_at,
    normal_of,
    point_at,
    radius_of,
    shape_of,
    toward_side,
)
from fieldq.kernels.vectors import Vector, cross, distance, dot, minus, vector

_LONGEST = 0.8  # a cell's half length, over its distance from where the potentials are singular
_FINEST = 1.5  # in heights of the two triangles: the half length of a cell that touches the source
_TIE = 1.001  # so that equal lengths are told apart by their order, and not by a hair
_MOST_HALVINGS = 17


class Near(NamedTuple):
    """Exact less sampled ∬f·f′G, ∬∇·f∇′·f′G and ∬f·∇G×f′, for 4πG = 1/R and R.

    Testing element i has the pairs from start[i] to start[i + 1], by rising `source`. A pair's
    `values` begin at its `offset`, and are (2 terms, 3 integrals, testing, source functions).
    """

    start: Index
    source: Index
    offset: Index
    values: Real


@kernel
def gather(tested: Real, count: int, potentials: Real, sums: Real) -> None:
    """Add to `sums` (2, 3, 8, 8) the reactions on `count` functions, given as (8, 4)."""
    flat, found = sums.reshape(-1), potentials.reshape(-1)
    for term in range(2):
        for a in range(min(count, FUNCTIONS)):
            x, y, z, sink = tested[a, 0], tested[a, 1], tested[a, 2], tested[a, 3]
            for b in range(FUNCTIONS):
                i, at = 80 * term + b, 192 * term + 8 * a + b
                flat[at] += x * found[i] + y * found[i + 8] + z * found[i + 16]
                flat[at + 64] += sink * found[i + 72]
                flat[at + 128] += x * found[i + 24] + y * found[i + 32] + z * found[i + 40]


@inlined
def at_sample(rule: WeightedPoints, p: int, count: int, tested: Real) -> Vector:
    """Set `tested` (8, 4) to f and ∇·f at a rule's point p, and return that point."""
    for a in range(count):
        for axis in range(3):
            tested[a, axis] = rule.currents[p, a, axis]
        tested[a, 3] = rule.divergences[p, a]
    return vector(rule.points, p)


@inlined
def _shares(apex: int, s: float, t: float) -> Vector:
    """Return the point a fraction s of the way from the corner `apex` to t on the far side."""
    x, y, z = 1 - s, s * (1 - t), s * t
    if apex == 0:
        return x, y, z
    return (z, x, y) if apex == 1 else (y, z, x)


@kernel
def _sharpest(shape: Shape) -> tuple[int, float]:
    """Return the corner opposite the shortest side, and the least height."""
    v = shape[0]
    sides = distance(v[1], v[2]), distance(v[2], v[0]), distance(v[0], v[1])
    other = 1 if sides[1] <= _TIE * sides[2] else 2
    apex = 0 if sides[0] <= _TIE * sides[other] else other
    normal = normal_of(v)
    return apex, math.sqrt(dot(normal, normal)) / max(sides)


@kernel
def _reach(r: Vector, half: Vector, source: Shape, shared: int) -> tuple[float, float]:
    """Return how near the line r ± half comes to the singularities, in its own half lengths.

    The first is for the sides and corners that the test triangle is clear of, and the second for
    those that it touches; bit i of `shared` marks the source's corner i as touched.
    """
    clear = touched = 0.0
    length2 = dot(half, half)
    for side in range(3):
        offset, tangent = toward_side(r, source, side)
        turned = cross(half, tangent)
        across2 = max(dot(turned, turned) / dot(tangent, tangent), 4e-4 * length2)
        of_side = across2 / (dot(offset, offset) + 1e-300)
        offset = minus(source[0][side], r)
        of_corner = length2 / (dot(offset, offset) + 1e-300)
        if shared >> side & 1:
            touched = max(touched, of_side, of_corner)
        elif shared >> (side + 1) % 3 & 1:
            touched, clear = max(touched, of_side), max(clear, of_corner)
        else:
            clear = max(clear, of_side, of_corner)
    return math.sqrt(clear), math.sqrt(touched)


@kernel
def _plan(
    start: Vector, stop: Vector, r: Vector, source: Shape, shared: int, finest: float
) -> tuple[float, int]:
    """Return how badly a cell needs halving from `start` to `stop`, and else its number of points.

    That is negative if they must crowd at the ends.
    """
    half = (stop[0] - start[0]) / 2, (stop[1] - start[1]) / 2, (stop[2] - start[2]) / 2
    clear, touched = _reach(r, half, source, shared)
    if touched > 0.6 * _LONGEST and dot(half, half) < finest * finest:
        return clear / 1.5, -9 if shared & (shared - 1) else -7
    need = max(clear, touched)
    return need, 5 if need > 0.45 else (4 if need > 0.12 else 3)


@inlined
def _node(count: int, i: int, low: float, high: float) -> tuple[float, float]:
    x, dx = (NODES[abs(count), i] + 1) / 2, WEIGHTS[abs(count), i] / 2
    if count < 0:
        x, dx = x * x * (3 - 2 * x), 6 * x * (1 - x) * dx
    return low + (high - low) * x, (high - low) * dx


@kernel
def _integrate(
    test: Shape, count: int, source: Shape, work: tuple[Real, Real, Real], room: Real, sums: Real
) -> None:
    """Add the exact reactions of the source on `count` functions of the test triangle."""
    tested, cells = room[:32].reshape(FUNCTIONS, 4), room[32:].reshape(-1, 5)
    apex, height = _sharpest(test)
    finest, shared = _FINEST * min(height, _sharpest(source)[1]), 0
    for i in range(3):
        for corner in test[0]:
            if distance(corner, source[0][i]) < 1e-7 * height:
                shared |= 1 << i
    cells[0, 0], cells[0, 1], cells[0, 2], cells[0, 3], cells[0, 4] = 0.0, 1.0, 0.0, 1.0, 0.0
    top = 0
    while top >= 0:
        s0, s1, t0, t1 = cells[top, 0], cells[top, 1], cells[top, 2], cells[top, 3]
        s, t = (s0 + s1) / 2, (t0 + t1) / 2
        r = point_at(test, _shares(apex, s, t))
        ends = point_at(test, _shares(apex, s0, t)), point_at(test, _shares(apex, s1, t))
        need_s, count_s = _plan(ends[0], ends[1], r, source, shared, finest)
        ends = point_at(test, _shares(apex, s1, t0)), point_at(test, _shares(apex, s1, t1))
        need_t, count_t = _plan(ends[0], ends[1], r, source, shared, finest)
        if max(need_s, need_t) > _LONGEST and cells[top, 4] < _MOST_HALVINGS:
            cells[top, 4] += 1
            for i in range(5):
                cells[top + 1, i] = cells[top, i]
            low, middle = (0, s) if need_s > _TIE * need_t else (2, t)
            cells[top, low] = cells[top + 1, low + 1] = middle
            top += 1
            continue
        top -= 1
        for i in range(abs(count_s)):
            s, ds = _node(count_s, i, s0, s1)
            for j in range(abs(count_t)):
                t, dt = _node(count_t, j, t0, t1)
                shares = _shares(apex, s, t)
                functions_at(test, shares, 2 * s * ds * dt, tested)
                set_exact(point_at(test, shares), source, False, work)
                gather(tested, count, work[0], sums)


@kernel
def keep(sums: Real, rows: int, columns: int, transposed: bool, out: Real) -> None:
    """Write the `sums` of one pair as `Near` holds them."""
    at = 0
    for term in range(2):
        for kind in range(3):
            for a in range(rows):
                for b in range(columns):
                    value = sums[term, kind, b, a] if transposed else sums[term, kind, a, b]
                    out[at] = value / (4 * math.pi)
                    at += 1


@inlined
def _bulk(shape: Shape) -> float:
    normal = normal_of(shape[0])
    return dot(normal, normal) * radius_of(shape[0])


@kernel
def between_triangles(
    first: int,
    step: int,
    elements: Index,
    near: Near,
    triangles: tuple[Triangles, Triangles],
    rules: tuple[WeightedPoints, WeightedPoints],
) -> None:
    """Set the values of `near`, for the testing `elements` (pairs,) of the first `triangles`."""
    work, sums = workspace(), np.empty((2, 3, FUNCTIONS, FUNCTIONS))
    room = np.empty(32 + 5 * (_MOST_HALVINGS + 2))
    tested = room[:32].reshape(FUNCTIONS, 4)
    for pair in range(first, len(elements), step):
        i, j = elements[pair], near.source[pair]
        rows, columns = triangles[0].functions[i], triangles[1].functions[j]
        test, source = shape_of(triangles[0].shapes, i), shape_of(triangles[1].shapes, j)
        counts, outer, inner = (rows, columns), rules[0], rules[1]
        transposed = _bulk(test) > _TIE * _bulk(source)
        if transposed:
            test, source, i, j = source, test, j, i
            counts, outer, inner = (columns, rows), inner, outer
        sums[:] = 0.0
        _integrate(test, counts[0], source, work, room, sums)
        for p in range(outer.start[i], outer.start[i + 1]):
            work[0][:] = 0.0
            less_sampled(at_sample(outer, p, counts[0], tested), inner, j, counts[1], work[0])
            gather(tested, counts[0], work[0], sums)
        keep(sums, rows, columns, transposed, near.values[near.offset[pair] :])
