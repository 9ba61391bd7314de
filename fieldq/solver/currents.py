"""Solve a system for its currents and their derivative by frequency."""

from dataclasses import dataclass
from functools import singledispatch

import numpy as np
from scipy.linalg import lapack

from fieldq.arrays import Array
from fieldq.dual import Dual
from fieldq.errors import InputError
from fieldq.solver.circuit import CircuitState, Lumped, solve_circuit
from fieldq.solver.system import LocalTerm, System


class Factors:
    """The LDLᵀ factors of a complex symmetric matrix, which is overwritten."""

    def __init__(self, matrix: Array) -> None:
        work = int(lapack.zsytrf_lwork(len(matrix))[0].real)
        self._factors, self._pivots, info = lapack.zsytrf(matrix.T, lwork=work, overwrite_a=True)
        if info != 0:
            raise InputError("the system matrix is singular: look for metal that is entered twice")

    def solve(self, right: Array) -> Array:
        """Return Z⁻¹·right for a vector or for columns."""
        columns = right.reshape(len(right), -1)
        return lapack.zsytrs(self._factors, self._pivots, columns)[0].reshape(right.shape)


@dataclass(frozen=True)
class Currents:
    """The unknowns I and I′ (port currents held fixed) with all sources on, at `omega` (rad/s).

    `rounding` estimates the error that double precision leaves in Σ VI*, in volt-amperes.
    """

    system: System
    omega: float
    unknowns: Dual
    circuit: CircuitState
    rounding: float = 0.0

    def lumped(self) -> list[Lumped]:
        """Return what loads, networks and imperfect conductors dissipate and store."""
        return self.circuit.lumped + [self._spread(term) for term in self.system.local_terms]

    def _spread(self, term: LocalTerm) -> Lumped:
        """Integrate −(j/4)(z′|I|² + 2 Re z I′I*) over the metal."""
        I, z = self.unknowns[: term.gram.shape[0]], term.impedance(self.omega)
        weighted = term.gram.tocsr() @ I.value
        square, mixed = np.vdot(weighted, I.value).real, np.vdot(weighted, I.slope)
        q_energy = -0.25j * (z.slope * square + 2 * z.value.real * mixed)
        return Lumped(term.kind, z.value.real * square / 2, q_energy, z.slope.imag * square / 4)


@singledispatch
def solve_currents(system: System, omega: float) -> Currents:
    """Fill, factor and solve at `omega` (rad/s). A kind of system may register a quicker way."""
    return solve_matrices(system, omega, system.matrices(omega), system.excitations)


def solve_matrices(system: System, omega: float, Z: Dual, excitations: Array) -> Currents:
    """Solve with given matrices, overwriting Z; they may be projections onto a smaller basis.

    With X = Z⁻¹B for the gaps' vectors B, the gaps see Y = BᵀX and Y′ = −XᵀZ′X.
    """
    if not system.antenna.port:
        raise InputError("port: the case has none; add a [port.NAME] table with the key `at`")
    diagonal = np.abs(Z.value.diagonal())
    factors = Factors(Z.value)
    X = factors.solve(excitations)
    slope_X = Z.slope @ X
    admittance = Dual(excitations.T @ X, -X.T @ slope_X)
    circuit = solve_circuit(system.antenna, system.gaps, admittance, omega)
    I = X @ circuit.gap_voltage
    slope = I.slope - factors.solve(slope_X @ circuit.gap_voltage.value)
    rounding = np.finfo(float).eps * np.linalg.norm(diagonal * np.abs(I.value) ** 2)
    return Currents(system, omega, Dual(I.value, slope), circuit, float(rounding))
