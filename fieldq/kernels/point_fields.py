"""Fields of point currents in a homogeneous medium, and their derivatives by ω.

Sources come as 19 real rows: x, y, z; the real and imaginary parts of the current moment J dV
(x, y, z) and of ∇·J dV; then the same eight for the derivative.
"""

import math

from fieldq.arrays import Array
from fieldq.kernels.compiling import inlined, kernel
from fieldq.kernels.phase import cos_sin, decay

# A tile of sources stays in the first-level cache while a tile of points visits it.
SOURCE_TILE = 192
_POINT_TILE = 32


@inlined
def _times(z: complex, x: float) -> complex:
    return complex(z.real * x, z.imag * x)


@inlined
def _entry(sources: Array, row: int, j: int) -> complex:
    return complex(sources[row, j], sources[row + 1, j])


@inlined
def green_terms(R: float, floor: float, k: complex) -> tuple[complex, complex, complex]:
    """Return e^{−jkR}, g = e^{−jkR}/R and h = −(dg/dR)/R; g and h are 0 within `floor`."""
    inverse = 1 / R if floor < R else 0.0
    cos, sin, _ = cos_sin(k.real * R)
    wave = complex(cos, -sin)
    if k.imag != 0.0:
        wave = _times(wave, decay(k.imag * R))
    g = _times(wave, inverse)
    return wave, g, g * complex((inverse - k.imag) * inverse, k.real * inverse)


@kernel
def _add_tile(out: Array, point: Array, s: Array, n: int, factors: Array, floor: float) -> None:
    k, dk = factors[0, 0], factors[0, 1]
    a, da, b, db = factors[1, 0], factors[1, 1], factors[2, 0], factors[2, 1]
    a_dk, k_dk = -1j * a * dk, k * dk
    px, py, pz = point[0], point[1], point[2]
    ex = ey = ez = hx = hy = hz = dex = dey = dez = dhx = dhy = dhz = 0j
    for j in range(n):
        x, y, z = px - s[0, j], py - s[1, j], pz - s[2, j]
        wave, g, h = green_terms(math.sqrt(x * x + y * y + z * z), floor, k)
        mx, my, mz, q = _entry(s, 3, j), _entry(s, 5, j), _entry(s, 7, j), _entry(s, 9, j)
        nx, ny, nz, dq = _entry(s, 11, j), _entry(s, 13, j), _entry(s, 15, j), _entry(s, 17, j)
        ag, dag, dh = a * g, da * g + a_dk * wave, k_dk * g
        qh = q * h
        radial, d_radial = b * qh, db * qh + b * (dq * h + q * dh)
        ex += ag * mx + _times(radial, x)
        ey += ag * my + _times(radial, y)
        ez += ag * mz + _times(radial, z)
        dex += ag * nx + dag * mx + _times(d_radial, x)
        dey += ag * ny + dag * my + _times(d_radial, y)
        dez += ag * nz + dag * mz + _times(d_radial, z)
        cx, cy = _times(my, z) - _times(mz, y), _times(mz, x) - _times(mx, z)
        cz = _times(mx, y) - _times(my, x)
        hx += h * cx
        hy += h * cy
        hz += h * cz
        dhx += dh * cx + h * (_times(ny, z) - _times(nz, y))
        dhy += dh * cy + h * (_times(nz, x) - _times(nx, z))
        dhz += dh * cz + h * (_times(nx, y) - _times(ny, x))
    sums = (ex, ey, ez, hx, hy, hz, dex, dey, dez, dhx, dhy, dhz)
    for i in range(12):
        out[i] += sums[i]


@kernel
def add_near_fields(
    first: int, step: int, out: Array, points: Array, tiles: Array, factors: Array, floor: float
) -> None:
    """Add 4π times E, H, E′, H′ to `out` (n, 12) at `points` (n, 3).

    tiles: the sources, (tiles, 19, sources per tile). factors: (3, 2), the values and slopes of
    k, −jωμ and −1/jωε. A source within `floor` of a point adds nothing to it.
    """
    for low in range(first * _POINT_TILE, len(points), step * _POINT_TILE):
        for tile in range(len(tiles)):
            for i in range(low, min(low + _POINT_TILE, len(points))):
                _add_tile(out[i], points[i], tiles[tile], tiles.shape[2], factors, floor)


@kernel
def radiation_vectors(
    first: int, step: int, out: Array, directions: Array, tiles: Array, k: float, dk: float
) -> None:
    """Write N = Σ J dV e^{jk r̂·r} and N′ to `out` (n, 6) for unit `directions` (n, 3)."""
    for i in range(first, len(directions), step):
        ux, uy, uz = directions[i, 0], directions[i, 1], directions[i, 2]
        nx = ny = nz = dx = dy = dz = 0j
        for tile in range(len(tiles)):
            s = tiles[tile]
            for j in range(tiles.shape[2]):
                ahead = ux * s[0, j] + uy * s[1, j] + uz * s[2, j]
                cos, sin, _ = cos_sin(k * ahead)
                wave, d_wave = complex(cos, sin), _times(complex(-sin, cos), dk * ahead)
                mx, my, mz = _entry(s, 3, j), _entry(s, 5, j), _entry(s, 7, j)
                nx += wave * mx
                ny += wave * my
                nz += wave * mz
                dx += wave * _entry(s, 11, j) + d_wave * mx
                dy += wave * _entry(s, 13, j) + d_wave * my
                dz += wave * _entry(s, 15, j) + d_wave * mz
        sums = (nx, ny, nz, dx, dy, dz)
        for axis in range(6):
            out[i, axis] = sums[axis]
