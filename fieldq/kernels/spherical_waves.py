"""Sums of vector spherical waves at scattered points, and the adjoint: projection of currents.

With real orthonormal harmonics Y, L = n(n+1) and the radial factors u, v, w of `radial`,

    M = u r̂×∇Y/√L        N = v ∇Y/√L + w Y r̂

Coefficients are 16 real rows: (TE, TM, TE′, TM′) × (cos mφ, sin mφ) × (real, imaginary). Degree n
holds the columns starts[n] to starts[n + 1], by m and padded with zeros.
"""

import math

import numpy as np

from fieldq.arrays import Array
from fieldq.kernels.compiling import inlined, kernel
from fieldq.kernels.radial import Wave, radial_factors
from fieldq.kernels.wire_element import Vector

# (starts, the three rows of Legendre recurrence coefficients by column)
Layout = tuple[Array, Array]

_TILE = 16  # points that share one pass over the coefficients
_SEED, _THETA, _COS, _SIN = 2, 3, 4, 5  # rows of a point's state; 0 and 1 alternate as P/sin θ


@kernel
def _frame(point: Array) -> tuple[float, Vector, Vector, Vector]:
    """Return r and the unit vectors r̂, θ̂, φ̂, nudged off the polar axis."""
    x, y, z = point[0], point[1], point[2]
    rho = math.hypot(x, y)
    r = math.hypot(rho, z)
    cos_phi, sin_phi = (x / rho, y / rho) if rho > 0 else (1.0, 0.0)
    sin, cos = (max(rho / r, 1e-8), z / r) if r > 0 else (1.0, 0.0)
    theta = (cos * cos_phi, cos * sin_phi, -sin)
    return r, (sin * cos_phi, sin * sin_phi, cos), theta, (-sin_phi, cos_phi, 0.0)


@kernel
def _start(state: Array, theta: Vector, phi: Vector, degree: int) -> None:
    """Set the sectoral functions and cos mφ, sin mφ, and degree 0."""
    for row in range(6):
        for m in range(min(state.shape[1], degree + 9)):
            state[row, m] = 0.0
    sin, turn, phase = -theta[2], complex(phi[1], -phi[0]), 1 + 0j
    seed = math.sqrt(0.25 / math.pi) / sin
    state[0, 0], state[_COS, 0] = seed, 1.0
    seed *= math.sqrt(2.0)
    for m in range(1, degree + 1):
        seed = seed * sin * math.sqrt(1 + 0.5 / m) if seed > 1e-250 else 0.0
        phase *= turn
        state[_SEED, m], state[_COS, m], state[_SIN, m] = seed, phase.real, phase.imag


@kernel
def _advance(state: Array, n: int, cos: float, layout: Layout) -> None:
    """Step P/sin θ and ∂P/∂θ of every order from degree n − 1 to n."""
    low, table = layout[0][n], layout[1]
    new, last, slope = state[n % 2], state[1 - n % 2], state[_THETA]
    a, b, c = table[0, low:], table[1, low:], table[2, low:]
    for m in range(n):
        new[m] = a[m] * cos * last[m] - b[m] * new[m]
    new[n] = state[_SEED, n]
    for m in range(n + 1):
        slope[m] = n * cos * new[m] - c[m] * last[m]


@kernel
def _angular_sums(
    state: Array, n: int, rows: Array, row: int, low: int, width: int
) -> tuple[complex, complex, complex]:
    """Return the sums over m of c·Y/sin θ, c·∂Y/∂θ and c·(∂Y/∂φ)/sin θ for one set of c."""
    Q, slope, cos, sin = state[n % 2], state[_THETA], state[_COS], state[_SIN]
    a, b, c, d = rows[row, low:], rows[row + 1, low:], rows[row + 2, low:], rows[row + 3, low:]
    y0 = y1 = t0 = t1 = p0 = p1 = 0.0
    for m in range(width):
        real, imag, turned = a[m] * cos[m] + c[m] * sin[m], b[m] * cos[m] + d[m] * sin[m], m * Q[m]
        y0, y1 = y0 + Q[m] * real, y1 + Q[m] * imag
        t0, t1 = t0 + slope[m] * real, t1 + slope[m] * imag
        p0 += turned * (c[m] * cos[m] - a[m] * sin[m])
        p1 += turned * (d[m] * cos[m] - b[m] * sin[m])
    return complex(y0, y1), complex(t0, t1), complex(p0, p1)


@inlined
def _add_mode(
    out: Array, b: int, field: int, is_m: bool, radial: Array, n: int, slope: int, sums: tuple
) -> None:
    """Add M or N, with the radial factors' values or slopes, to r, θ, φ of a field."""
    if is_m:
        out[b, field + 1] -= radial[b, n, slope] * sums[2]
        out[b, field + 2] += radial[b, n, slope] * sums[1]
    else:
        out[b, field] += radial[b, n, 4 + slope] * sums[0]
        out[b, field + 1] += radial[b, n, 2 + slope] * sums[1]
        out[b, field + 2] += radial[b, n, 2 + slope] * sums[2]


