"""The factors of a skeletonised Z.

Take from each unknown of a cluster's rest the skeleton's currents that cancel its field outside.
What is left reacts with nothing beyond the cluster, so it can be eliminated there.
"""

import numpy as np
from scipy import linalg

from fieldq.arrays import Complex
from fieldq.errors import InputError
from fieldq.solver.linear.compressed.skeletons import Node, real_times


class _Step:
    """Bunch and Kaufman's X_rr = LDLᵀ for the rest of a node, and the `coupling` L⁻¹X_rs.

    X_rr⁻¹X_rs would be simpler to keep, but it is large for currents that are nearly closed loops,
    and its rounding would swamp their inductance.
    """

    def __init__(self, X_rr: Complex, X_rs: Complex) -> None:
        L, D, self._order = linalg.ldl(X_rr, hermitian=False, overwrite_a=True, check_finite=False)
        beside = D.diagonal(1)
        self._D = np.array([np.r_[0, beside], D.diagonal(), np.r_[beside, 0]])
        del D
        if not np.abs(self._D).sum(axis=0).all():
            raise InputError("the system matrix is singular: look for metal that is entered twice")
        self._L = L[self._order]
        self.coupling = self.forward(X_rs)

    def forward(self, x: Complex) -> Complex:
        return self._triangular(x[self._order], "N")

    def middle(self, x: Complex) -> Complex:
        return linalg.solve_banded((1, 1), self._D, x, check_finite=False)

    def backward(self, x: Complex) -> Complex:
        return self._triangular(x, "T")[np.argsort(self._order)]

    def _triangular(self, x: Complex, trans: str) -> Complex:
        return linalg.solve_triangular(self._L, x, trans, True, True, check_finite=False)


class SkeletonFactors:
    """Solves with the Z of some nodes."""

    def __init__(self, nodes: list[Node]) -> None:
        self._steps: list[tuple[Node, _Step]] = []
        remainders: dict[int, Complex] = {}
        for index, node in enumerate(nodes):
            A = _own_matrix(node, [remainders.pop(half) for half in node.halves])
            k = len(node.skeleton)
            remainder, X_rs, X_rr = A[:k, :k], A[k:, :k], A[k:, k:]
            if len(node.rest):
                if k:
                    X_rs -= real_times(node.T.T, remainder)
                    X_rr -= real_times(node.T.T, X_rs.T).T
                    X_rr -= real_times(node.T.T, A[:k, k:])
                    X_rr = (X_rr + X_rr.T) / 2
                step = _Step(X_rr, X_rs)
                remainder = remainder - step.coupling.T @ step.middle(step.coupling)
                self._steps.append((node, step))
            remainders[index] = (remainder + remainder.T) / 2

    def solve(self, right: Complex) -> Complex:
        """Return Z⁻¹ times columns (N, n)."""
        x = right.astype(complex)
        for node, step in self._steps:
            x[node.rest] = step.forward(x[node.rest] - real_times(node.T.T, x[node.skeleton]))
            x[node.skeleton] -= step.coupling.T @ step.middle(x[node.rest])
        for node, step in reversed(self._steps):
            own = x[node.rest] - step.coupling @ x[node.skeleton]
            x[node.rest] = step.backward(step.middle(own))
            x[node.skeleton] -= real_times(node.T, x[node.rest])
        return x


def _own_matrix(node: Node, remainders: list[Complex]) -> Complex:
    """Return the matrix of a node's skeleton and then its rest, given what its halves have left."""
    order = np.r_[node.skeleton, node.rest]
    sorter, A = np.argsort(order), np.empty((len(order),) * 2, complex)
    first, second = (sorter[np.searchsorted(order, side, sorter=sorter)] for side in node.sides)
    A[np.ix_(first, second)] = node.block.value
    if not node.halves:
        return (A + A.T) / 2
    A[np.ix_(second, first)] = node.block.value.T
    A[np.ix_(first, first)], A[np.ix_(second, second)] = remainders
    return A
