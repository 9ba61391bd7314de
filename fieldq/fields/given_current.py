"""A current that is given as a function, expressed on the wires' elements."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.linalg import splu

from fieldq.arrays import Complex, Real
from fieldq.dual import Dual
from fieldq.errors import InputError
from fieldq.geometry.vectors import dot, unit
from fieldq.solver.linear.factors import Factors
from fieldq.solver.linear.matrices import respond
from fieldq.spaces.antenna import AntennaSpace

# Maps points (n, 3) in metres and a frequency in hertz to peak currents in amperes.
CurrentFunction = Callable[[Real, float], ArrayLike]

_POINTS = 5
_STEP = 1e-6  # in frequency, relative


class FittedCurrent(NamedTuple):
    """The wires' unknowns, and the share of the function (r.m.s.) that they cannot carry."""

    unknowns: Dual
    misfit: float


def fit_current(space: AntennaSpace, current: CurrentFunction, frequency: float) -> FittedCurrent:
    """Return the least-squares fit of the wires' unknowns to a current and its derivative by ω."""
    wires = space.wires.restricted(np.arange(space.wire_unknowns))
    rule = wires.elements.gauss_rule(_POINTS)
    tangent, dl = unit(rule.currents[:, 0]), rule.measure
    below, I, above = (
        _along(current, rule.points, tangent, frequency * (1 + side * _STEP)) for side in (-1, 0, 1)
    )
    if not I.any():
        raise InputError("current: it is zero along every wire")
    slope = (above - below) / (4 * np.pi * frequency * _STEP)
    f_dl = rule.matrix(dot(rule.currents, tangent[:, None])) @ wires.electric
    gram = f_dl.T @ sparse.diags_array(1 / dl) @ f_dl
    unknowns = Dual(*splu(gram.tocsc().astype(complex)).solve(f_dl.T @ np.transpose([I, slope])).T)
    missed = I - f_dl @ unknowns.value / dl
    return FittedCurrent(unknowns, float(np.sqrt(dl @ np.abs(missed) ** 2 / (dl @ np.abs(I) ** 2))))


def with_induced(Z: Dual, given: Dual) -> Dual:
    """Return the given unknowns, followed by those that they induce on sheets and bodies."""
    count = len(given.value)
    if count == len(Z.value):
        return given
    factors, drive = Factors(Z.value[count:, count:].copy()), -(Z[count:, :count] @ given)
    rest = respond(factors, Z.slope[count:, count:], drive)
    return Dual(np.append(given.value, rest.value), np.append(given.slope, rest.slope))


def _along(current: CurrentFunction, points: Real, tangent: Real, frequency: float) -> Complex:
    returned = current(points.copy(), frequency)
    try:
        I = np.asarray(returned, complex)
    except (TypeError, ValueError):
        raise InputError("current: the function must return an array of numbers") from None
    if I.shape not in ((), (len(points),), points.shape):
        raise InputError(
            f"current: for points of shape {points.shape} the function must return the shape "
            f"({len(points)},) or {points.shape}, not {I.shape}"
        )
    if not np.isfinite(I).all():
        raise InputError("current: the function returned a value that is not finite")
    return np.sum(I * tangent, axis=1) if I.ndim == 2 else I + np.zeros(len(points))
