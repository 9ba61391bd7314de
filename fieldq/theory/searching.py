"""Root finding, and broadcasting for results that need a search at each point."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from fieldq.arrays import Array, Real


def root_between(function: Callable[[float], Any], a: float, b: float, xtol: float = 0) -> float:
    """Return the zero of a function that changes sign between a and b, to full precision.

    This is Chandrupatla's method (1997): inverse quadratic interpolation where the last three
    points make that safe, and else bisection. `scipy.optimize` is too slow to import for each run.
    """
    a, b = float(a), float(b)
    fa, fb, share = float(function(a)), float(function(b)), 0.5
    if fa == 0 or fb == 0:
        return a if fa == 0 else b
    if not (fa < 0 < fb or fb < 0 < fa):
        raise ValueError(f"the function does not change sign between {a:g} and {b:g}")
    while True:
        x = a + share * (b - a)
        fx = float(function(x))
        if math.isnan(fx):
            raise ValueError(f"the function has no value at {x:g}")
        # The root stays between the newest point a and b, and c is the point last dropped.
        if (fx < 0) == (fa < 0):
            c, fc = a, fa
        else:
            c, fc, b, fb = b, fb, a, fa
        a, fa = x, fx
        best = a if abs(fa) < abs(fb) else b
        tolerance = 1e-15 * abs(best) + max(xtol, 1e-300)
        if fa == 0 or abs(b - a) < tolerance:
            return best
        along, up, share = (a - b) / (c - b), (fa - fb) / (fc - fb), 0.5
        if 1 - math.sqrt(1 - along) < up < math.sqrt(along):
            share = fa / (fb - fa) * fc / (fb - fc)
            share += (c - a) / (b - a) * fa / (fc - fa) * fb / (fc - fb)
        least = tolerance / (2 * abs(b - a))
        share = min(max(share, least), 1 - least)


def at_each_point(function: Callable[..., Any], *arrays: Array) -> Array:
    """Return an object array of a scalar function's results over its broadcast arguments."""
    points = np.broadcast(*arrays)
    results = np.empty(points.shape, object)
    for index, arguments in zip(np.ndindex(points.shape), points, strict=True):
        results[index] = function(*arguments)
    return results


def gathered(results: Array, part: Callable[[Any], float] = float) -> Real:
    """Return one number from each result of `at_each_point`."""
    return np.array([part(result) for result in results.flat], float).reshape(results.shape)[()]
