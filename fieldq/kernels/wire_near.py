"""Static integrals over pairs of nearby wire elements, with the tubular kernel."""

import math

import numpy as np

from fieldq.arrays import Index, Real
from fieldq.kernels.compiling import borrowing, inlined, kernel
from fieldq.kernels.gauss import MOST_NODES
from fieldq.kernels.vectors import Vector, cross, distance, dot, minus, plus, scaled
from fieldq.kernels.wire_element import (
    SAME_POINT,
    append_graded,
    half_length,
    nearest,
    plain_rule,
    point_and_tangent,
)

_LANES = 8
_BATCH = 512  # pairs of points that are integrated in one vectorised loop
# Not 3.5, which would put equal elements in a row just where the number of points steps.
_FEWEST = 3.501
_CROSSING = 2.0  # tubes within so many sums of their radii, and not parallel, need their own mean
_COS, _SIN = (turn((np.arange(16) + 0.5) * np.pi / 8) for turn in (np.cos, np.sin))


@inlined
def _means(high: float, low: float) -> tuple[float, float]:
    return 0.5 * (high + low), math.sqrt(high * low)


@inlined
def _ring_to_ring(d: Vector, t: Vector, a: float, u: Vector, b: float) -> float:
    """Return the mean of 1/R between rings of radii a and b, with axes t and u, offset by d.

    The arithmetic-geometric mean is exact for coaxial rings, and the second term restores their
    quadrupole moments off the axis. Rings that lie side by side take the plain multipole series
    instead, with which parallel tubes interact exactly as their axes do, however close they are.
    """
    R2, tt, uu = dot(d, d) + 1e-60, dot(t, t), dot(u, u)
    high, low = math.sqrt(R2 + (a + b) ** 2), math.sqrt(R2 + (a - b) ** 2)
    high, low = _means(*_means(*_means(*_means(high, low))))  # to 1e-8 down to R = 1e-4 a
    from_t, from_u = R2 - dot(d, t) ** 2 / tt, R2 - dot(d, u) ** 2 / uu
    off_axis = 0.75 * (a * a * from_t + b * b * from_u)
    softened = R2 + 0.375 * (a * a + b * b)
    coaxial = 2 / (high + low) + off_axis / (softened * softened * math.sqrt(softened))
    beside = min(1.0, max(0.0, 2 * min(from_t, from_u) / (a + b + 1e-60) ** 2 - 0.8))
    apart = max(R2, 0.1 * (a + b) ** 2)
    series = (1 + (off_axis - 0.5 * (a * a + b * b) * R2) / (apart * apart)) / math.sqrt(apart)
    return coaxial + beside * (series - coaxial)


@inlined
def _tube_distance(R2: float, a: float, b: float) -> float:
    """Return what stands for R in the term −k²R/2, for coaxial rings of radii a and b, √R2 apart.

    A tube's field is its ring's in the term 1/R alone, so that it radiates as its axis does. To
    order (ka)², two such fields react with each ring's mean distance from the other's centre, less
    the rings' mean distance from each other. That is an ellipse's perimeter over 2π.
    """
    mean = 0.5 * (math.sqrt(R2 + (a + b) ** 2) + math.sqrt(R2 + (a - b) ** 2))
    h = (a * b / (mean * mean + 1e-60)) ** 2
    return 2 * math.sqrt(R2 + 0.5 * (a * a + b * b)) - mean * (1 + h * (0.25 + h / 48))


