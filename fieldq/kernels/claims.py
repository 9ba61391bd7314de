"""How strongly the wires claim a point of space, in the partition of `quality.tube_rule`."""

import math

import numpy as np

from fieldq.arrays import Index, Real
from fieldq.kernels.compiling import inlined, kernel
from fieldq.kernels.vectors import Vector, dot, minus, plus, scaled
from fieldq.kernels.wire_element import point_and_tangent


@inlined
def _bend(c: Real, e: int, i: int, u: float) -> float:
    return (12 * c[e, 4, i] * u + 6 * c[e, 3, i]) * u + 2 * c[e, 2, i]


@kernel
def _seen_from(powers: Real, e: int, u: float, point: Vector) -> tuple[float, float, float, float]:
    """Return |d|², d·t, |t|² and the stretch 1 − κ·d, for d = point − r(u) and t = dr/du."""
    r, t = point_and_tangent(powers, e, u)
    d, speed2 = minus(point, r), dot(t, t)
    bend = (_bend(powers, e, 0, u), _bend(powers, e, 1, u), _bend(powers, e, 2, u))
    curvature = scaled(1 / speed2, plus(bend, -dot(bend, t) / speed2, t))
    beyond = abs(dot(d, t)) * math.sqrt(dot(curvature, curvature) / speed2)
    return dot(d, d), dot(d, t), speed2, 1 - dot(curvature, d) + beyond


@inlined
def _claim(distance2: float, stretch: float, radius: float, reach: float) -> float:
    """Return about (reach/height)⁴, fading out at the reach and toward a centre of curvature."""
    height = max(math.sqrt(distance2) - radius, 0.0)
    if height >= reach or stretch <= 0:
        return 0.0
    inverse = (reach - height**2 / reach) ** 2 / (height**2 + 0.1 * radius**2)
    return inverse**2 * 1.25 * stretch**2 / (0.25 + stretch**2)


@kernel
def add_claims(
    first: int,
    step: int,
    out: Real,
    points: Real,
    owner: Index,
    foot: Real,
    powers: Real,
    radius: Real,
    ends: Real,
    reach: float,
) -> None:
    """Add the claim of each point's owner to out[:, 0], and the claims of all to out[:, 1].

    A wire claims a point from every place where their distance has a local minimum.
    owner: the element that made each point, or −1. foot: the u there, or ±2 in a cap.
    ends: (15, E). For each end in turn, its position, its outward tangent and whether it has a cap;
    and then the squared distance from either end within which the element can claim anything.
    """
    past = np.empty((3, len(radius)))
    for i in range(first, len(points), step):
        px, py, pz = point = (points[i, 0], points[i, 1], points[i, 2])
        for side in range(2):
            row = 7 * side
            for e in range(len(radius)):
                x, y, z = px - ends[row, e], py - ends[row + 1, e], pz - ends[row + 2, e]
                past[side, e] = x * ends[row + 3, e] + y * ends[row + 4, e] + z * ends[row + 5, e]
                past[2, e] = x * x + y * y + z * z - ends[14, e]
        for e in range(len(radius)):
            if past[2, e] > 0:
                continue
            for part in range(3):
                if part < 2:
                    if ends[7 * part + 6, e] == 0 or past[part, e] <= 0:
                        continue
                    u = 2.0 * part - 1
                    place = 2 * u
                elif past[0, e] <= 0 and past[1, e] < 0:
                    u, low, high = (past[0, e] - past[1, e]) / (past[0, e] + past[1, e]), -1.0, 1.0
                    for _ in range(30):  # Newton's method, kept within a bracket
                        _, along, speed2, stretch = _seen_from(powers, e, u, point)
                        change = along / (speed2 * max(stretch, 0.01))
                        if abs(change) < 1e-6:
                            break
                        low, high = (u, high) if along > 0 else (low, u)
                        u = u + change if low < u + change < high else 0.5 * (low + high)
                    place = u
                else:
                    continue
                distance2, _, _, stretch = _seen_from(powers, e, u, point)
                claim = _claim(distance2, stretch, radius[e], reach)
                out[i, 1] += claim
                if e == owner[i] and abs(place - foot[i]) < 1e-2:
                    out[i, 0] += claim
