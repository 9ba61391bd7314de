"""What the functions of the highest order add to the gaps' admittance.

The lower order is a block of the same matrix, so solving it costs a small part of the whole. Its
solution leaves a residual R = B − Z·X_low, and the whole solution X then gains XᵀR.
"""

from typing import NamedTuple

import numpy as np

from fieldq.dual import Dual
from fieldq.operators.crowding.term import CrowdingTerm
from fieldq.solver.linear.matrices import Matrices
from fieldq.solver.system import System


class OrderGain(NamedTuple):
    """The solution `X` and the `residual` R, both (unknowns, gaps), for 1 V across each gap.

    Row i of the two gives what unknown i adds; R is zero in the rows of the lower order.
    `crowding` holds the volts that the crowding of close wires adds to ZX, if it adds any.
    """

    X: Dual
    residual: Dual
    crowding: Dual | None

    @classmethod
    def of(cls, system: System, omega: float, X: Dual, residual: Dual) -> "OrderGain":
        """Return the gain just after a fill at `omega`, while the terms still have their parts."""
        volts = [term.times(X, omega) for term in system.terms if isinstance(term, CrowdingTerm)]
        return cls(X, residual, sum(volts[1:], volts[0]) if volts else None)


def lower_order_residual(system: System, Z: Matrices) -> Dual:
    """Return R (unknowns, gaps), in volts. Z is left as it is."""
    is_lower, B = ~system.space.is_highest, system.gap_vectors
    X = Dual(*np.zeros((2, *B.shape), complex))
    if is_lower.all():
        return X
    factors = Z.factors_among(is_lower, len(system.gaps))
    X.value[is_lower] = factors.solve(B[is_lower].astype(complex))
    driven = Z.slope @ X.value
    X.slope[is_lower] = -factors.solve(driven[is_lower])
    both = Z.value @ np.hstack([X.value, X.slope])
    residual = Dual(B - both[:, : B.shape[1]], -driven - both[:, B.shape[1] :])
    return residual * ~is_lower[:, None]
