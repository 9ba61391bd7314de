"""What a solve needs of Z and Z′, however they are held, and the dense way to hold them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from fieldq.arrays import Complex, Mask, Real
from fieldq.dual import Dual
from fieldq.operators.crowding.products import Half, Quadratic, add_quadratics
from fieldq.operators.crowding.term import CrowdingTerm
from fieldq.operators.terms import Term, completed
from fieldq.solver.linear.factors import Factors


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


@dataclass(frozen=True)
class _Updated:
    """Z′ without the slopes of some `updates`, which are slow to form but quick to apply."""

    matrix: Complex
    updates: Sequence[Quadratic]

    def __matmul__(self, x: Complex) -> Complex:
        columns = x.reshape(len(x), -1)
        rest = sum(update.slope_times(columns) for update in self.updates)
        return self.matrix @ x + np.reshape(rest, x.shape)


class Dense:
    """Both as whole arrays."""

    def __init__(self, Z: Dual) -> None:
        self.value: Complex = Z.value
        self.slope: Product = Z.slope
        self.diagonal: Real = np.abs(Z.value.diagonal())
        self.nbytes = 2 * self.value.nbytes

    @classmethod
    def of_half(cls, half: Dual, updates: Sequence[Quadratic]) -> "Dense":
        """Return H + Hᵀ plus the `updates`; H is overwritten."""
        add_quadratics(Half(half.value, None), updates)
        dense = cls(Z := completed(half))
        if updates:
            dense.slope = _Updated(Z.slope, updates)
        return dense

    def factors(self, columns: int | None = None, keep: bool = False) -> Solver:
        return Factors(self.value.copy() if keep else self.value, columns)

    def factors_among(self, chosen: Mask, columns: int | None = None) -> Solver:
        return Factors(self.value[np.ix_(chosen, chosen)], columns)


def add_terms(terms: Iterable[Term], half: Dual, omega: float) -> list[Quadratic]:
    """Add the terms to H, but return what crowding adds as products of a few rows."""
    updates = []
    for term in terms:
        if isinstance(term, CrowdingTerm):
            updates += term.add_wire_rows(half, omega)
        else:
            term.add_to(half, omega)
    return updates


def respond(factors: Solver, slope: Product, V: Dual) -> Dual:
    """Return I = Z⁻¹V and I′ = Z⁻¹(V′ − Z′I), given `slope` = Z′."""
    I = factors.solve(V.value)
    return Dual(I, factors.solve(V.slope - slope @ I))
