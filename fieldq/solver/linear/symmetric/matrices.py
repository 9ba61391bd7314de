"""Z and Z′ as one block for each class of currents; a class that nothing drives is never filled."""

from collections.abc import Callable, Iterator

import numpy as np

from fieldq.arrays import Complex, Mask, Real
from fieldq.solver.linear.matrices import Dense, Solver
from fieldq.solver.linear.symmetric.fill import ClassFill

_UNDRIVEN = 1e-9  # a class's share of a column


class _Map:
    """A linear map that is both a `Product` and a `Solver`."""

    def __init__(self, apply: Callable[[Complex], Complex]) -> None:
        self.solve = apply

    def __matmul__(self, x: Complex) -> Complex:
        return self.solve(x)


class Symmetric:
    """The matrices at `omega` (rad/s), first for the classes that the columns `driving` reach."""

    def __init__(self, fill: ClassFill, omega: float, driving: Real) -> None:
        self._fill, self._omega, self._classes = fill, omega, fill.symmetry.classes
        self._blocks: dict[int, Dense] = {}
        self._reached([x.basis.T @ driving for x in self._classes])

    @property
    def value(self) -> _Map:
        return _Map(lambda x: self._times(x, is_slope=False))

    @property
    def slope(self) -> _Map:
        return _Map(lambda x: self._times(x, is_slope=True))

    @property
    def diagonal(self) -> Real:
        """It is estimated from the classes that have been filled."""
        filled = [(self._classes[i].coordinates, x.diagonal) for i, x in self._blocks.items()]
        total = np.zeros(self._classes[0].basis.shape[0])
        for coordinates, diagonal in filled:
            total += coordinates.power(2).T @ diagonal * len(self._classes) / len(filled)
        return total

    @property
    def nbytes(self) -> int:
        return sum(block.nbytes for block in self._blocks.values())

    def factors(self, columns: int | None = None, keep: bool = False) -> Solver:
        everything = np.ones(self._classes[0].basis.shape[0], bool)
        return self._solver(everything, lambda block, _: block.factors(columns, keep))

    def factors_among(self, chosen: Mask, columns: int | None = None) -> Solver:
        return self._solver(chosen, lambda block, own: block.factors_among(own, columns))

    def _solver(self, chosen: Mask, factor: Callable[[Dense, Mask], Solver]) -> Solver:
        bases = [x.basis[chosen][:, chosen[x.origin]] for x in self._classes]
        factors: dict[int, Solver] = {}

        def solve(right: Complex) -> Complex:
            x = np.zeros(right.shape, complex)
            for index, part in self._reached([basis.T @ right for basis in bases]):
                if index not in factors:
                    factors[index] = factor(
                        self._blocks[index], chosen[self._classes[index].origin]
                    )
                x += bases[index] @ factors[index].solve(part)
            return x

        return _Map(solve)

    def _times(self, x: Complex, is_slope: bool) -> Complex:
        product = np.zeros(x.shape, complex)
        for index, part in self._reached([each.coordinates @ x for each in self._classes]):
            block = self._blocks[index]
            matrix = block.slope if is_slope else block.value
            product += self._classes[index].coordinates.T @ (matrix @ part)
        return product

    def _reached(self, parts: list[Complex]) -> Iterator[tuple[int, Complex]]:
        """Return the classes that have a share in some columns, with it, and fill their blocks."""
        sizes = np.array([np.linalg.norm(np.atleast_2d(x.T), axis=1) for x in parts])
        reached = np.flatnonzero(np.any(sizes > _UNDRIVEN * sizes.max(axis=0), axis=1)).tolist()
        if missing := [index for index in reached if index not in self._blocks]:
            self._blocks.update(zip(missing, self._fill.blocks(missing, self._omega), strict=True))
        return ((index, parts[index]) for index in reached)
