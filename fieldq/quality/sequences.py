"""Quasi-random points in the unit cube, which fill it more evenly than random ones."""

import numpy as np

from fieldq.arrays import Index, Real

_BITS = 30
# For each dimension after the first: the inner coefficients of a primitive polynomial, and the
# first direction numbers (Joe and Kuo, 2008).
_POLYNOMIALS = (((), (1,)), ((1,), (1, 3)), ((0, 1), (1, 3, 1)))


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
