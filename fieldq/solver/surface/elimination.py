"""Keep the factors of the bodies' block while only the wires around them change.

With Z = [A B; Bᵀ S], the wires see A − BS⁻¹Bᵀ, and S does not depend on them.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg

from fieldq.arrays import Array
from fieldq.dual import Dual
from fieldq.kernels.matrices import add_transpose
from fieldq.kernels.threads import in_threads
from fieldq.solver.currents import Currents, rounding_error, solve_factored, solve_matrices
from fieldq.solver.factors import Factors
from fieldq.solver.memory import installed_memory
from fieldq.solver.surface.system import SurfaceSystem
from fieldq.solver.system import add_sparse


class _Bodies(NamedTuple):
    """The LU factors of S, which take many right-hand sides faster than LDLᵀ does, and S′."""

    factors: tuple[Array, Array]
    slope: Array


# What the last trial's bodies were, with their block once they have been met twice.
_last: list[tuple[Any, _Bodies | None]] = []


def solve_reusing_bodies(system: SurfaceSystem, omega: float) -> Currents:
    """Solve at `omega` (rad/s), by the bodies' kept factors if they are those of the last trial."""
    antenna, mesh = system.antenna, system.mesh
    roomy = 200 * system.unknowns**2 < installed_memory()
    coupled = antenna.surface or len(mesh.feet) or system.is_quasi_static(omega)
    if system.is_trial and antenna.port and roomy and not coupled:
        engine = type(system.domains[0].engine)
        key = (mesh.vertices[mesh.triangles].tobytes(), antenna.body, antenna.ground, engine, omega)
        for known, bodies in _last[:]:
            if known == key:
                bodies = bodies or _factored_bodies(system, omega)
                _last[:] = [(key, bodies)]
                return _solve_wires(system, omega, bodies)
        _last[:] = [(key, None)]
    else:
        _last.clear()
    return solve_matrices(system, omega, system.matrices(omega))


def _factored_bodies(system: SurfaceSystem, omega: float) -> _Bodies:
    assert system.wires
    Z = Dual(*(np.zeros((system.unknowns, system.unknowns), complex) for _ in range(2)))
    for domain in system.domains:
        domain.engine.add_half(domain.material.medium(omega), Z.value, Z.slope)
    for matrix in (Z.value, Z.slope):
        in_threads(add_transpose, matrix)
    S = Z[system.wires.unknowns :, system.wires.unknowns :]
    return _Bodies(linalg.lu_factor(S.value.T, check_finite=False), S.slope)


def _solve_wires(system: SurfaceSystem, omega: float, bodies: _Bodies) -> Currents:
    assert system.wires
    n = system.wires.unknowns
    rows = Dual(*np.zeros((2, n, system.unknowns), complex))
    for domain in system.domains:
        domain.add_wires(rows, domain.material.medium(omega))
    for term in system.local_terms:
        add_sparse(rows, term.gram, term.impedance(omega) / 2)
    blocks = _Blocks(rows[:, :n].apply(lambda half: half + half.T), rows[:, n:], bodies)
    currents = solve_factored(system, omega, blocks, blocks)
    diagonal = np.abs(2 * rows.value.diagonal())
    return replace(currents, rounding=rounding_error(diagonal, currents.unknowns.value[:n]))


class _Blocks:
    """Solves with Z, and multiplies by Z′."""

    def __init__(self, A: Dual, B: Dual, bodies: _Bodies) -> None:
        self._A, self._B, self._bodies, self._n = A, B, bodies, len(A.value)
        self._response = linalg.lu_solve(bodies.factors, B.value.T, check_finite=False)
        self._wires = Factors(A.value - B.value @ self._response)

    def solve(self, right: Array) -> Array:
        on_wires, on_bodies = right[: self._n], right[self._n :]
        wires = self._wires.solve(on_wires - self._response.T @ on_bodies)
        alone = linalg.lu_solve(self._bodies.factors, on_bodies, check_finite=False)
        return np.concatenate([wires, alone - self._response @ wires])

    def __matmul__(self, x: Array) -> Array:
        wires, bodies, B = x[: self._n], x[self._n :], self._B.slope
        rows = self._A.slope @ wires + B @ bodies, B.T @ wires + self._bodies.slope @ bodies
        return np.concatenate(rows)
