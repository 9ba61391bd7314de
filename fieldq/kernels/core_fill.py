"""What a sphere at the origin adds to the wires' matrix, summed over m by the addition theorem.

For points at radii r, r′ with c = r̂·r̂′, U = ξ(kr)/ξ(kb), V = ξ′(kr)/kξ(kb) and v = f×r̂:

    Σ_n κ_TE U U′ [(v·v′) P_n′(c) + (v·r̂′)(v′·r̂) P_n″(c)]/rr′
      + κ_TM [(f·r̂) U − (∇·f) V] [the same at r′] P_n(c)

Wires that lie on one concentric sphere, the shell, need only tables in c. Each sum is held in
the first four of a set of lanes: its real and imaginary part, and those of its slope.
"""

import math

import numpy as np

from fieldq.arrays import Complex, Mask, Real
from fieldq.kernels.compiling import borrowing, inlined, kernel
from fieldq.kernels.elements import Links
from fieldq.kernels.gauss import MOST_NODES
from fieldq.kernels.lanes import LANES, Lanes, load, store
from fieldq.kernels.radial import Wave, radial_factors
from fieldq.kernels.vectors import Vector, cross, distance, dot, scaled
from fieldq.kernels.wire_element import half_length, owns_any_row, point_and_tangent, shapes
from fieldq.kernels.wire_fill import BLOCK, scatter

_Pair = tuple[complex, complex]  # a value and its slope
_ByShape = tuple[Lanes, Lanes, Lanes]


@kernel
def _radial(out: Complex, ratios: Complex, wave: Wave, r: float, degree: int) -> None:
    """Write U, its slope, V and its slope to out[n, :4]."""
    radial_factors(out, ratios, wave, r, degree)
    for n in range(1, degree + 1):
        out[n, 1] = r * (wave.k * out[n, 1] + wave.dk * out[n, 0])
        out[n, 0] *= wave.k * r
        out[n, 2] *= r
        out[n, 3] *= r


@inlined
def _product(a: complex, da: complex, b: complex, db: complex) -> _Pair:
    return a * b, da * b + a * db


@inlined
def _spread(totals: _ByShape, w: Vector, x: Lanes) -> _ByShape:
    return totals[0] + w[0] * x, totals[1] + w[1] * x, totals[2] + w[2] * x


@kernel
def _coefficients(out: Real, one: Complex, two: Complex, kappa: Complex, degree: int) -> None:
    """Write those of TE, and of VV, UU, UV and VU (TM), to five rows of `out` for each degree."""
    for n in range(1, degree + 1):
        UU = _product(one[n, 0], one[n, 1], two[n, 0], two[n, 1])
        U = _product(kappa[n, 2], kappa[n, 3], one[n, 0], one[n, 1])
        V = _product(kappa[n, 2], kappa[n, 3], one[n, 2], one[n, 3])
        _write(out, 5 * n, _product(kappa[n, 0], kappa[n, 1], UU[0], UU[1]))
        _write(out, 5 * n + 1, _product(V[0], V[1], two[n, 2], two[n, 3]))
        _write(out, 5 * n + 2, _product(U[0], U[1], two[n, 0], two[n, 1]))
        _write(out, 5 * n + 3, _product(U[0], U[1], two[n, 2], two[n, 3]))
        _write(out, 5 * n + 4, _product(V[0], V[1], two[n, 0], two[n, 1]))


@inlined
def _write(out: Real, row: int, x: _Pair) -> None:
    at = np.uint64(row)
    out[at, 0], out[at, 1], out[at, 2], out[at, 3] = x[0].real, x[0].imag, x[1].real, x[1].imag


