"""What a sphere at the origin adds to the wires' matrix, summed over m by the addition theorem.

For points at radii r, r′ with c = r̂·r̂′, U = ξ(kr)/ξ(kb), V = ξ′(kr)/kξ(kb) and v = f×r̂:

    Σ_n κ_TE U U′ [(v·v′) P_n′(c) + (v·r̂′)(v′·r̂) P_n″(c)]/rr′
      + κ_TM [(f·r̂) U − (∇·f) V] [the same at r′] P_n(c)

Wires that lie on one concentric sphere, the shell, need only tables in c.
"""

import math

import numpy as np

from fieldq.arrays import Complex, Mask, Real
from fieldq.kernels.compiling import borrowing, inlined, kernel
from fieldq.kernels.elements import Links
from fieldq.kernels.gauss import MOST_NODES
from fieldq.kernels.radial import Wave, radial_factors
from fieldq.kernels.vectors import Vector, cross, distance, dot, scaled
from fieldq.kernels.wire_element import half_length, owns_any_row, point_and_tangent, shapes
from fieldq.kernels.wire_fill import BLOCK, scatter

_Pair = tuple[complex, complex]  # a value and its slope
_ByShape = tuple[_Pair, _Pair, _Pair]
_ZERO = (0j, 0j)
_ZEROS = (_ZERO, _ZERO, _ZERO)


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
def _plus(total: _Pair, w: float, x: _Pair) -> _Pair:
    value, slope = complex(w * x[0].real, w * x[0].imag), complex(w * x[1].real, w * x[1].imag)
    return total[0] + value, total[1] + slope


@inlined
def _spread(totals: _ByShape, w: Vector, x: _Pair) -> _ByShape:
    return _plus(totals[0], w[0], x), _plus(totals[1], w[1], x), _plus(totals[2], w[2], x)


@inlined
def _pair(values: Complex, at: int) -> _Pair:
    return values[at], values[at + 1]


@kernel
def _series(
    out: Complex, c: float, one: Complex, two: Complex, kappa: Complex, degree: int
) -> None:
    """Write the values and slopes of the sums with P′, P″ (TE) and VV, UU, UV, VU (TM)."""
    te1 = te2 = vv = uu = uv = vu = _ZERO
    last, P, dP, ddP = 1.0, c, 1.0, 0.0
    for n in range(1, degree + 1):
        UU = _product(one[n, 0], one[n, 1], two[n, 0], two[n, 1])
        te = _product(kappa[n, 0], kappa[n, 1], UU[0], UU[1])
        U = _product(kappa[n, 2], kappa[n, 3], one[n, 0], one[n, 1])
        V = _product(kappa[n, 2], kappa[n, 3], one[n, 2], one[n, 3])
        te1, te2 = _plus(te1, dP, te), _plus(te2, ddP, te)
        vv = _plus(vv, P, _product(V[0], V[1], two[n, 2], two[n, 3]))
        uu = _plus(uu, P, _product(U[0], U[1], two[n, 0], two[n, 1]))
        uv = _plus(uv, P, _product(U[0], U[1], two[n, 2], two[n, 3]))
        vu = _plus(vu, P, _product(V[0], V[1], two[n, 0], two[n, 1]))
        ddP, dP = c * ddP + (n + 2) * dP, c * dP + (n + 1) * P
        last, P = P, (c * P - last) * (n / (n + 1)) + c * P
    for i, total in enumerate((te1, te2, vv, uu, uv, vu)):
        out[2 * i], out[2 * i + 1] = total


@kernel
def fill_table(table: Complex, knee: float, shell: float, kappa: Complex, wave: Wave) -> None:
    """Tabulate the first three sums at equal steps of s/(s + knee), s = |r̂ − r̂′| from 0 to 2."""
    degree = len(kappa) - 1
    radial, sums = np.empty((degree + 1, 6), np.complex128), np.empty(12, np.complex128)
    _radial(radial, np.empty(degree + 1, np.complex128), wave, shell, degree)
    for i in range(len(table)):
        z = i / (len(table) - 1) * 2 / (2 + knee)
        _series(sums, 1 - 0.5 * (knee * z / (1 - z)) ** 2, radial, radial, kappa, degree)
        for j in range(6):
            table[i, j] = sums[j]


