"""Smooth curves that run through the middle of chains of chords.

A spline through the corners of a polygon lies outside it, and encloses too much. Here it is moved
inward by the mean bulge of the chords, so that it keeps the polygon's mean position and its area.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_banded

from fieldq.arrays import Index, Mask, Real
from fieldq.geometry.vectors import dot, norm, subdivide, unit
from fieldq.kernels.gauss import gauss

# A quartic's powers from its values at u = ∓1 and its means times 1, u and u².
_EXPONENTS = np.arange(3)[:, None] + np.arange(5)
_TO_POWERS = np.linalg.inv(
    np.vstack([np.vander([-1, 1], 5, increasing=True), (_EXPONENTS % 2 == 0) / (_EXPONENTS + 1)])
)


class Fit(NamedTuple):
    """Quartics r(u) with these `powers` (n, 5, 3), and how they fit; the rest are (n,).

    The chords are typically `chord` metres long, and their r.m.s. distance from the quartic is
    `departure` metres. `misfit` is half the mean square of its slope against the smooth curve.
    """

    powers: Real
    chord: Real
    departure: Real
    misfit: Real


class FairCurves:
    """One curve for each chain of `counts` chords, which run from `start` to `end` (chords, 3).

    A place on a curve is given by the length s along its chords. Each keeps its two ends.
    """

    def __init__(self, start: Real, end: Real, counts: Index) -> None:
        self._last = np.cumsum(counts) - 1
        self._first = self._last - counts + 1
        self._start, self._way = start, end - start
        self._step = step = norm(self._way)
        self._knots = np.cumsum(step) - step
        self.length = np.add.reduceat(step, self._first)
        is_inner = np.ones(len(step) + 1, bool)  # of the corner before each chord, and after all
        is_inner[self._first] = is_inner[-1] = False
        self._bends = _second_derivatives(step, self._way / step[:, None], is_inner)
        # A corner's r″ bulges each of its chords by the area l³r″/24, which its shift takes back.
        bulge = np.convolve(step**3, [1, 1]) / 24
        self._shifts = self._bends * (bulge / np.convolve(step, [0.5, 0.5]))[:, None]

    @property
    def turning(self) -> Real:
        """The radians through which each curve turns."""
        bends = norm(self._bends)
        return np.add.reduceat(self._step * (bends[:-1] + bends[1:]) / 2, self._first)

    def chord_at(self, chain: Index, s: Real) -> Index:
        """Return the chord (n,) that holds each place."""
        found = np.searchsorted(self._knots, self._knots[self._first[chain]] + s, "right") - 1
        return np.minimum(np.maximum(found, self._first[chain]), self._last[chain])

    def at(self, chain: Index, s: Real) -> Real:
        """Return the points (n, 3) at the lengths `s` (n,) of chains (n,)."""
        j, t = self._locate(chain, s)
        return self._start[j] + t * self._way[j] + self._offset(j, t)

    def derivatives(self, chain: Index, s: Real) -> tuple[Real, Real]:
        """Return the unit tangents (n, 3) and the curvatures (n,) of the spline, in 1/m."""
        j, t = self._locate(chain, s)
        bend = self._bends[j] * (1 - t) + self._bends[j + 1] * t
        return unit(self._spline_slope(j, t)), norm(bend)

    def fit(self, chain: Index, s0: Real, s1: Real) -> Fit:
        """Return the quartics that share their ends and three moments with stretches s0…s1.

        Moments, unlike a few samples, average out the noise in the coordinates.
        """
        low, high = self.chord_at(chain, s0), self.chord_at(chain, s1)
        owner, rank = subdivide(high - low + 1)
        j, middle, half = low[owner] + rank, ((s0 + s1) / 2)[owner], ((s1 - s0) / 2)[owner]
        begins = self._knots[j] - self._knots[self._first[chain[owner]]] - middle
        u0, u1 = (np.clip(x / half, -1, 1) for x in (begins, begins + self._step[j]))
        nodes, weights = gauss(3)
        u = (u0[:, None] + np.outer(u1 - u0, nodes + 1) / 2).ravel()
        weight = np.outer(u1 - u0, weights / 4).ravel()
        firsts = 3 * np.flatnonzero(rank == 0)
        j, owner, half, begins = (x.repeat(3) for x in (j, owner, half, begins))
        t = ((u * half - begins) / self._step[j])[:, None]

        def mean(values: Real) -> Real:
            return np.add.reduceat((weight * values.T).T, firsts)

        origin = self.at(chain, s0)
        drawn = self._start[j] - origin[owner] + t * self._way[j]
        smooth, monomials = drawn + self._offset(j, t), np.vander(u, 5, increasing=True)
        moments = [mean(smooth * monomials[:, [power]]) for power in range(3)]
        powers = _TO_POWERS @ np.stack([0 * origin, self.at(chain, s1) - origin, *moments], axis=1)

        own = powers[owner]
        away = np.einsum("np,npx->nx", monomials, own) - drawn
        slope = np.einsum("np,npx->nx", monomials[:, :4] * [1, 2, 3, 4], own[:, 1:]) / half[:, None]
        slope -= self._spline_slope(j, t) + np.diff(self._shifts, axis=0)[j] / self._step[j, None]
        powers[:, 0] += origin
        chord = mean(self._step[j] ** 3) / mean(self._step[j] ** 2)  # long ones ripple most
        return Fit(powers, chord, np.sqrt(mean(dot(away, away))), mean(dot(slope, slope)) / 2)

    def _locate(self, chain: Index, s: Real) -> tuple[Index, Real]:
        """Return the chords (n,) and the fractions (n, 1) along them."""
        j = self.chord_at(chain, s)
        return j, ((self._knots[self._first[chain]] - self._knots[j] + s) / self._step[j])[:, None]

    def _offset(self, j: Index, t: Real) -> Real:
        """Return the way (n, 3) from the chords to the curve."""
        bulge = self._bends[j] * (2 - t) + self._bends[j + 1] * (1 + t)
        shift = self._shifts[j] * (1 - t) + self._shifts[j + 1] * t
        return shift - self._step[j, None] ** 2 * t * (1 - t) / 6 * bulge

    def _spline_slope(self, j: Index, t: Real) -> Real:
        step = self._step[j, None]
        turn = self._bends[j + 1] * (3 * t**2 - 1) - self._bends[j] * (3 * (1 - t) ** 2 - 1)
        return self._way[j] / step + step / 6 * turn


def _second_derivatives(step: Real, tangents: Real, is_inner: Mask) -> Real:
    """Return r″ (chords + 1, 3) of natural cubic splines; it is zero where chains begin and end."""
    bands, turns = np.zeros((3, len(is_inner))), np.zeros((len(is_inner), 3))
    bands[0, 1:] = bands[2, :-1] = step / 6 * (is_inner[:-1] & is_inner[1:])
    bands[1] = np.convolve(step, [1 / 3, 1 / 3])
    turns[1:-1] = np.diff(tangents, axis=0) * is_inner[1:-1, None]
    return solve_banded((1, 1), bands, turns, check_finite=False)
