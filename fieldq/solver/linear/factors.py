"""Factor a complex symmetric matrix, and solve with it to double precision."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, get_lapack_funcs

from fieldq.arrays import Complex, Index, Real
from fieldq.errors import InputError
from fieldq.kernels.matrices import fold
from fieldq.kernels.threads import in_threads

# Between these sizes approximate factors pay: below, refining costs more than they save, and
# above, memory matters more.
_MIXED = range(1200, 10_000)
_FEW_COLUMNS = 8
_TOLERANCE = 1e-11


class Mirror(NamedTuple):
    """A reflection takes basis function i to `sign[i]` times function `partner[i]`."""

    partner: Index
    sign: Real


class _Ldl:
    """Bunch and Kaufman's LDLᵀ in the matrix's own precision and memory."""

    def __init__(self, matrix: Complex) -> None:
        factor, work, self._solve = get_lapack_funcs(("sytrf", "sytrf_lwork", "sytrs"), (matrix,))
        size = int(work(len(matrix))[0].real)
        self._factors, self._pivots, info = factor(matrix.T, lwork=size, overwrite_a=True)
        self.is_singular = info != 0

    def solve(self, columns: Complex) -> Complex:
        return self._solve(self._factors, self._pivots, columns)[0].astype(complex, copy=False)


class _EvenAndOdd:
    """Factors for a matrix with a mirror: two of half the size, for a quarter of the work."""

    def __init__(self, matrix: Complex, mirror: Mirror) -> None:
        self._halves = []
        index = np.arange(len(matrix))
        for sign in (mirror.sign, -mirror.sign):
            kept = index[(index < mirror.partner) | (index == mirror.partner) & (sign > 0)]
            folded, pairs = np.empty((len(kept),) * 2, complex), (mirror.partner[kept], sign[kept])
            in_threads(fold, folded, matrix, kept, *pairs)
            self._halves.append((_Ldl(folded), kept, pairs[0], pairs[1][:, None]))

    def solve(self, columns: Complex) -> Complex:
        x = np.zeros(columns.shape, complex)
        for ldl, kept, partner, sign in self._halves:
            half = ldl.solve((columns[kept] + sign * columns[partner]) / 2)
            x[kept] += half
            x[partner] += sign * half
        return x


class Factors:
    """The factors of Z, which may be overwritten.

    A matrix of middling size that will solve only a few `columns` at a time gets cheaper factors:
    those of its even and odd halves if `mirror()` finds any, or else in single precision. Solutions
    are refined against the true matrix, and if that converges slowly it is factored in full.
    """

    def __init__(
        self,
        matrix: Complex,
        columns: int | None = None,
        mirror: Callable[[], Mirror | None] = lambda: None,
    ) -> None:
        self._matrix: Complex | None = matrix
        self._ldl: _Ldl | _EvenAndOdd
        if columns is None or columns > _FEW_COLUMNS or len(matrix) not in _MIXED:
            self._factor_in_double(matrix)
        elif found := mirror():
            self._ldl = _EvenAndOdd(matrix, found)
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