@kernel
def _mean_around(d: Vector, t: Vector, a: float, u: Vector, b: float) -> float:
    """Return the mean around the first ring of `_ring_to_ring` of the other's exact potential."""
    hinge = cross(t, u)
    x = scaled(a / math.sqrt(dot(hinge, hinge)), hinge)
    y, total = scaled(1 / math.sqrt(dot(t, t)), cross(t, x)), 0.0
    axis = scaled(1 / math.sqrt(dot(u, u)), u)
    for i in range(len(_COS)):
        offset = plus(plus(d, _COS[i], x), _SIN[i], y)
        z2 = dot(offset, axis) ** 2
        rho = math.sqrt(abs(dot(offset, offset) - z2))
        high, low = math.sqrt((rho + b) ** 2 + z2), math.sqrt((rho - b) ** 2 + z2)
        high, low = _means(*_means(*_means(high, low)))
        total += 2 / (high + low)
    return total / len(_COS)


@kernel
def _mend_crossing(
    rule: Real, count: int, test: Real, e: int, source: Real, f: int, a: float, b: float
) -> None:
    """Write to rule[3] what `_ring_to_ring` lacks where tubes cut through each other."""
    for j in range(count):
        r, t = point_and_tangent(test, e, rule[0, j])
        other, u = point_and_tangent(source, f, rule[1, j])
        d, hinge = minus(r, other), cross(t, u)
        fade = min(1.0, 3 - 3 * dot(d, d) / (_CROSSING * (a + b)) ** 2)
        if fade > 0 and rule[2, j] > 0 and dot(hinge, hinge) > 0:
            mean = _mean_around(d, t, a, u, b) + _mean_around(minus(other, r), u, b, t, a)
            rule[3, j] = fade * (0.5 * mean - _ring_to_ring(d, t, a, u, b))


