"""A system on the few currents that it can carry near one frequency.

The basis is Z⁻¹B and some Krylov vectors of Z⁻¹Z′, which bring out the nearest modes. It takes no
new factors, and the projection keeps the impedance stationary, so its error is of second order.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from fieldq.arrays import Complex, Real
from fieldq.dual import Dual
from fieldq.solver.linear.matrices import Matrices, Product, Solver

_FEW_UNKNOWNS = 1200
_VECTORS_IF_FEW, _VECTORS_IF_MANY = 10, 5
_NEW_DIRECTION = 1e-8


@dataclass(frozen=True)
class Nearby:
    """The complex `basis` V (unknowns, r), and `matrices` VᵀZV and VᵀZ′V at the solved frequency.

    The first columns are the gaps' own currents; each further one adds less than the one before.
    """

    basis: Complex
    matrices: Dual

    @classmethod
    def of(cls, factors: Solver, slope: Product, B: Real, X: Complex) -> Self:
        """Return the projection, given the gaps' vectors B and X = Z⁻¹B, both (unknowns, gaps)."""
        V, ZV, slope_V = X, B.astype(complex), slope @ X
        # Unequal weights, so that no symmetry hides a mode.
        weights = 1 / (np.linalg.norm(X, axis=0) * np.arange(1, X.shape[1] + 1))
        newest = slope_V @ weights
        for _ in range(_VECTORS_IF_FEW if len(X) < _FEW_UNKNOWNS else _VECTORS_IF_MANY):
            known = np.linalg.qr(ZV)[0]
            right = newest - known @ (known.conj().T @ newest)
            if not np.linalg.norm(right) > _NEW_DIRECTION * np.linalg.norm(newest):
                break
            right = right[:, None] / np.linalg.norm(right)
            v = factors.solve(right)
            newest = (slope @ v)[:, 0]
            V, ZV = np.hstack([V, v]), np.hstack([ZV, right])
            slope_V = np.column_stack([slope_V, newest])
        return cls(V, Dual(ZV, slope_V).apply(lambda product: _symmetric(V.T @ product)))

    def project(self, Z: Matrices) -> Dual:
        """Return the projection of the system's matrices at another frequency."""
        return Dual(*(_symmetric(self.basis.T @ (x @ self.basis)) for x in (Z.value, Z.slope)))


def _symmetric(matrix: Complex) -> Complex:
    return (matrix + matrix.T) / 2
