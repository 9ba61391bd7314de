"""Static couplings of line multipoles on wires: to each other, and to currents and charges.

Near a wire of radius a, a potential is Σ (c cos mφ + c′ sin mφ)(ρ/a)^m. Testing it takes the
integral of 2πm·c along the wire. A source of unit strength has the potential (a/ρ)^m cos mφ.
Each span of wire has rows 4(m − 1) + 2·(sin rather than cos) + (linear rather than constant).
"""

import math
from typing import NamedTuple

import numpy as np

from fieldq.arrays import Complex, Index, Real
from fieldq.kernels.compiling import borrowing, inlined, kernel
from fieldq.kernels.elements import Links
from fieldq.kernels.gauss import MOST_NODES
from fieldq.kernels.vectors import Vector, cross, distance, dot, minus, scaled
from fieldq.kernels.wire_axes import axes_at, rule_toward, unit
from fieldq.kernels.wire_element import (
    half_length,
    nearest,
    point_and_tangent,
    shapes,
)

MOST_ORDERS = 12
_TEST_POINTS = 4
_HIGH_REACH = 24.0  # in radii; beyond it only dipoles couple
# A filament softened by this many radii gives a bent wire the field that a thin skin sees on it.
_CORE2 = math.exp(-1)

# Distant sources are taken a tile of elements at a time, each by three Gauss points. Rows of a
# constant length let the loop over those points vectorise.
_TILE = 32
_ROW = 3 * _TILE
_PLACE, _TANGENT, _P, _Q, _RADIUS, _SPEED, _THERE = (x * _ROW for x in (0, 3, 6, 9, 12, 13, 14))
_SOURCE_ROWS = 15


class Stations(NamedTuple):
    """The n wire elements that carry multipoles, up to `order`, from the row `row` of their span.

    Span s owns the elements from start[s] to start[s + 1]. Along it a coordinate runs from −1 to 1,
    and is middle + half·u on an element. φ runs from axes[:, 0] toward axes[:, 1], (n, 2, 3).
    Integrals along an element are multiplied by its `weight`.
    """

    start: Index
    powers: Real
    radius: Real
    axes: Real
    middle: Real
    half: Real
    weight: Real
    row: Index
    order: Index


class _Source(NamedTuple):
    """A point on a wire of radius `b`: its unit tangent, and its axes times their dipoles' size."""

    place: Vector
    tangent: Vector
    p: Vector
    q: Vector
    b: float


@inlined
def times(z: complex, x: float) -> complex:
    """Return z·x, without making x complex."""
    return complex(z.real * x, z.imag * x)


@inlined
def _couplings(
    r: Vector, t: Vector, x: Vector, y: Vector, a: float, source: _Source
) -> tuple[float, complex, complex, complex, complex]:
    """Return −1/2R, and how a charge, a current and the two dipoles are tested along x + jy.

    The first two are to be multiplied by −1/2R. Dipoles do not act within their own wire.
    """
    R, tangent, b = minus(r, source.place), source.tangent, source.b
    R2, along, over_radii = dot(R, R), dot(R, tangent) ** 2, 1 / (a + b) ** 2
    root = 1 / math.sqrt(R2 + _CORE2 * b * b * max(0.0, 1 - (R2 - along) * over_radii / 0.81))
    inverse, turned = root * root, cross(tangent, R)
    z = complex(inverse * dot(x, R), inverse * dot(y, R))
    curl = complex(a * inverse * dot(x, turned), a * inverse * dot(y, turned))
    across = R2 - min(dot(R, t) ** 2, along)
    scale = min(1.0, max(0.0, 2 * across * over_radii - 0.6)) * a * inverse * root
    p, q = source.p, source.q
    by_p = complex(dot(x, p), dot(y, p)) - times(z, 3 * dot(p, R))
    by_q = complex(dot(x, q), dot(y, q)) - times(z, 3 * dot(q, R))
    return -0.5 * root, times(z, a), curl, times(by_p, scale), times(by_q, scale)


@borrowing
def _source_at(
    powers: Real, f: int, b: float, axes: Real, g: int, v: float, weight: float
) -> tuple[_Source, float]:
    """Return a node on element f, which is station g or −1, and |dr/dv| there."""
    place, tangent = point_and_tangent(powers, f, v)
    speed = math.sqrt(dot(tangent, tangent))
    tangent = scaled(1 / speed, tangent)
    p, q = axes_at(axes, max(g, 0), tangent)
    size = math.pi * b * speed * weight if g >= 0 else 0.0
    return _Source(place, tangent, scaled(size, p), scaled(size, q), b), speed