@kernel
def _add_points(
    local: Real,
    test: Real,
    e: int,
    source: Real,
    f: int,
    rule: Real,
    count: int,
    a: float,
    b: float,
) -> None:
    """Add to `local` (4, 3, 3) the points of a `rule` (4, n) of u, v, weight and mending.

    Points of negative weight take the wires as filaments, and the others as tubes.
    """
    floor = SAME_POINT * half_length(test, e)
    padded = -(-count // _LANES) * _LANES  # whole SIMD vectors: the padding has no weight
    for j in range(count, padded):
        rule[0, j], rule[1, j], rule[2, j] = rule[0, 0], rule[1, 0], 0.0
    # Moments in u and v give all the shapes: `a` and `c` of the currents, `b` and `d` of charges.
    a00 = a01 = a02 = a10 = a11 = a12 = a20 = a21 = a22 = b00 = b01 = b10 = b11 = 0.0
    c00 = c01 = c02 = c10 = c11 = c12 = c20 = c21 = c22 = d00 = d01 = d10 = d11 = 0.0
    for j in range(padded):
        u, v, w = rule[0, j], rule[1, j], rule[2, j]
        r, t = point_and_tangent(test, e, u)
        other, tangent = point_and_tangent(source, f, v)
        R, along = distance(r, other), dot(t, tangent)
        tube, filament = _ring_to_ring(minus(r, other), t, a, tangent, b), 1 / max(R, floor)
        static = w * (tube + rule[3, j] if w > 0 else filament if floor < R else 0.0)
        kink = w * (_tube_distance(R * R, a, b) if w > 0 else R)
        b00, b01, b10, b11 = b00 + static, b01 + static * v, b10 + static * u, b11 + static * u * v
        d00, d01, d10, d11 = d00 + kink, d01 + kink * v, d10 + kink * u, d11 + kink * u * v
        static, kink, vv = static * along, kink * along, v * v
        a00, a01, a02 = a00 + static, a01 + static * v, a02 + static * vv
        c00, c01, c02 = c00 + kink, c01 + kink * v, c02 + kink * vv
        static, kink = static * u, kink * u
        a10, a11, a12 = a10 + static, a11 + static * v, a12 + static * vv
        c10, c11, c12 = c10 + kink, c11 + kink * v, c12 + kink * vv
        static, kink = static * u, kink * u
        a20, a21, a22 = a20 + static, a21 + static * v, a22 + static * vv
        c20, c21, c22 = c20 + kink, c21 + kink * v, c22 + kink * vv
    _add_currents(local, 0, (a00, a01, a02), (a10, a11, a12), (a20, a21, a22))
    _add_charges(local, 1, b00, b01, b10, b11)
    _add_currents(local, 2, (c00, c01, c02), (c10, c11, c12), (c20, c21, c22))
    _add_charges(local, 3, d00, d01, d10, d11)


@inlined
def _of_shapes(m0: float, m1: float, m2: float) -> Vector:
    """Return the integrals with the three shapes, from those with 1, u and u²."""
    return 0.5 * (m0 - m1), 0.5 * (m0 + m1), m0 - m2


@borrowing
def _add_currents(local: Real, term: int, m0: Vector, m1: Vector, m2: Vector) -> None:
    by_u = _of_shapes(*m0), _of_shapes(*m1), _of_shapes(*m2)
    for j in range(3):
        column = _of_shapes(by_u[0][j], by_u[1][j], by_u[2][j])
        for i in range(3):
            local[term, i, j] += column[i]


@borrowing
def _add_charges(local: Real, term: int, m00: float, m01: float, m10: float, m11: float) -> None:
    by_u = _of_shapes(0.0, m00, 2 * m01), _of_shapes(0.0, m10, 2 * m11)  # those of the slopes
    for j in range(3):
        column = _of_shapes(0.0, by_u[0][j], 2 * by_u[1][j])
        for i in range(3):
            local[term, i, j] += column[i]


@borrowing
def _append_row(rule: Real, used: int, u: float, weight: float, inner: Real, count: int) -> int:
    """Append to `rule` one test point with all of an `inner` rule; return the new count."""
    for j in range(count):
        at = np.uint64(used + j)
        rule[0, at], rule[1, at], rule[2, at] = u, inner[0, j], weight * inner[1, j]
    return used + count


@kernel
def _closest(test: Real, e: int, source: Real, f: int) -> tuple[float, float]:
    """Return where element e comes nearest to element f, and the distance."""
    r, t = point_and_tangent(test, e, 0.0)
    other, tangent = point_and_tangent(source, f, 0.0)
    d, along = minus(other, r), dot(t, tangent)
    area = dot(t, t) * dot(tangent, tangent) - along**2
    u = 0.0
    if area > 1e-10 * along**2:  # start where their tangent lines pass each other
        u = (dot(d, t) * dot(tangent, tangent) - dot(d, tangent) * along) / area
        u = min(1.0, max(-1.0, u))
    gap = 0.0
    for _ in range(2):
        v = nearest(source, f, point_and_tangent(test, e, u)[0])[0]
        u, gap = nearest(test, e, point_and_tangent(source, f, v)[0])
    return u, gap


@kernel
def _outer_rule(
    rule: Real,
    test: Real,
    e: int,
    source: Real,
    f: int,
    closest: float,
    finest: float,
    nodes: Real,
    weights: Real,
) -> int:
    """Grade a rule on element e toward its ends, the source's ends and their closest approach."""
    beside_start = nearest(test, e, point_and_tangent(source, f, -1.0)[0])[0]
    beside_end = nearest(test, e, point_and_tangent(source, f, 1.0)[0])[0]
    marks = (closest, beside_start, beside_end)
    low, count = -1.0, 0
    while low < 1.0:
        high = 1.0
        for mark in marks:
            if low + 1e-4 < mark < high - 1e-4:
                high = mark
        for peak in (low, high):
            gap = nearest(source, f, point_and_tangent(test, e, peak)[0])[1]
            width = max(gap, finest) / half_length(test, e)
            count = append_graded(rule, count, peak, 0.5 * (low + high), width, nodes, weights)
        low = high
    return count


@borrowing
def _is_same(test: Real, source: Real, e: int) -> bool:
    """Return whether element e of the source is that of the test, rather than its image."""
    same = True
    for power in range(5):
        for axis in range(3):
            same &= test[e, power, axis] == source[e, power, axis]
    return same


@kernel
def _is_askew(test: Real, e: int, u: float, source: Real, f: int) -> bool:
    """Return whether element e, at u, is at over 15° to the nearest part of element f."""
    r, t = point_and_tangent(test, e, u)
    tangent = point_and_tangent(source, f, nearest(source, f, r)[0])[1]
    return dot(t, tangent) ** 2 < 0.93 * dot(t, t) * dot(tangent, tangent)


@borrowing
def _symmetrize(block: Real) -> None:
    for term in range(4):
        for i in range(3):
            for j in range(i):
                mean = 0.5 * (block[term, i, j] + block[term, j, i])
                block[term, i, j] = block[term, j, i] = mean


@kernel
def near_pair_corrections(
    first: int,
    step: int,
    local: Real,
    tests: Index,
    sources: Index,
    test: Real,
    source: Real,
    radius: Real,
    order: Index,
    nodes: Real,
    weights: Real,
) -> None:
    """Fill `local` (pairs, 4, 3, 3) with the true integrals less the `order`-point Gauss rule.

    The four terms are ∬ f·f/R, ∬ ∇·f ∇·f/R, ∬ f·f R and ∬ ∇·f ∇·f R.
    """
    outer, inner = np.empty((2, 8 * MOST_NODES)), np.empty((2, 2 * MOST_NODES))
    rule = np.zeros((4, _BATCH + 2 * MOST_NODES + _LANES))
    for pair in range(first, len(tests), step):
        e, f = tests[pair], sources[pair]
        a, b, block = radius[e], radius[f], local[pair]
        half_e, half_f = half_length(test, e), half_length(source, f)
        count, used = plain_rule(inner, order[f], nodes, weights), 0
        for i in range(order[e]):
            used = _append_row(rule, used, nodes[order[e], i], -weights[order[e], i], inner, count)

        # An element with itself needs only |v| < |u|, since its integrals are symmetric.
        is_self = e == f and _is_same(test, source, e)
        closest, gap = (0.0, 0.0) if is_self else _closest(test, e, source, f)
        crosses = (
            not is_self and gap < _CROSSING * (a + b) and _is_askew(test, e, closest, source, f)
        )
        smallest, points = min(min(a, b), 2 * min(half_e, half_f)), 0
        if is_self:
            for end in (-1.0, 1.0):
                width = 0.05 * smallest / half_e
                points = append_graded(outer, points, 0.0, end, width, nodes, weights)
        elif gap > 0.7 * half_e:
            points = plain_rule(outer, int(_FEWEST + 3 * half_e / gap), nodes, weights)
        else:
            points = _outer_rule(outer, test, e, source, f, closest, 0.1 * smallest, nodes, weights)
        if gap >= 0.7 * half_f:
            count = plain_rule(inner, int(_FEWEST + 3 * half_f / gap), nodes, weights)
        for i in range(points):
            u, weight = outer[0, i], outer[1, i]
            if is_self:
                count = append_graded(inner, 0, u, -u, 0.002 * smallest / half_f, nodes, weights)
                weight *= 2
            elif gap < 0.7 * half_f:
                v, apart = nearest(source, f, point_and_tangent(test, e, u)[0])
                width = max(math.hypot(apart, a - b), 0.002 * smallest) / half_f
                if apart >= 0.7 * half_f:
                    count = plain_rule(inner, int(_FEWEST + 3 * half_f / apart), nodes, weights)
                else:
                    count = 0
                    for end in (-1.0, 1.0):
                        count = append_graded(inner, count, v, end, width, nodes, weights)
            used = _append_row(rule, used, u, weight, inner, count)
            if used > _BATCH or i == points - 1:
                if crosses:
                    _mend_crossing(rule, used, test, e, source, f, a, b)
                _add_points(block, test, e, source, f, rule, used, a, b)
                if crosses:
                    rule[3].fill(0.0)
                used = 0
        if is_self:
            _symmetrize(block)
