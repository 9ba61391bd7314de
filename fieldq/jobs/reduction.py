"""The reduced model of a case over a range of frequencies, and the zeros of its reactance."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from fieldq.arrays import Array, Real
from fieldq.jobs.solving import system_of
from fieldq.mesh.steps import is_stepped, mesh_steps
from fieldq.model.case import Case
from fieldq.operators.crowding.term import CrowdingTerm
from fieldq.solver.ports import first_driven
from fieldq.solver.reduced.features import SWAMPED
from fieldq.solver.reduced.model import Aim, ReducedModel, reduce_system
from fieldq.solver.reduced.ports import PortCurves, end_to_end
from fieldq.solver.system import System
from fieldq.theory.searching import root_between

_NARROWEST_BAND = 1.001  # in a narrower one the nodes would differ by little but rounding


def reduce_case(
    case: Case, low: float, high: float, tolerance: float, aim: Aim | None = None
) -> ReducedModel:
    """Return the model from `low` to `high` (Hz), or over slightly more."""
    edges, systems = _meshes(case, low, high)
    edges[0] = min(edges[0], edges[1] / _NARROWEST_BAND)
    edges[-1] = max(edges[-1], edges[-2] * _NARROWEST_BAND)
    parts = [
        reduce_system(system, 2 * np.pi * start, 2 * np.pi * stop, tolerance, aim)
        for system, (start, stop) in zip(systems, pairwise(edges), strict=True)
    ]
    return ReducedModel(
        [piece for part in parts for piece in part.pieces],
        [response for part in parts for response in part.responses],
    )


def _meshes(case: Case, low: float, high: float) -> tuple[list[float], list[System]]:
    """Return the edges (Hz) of stretches, and the system that serves each."""
    if not is_stepped(case):
        is_near = high / 1.25 <= case.frequency <= 1.25 * high
        return [low, high], [system_of(case, case.frequency if is_near else high)]
    edges, systems = [high], list[System]()
    # From the top, so that a range too high for the memory is refused at once.
    for start, stop in reversed(list(pairwise([low, *mesh_steps(low, high), high]))):
        system = system_of(case, (start + stop) / 2)
        if systems and _same_mesh(system, systems[-1]):
            edges[-1] = start
        else:
            edges.append(start)
            systems.append(system)
    return edges[::-1], systems[::-1]


def _same_mesh(a: System, b: System) -> bool:
    first, second = _layout(a), _layout(b)
    return len(first) == len(second) and all(map(np.array_equal, first, second))


def _layout(system: System) -> list[Array]:
    """Return how the wires are divided: into elements, and into the spans of their harmonics."""
    assert system.mesh.layout
    crowded = (term for term in system.terms if isinstance(term, CrowdingTerm))
    return [*system.mesh.layout.plan, *(x for term in crowded for x in term.setting.layout)]


def model_zeros(model: ReducedModel, case: Case, low: float, high: float) -> Real:
    """Return the angular frequencies from `low` to `high` (Hz) at which the reactance is zero."""
    # The edge between two bands belongs to the upper one.
    sound = [piece.samples for piece in model.pieces if piece.band.noise <= SWAMPED]
    if not sound:
        return np.empty(0)
    samples = end_to_end([*(part.take(slice(-1)) for part in sound[:-1]), sound[-1]])
    zeros = reactance_zeros(model.ports, samples, first_driven(case))
    return zeros[(zeros >= 2 * np.pi * low) & (zeros <= 2 * np.pi * high)]


def reactance_zeros(ports: Callable[[Real], PortCurves], samples: PortCurves, port: int) -> Real:
    """Return the zeros (rad/s) of a port's reactance, given samples that resolve its impedance."""

    def reactance(omega: float) -> float:
        return ports(np.array([omega])).impedance.value[0, port].imag

    def slope(omega: float) -> float:
        return ports(np.array([omega])).impedance.slope[0, port].imag

    def root(function: Callable[[float], float], left: float, right: float) -> float:
        if (function(left) < 0) == (function(right) < 0):  # rounding moved it past a sample
            return min(left, right, key=lambda omega: abs(function(omega)))
        return root_between(function, left, right)

    omega, X = samples.omega, samples.impedance[:, port].apply(np.imag)
    below, falls = X.value < 0, X.slope < 0
    zeros = [root(reactance, *omega[i : i + 2]) for i in np.flatnonzero(below[:-1] != below[1:])]
    # Where X turns back between two samples, it may dip through zero on the way.
    turns = (below[:-1] == below[1:]) & (falls[:-1] != below[:-1]) & (falls[1:] == below[1:])
    is_near = np.abs(X.value[:-1]) < 2 * np.abs(X.slope[:-1]) * np.diff(omega)
    for i in np.flatnonzero(turns & is_near):
        turn = root(slope, *omega[i : i + 2])
        if (reactance(turn) < 0) != below[i]:
            zeros += [root(reactance, omega[i], turn), root(reactance, turn, omega[i + 1])]
    return np.unique(zeros)
