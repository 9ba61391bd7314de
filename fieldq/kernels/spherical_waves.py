"""Vector spherical waves, and the projection of currents on them; `wave_synthesis` sums them.

With real orthonormal harmonics Y, L = n(n+1) and the radial factors u, v, w of `radial`,

    M = u r̂×∇Y/√L        N = v ∇Y/√L + w Y r̂

Coefficients are 16 real rows: (TE, TM, TE′, TM′) × (cos mφ, sin mφ) × (real, imaginary). Degree n
holds the columns starts[n] to starts[n + 1], by m and padded with zeros.
"""

import math

import numpy as np

from fieldq.arrays import Complex, Index, Real
from fieldq.kernels.compiling import inlined, kernel
from fieldq.kernels.radial import Wave, radial_factors
from fieldq.kernels.vectors import Vector

# (starts, the three rows of Legendre recurrence coefficients by column)
Layout = tuple[Index, Real]

_TILE = 16  # points that share one pass over the coefficients
MOST_DEGREES = 1000  # beyond about 1,300 the sectoral Legendre functions underflow

# A point's state is six rows by m. A constant row length lets the loops over m vectorise.
ROW = MOST_DEGREES + 16
_Q, _BEFORE, _SEED, _THETA, _COS, _SIN = range(6)  # Q is P/sin θ


@inlined
def _at(row: int, m: int) -> np.uint64:
    return np.uint64(row * ROW + m)


@kernel
def frame(point: Real) -> tuple[float, Vector, Vector, Vector]:
    """Return r and the unit vectors r̂, θ̂, φ̂, nudged off the polar axis."""
    x, y, z = point[0], point[1], point[2]
    rho = math.hypot(x, y)
    r = math.hypot(rho, z)
    cos_phi, sin_phi = (x / rho, y / rho) if rho > 0 else (1.0, 0.0)
    sin, cos = (max(rho / r, 1e-8), z / r) if r > 0 else (1.0, 0.0)
    theta = (cos * cos_phi, cos * sin_phi, -sin)
    return r, (sin * cos_phi, sin * sin_phi, cos), theta, (-sin_phi, cos_phi, 0.0)


@kernel
def start_orders(state: Real, theta: Vector, phi: Vector, degree: int) -> None:
    """Set the sectoral functions and cos mφ, sin mφ, and degree 0."""
    for row in range(6):
        for m in range(degree + 9):
            state[_at(row, m)] = 0.0
    sin, turn, phase = -theta[2], complex(phi[1], -phi[0]), 1 + 0j
    seed = math.sqrt(0.25 / math.pi) / sin
    state[_at(_Q, 0)], state[_at(_COS, 0)] = seed, 1.0
    seed *= math.sqrt(2.0)
    for m in range(1, degree + 1):
        seed = seed * sin * math.sqrt(1 + 0.5 / m) if seed > 1e-250 else 0.0
        phase *= turn
        state[_at(_SEED, m)] = seed
        state[_at(_COS, m)], state[_at(_SIN, m)] = phase.real, phase.imag


@inlined
def _advance(state: Real, b: int, n: int, cos: float, layout: Layout) -> None:
    """Step P/sin θ and ∂P/∂θ of every order of point b from degree n − 1 to n."""
    starts, table = layout
    state[b, _at(_BEFORE, n)] = state[b, _at(_SEED, n)]  # the table passes it on unchanged
    for m in range(min(starts[n + 1] - starts[n], ROW)):
        column, last = np.uint64(starts[n] + m), state[b, _at(_Q, m)]
        new = table[0, column] * cos * last - table[1, column] * state[b, _at(_BEFORE, m)]
        state[b, _at(_Q, m)], state[b, _at(_BEFORE, m)] = new, last
        state[b, _at(_THETA, m)] = n * cos * new - table[2, column] * last


@inlined
def _factors(state: Real, b: int, m: int) -> tuple[float, float, float, float, float]:
    Q = state[b, _at(_Q, m)]
    return Q, state[b, _at(_THETA, m)], m * Q, state[b, _at(_COS, m)], state[b, _at(_SIN, m)]


@inlined
def _add_harmonics(
    rows: Real, row: int, low: int, high: int, state: Real, b: int, weights: Vector
) -> None:
    """Add Y/sin θ, ∂Y/∂θ and (∂Y/∂φ)/sin θ of each order, by their weights, to a real part."""
    y, t, p = weights
    for m in range(high - low):
        Q, slope, turned, cos, sin = _factors(state, b, m)
        rows[row, np.uint64(low + m)] += (y * Q + t * slope) * cos - p * turned * sin
        rows[row + 2, np.uint64(low + m)] += (y * Q + t * slope) * sin + p * turned * cos


@kernel
def project_currents(
    first: int,
    step: int,
    out: Real,
    points: Real,
    degrees: Index,
    moments: Complex,
    layout: Layout,
    wave: Wave,
    orders: int,
) -> None:
    """Add Σ m·M, Σ m·N and, if `orders` is 2, their slopes to out[first], (16, columns).

    moments: (n, 2, 3), the current moments m at `points` and their slopes. With (n, 4, 3) they are
    followed by magnetic ones, for which M and N change places.
    """
    starts, top, rows = layout[0], len(layout[0]) - 2, out[first]
    magnetic = int(moments.shape[1] == 4)
    state, angles = np.empty((_TILE, 6 * ROW)), np.empty((_TILE, 2))
    radial, ratios = np.empty((_TILE, top + 1, 6), np.complex128), np.empty(top + 1, np.complex128)
    local = np.empty((_TILE, 4, 3), np.complex128)
    for low in range(first * _TILE, len(points), step * _TILE):
        count, highest = min(_TILE, len(points) - low), 0
        for b in range(count):
            r, unit, theta, phi = frame(points[low + b])
            angles[b, 0], angles[b, 1], highest = unit[2], -theta[2], max(highest, degrees[low + b])
            start_orders(state[b], theta, phi, degrees[low + b])
            radial_factors(radial[b], ratios, wave, r, degrees[low + b])
            for slope in range(moments.shape[1]):
                m = moments[low + b, slope]
                for i, axis in enumerate((unit, theta, phi)):
                    local[b, slope, i] = m[0] * axis[0] + m[1] * axis[1] + m[2] * axis[2]
        for n in range(1, highest + 1):
            scale = 1 / math.sqrt(n * (n + 1.0))
            for b in range(count):
                if n > degrees[low + b]:
                    continue
                _advance(state, b, n, angles[b, 0], layout)
                for kind in range(2 * orders):
                    y = t = p = 0j
                    for term in range((kind // 2 + 1) << magnetic):  # the product rule
                        slope, is_magnetic = term >> magnetic, term & magnetic
                        which = kind // 2 - slope + 2 * is_magnetic
                        down, around = scale * local[b, which, 1], scale * local[b, which, 2]
                        if kind % 2 == is_magnetic:
                            t, p = t + radial[b, n, slope] * around, p - radial[b, n, slope] * down
                        else:
                            y += radial[b, n, 4 + slope] * local[b, which, 0] * angles[b, 1]
                            t += radial[b, n, 2 + slope] * down
                            p += radial[b, n, 2 + slope] * around
                    for part, weights in enumerate(
                        ((y.real, t.real, p.real), (y.imag, t.imag, p.imag))
                    ):
                        _add_harmonics(
                            rows, 4 * kind + part, starts[n], starts[n + 1], state, b, weights
                        )
