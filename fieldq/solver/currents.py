"""Solve a system for its currents and their derivative by frequency."""

from dataclasses import dataclass, replace
from functools import singledispatch
from typing import Any, Protocol

import numpy as np

from fieldq.arrays import Array
from fieldq.dual import Dual
from fieldq.solver.circuit import CircuitState, Lumped, solve_circuit
from fieldq.solver.factors import Factors
from fieldq.solver.system import LocalTerm, System


class Solver(Protocol):
    """Anything that solves Z·x = right."""

    def solve(self, right: Array) -> Array:
        """Return Z⁻¹·right for a vector or for columns."""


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
    return solve_matrices(system, omega, system.matrices(omega))


def solve_matrices(system: System, omega: float, Z: Dual) -> Currents:
    """Solve with the system's matrices, which may be overwritten."""
    diagonal = np.abs(Z.value.diagonal())
    factors = Factors(Z.value, len(system.gaps), system.mirror)
    currents = solve_factored(system, omega, factors, Z.slope)
    return replace(currents, rounding=rounding_error(diagonal, currents.unknowns.value))


def rounding_error(diagonal: Array, unknowns: Array) -> float:
    """Estimate the error in Σ VI* (V·A) from rounding a matrix with these |Z_ii|."""
    return float(np.finfo(float).eps * np.linalg.norm(diagonal * np.abs(unknowns) ** 2))


def solve_factored(system: System, omega: float, factors: Solver, slope: Any) -> Currents:
    """Solve with the factors of Z, and Z′ as anything that multiplies with `@`.

    With X = Z⁻¹B for the gaps' vectors B, the gaps see Y = BᵀX and Y′ = −XᵀZ′X.
    """
    B = system.excitations
    X = factors.solve(B)
    slope_X = slope @ X
    admittance = Dual(B.T @ X, -X.T @ slope_X)
    circuit = solve_circuit(system.antenna, system.gaps, admittance, omega)
    I = X @ circuit.gap_voltage
    dI = I.slope - factors.solve(slope_X @ circuit.gap_voltage.value)
    return Currents(system, omega, Dual(I.value, dI), circuit)