@kernel
def _tiled(
    source: Stations, station: Index, powers: Real, radius: Real, nodes: Real, weights: Real
) -> Real:
    """Return the wires' Gauss points by tiles; the last element fills up the last tile."""
    tiles = np.empty((-(-len(powers) // _TILE), _SOURCE_ROWS * _ROW))
    for slot in range(len(tiles) * _ROW):
        f, i = min(slot // 3, len(powers) - 1), slot % 3
        g, v, tile = station[f], nodes[3, i], tiles[slot // _ROW, slot % _ROW :]
        point, speed = _source_at(powers, f, radius[f], source.axes, g, v, weights[3, i])
        for axis in range(3):
            tile[_PLACE + axis * _ROW] = point.place[axis]
            tile[_TANGENT + axis * _ROW] = point.tangent[axis]
            tile[_P + axis * _ROW] = point.p[axis]
            tile[_Q + axis * _ROW] = point.q[axis]
        tile[_RADIUS], tile[_SPEED] = radius[f], speed
        tile[_THERE] = source.middle[g] + source.half[g] * v
    return tiles


@inlined
def _vector(tile: Real, place: int) -> Vector:
    at = np.uint64(place)
    return tile[at], tile[at + np.uint64(_ROW)], tile[at + np.uint64(2 * _ROW)]


@inlined
def _add_rows(sums: Real, place: int, value: complex, here: float) -> None:
    at, row = np.uint64(place), np.uint64(_ROW)
    sums[at] += value.real
    sums[at + row] += value.real * here
    sums[at + row + row] += value.imag
    sums[at + row + row + row] += value.imag * here


@kernel
def _add_distant(
    sums: Real,
    tile: Real,
    is_far: Real,
    count: int,
    frame: tuple[Vector, Vector, Vector, Vector],
    a: float,
    dl: float,
    here: float,
) -> None:
    """Add to `sums` (charge, current, p and q; a span's four rows; _ROW) at one testing point."""
    r, t, x, y = frame
    for j in range(min(count, _ROW)):
        place, tangent = _vector(tile, _PLACE + j), _vector(tile, _TANGENT + j)
        b, speed, _ = _vector(tile, _RADIUS + j)
        source = _Source(place, tangent, _vector(tile, _P + j), _vector(tile, _Q + j), b)
        size, z, curl, by_p, by_q = _couplings(r, t, x, y, a, source)
        w = dl * is_far[j]
        _add_rows(sums, j, times(z, w * size), here)
        _add_rows(sums, 4 * _ROW + j, times(curl, w * size * speed), here)
        _add_rows(sums, 8 * _ROW + j, times(by_p, w), here)
        _add_rows(sums, 12 * _ROW + j, times(by_q, w), here)


@borrowing
def _add_parallel(
    T: Real,
    places: tuple[int, int, int, int],
    frame: tuple[Vector, Vector, Vector, Vector],
    a: float,
    beside: _Source,
    b: float,
    factors: tuple[float, float, float],
) -> None:
    """Add the couplings, but that of two dipoles, as if both wires were straight and endless.

    `places` are the first row and column, and the orders of each. `factors` are the weight, and
    each span's coordinate.
    """
    (r, t, x, y), (weight, here, there) = frame, factors
    row, column, orders = places[0], places[1], places[2:]
    R, p, q = minus(r, beside.place), unit(beside.p), unit(beside.q)
    apart = math.sqrt(dot(R, R))
    R = scaled(1 / (apart * max(apart, a + b)), R)
    if abs(dot(R, t)) * apart >= 0.5:
        return
    # (radius/distance)e^{jφ} of the offset, in each wire's axes.
    own, other = complex(a * dot(x, R), a * dot(y, R)), complex(b * dot(p, R), b * dot(q, R))
    cosine = dot(cross(x, y), cross(p, q))
    hand, test = math.copysign(1.0, cosine), complex(2 * math.pi * weight * cosine**2)
    for m in range(1, orders[0] + 1):
        test *= -own
        source, binomial = complex(1.0), 1.0
        for n in range(1, orders[1] + 1):
            source *= other
            if m + n > 2:
                # In axes along the offset, cos couples to cos, and sin to sin with the other sign.
                i, j = row + 4 * (m - 1), column + 4 * (n - 1)
                scale = times(test, m * binomial)
                of_cos = scale * complex(source.real, hand * source.imag)
                of_sin = scale * complex(source.imag, -hand * source.real)
                _add_block(T, i, j, of_cos, times(of_cos, there), here)
                _add_block(T, i, j + 2, of_sin, times(of_sin, there), here)
            binomial *= (m + n) / n


@borrowing
def _add_block(T: Real, i: int, j: int, constant: complex, linear: complex, here: float) -> None:
    """Add what a source's constant and linear part give to the four rows of one order."""
    T[i, j] += constant.real
    T[i, j + 1] += linear.real
    T[i + 1, j] += constant.real * here
    T[i + 1, j + 1] += linear.real * here
    T[i + 2, j] += constant.imag
    T[i + 2, j + 1] += linear.imag
    T[i + 3, j] += constant.imag * here
    T[i + 3, j + 1] += linear.imag * here


@borrowing
def _frame(
    test: Stations, e: int, u: float, weight: float
) -> tuple[tuple[Vector, Vector, Vector, Vector], float, float]:
    """Return a testing point with its tangent and axes, its dl, and its span's coordinate."""
    r, t = point_and_tangent(test.powers, e, u)
    speed = math.sqrt(dot(t, t))
    t = scaled(1 / speed, t)
    x, y = axes_at(test.axes, e, t)
    return (r, t, x, y), weight * speed * test.weight[e], test.middle[e] + test.half[e] * u


@kernel
def couple(
    first: int,
    step: int,
    B: Real,
    T: Real,
    test: Stations,
    source: Stations,
    station: Index,
    powers: Real,
    radius: Real,
    links: Links,
    nodes: Real,
    weights: Real,
) -> None:
    """Add the tested potentials of multipoles to T (rows, rows), and of unknowns to B (2, rows, N).

    B[0] is for ∫ ∇·f/4πR and B[1] for the magnetic scalar potential of f. The wires have `powers`,
    `radius` and `links`, and `station` gives each one's index in `source`, or −1.
    """
    rule, moments = np.empty((2, 4 * MOST_NODES)), np.empty((MOST_ORDERS, 5), np.complex128)
    lengths = np.array([half_length(powers, f) for f in range(len(powers))])
    tiles = _tiled(source, station, powers, radius, nodes, weights)
    is_far, distant = np.empty(_ROW), np.empty(16 * _ROW)
    # By order, charge and current, element of the tile, its function, and the span's row.
    sums = np.empty((MOST_ORDERS, 2, _TILE, 3, 4))
    for span in range(first, len(test.start) - 1, step):
        row = test.row[test.start[span]]
        for low in range(0, len(powers), _TILE):
            count, tile = min(_TILE, len(powers) - low), tiles[low // _TILE]
            top = min(test.order[test.start[span]], 1)  # a literal would compile `_scatter` twice
            distant[:] = 0
            sums[: test.order[test.start[span]]] = 0
            for e in range(test.start[span], test.start[span + 1]):
                if test.weight[e] == 0:
                    continue
                centre = point_and_tangent(test.powers, e, 0.0)[0]
                own, a, least = half_length(test.powers, e), test.radius[e], 1e300
                for f in range(low, low + count):
                    b, g = radius[f], station[f]
                    apart = distance(centre, (powers[f, 0, 0], powers[f, 0, 1], powers[f, 0, 2]))
                    gap = apart - own - lengths[f]
                    least = min(least, gap)
                    is_close = test.order[e] > 1 or (g >= 0 and source.order[g] > 1)
                    is_close = is_close and gap < _HIGH_REACH * max(a, b)
                    is_near = is_close or gap < max(own, lengths[f])
                    for j in range(3 * (f - low), 3 * (f - low) + 3):
                        is_far[j] = 0.0 if is_near else 1.0
                    if not is_near:
                        continue
                    order = test.order[e] if is_close else 1
                    top = max(top, order)
                    points = _TEST_POINTS if gap < 2 * own else 2 if gap < 12 * own else 1
                    for i in range(points):
                        frame, dl, here = _frame(test, e, nodes[points, i], weights[points, i])
                        v, apart = nearest(powers, f, frame[0])
                        n = rule_toward(rule, v, max(apart, 0.6 * b), lengths[f], nodes, weights)
                        dipoles = _along(moments, order, frame, a, source, g, powers, f, b, rule, n)
                        _add_moments(sums, f - low, moments, order, dl, here)
                        if g < 0:
                            continue
                        for c in range(2):
                            mean, linear = times(dipoles[c], dl), times(dipoles[2 + c], dl)
                            linear = times(mean, source.middle[g]) + times(linear, source.half[g])
                            _add_block(T, row, source.row[g] + 2 * c, mean, linear, here)
                        if is_close and -1 < v < 1 and apart > 0.9 * (a + b):
                            beside = _source_at(powers, f, b, source.axes, g, v, 1.0)[0]
                            there = source.middle[g] + source.half[g] * v
                            places = row, source.row[g], order, source.order[g]
                            _add_parallel(T, places, frame, a, beside, b, (dl, here, there))
                points = 2 if least < 12 * own else 1
                for i in range(points):
                    frame, dl, here = _frame(test, e, nodes[points, i], weights[points, i])
                    _add_distant(distant, tile, is_far, 3 * count, frame, a, dl, here)
            for f in range(low, low + count):
                column = source.row[station[f]] if station[f] >= 0 else -1
                _gather(sums, T, row, column, distant, tile, f - low, nodes, weights)
                _scatter(B, row, top, sums, f - low, links, f)


@borrowing
def _along(
    moments: Complex,
    order: int,
    frame: tuple[Vector, Vector, Vector, Vector],
    a: float,
    stations: Stations,
    g: int,
    powers: Real,
    f: int,
    b: float,
    rule: Real,
    count: int,
) -> tuple[complex, complex, complex, complex]:
    """Integrate along element f, and return the couplings of its dipoles p, q, v·p and v·q.

    `moments` (orders, 5) gets those of the charges 1 and v, and of the currents 1, v and v².
    """
    r, t, x, y = frame
    for m in range(order):
        for i in range(5):
            moments[m, i] = 0
    of_p = of_q = linear_p = linear_q = 0j
    for j in range(count):
        v, w = rule[0, j], rule[1, j]
        source, speed = _source_at(powers, f, b, stations.axes, g, v, w)
        size, z, curl, by_p, by_q = _couplings(r, t, x, y, a, source)
        of_p, linear_p = of_p + by_p, linear_p + times(by_p, v)
        of_q, linear_q = of_q + by_q, linear_q + times(by_q, v)
        charge, current = times(z, w * size), times(curl, w * size * speed)
        for m in range(order):
            moments[m, 0] += charge
            moments[m, 1] += times(charge, v)
            moments[m, 2] += current
            moments[m, 3] += times(current, v)
            moments[m, 4] += times(current, v * v)
            charge, current = charge * z, current * z
    return of_p, of_q, linear_p, linear_q


@borrowing
def _add_moments(sums: Real, f: int, moments: Complex, order: int, dl: float, here: float) -> None:
    """Add them to the element's three functions, with the factor that each order has."""
    for m in range(order):
        for kind in range(2):
            mean, linear = moments[m, 2 * kind], moments[m, 2 * kind + 1]
            values = times(mean, -0.5), times(mean, 0.5), times(linear, -2.0)
            if kind:
                values = times(mean - linear, 0.5), times(mean + linear, 0.5), mean - moments[m, 4]
            for s in range(3):
                value = times(values[s], dl)
                sums[m, kind, f, s, 0] += value.real
                sums[m, kind, f, s, 1] += value.real * here
                sums[m, kind, f, s, 2] += value.imag
                sums[m, kind, f, s, 3] += value.imag * here
        dl *= -(2 * m + 3) / (2 * m + 2)


@borrowing
def _gather(
    sums: Real,
    T: Real,
    row: int,
    column: int,
    distant: Real,
    tile: Real,
    f: int,
    nodes: Real,
    weights: Real,
) -> None:
    """Sum `distant` over the points of a tile's element f, whose dipoles start at `column`."""
    for point in range(3):
        j = 3 * f + point
        shape, slope = shapes(nodes[3, point], weights[3, point])
        for i in range(4):
            for s in range(3):
                sums[0, 0, f, s, i] += slope[s] * distant[i * _ROW + j]
                sums[0, 1, f, s, i] += shape[s] * distant[(4 + i) * _ROW + j]
            for c in range(2 if column >= 0 else 0):
                value = distant[(8 + 4 * c + i) * _ROW + j]
                T[row + i, column + 2 * c] += value
                T[row + i, column + 2 * c + 1] += value * tile[_THERE + j]


@borrowing
def _scatter(B: Real, row: int, order: int, sums: Real, slot: int, links: Links, f: int) -> None:
    for entry in range(links.start[f], links.start[f + 1]):
        column, s, weight = links.unknown[entry], links.function[entry], links.weight[entry]
        for m in range(order):
            for kind in range(2):
                for i in range(4):
                    B[kind, row + 4 * m + i, column] += weight * sums[m, kind, slot, s, i]
