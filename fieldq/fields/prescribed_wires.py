"""A current that is given as a function, expressed on the wires' elements."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.linalg import splu

from fieldq.arrays import Array
from fieldq.dual import Dual
from fieldq.errors import InputError
from fieldq.kernels.gauss import gauss
from fieldq.solver.factors import Factors
from fieldq.solver.proximity import norm
from fieldq.solver.wire.mesh import WireMesh

# Maps points (n, 3) in metres and a frequency in hertz to peak currents in amperes.
CurrentFunction = Callable[[Array, float], ArrayLike]

_POINTS = 5
_STEP = 1e-6  # in frequency, relative


class FittedCurrent(NamedTuple):
    """The wires' unknowns, and the share of the function (r.m.s.) that they cannot carry."""

    unknowns: Dual
    misfit: float


def fit_current(mesh: WireMesh, current: CurrentFunction, frequency: float) -> FittedCurrent:
    """Return the least-squares fit to a current and to its derivative by ω."""
    samples = mesh.samples(np.full(len(mesh), _POINTS))
    speed = norm(samples.tangent)
    dl, tangent = speed * np.tile(gauss(_POINTS)[1], len(mesh)), samples.tangent / speed[:, None]
    below, I, above = (
        _along(current, samples.points, tangent, frequency * (1 + side * _STEP))
        for side in (-1, 0, 1)
    )
    if not I.any():
        raise InputError("current: it is zero along every wire")
    slope = (above - below) / (4 * np.pi * frequency * _STEP)
    tested = samples.current.T @ (speed * np.array([I, slope])).T
    unknowns = Dual(*splu(mesh.gram().tocsc().astype(complex)).solve(tested).T)
    missed = I - samples.current @ unknowns.value * speed / dl
    return FittedCurrent(unknowns, float(np.sqrt(dl @ np.abs(missed) ** 2 / (dl @ np.abs(I) ** 2))))


def with_induced(Z: Dual, given: Dual) -> Dual:
    """Return the given unknowns, followed by those that they induce on sheets and bodies."""
    count = len(given.value)
    if count == len(Z.value):
        return given
    factors, drive = Factors(Z.value[count:, count:].copy()), -(Z[count:, :count] @ given)
    induced = factors.solve(drive.value)
    slope = factors.solve(drive.slope - Z.slope[count:, count:] @ induced)
    return Dual(np.append(given.value, induced), np.append(given.slope, slope))


def _along(current: CurrentFunction, points: Array, tangent: Array, frequency: float) -> Array:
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
