"""Axes across a wire element, and a rule along it that crowds toward one place."""

import math

from fieldq.arrays import Index, Real
from fieldq.kernels.compiling import borrowing, inlined, kernel
from fieldq.kernels.vectors import Vector, cross, dot, plus, scaled, vector
from fieldq.kernels.wire_element import (
    append_graded,
    plain_rule,
)


@inlined
def unit(v: Vector) -> Vector:
    """Return v over its length."""
    return scaled(1 / math.sqrt(dot(v, v)), v)


@borrowing
def axes_at(axes: Real, e: int, t: Vector) -> tuple[Vector, Vector]:
    """Return the axes of element e, carried without twist to where its unit tangent is t."""
    x, y = (
        (axes[e, 0, 0], axes[e, 0, 1], axes[e, 0, 2]),
        (axes[e, 1, 0], axes[e, 1, 1], axes[e, 1, 2]),
    )
    along = cross(x, y)
    halfway = plus(t, math.copysign(1.0, dot(along, t)), along)
    scale = -2 / dot(halfway, halfway)
    return plus(x, scale * dot(x, halfway), halfway), plus(y, scale * dot(y, halfway), halfway)


@kernel
def carry_along(axes: Real, tangents: Real, start: Index) -> None:
    """Set `axes` (n, 2, 3), normal to unit `tangents`, so that none twist within a span."""
    for span in range(len(start) - 1):
        for e in range(start[span], start[span + 1]):
            t = vector(tangents, e)
            if e > start[span]:
                x, y = axes_at(axes, e - 1, t)
            else:
                x = unit(cross(t, (1.0, 0.0, 0.0) if abs(t[0]) < 0.6 else (0.0, 1.0, 0.0)))
                y = cross(t, x)
            for i in range(3):
                axes[e, 0, i], axes[e, 1, i] = x[i], y[i]


@kernel
def rule_toward(rule: Real, u: float, apart: float, half: float, nodes: Real, weights: Real) -> int:
    """Put in `rule` nodes for an integrand that peaks at u, `apart` from an element's axis."""
    if apart > half:
        return plain_rule(rule, int(2.9 + 4 * half / apart), nodes, weights)
    count = 0
    for end in (-1.0, 1.0):  # in two steps, as multipoles fall off too quickly for one
        knee = u + math.copysign(min(abs(end - u), 1.5 * apart / half), end - u)
        count = append_graded(rule, count, u, knee, apart / half, nodes, weights)
        count = append_graded(rule, count, knee, end, 1.5 * apart / half, nodes, weights)
    return count
