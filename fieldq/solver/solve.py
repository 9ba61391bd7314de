"""Solve a system for its unknowns and their derivative by frequency."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fieldq.arrays import Real
from fieldq.dual import Dual
from fieldq.operators.excitations import Excitation
from fieldq.solver.circuit import CircuitState, solve_circuit
from fieldq.solver.linear.blas import blas_for
from fieldq.solver.linear.matrices import Matrices, Product, Solver, respond
from fieldq.solver.lower_order import OrderGain, lower_order_residual
from fieldq.solver.nearby import Nearby
from fieldq.solver.system import System


@dataclass(frozen=True)
class Solved:
    """The unknowns I and I′ (port currents held fixed) with all sources on, at `omega` (rad/s).

    `diagonal` is that of |Z|, which sets the rounding error. `nearby`, if it was asked for, serves
    frequencies close to this one. With it comes the `order_gain`, which tells the mesh's error.
    """

    system: System
    omega: float
    unknowns: Dual
    circuit: CircuitState
    diagonal: Real
    nearby: Nearby | None = None
    order_gain: OrderGain | None = None

    @property
    def rounding(self) -> float:
        """An estimate of the error that double precision leaves in Σ VI*, in volt-amperes."""
        terms = self.diagonal * np.abs(self.unknowns.value) ** 2
        return float(np.finfo(float).eps * np.linalg.norm(terms))


def solve_system(system: System, omega: float, with_nearby: bool = False) -> Solved:
    """Fill, factor and solve at `omega` (rad/s), with the sources of the antenna's ports."""
    bodies = None if with_nearby or system.by_classes else system.bodies
    if bodies and (blocks := bodies.blocks(system.space, system.terms, omega)):
        return _solve_factored(system, omega, blocks, blocks, blocks.diagonal)
    with blas_for(system.unknowns):
        return solve_matrices(system, omega, system.operator(omega), with_nearby)


def solve_matrices(system: System, omega: float, Z: Matrices, with_nearby: bool = False) -> Solved:
    """Solve with the system's matrices, which may be overwritten."""
    residual = lower_order_residual(system, Z) if with_nearby else None
    factors = Z.factors(len(system.gaps))
    return _solve_factored(system, omega, factors, Z.slope, Z.diagonal, residual)


def induced(system: System, omega: float, excitations: Sequence[Excitation]) -> Dual:
    """Return the unknowns (unknowns, excitations) that each drives, with all gaps shorted."""
    Z = system.operator(omega)
    return respond(Z.factors(), Z.slope, system.voltages(excitations, omega))


def _solve_factored(
    system: System,
    omega: float,
    factors: Solver,
    slope: Product,
    diagonal: Real,
    residual: Dual | None = None,
) -> Solved:
    """With X = Z⁻¹B for the gaps' vectors B, the gaps see Y = BᵀX and Y′ = −XᵀZ′X."""
    B = system.gap_vectors
    X = factors.solve(B)
    slope_X = slope @ X
    admittance = Dual(B.T @ X, -X.T @ slope_X)
    circuit = solve_circuit(system.antenna, system.gaps, admittance, omega)
    I = X @ circuit.gap_voltage
    if residual is None:
        dI = I.slope - factors.solve(slope_X @ circuit.gap_voltage.value)
        return Solved(system, omega, Dual(I.value, dI), circuit, diagonal)
    each = Dual(X, -factors.solve(slope_X))
    extras = Nearby.of(factors, slope, B, X), OrderGain.of(system, omega, each, residual)
    return Solved(system, omega, each @ circuit.gap_voltage, circuit, diagonal, *extras)