@borrowing
def _look_up(table: Complex, knee: float, s: float) -> tuple[_Pair, _Pair, _Pair]:
    """Return the three sums, from the cubic through four rows."""
    place = s / (s + knee) * (1 + 0.5 * knee) * (len(table) - 1)
    i = min(max(int(place), 1), len(table) - 3)
    t = place - i
    a, b = -t * (t - 1) * (t - 2) / 6, (t * t - 1) * (t - 2) / 2
    c, d = -t * (t + 1) * (t - 2) / 2, t * (t * t - 1) / 6
    te1 = te2 = vv = _ZERO
    for j, w in enumerate((a, b, c, d)):
        row = table[np.uint64(i - 1 + j)]
        te1, te2 = _plus(te1, w, _pair(row, 0)), _plus(te2, w, _pair(row, 2))
        vv = _plus(vv, w, _pair(row, 4))
    return te1, te2, vv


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
def _add_tested(
    local: Real, slot: int, of_f: _ByShape, of_q: _ByShape, u: float, weight: float
) -> None:
    """Add what one test point's currents and charges meet to a `slot` of `scatter`'s blocks."""
    shape, slope = shapes(u, weight)
    for s in range(3):
        for t in range(3):
            Z, dZ = _plus(_plus(_ZERO, shape[s], of_f[t]), slope[s], of_q[t])
            for part, x in enumerate((Z.real, Z.imag, dZ.real, dZ.imag)):
                local[s, t, np.uint64(part * BLOCK + slot)] += x


@borrowing
def _add_pair(
    local: Real,
    slot: int,
    samples: Real,
    pair: tuple[int, int, int, int],
    tabulated: bool,
    series: tuple[Complex, float, Complex, Complex, Complex],
    degree: int,
    nodes: Real,
    weights: Real,
) -> None:
    """Integrate over a `pair` of elements, each followed by its number of points."""
    (e, ni, f, nj), (table, knee, radial, kappa, sums) = pair, series
    for i in range(ni):
        unit, v = _vector(samples, e, i, 0), _vector(samples, e, i, 3)
        of_f = of_q = _ZEROS
        for j in range(nj):
            other, other_v = _vector(samples, f, j, 0), _vector(samples, f, j, 3)
            shape, slope = shapes(nodes[nj, j], weights[nj, j])
            if tabulated:
                ff, (te1, te2, qq) = _ZERO, _look_up(table, knee, distance(unit, other))
            else:
                _series(sums, dot(unit, other), radial[0, i], radial[1, j], kappa, degree)
                te1, te2, qq = _pair(sums, 0), _pair(sums, 2), _pair(sums, 4)
                out, other_out = samples[e, i, 6], samples[f, j, 6]
                ff = _plus(_ZERO, out * other_out, _pair(sums, 6))
                of_f = _spread(of_f, scaled(-out, slope), _pair(sums, 8))
                of_q = _spread(of_q, scaled(-other_out, shape), _pair(sums, 10))
            along, across = dot(v, other_v), dot(v, other) * dot(other_v, unit)
            ff = _plus(_plus(ff, along, te1), across, te2)
            of_f, of_q = _spread(of_f, shape, ff), _spread(of_q, slope, qq)
        _add_tested(local, slot, of_f, of_q, nodes[ni, i], weights[ni, i])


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
    table: Complex,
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
    ratios, sums = np.empty(top + 1, np.complex128), np.zeros(12, np.complex128)
    series = table, knee, radial, kappa, sums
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

            _add_pair(
                local, slot, samples, (e, ni, f, nj), tabulated, series, degree, nodes, weights
            )

            if slot == BLOCK - 1 or f == e:
                scatter(first, step, Z, dZ, local, basis, e, basis, f - slot, slot + 1, e)
                local.fill(0)