@kernel
def sum_waves(
    first: int,
    step: int,
    out: Array,
    points: Array,
    degrees: Array,
    rows: Array,
    layout: Layout,
    wave: Wave,
    fixed: Array,
) -> None:
    """Write Σ(αM + βN), Σ(αN + βM) and their slopes to `out` (n, 12), each point to its degree.

    `fixed` (degree + 1, 6), unless empty, replaces the radial factors: for the far field.
    """
    starts, top = layout[0], len(layout[0]) - 2
    state, angles = np.empty((_TILE, 6, top + 9)), np.empty((_TILE, 2))
    radial, ratios = np.empty((_TILE, top + 1, 6), np.complex128), np.empty(top + 1, np.complex128)
    local = np.empty((_TILE, 12), np.complex128)
    for low in range(first * _TILE, len(points), step * _TILE):
        count, highest = min(_TILE, len(points) - low), 0
        for b in range(count):
            r, unit, theta, phi = _frame(points[low + b])
            degree = degrees[low + b]
            angles[b, 0], angles[b, 1], highest = unit[2], -theta[2], max(highest, degree)
            _start(state[b], theta, phi, degree)
            for i in range(12):
                local[b, i] = 0
            if len(fixed) == 0:
                radial_factors(radial[b], ratios, wave, max(r, 1e-9 * wave[3]), degree)
            for n in range(min(len(fixed), degree + 1)):
                for i in range(6):
                    radial[b, n, i] = fixed[n, i]
        for n in range(1, highest + 1):
            scale = 1 / math.sqrt(n * (n + 1.0))
            for b in range(count):
                if n > degrees[low + b]:
                    continue
                own = state[b]
                _advance(own, n, angles[b, 0], layout)
                for kind in range(4):
                    y, t, p = _angular_sums(
                        own, n, rows, 4 * kind, starts[n], starts[n + 1] - starts[n]
                    )
                    sums, is_te = (y * angles[b, 1], t * scale, p * scale), kind % 2 == 0
                    for slope in range(2 if kind < 2 else 1):
                        field = 6 if slope or kind >= 2 else 0
                        _add_mode(local, b, field, is_te, radial, n, slope, sums)
                        _add_mode(local, b, field + 3, not is_te, radial, n, slope, sums)
        for b in range(count):
            _, unit, theta, phi = _frame(points[low + b])
            for field in range(0, 12, 3):
                along, down, around = local[b, field], local[b, field + 1], local[b, field + 2]
                for i in range(3):
                    out[low + b, field + i] = along * unit[i] + down * theta[i] + around * phi[i]


@kernel
def _add_harmonics(
    cos_row: Array, sin_row: Array, state: Array, n: int, y: float, t: float, p: float
) -> None:
    """The adjoint of `_angular_sums`, for one real part."""
    Q, slope, cos, sin = state[n % 2], state[_THETA], state[_COS], state[_SIN]
    for m in range(n + 1):
        cos_row[m] += (y * Q[m] + t * slope[m]) * cos[m] - p * m * Q[m] * sin[m]
    for m in range(n + 1):
        sin_row[m] += (y * Q[m] + t * slope[m]) * sin[m] + p * m * Q[m] * cos[m]


@kernel
def project_currents(
    first: int,
    step: int,
    out: Array,
    points: Array,
    degrees: Array,
    moments: Array,
    layout: Layout,
    wave: Wave,
) -> None:
    """Add Σ m·M, Σ m·N and their slopes to out[first], (16, columns).

    moments: (n, 2, 3), the current moments m at `points` and their slopes.
    """
    starts, top, rows = layout[0], len(layout[0]) - 2, out[first]
    state, angles = np.empty((_TILE, 6, top + 9)), np.empty((_TILE, 2))
    radial, ratios = np.empty((_TILE, top + 1, 6), np.complex128), np.empty(top + 1, np.complex128)
    local = np.empty((_TILE, 2, 3), np.complex128)
    for low in range(first * _TILE, len(points), step * _TILE):
        count, highest = min(_TILE, len(points) - low), 0
        for b in range(count):
            r, unit, theta, phi = _frame(points[low + b])
            angles[b, 0], angles[b, 1], highest = unit[2], -theta[2], max(highest, degrees[low + b])
            _start(state[b], theta, phi, degrees[low + b])
            radial_factors(radial[b], ratios, wave, r, degrees[low + b])
            for slope in range(2):
                m = moments[low + b, slope]
                for i, axis in enumerate((unit, theta, phi)):
                    local[b, slope, i] = m[0] * axis[0] + m[1] * axis[1] + m[2] * axis[2]
        for n in range(1, highest + 1):
            scale, at = 1 / math.sqrt(n * (n + 1.0)), starts[n]
            for b in range(count):
                if n > degrees[low + b]:
                    continue
                own = state[b]
                _advance(own, n, angles[b, 0], layout)
                for kind in range(4):
                    y = t = p = 0j
                    for slope in range(kind // 2 + 1):  # the product rule
                        which = kind // 2 - slope
                        down, around = scale * local[b, which, 1], scale * local[b, which, 2]
                        if kind % 2 == 0:
                            t, p = t + radial[b, n, slope] * around, p - radial[b, n, slope] * down
                        else:
                            y += radial[b, n, 4 + slope] * local[b, which, 0] * angles[b, 1]
                            t += radial[b, n, 2 + slope] * down
                            p += radial[b, n, 2 + slope] * around
                    row = 4 * kind
                    _add_harmonics(
                        rows[row, at:], rows[row + 2, at:], own, n, y.real, t.real, p.real
                    )
                    _add_harmonics(
                        rows[row + 1, at:], rows[row + 3, at:], own, n, y.imag, t.imag, p.imag
                    )
