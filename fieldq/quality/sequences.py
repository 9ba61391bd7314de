"""Quasi-random points in the unit cube, which fill it more evenly than random ones."""

import numpy as np

from fieldq.arrays import Index, Real

_BITS = 30
# For each dimension after the first: the inner coefficients of a primitive polynomial, and the
# first direction numbers (Joe and Kuo, 2008).
_POLYNOMIALS = (((), (1,)), ((1,), (1, 3)), ((0, 1), (1, 3, 1)))
# Searched bit by bit for small worst-case errors P₂ and P₄ (Sloan and Joe, 1994) at every size from
# 2⁸ to 2²⁰ points.
_GENERATOR = np.array([1, 423209, 171543])


def _directions(dimensions: int) -> Index:
    """Return the direction numbers (dimensions, bits), as binary fractions of `_BITS` digits."""
    rows = [[1] * _BITS]
    for inner, first in _POLYNOMIALS[: dimensions - 1]:
        m = list(first)
        while len(m) < _BITS:
            new = m[-len(first)]
            for back, coefficient in enumerate((*inner, 1), start=1):
                new ^= coefficient * m[-back] << back
            m.append(new)
        rows.append(m)
    return np.array(rows, np.int64) << np.arange(_BITS)[::-1]


class Sobol:
    """Sobol's sequence in up to four dimensions, scrambled by a random matrix and shift.

    SciPy has the same sequence, but importing `scipy.stats` takes longer than solving a dipole.
    """

    def __init__(self, dimensions: int, seed: int) -> None:
        random, places = np.random.default_rng(seed).spawn(1)[0], np.arange(_BITS)
        self._shift = random.integers(2, size=(dimensions, _BITS), dtype=np.uint32) @ 2**places
        mixing = random.integers(2, size=(dimensions, _BITS, _BITS), dtype=np.uint32)
        mixing = np.tril(mixing, -1) + np.eye(_BITS, dtype=np.int64)
        digits = _directions(dimensions)[:, None] >> places[::-1, None] & 1
        self._directions = 2 ** places[::-1] @ (mixing @ digits % 2)
        self._drawn = 0

    def draw(self, count: int) -> Real:
        """Return the next points (count, dimensions). None lies on a face of the cube."""
        index = self._drawn + np.arange(count)
        self._drawn += count
        gray, digits = index ^ index >> 1, np.tile(self._shift, (count, 1))
        for bit in range(self._drawn.bit_length()):
            digits ^= (gray >> bit & 1)[:, None] * self._directions[:, bit]
        return (digits + 0.5) / 2**_BITS


class Lattice:
    """A shifted lattice in three dimensions, which each doubling of its points makes finer.

    For a smooth periodic integrand its error falls far faster than that of Sobol's points.
    """

    def __init__(self, seed: int) -> None:
        self._shift, self._drawn = np.random.default_rng(seed).random(3), 0

    def draw(self, count: int) -> Real:
        """Return the next points (count, 3)."""
        index, place = self._drawn + np.arange(count), np.zeros(count)
        self._drawn += count
        for bit in range(self._drawn.bit_length()):
            place += (index >> bit & 1) / 2 ** (bit + 1)
        return (place[:, None] * _GENERATOR + self._shift) % 1


class Warp:
    """A map x(t) of 0…1 through rising `knots`, whose slope at each goes as its `spacing`.

    The slope is continuous, so it puts no jump into an integrand.
    """

    def __init__(self, knots: Real, spacing: Real) -> None:
        steps = 2 * np.diff(knots) / (spacing[:-1] + spacing[1:])
        self._knots, self._slopes = knots, spacing * steps.sum()
        self._t = np.append(0, np.cumsum(steps)) / steps.sum()

    def __call__(self, t: Real) -> tuple[Index, Real, Real]:
        """Return the interval between knots, x and dx/dt, each (n,)."""
        i = np.clip(np.searchsorted(self._t, t) - 1, 0, len(self._t) - 2)
        slope = np.interp(t, self._t, self._slopes)
        return i, self._knots[i] + (t - self._t[i]) * (self._slopes[i] + slope) / 2, slope
