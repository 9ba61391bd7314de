"""What a solve needs of Z and Z′, however they are held, and the dense way to hold them."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from fieldq.arrays import Complex, Mask, Real
from fieldq.dual import Dual
from fieldq.solver.linear.factors import Factors, Mirror


class Product(Protocol):
    """A complex symmetric matrix."""

    def __matmul__(self, x: Complex, /) -> Complex:
        """Return its product with a vector or with columns."""


class Solver(Protocol):
    """The factors of a matrix."""

    def solve(self, right: Complex) -> Complex:
        """Return its inverse times a vector or columns."""


class Matrices(Protocol):
    """Z (Ω) and Z′ at one frequency."""

    @property
    def value(self) -> Product:
        """Z."""

    @property
    def slope(self) -> Product:
        """Z′."""

    @property
    def diagonal(self) -> Real:
        """The diagonal of |Z|, which sets the rounding error."""

    @property
    def nbytes(self) -> int:
        """The memory that both take."""

    def factors(self, columns: int | None = None, keep: bool = False) -> Solver:
        """Return the factors of Z, for so many `columns` at a time if that is known.

        Unless it is to `keep` them, only `slope` and `diagonal` may be used afterwards.
        """

    def factors_among(self, chosen: Mask, columns: int | None = None) -> Solver:
        """Return the factors of the block between some unknowns, which they number from 0."""


class Dense:
    """Both as whole arrays."""

    def __init__(self, Z: Dual, mirror: Callable[[], Mirror | None] = lambda: None) -> None:
        self.value: Complex = Z.value
        self.slope: Complex = Z.slope
        self.diagonal: Real = np.abs(Z.value.diagonal())
        self.nbytes, self._mirror = 2 * self.value.nbytes, mirror

    def factors(self, columns: int | None = None, keep: bool = False) -> Solver:
        return Factors(self.value.copy() if keep else self.value, columns, self._mirror)

    def factors_among(self, chosen: Mask, columns: int | None = None) -> Solver:
        return Factors(self.value[np.ix_(chosen, chosen)], columns)


def respond(factors: Solver, slope: Product, V: Dual) -> Dual:
    """Return I = Z⁻¹V and I′ = Z⁻¹(V′ − Z′I), given `slope` = Z′."""
    I = factors.solve(V.value)
    return Dual(I, factors.solve(V.slope - slope @ I))
