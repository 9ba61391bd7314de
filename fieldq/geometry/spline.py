"""A cubic spline of one variable. `scipy.interpolate` is too slow to import for every helix."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import solve_banded

from fieldq.arrays import Real


def cubic_spline(x: Real, y: Real) -> Callable[[Real], Real]:
    """Return the not-a-knot spline through four or more points, with x rising."""
    h = np.diff(x)
    chord = np.diff(y) / h
    # Inner rows make y″ continuous, and the first and last y‴ at the knot next to each end.
    bands, right = np.zeros((3, len(x))), np.empty(len(x))
    bands[0, 2:], bands[1, 1:-1], bands[2, :-2] = h[:-1], 2 * (h[:-1] + h[1:]), h[1:]
    right[1:-1] = 3 * (h[1:] * chord[:-1] + h[:-1] * chord[1:])
    for end, inner, beside in ((0, 1, (0, 1)), (-1, -2, (2, -2))):
        both = h[end] + h[inner]
        bands[1, end], bands[beside] = h[inner], both
        right[end] = (h[end] + 2 * both) * h[inner] * chord[end] + h[end] ** 2 * chord[inner]
        right[end] /= both
    slope = solve_banded((1, 1), bands, right)
    cubic = (slope[:-1] + slope[1:] - 2 * chord) / h
    square = (chord - slope[:-1]) / h - cubic

    def spline(at: Real) -> Real:
        i = np.clip(np.searchsorted(x, at) - 1, 0, len(h) - 1)
        d = at - x[i]
        return y[i] + d * (slope[i] + d * (square[i] + d * cubic[i] / h[i]))

    return spline
