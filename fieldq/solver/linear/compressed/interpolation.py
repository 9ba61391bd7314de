"""The interpolative decomposition of a real matrix, by matrix products alone.

Cholesky's method with pivots on AᵀA picks the same columns as QR with pivots on A, several times
faster, but sees only half the digits. So it is repeated on what the chosen columns leave over.
"""

import numpy as np
from scipy.linalg import blas, cho_solve, lapack, solve_triangular

from fieldq.arrays import Index, Real

_DIGITS_A_PASS = 1e-6
_ROUNDING = 1e-15


def interpolate(columns: Real, tolerance: float) -> tuple[Index, Index, Real]:
    """Return the `skeleton`, the `rest` and T, such that A[:, rest] ≈ A[:, skeleton]·T.

    `columns` (n, m) holds those of A as its rows. No column is missed by more than `tolerance`.
    """
    rest, skeleton = np.arange(len(columns)), np.empty(0, np.int64)
    T = np.empty((0, len(columns)))
    while len(rest) and columns.size:
        gram = blas.dsyrk(1.0, columns.T, trans=1)
        largest = np.sqrt(gram.diagonal().max())
        if not len(skeleton):
            tolerance = max(tolerance, _ROUNDING * largest)
        if largest <= tolerance:
            break
        reached = max(tolerance, _DIGITS_A_PASS * largest)
        R, order, rank, _ = lapack.dpstrf(gram, tol=reached**2, overwrite_a=True)
        chosen, left = np.split(order - 1, [rank])
        factor = np.asfortranarray(R[:rank, :rank])
        step = solve_triangular(factor, R[:rank, rank:], check_finite=False)
        if reached > tolerance and len(left):
            basis, columns = columns[chosen].T, columns[left].T
            columns = blas.dgemm(-1.0, basis, step, 1.0, columns, overwrite_c=True)
            overlap = blas.dgemm(1.0, basis, columns, trans_a=True)
            more = cho_solve((factor, False), overlap, check_finite=False)
            columns = blas.dgemm(-1.0, basis, more, 1.0, columns, overwrite_c=True).T
            step += more
        T = np.vstack(
            [T[:, left] - blas.dgemm(1.0, T[:, chosen], step) if T.size else T[:, left], step]
        )
        skeleton, rest = np.append(skeleton, rest[chosen]), rest[left]
        if reached == tolerance:
            break
    return skeleton, rest, T
