"""The static potentials of a triangle's functions at a point, exactly and by the fill's rule.

Every integral over a source triangle is first taken by that rule. Near the triangle, the
difference between the two then makes the terms g = 1/R and g = R of e^{−jkR}/R exact.

`potentials` (2 terms, 10, 8 functions) holds ∫gf, ∫∇g × f, ∫∇g ∇′·f and ∫g ∇′·f. They follow from
`moments` (2 terms, 3 shares λ_i, 22), the means of λ_i times: g 2Af_a, ∇g × 2Af_a, ∇g and g.
"""

import math
from typing import NamedTuple

import numpy as np

from fieldq.arrays import Index, Real
from fieldq.kernels.compiling import inlined, kernel
from fieldq.kernels.elements import WeightedPoints
from fieldq.kernels.triangle_curved import (
    SCRATCH,
    polar_rule,
    product_rule,
    radon_rule,
    ruled_moments,
)
from fieldq.kernels.triangle_flat import flat_moments
from fieldq.kernels.triangle_shape import (
    FUNCTIONS,
    Shape,
    arms_at,
    is_curved,
    nearest_shares,
    normal_of,
    point_at,
    radius_of,
)
from fieldq.kernels.vectors import Vector, cross, distance, dot, minus, plus, vector

# Points closer than this, in metres, are one point, whose 1/R is left out of the rule.
COINCIDENT = 1e-13
_ON_SURFACE, _BESIDE_SURFACE = 1e-9, 1e-6  # in radii of the triangle


class Triangles(NamedTuple):
    """The `shapes` (T, 6, 3), and the number of `functions` (T,) that each carries: 3 or 8.

    `balls` (T, 4) holds each one's middle, and the distance within which its rule is corrected.
    """

    shapes: Real
    functions: Index
    balls: Real


@inlined
def workspace() -> tuple[Real, Real, Real]:
    """Return room for the potentials, for the moments, and for a curved triangle's rule."""
    return np.empty((2, 10, FUNCTIONS)), np.empty((2, 3, 22)), np.empty(SCRATCH)


@inlined
def _set_functions(m: Real, out: Real) -> None:
    for n in range(2):
        for row in range(6):
            at = row + 6 * (row // 3)
            for a in range(3):
                b, c, own = (a + 1) % 3, (a + 2) % 3, at + 3 * a
                loop = m[n, b, own] - m[n, b, at + 3 * b] + m[n, c, at + 3 * c] - m[n, c, own]
                out[n, row, a] = (m[n, 0, own] + m[n, 1, own] + m[n, 2, own]) / 2
                out[n, row, 3 + a] = loop / 2
            out[n, row, 6], out[n, row, 7] = m[n, 0, at] / 2, m[n, 1, at + 3] / 2
        for row in range(6, 10):
            total = m[n, 0, row + 12] + m[n, 1, row + 12] + m[n, 2, row + 12]
            for a in range(3):
                out[n, row, a], out[n, row, 3 + a] = total, 0.0
            out[n, row, 6] = (3 * m[n, 0, row + 12] - total) / 2
            out[n, row, 7] = (3 * m[n, 1, row + 12] - total) / 2


@kernel
def set_moments(r: Vector, shape: Shape, as_field: bool, moments: Real, scratch: Real) -> None:
    """Set the moments at r; `set_exact` says what `as_field` means."""
    radius, curved = radius_of(shape[0]), is_curved(shape)
    radii = distance(r, point_at(shape, (1 / 3, 1 / 3, 1 / 3))) / radius
    if radii > 12.0:  # the closed form cancels ever more
        ruled_moments(r, shape, scratch, radon_rule(scratch), moments)
    elif not curved:
        flat_moments(r, shape[0], moments)
    elif radii > 1.8:
        ruled_moments(r, shape, scratch, product_rule(scratch, 5 if radii < 3 else 4), moments)
    else:
        pole, gap = nearest_shares(r, shape)
        if gap < _ON_SURFACE * radius and as_field:
            normal, gap = normal_of(arms_at(shape, pole)), _BESIDE_SURFACE * radius
            count = polar_rule(scratch, shape, pole, gap)
            step, behind = gap / math.sqrt(dot(normal, normal)), np.empty_like(moments)
            ruled_moments(plus(r, step, normal), shape, scratch, count, moments)
            ruled_moments(plus(r, -step, normal), shape, scratch, count, behind)
            front, back = moments.reshape(-1), behind.reshape(-1)
            for i in range(len(front)):
                front[i] = (front[i] + back[i]) / 2
            return
        count = polar_rule(scratch, shape, pole, gap if gap > _ON_SURFACE * radius else 0.0)
        ruled_moments(r, shape, scratch, count, moments)


@kernel
def set_exact(r: Vector, shape: Shape, as_field: bool, work: tuple[Real, Real, Real]) -> None:
    """Set the potentials, which are the first of `work`, to their exact values at r.

    On the triangle itself they are the mean of its two sides. If not `as_field`, only the parts
    that a tangential function tests are right there.
    """
    set_moments(r, shape, as_field, work[1], work[2])
    _set_functions(work[1], work[0])


@inlined
def _less_vector(out: Real, at: int, scale: float, v: Vector) -> None:
    out[np.uint64(at)] -= scale * v[0]
    out[np.uint64(at + 8)] -= scale * v[1]
    out[np.uint64(at + 16)] -= scale * v[2]


@inlined
def _less_function(
    out: Real, at: int, g: float, slope: float, f: Vector, turned: Vector, d: Vector, sink: float
) -> None:
    _less_vector(out, at, g, f)
    _less_vector(out, at + 24, slope, turned)
    _less_vector(out, at + 48, slope * sink, d)
    out[np.uint64(at + 72)] -= g * sink


@kernel
def less_sampled(r: Vector, rule: WeightedPoints, element: int, count: int, out: Real) -> None:
    """Take from the potentials of the first `count` functions what the rule makes of them."""
    flat = out.reshape(-1)
    for q in range(rule.start[element], rule.start[element + 1]):
        d = minus(vector(rule.points, q), r)
        R = math.sqrt(dot(d, d))
        if R < COINCIDENT:
            continue
        g = 1 / R
        for b in range(min(count, FUNCTIONS)):
            f = rule.currents[q, b, 0], rule.currents[q, b, 1], rule.currents[q, b, 2]
            turned, sink = cross(d, f), rule.divergences[q, b]
            _less_function(flat, b, g, g * g * g, f, turned, d, sink)
            _less_function(flat, 80 + b, R, -g, f, turned, d, sink)
