"""Factor a complex symmetric matrix, and solve with it to double precision."""

import numpy as np
from scipy.linalg import blas, get_lapack_funcs

from fieldq.arrays import Complex
from fieldq.errors import InputError

# Between these sizes approximate factors pay: below, refining costs more than they save, and
# above, memory matters more.
_MIXED = range(1200, 10_000)
_FEW_COLUMNS = 8
_TOLERANCE = 1e-11


class _Ldl:
    """Bunch and Kaufman's LDLᵀ in the matrix's own precision and memory."""

    def __init__(self, matrix: Complex) -> None:
        factor, work, self._solve = get_lapack_funcs(("sytrf", "sytrf_lwork", "sytrs"), (matrix,))
        size = int(work(len(matrix))[0].real)
        self._factors, self._pivots, info = factor(matrix.T, lwork=size, overwrite_a=True)
        self.is_singular = info != 0

    def solve(self, columns: Complex) -> Complex:
        return self._solve(self._factors, self._pivots, columns)[0].astype(complex, copy=False)


class Factors:
    """The factors of Z, which may be overwritten.

    A matrix of middling size that will solve only a few `columns` at a time is factored in single
    precision. Solutions are refined against the true matrix, and if that converges slowly it is
    factored again in full.
    """

    def __init__(self, matrix: Complex, columns: int | None = None) -> None:
        self._matrix: Complex | None = matrix
        if columns is None or columns > _FEW_COLUMNS or len(matrix) not in _MIXED:
            self._factor_in_double(matrix)
        else:
            self._ldl = _Ldl(matrix.astype(np.complex64))

    def _factor_in_double(self, matrix: Complex) -> None:
        self._ldl = ldl = _Ldl(matrix)
        self._matrix = None
        if ldl.is_singular:
            raise InputError("the system matrix is singular: look for metal that is entered twice")

    def solve(self, right: Complex) -> Complex:
        """Return Z⁻¹·right for a vector or for columns."""
        columns = right.reshape(len(right), -1)
        if self._matrix is not None:
            if (refined := self._refined(self._matrix, columns)) is not None:
                return refined.reshape(right.shape)
            self._factor_in_double(self._matrix)
        return self._ldl.solve(columns).reshape(right.shape)

    def _refined(self, matrix: Complex, columns: Complex) -> Complex | None:
        """Return the solution by iterative refinement, or None if that converges slowly."""

        def rough(right: Complex) -> Complex:
            scale = np.abs(right).max(axis=0) + 1e-300  # single precision has a narrow range
            return self._ldl.solve(right / scale) * scale

        slowest = min(0.3, len(matrix) / 15_000)  # a step costs N², and factoring again N³
        with np.errstate(all="ignore"):
            x, last = rough(columns), 1.0
            size = np.linalg.norm(x, axis=0) + 1e-300
            while True:
                # SciPy's BLAS, as for the factors: NumPy's own threads would contend with them.
                product = np.transpose([blas.zgemv(1, matrix.T, column) for column in x.T])
                step = rough(columns - product)
                x += step
                change = np.max(np.linalg.norm(step, axis=0) / size)
                if not change < slowest * last:
                    return None
                if change * (change / last) < _TOLERANCE:
                    return x
                last = change