@borrowing
def _series(coefficients: Real, c: float, degree: int) -> tuple[Lanes, ...]:
    """Return the sums with P′ and P″ (TE), and the four with P (TM)."""
    te1 = te2 = vv = uu = uv = vu = load(coefficients, 0)  # those of degree 0 are zero
    last, P, dP, ddP = 1.0, c, 1.0, 0.0
    for n in range(1, degree + 1):
        te = load(coefficients, 5 * n)
        te1, te2 = te1 + dP * te, te2 + ddP * te
        vv, uu = vv + P * load(coefficients, 5 * n + 1), uu + P * load(coefficients, 5 * n + 2)
        uv, vu = uv + P * load(coefficients, 5 * n + 3), vu + P * load(coefficients, 5 * n + 4)
        ddP, dP = c * ddP + (n + 2) * dP, c * dP + (n + 1) * P
        last, P = P, (c * P - last) * (n / (n + 1)) + c * P
    return te1, te2, vv, uu, uv, vu


@kernel
def fill_table(table: Real, knee: float, shell: float, kappa: Complex, wave: Wave) -> None:
    """Tabulate the first three sums at equal steps of s/(s + knee), s = |r̂ − r̂′| from 0 to 2.

    Each step has three rows of `table` (rows, LANES).
    """
    degree, steps = len(kappa) - 1, len(table) // 3
    radial = np.empty((degree + 1, 6), np.complex128)
    coefficients = np.zeros((5 * (degree + 1), LANES))
    _radial(radial, np.empty(degree + 1, np.complex128), wave, shell, degree)
    _coefficients(coefficients, radial, radial, kappa, degree)
    for i in range(steps):
        z = i / (steps - 1) * 2 / (2 + knee)
        sums = _series(coefficients, 1 - 0.5 * (knee * z / (1 - z)) ** 2, degree)
        for j in range(3):
            store(table, 3 * i + j, sums[j])


@borrowing
def _look_up(table: Real, knee: float, s: float) -> tuple[Lanes, Lanes, Lanes]:
    """Return the three sums, from the cubic through four steps."""
    steps = len(table) // 3
    place = s / (s + knee) * (1 + 0.5 * knee) * (steps - 1)
    i = min(max(int(place), 1), steps - 3)
    t = place - i
    a, b = -t * (t - 1) * (t - 2) / 6, (t * t - 1) * (t - 2) / 2
    c, d = -t * (t + 1) * (t - 2) / 2, t * (t * t - 1) / 6
    w, row = (a, b, c, d), 3 * (i - 1)
    return _blend(table, row, w), _blend(table, row + 1, w), _blend(table, row + 2, w)


@inlined
def _blend(table: Real, row: int, w: tuple[float, float, float, float]) -> Lanes:
    lower = w[0] * load(table, row) + w[1] * load(table, row + 3)
    return lower + w[2] * load(table, row + 6) + w[3] * load(table, row + 9)


@kernel
def _sample(out: Real, powers: Real, e: int, count: int, nodes: Real) -> None:
    """Write r̂, (dr/du × r̂)/r, dr/du·r̂ and r at an element's Gauss points to out (count, 8)."""
    for i in range(count):
        point, tangent = point_and_tangent(powers, e, nodes[count, i])
        r = math.sqrt(dot(point, point))
        unit = scaled(1 / r, point)
        out[i, 0], out[i, 1], out[i, 2] = unit
        out[i, 3], out[i, 4], out[i, 5] = scaled(1 / r, cross(tangent, unit))
        out[i, 6], out[i, 7] = dot(tangent, unit), r


@inlined
def _vector(values: Real, e: int, i: int, column: int) -> Vector:
    return values[e, i, column], values[e, i, column + 1], values[e, i, column + 2]


