"""Projections of many real currents at once on the spherical waves of low degree.

The real orthonormal harmonics Y of degree n, with L = n(n + 1), are those from n² − 1 to L + n − 1.
"""

import math

import numpy as np

from fieldq.arrays import Index, Real
from fieldq.kernels.compiling import borrowing, kernel
from fieldq.kernels.elements import Links
from fieldq.kernels.vectors import dot, vector


@borrowing
def _harmonics(out: Real, steps: Real, cos: float, sin: float, turn: complex) -> None:
    """Set `out` (3, harmonics) to √L·Y and the θ and φ parts of ∇Y/√L; `turn` is e^{jφ}."""
    degree, seed, phase = len(steps) - 1, math.sqrt(0.25 / math.pi) / sin, 1 + 0j
    for m in range(degree + 1):
        before, Q = 0.0, seed  # P/sin θ
        for n in range(m, degree + 1):
            if n > m:
                before, Q = Q, steps[n, m, 0] * cos * Q - steps[n, m, 1] * before
            if n == 0:
                continue
            root, at = steps[n, m, 3], n * n - 1 + n
            Y, by_theta = Q * sin / root, (n * cos * Q - steps[n, m, 2] * before) * root
            out[0, at - m], out[0, at + m] = Y * phase.imag, Y * phase.real
            out[1, at - m], out[1, at + m] = by_theta * phase.imag, by_theta * phase.real
            out[2, at - m], out[2, at + m] = m * Q * root * phase.real, -m * Q * root * phase.imag
        seed *= sin * math.sqrt((2 * m + 3) / (2 * m + 2) if m else 3.0)
        phase *= turn


@kernel
def project(
    out: Real, start: Index, points: Real, moments: Real, links: Links, radial: Real
) -> None:
    """Add ∫ f·u r̂×∇Y/√L and ∫ f·(v ∇Y/√L + w √L Y r̂) to `out` (unknowns, sets, 2, harmonics).

    Element e has the `points` from start[e] to start[e + 1], with the `moments` (points, functions,
    3) of its functions. `radial` (sets, 3, degree, points) holds u, v and w.
    """
    sets, degree, count = len(radial), radial.shape[2], out.shape[3]
    steps = np.zeros((degree + 1, degree + 1, 4))
    for n in range(1, degree + 1):
        for m in range(n + 1):
            steps[n, m, 3] = 1 / math.sqrt(n * (n + 1.0))
            if m < n:
                a = math.sqrt((4.0 * n * n - 1) / (n * n - m * m))
                b = math.sqrt(((n - 1.0) ** 2 - m * m) / abs(4 * (n - 1.0) ** 2 - 1))
                steps[n, m, 0], steps[n, m, 1], steps[n, m, 2] = a, a * b, (2 * n + 1) / a
    angular, spread = np.empty((3, count)), np.empty((3, count))
    sums = np.empty((moments.shape[1], sets, 2, count))
    for e in range(len(start) - 1):
        sums[:] = 0
        for p in range(start[e], start[e + 1]):
            x, y, z = vector(points, p)
            rho, r = math.sqrt(x * x + y * y), math.sqrt(x * x + y * y + z * z)
            c, s = (x / rho, y / rho) if rho > 0 else (1.0, 0.0)
            sin, cos = (max(rho / r, 1e-8), z / r) if r > 0 else (1.0, 0.0)
            _harmonics(angular, steps, cos, sin, complex(c, s))
            for i in range(sets):
                for n in range(degree):
                    for h in range(n * (n + 2), (n + 1) * (n + 3)):
                        for part in range(3):
                            spread[part, h] = radial[i, part, n, p]
                for a in range(moments.shape[1]):
                    f = moments[p, a, 0], moments[p, a, 1], moments[p, a, 2]
                    up, down = dot(f, (sin * c, sin * s, cos)), dot(f, (cos * c, cos * s, -sin))
                    around = c * f[1] - s * f[0]
                    for h in range(count):
                        Y, by_theta, by_phi = angular[0, h], angular[1, h], angular[2, h]
                        across = by_theta * down + by_phi * around
                        sums[a, i, 0, h] += spread[0, h] * (by_theta * around - by_phi * down)
                        sums[a, i, 1, h] += spread[1, h] * across + spread[2, h] * Y * up
        for entry in range(links.start[e], links.start[e + 1]):
            own, target = sums[links.function[entry]].ravel(), out[links.unknown[entry]].ravel()
            for h in range(len(own)):
                target[h] += links.weight[entry] * own[h]
