"""Keep the factors of the bodies' block while only the wires around them change.

With Z = [A B; Bᵀ S], the wires see A − BS⁻¹Bᵀ, and S does not depend on them.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg

from fieldq.arrays import Complex, Index
from fieldq.dual import Dual, stacked
from fieldq.memory import installed_memory
from fieldq.operators.crowding.products import Quadratic
from fieldq.operators.crowding.term import CrowdingTerm
from fieldq.operators.losses import LocalTerm
from fieldq.operators.surfaces import WireSurfaceReaction
from fieldq.operators.terms import DenseTerm, Reaction, Term, block
from fieldq.operators.wires import WireReaction
from fieldq.solver.linear.factors import Factors
from fieldq.spaces.antenna import AntennaSpace


class _Bodies(NamedTuple):
    """The LU factors of S, which take many right-hand sides faster than LDLᵀ does, and S′."""

    factors: tuple[Complex, Index]
    slope: Complex


class Blocks:
    """Solves with Z, and multiplies by Z′. `diagonal` is that of |A|, and zero beyond it."""

    def __init__(self, A: Dual, B: Dual, bodies: _Bodies) -> None:
        self._A, self._B, self._bodies, self._n = A, B, bodies, len(A.value)
        self.diagonal = np.append(np.abs(A.value.diagonal()), np.zeros(len(bodies.slope)))
        self._response = linalg.lu_solve(bodies.factors, B.value.T, check_finite=False)
        self._wires = Factors(A.value - B.value @ self._response)

    def solve(self, right: Complex) -> Complex:
        on_wires, on_bodies = right[: self._n], right[self._n :]
        wires = self._wires.solve(on_wires - self._response.T @ on_bodies)
        alone = linalg.lu_solve(self._bodies.factors, on_bodies, check_finite=False)
        return np.concatenate([wires, alone - self._response @ wires])

    def __matmul__(self, x: Complex) -> Complex:
        wires, bodies, B = x[: self._n], x[self._n :], self._B.slope
        rows = self._A.slope @ wires + B @ bodies, B.T @ wires + self._bodies.slope @ bodies
        return np.concatenate(rows)


class _Updated(Blocks):
    """The same for Z + Σ VᵀRV, with a few rows in each V, by Woodbury's identity."""

    def __init__(self, blocks: Blocks, updates: list[Quadratic]) -> None:
        self._blocks, self.diagonal = blocks, blocks.diagonal
        self._V = stacked(V for V, _ in updates)
        parts = zip(*((R.value, R.slope) for _, R in updates), strict=True)
        self._R = Dual(*(linalg.block_diag(*each) for each in parts))
        self._spread = blocks.solve(self._V.value.T) @ self._R.value
        self._loop = linalg.lu_factor(np.eye(len(self._R.value)) + self._V.value @ self._spread)

    def solve(self, right: Complex) -> Complex:
        x = self._blocks.solve(right)
        return x - self._spread @ linalg.lu_solve(self._loop, self._V.value @ x)

    def __matmul__(self, x: Complex) -> Complex:
        return self._blocks @ x + (self._V.apply(np.transpose) @ (self._R @ (self._V @ x))).slope


@dataclass
class BodyFactors:
    """Shared by the systems whose bodies have the same `key`, and on which no wire ends."""

    key: Any
    omega: float | None = None
    kept: _Bodies | None = None

    def blocks(self, space: AntennaSpace, terms: list[Term], omega: float) -> Blocks | None:
        """Return Z by blocks if the last solve was at `omega` too, so that keeping S may pay."""
        n, size = space.wire_unknowns, space.size
        is_dense = any(isinstance(term, DenseTerm) and term.entries(omega) for term in terms)
        if omega != self.omega or is_dense or 200 * size**2 > installed_memory():
            self.omega, self.kept = omega, None
            return None
        if self.kept is None:
            own = [term for term in terms if isinstance(term, Reaction)]
            S = block(own, np.arange(n, size), np.arange(n, size), omega)
            self.kept = _Bodies(linalg.lu_factor(S.value.T, True, check_finite=False), S.slope)
        rows = Dual(*np.zeros((2, n, size), complex))
        for term in terms:
            if isinstance(term, WireReaction | WireSurfaceReaction | LocalTerm):
                term.add_to(rows, omega)
        crowded = (term for term in terms if isinstance(term, CrowdingTerm))
        rest = [pair for term in crowded for pair in term.add_wire_rows(rows, omega)]
        blocks = Blocks(rows[:, :n].apply(lambda half: half + half.T), rows[:, n:], self.kept)
        return _Updated(blocks, rest) if rest else blocks