@borrowing
def _integrate(
    block: Real,
    samples: Real,
    pair: tuple[int, int, int, int],
    tabulated: bool,
    series: tuple[Real, float, Complex, Complex, Real],
    degree: int,
    nodes: Real,
    weights: Real,
) -> None:
    """Fill `block` (3 × 3 shapes, LANES) for a `pair` of elements, each with its point count."""
    (e, ni, f, nj), (table, knee, radial, kappa, coefficients) = pair, series
    zero = load(coefficients, 0)
    for row in range(9):
        store(block, row, zero)
    for i in range(ni):
        unit, v = _vector(samples, e, i, 0), _vector(samples, e, i, 3)
        of_f = of_q = zero, zero, zero
        for j in range(nj):
            other, other_v = _vector(samples, f, j, 0), _vector(samples, f, j, 3)
            shape, slope = shapes(nodes[nj, j], weights[nj, j])
            if tabulated:
                ff, (te1, te2, vv) = zero, _look_up(table, knee, distance(unit, other))
            else:
                _coefficients(coefficients, radial[0, i], radial[1, j], kappa, degree)
                te1, te2, vv, uu, uv, vu = _series(coefficients, dot(unit, other), degree)
                out, other_out = samples[e, i, 6], samples[f, j, 6]
                ff = out * other_out * uu
                of_f, of_q = _spread(of_f, slope, -out * uv), _spread(of_q, shape, -other_out * vu)
            ff = ff + dot(v, other_v) * te1 + dot(v, other) * dot(other_v, unit) * te2
            of_f, of_q = _spread(of_f, shape, ff), _spread(of_q, slope, vv)
        shape, slope = shapes(nodes[ni, i], weights[ni, i])
        for s in range(3):
            for t in range(3):
                row = 3 * s + t
                store(block, row, load(block, row) + shape[s] * of_f[t] + slope[s] * of_q[t])


@kernel
def fill_core(
    first: int,
    step: int,
    Z: Complex,
    dZ: Complex,
    powers: Real,
    basis: Links,
    height: Real,
    on_shell: Mask,
    table: Real,
    knee: float,
    kappa: Complex,
    wave: Wave,
    digits: float,
    nodes: Real,
    weights: Real,
) -> None:
    """Add the pairs f ≤ e to the half matrices.

    height: (E,), each element's least distance from the sphere. kappa: (degree + 1, 4), κ_TE, κ_TM
    and their slopes. A series ends when (b²/rr′)ⁿ has fallen by e^{−digits}.
    """
    top, b = len(kappa) - 1, wave.radius
    local, samples = np.zeros((3, 3, 4 * BLOCK)), np.empty((len(height), MOST_NODES, 8))
    sampled = np.zeros(len(height), np.int64)  # each element's count, which seldom changes
    radial = np.empty((2, MOST_NODES, top + 1, 6), np.complex128)
    ratios, block = np.empty(top + 1, np.complex128), np.empty((9, LANES))
    series = table, knee, radial, kappa, np.zeros((5 * (top + 1), LANES))
    for e in range(len(height)):
        if not owns_any_row(basis, e, first, step):
            continue
        for f in range(e + 1):
            halves = half_length(powers, e), half_length(powers, f)
            between = distance(_vector(powers, e, 0, 0), _vector(powers, f, 0, 0)) - sum(halves)
            to_image = math.sqrt(max(0.0, between) ** 2 + (height[e] + height[f]) ** 2)
            ni = min(MOST_NODES, int(3.5 + 4 * halves[0] / to_image))
            nj = min(MOST_NODES, int(3.5 + 4 * halves[1] / to_image))
            tabulated, degree, slot = on_shell[e] and on_shell[f], top, f % BLOCK
            if not tabulated:
                fall = math.log((1 + height[e] / b) * (1 + height[f] / b))
                degree = min(top, int(digits / fall + 1.3 * abs(wave.k) * b) + 3)
            for side, (own, count) in enumerate(((e, ni), (f, nj))):
                if sampled[own] != count:
                    _sample(samples[own], powers, own, count, nodes)
                    sampled[own] = count
                for i in range(0 if tabulated else count):
                    _radial(radial[side, i], ratios, wave, samples[own, i, 7], degree)

            _integrate(block, samples, (e, ni, f, nj), tabulated, series, degree, nodes, weights)
            for row in range(9):
                for part in range(4):
                    local[row // 3, row % 3, np.uint64(part * BLOCK + slot)] = block[row, part]

            if slot == BLOCK - 1 or f == e:
                scatter(first, step, Z, dZ, local, basis, e, basis, f - slot, slot + 1, e)
