"""What the fill's rule misses of the static field of currents on triangles, close to them.

Very close, the difference is taken from the exact integrals. Farther off a finer rule serves.
"""

import math
from typing import NamedTuple

import numpy as np

from fieldq.arrays import Real
from fieldq.kernels.compiling import borrowing, inlined, kernel
from fieldq.kernels.triangle_potentials import COINCIDENT, Triangles, set_moments, workspace
from fieldq.kernels.triangle_shape import Corners, corners_of, shape_of
from fieldq.kernels.vectors import Vector, cross, distance, dot, minus, vector

FILL_POINTS, ALL_POINTS = 8, 48


class Samples(NamedTuple):
    """C real currents on triangles, at the points of the fill's rule and then of a finer one.

    `points` is (T, 3 × ALL_POINTS). `values` (T, C, 4 × ALL_POINTS) holds J dS and ∇·J dS, those of
    the fill negated. `factors` (T, C, 12) holds, for each share λ_i, the factors of λ_i 2Af_a and
    of λ_i in A·J and A·∇·J. The finer rule serves where the way from one end of a side to the
    other by the point is over `clear` (T,) times the side, for all three.
    """

    points: Real
    values: Real
    factors: Real
    clear: Real


@borrowing
def _add_exact(m: Real, n: int, current: Real, t: int, column: int, sums: Real) -> None:
    for axis in range(3):
        potential = curl = gradient = 0.0
        for i in range(3):
            for a in range(3):
                potential += current[t, column, 4 * i + a] * m[n, i, 3 * a + axis]
                curl += current[t, column, 4 * i + a] * m[n, i, 9 + 3 * a + axis]
            gradient += current[t, column, 4 * i + 3] * m[n, i, 18 + axis]
        sums[n, column, axis] += potential
        sums[n, column, 3 + axis] += curl
        sums[n, column, 6 + axis] += gradient


@inlined
def _at(table: Real, row: int, q: int) -> float:
    return table[np.uint64(row * ALL_POINTS + q)]


@borrowing
def _set_offsets(r: Vector, points: Real, count: int, out: Real) -> None:
    """Set the rows of `out` to d = r′ − r, and to g and ∇g/d for g = 1/R and then R."""
    for q in range(count):
        d = minus((_at(points, 0, q), _at(points, 1, q), _at(points, 2, q)), r)
        R = math.sqrt(dot(d, d))
        inverse = 1 / R if R > COINCIDENT else 0.0
        rows = d[0], d[1], d[2], inverse, inverse * inverse * inverse, R, -inverse
        for row in range(7):
            out[np.uint64(row * ALL_POINTS + q)] = rows[row]


@borrowing
def _add_points(offsets: Real, values: Real, count: int, n: int, sums: Real) -> None:
    """Add to `sums` (9,) what the first points make of term n."""
    ax = ay = az = cx = cy = cz = gx = gy = gz = 0.0
    for q in range(count):
        d = _at(offsets, 0, q), _at(offsets, 1, q), _at(offsets, 2, q)
        g, slope = _at(offsets, 3 + 2 * n, q), _at(offsets, 4 + 2 * n, q)
        J = _at(values, 0, q), _at(values, 1, q), _at(values, 2, q)
        turned, sink = cross(d, J), slope * _at(values, 3, q)
        ax, ay, az = ax + g * J[0], ay + g * J[1], az + g * J[2]
        cx, cy, cz = cx + slope * turned[0], cy + slope * turned[1], cz + slope * turned[2]
        gx, gy, gz = gx + sink * d[0], gy + sink * d[1], gz + sink * d[2]
    totals = ax, ay, az, cx, cy, cz, gx, gy, gz
    for i in range(9):
        sums[i] += totals[i]


@inlined
def _is_clear(r: Vector, v: Corners, clear: float) -> bool:
    a, b, c = distance(r, v[0]), distance(r, v[1]), distance(r, v[2])
    is_clear = a + b > clear * distance(v[0], v[1]) and b + c > clear * distance(v[1], v[2])
    return is_clear and c + a > clear * distance(v[2], v[0])


@kernel
def add_missed_fields(
    first: int, step: int, points: Real, triangles: Triangles, samples: Samples, out: Real
) -> None:
    """Add what the rule misses of the first nine potentials to `out` (P, 2 terms, C, 9).

    Triangles of the first order are too small for the term R to matter.
    """
    _, moments, scratch = workspace()
    (shapes, functions, balls), offsets = triangles, np.empty(7 * ALL_POINTS)
    places, values, factors, clear = samples
    for t in range(len(balls)):
        middle, reach, own = vector(balls, t), balls[t, 3] ** 2, places[t]
        terms, corners = 2 if functions[t] > 3 else 1, corners_of(shapes, t, 0)
        # Each thread takes whole runs of points, so that no two write to one line of the cache.
        for low in range(64 * first, len(points), 64 * step):
            for p in range(low, min(low + 64, len(points))):
                r = vector(points, p)
                if dot(minus(r, middle), minus(r, middle)) > reach:
                    continue
                if _is_clear(r, corners, clear[t]):
                    _set_offsets(r, own, ALL_POINTS, offsets)
                    for n in range(terms):
                        for c in range(values.shape[1]):
                            _add_points(offsets, values[t, c], ALL_POINTS, n, out[p, n, c])
                    continue
                set_moments(r, shape_of(shapes, t), True, moments, scratch)
                _set_offsets(r, own, FILL_POINTS, offsets)
                for n in range(terms):
                    for c in range(values.shape[1]):
                        _add_exact(moments, n, factors, t, c, out[p])
                        _add_points(offsets, values[t, c], FILL_POINTS, n, out[p, n, c])
