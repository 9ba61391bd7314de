"""The linear system Z·I = V of a meshed antenna, whatever its parts are."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from fieldq.arrays import Array
from fieldq.dual import Dual
from fieldq.kernels.matrices import add_entries, add_transpose, clear
from fieldq.kernels.threads import in_threads
from fieldq.model.antenna import Antenna
from fieldq.model.enclosure import Ball
from fieldq.solver.factors import Mirror


@dataclass(frozen=True)
class Gap:
    """A cut in the metal at `position` (3,), in metres.

    `vector` is the excitation by 1 V across it, and its product with the unknowns is the current
    through it; it may omit trailing zeros. `polarity` is ±1 for each terminal there, by dotted key.
    """

    position: Array
    vector: Array
    polarity: dict[str, float]


@dataclass(frozen=True)
class LocalTerm:
    """The part impedance(ω)·gram of Z, for an impedance spread over the metal.

    `gram` is real, symmetric and sparse, and may omit trailing unknowns. `kind` is "conductor",
    "insulation" or "load".
    """

    kind: str
    gram: sparse.coo_array
    impedance: Callable[[float], Dual]


@dataclass(eq=False)
class System:
    """A meshed antenna. Subclasses supply the blocks of its matrix."""

    antenna: Antenna
    unknowns: int
    gaps: list[Gap]
    local_terms: list[LocalTerm]
    warnings: list[str]

    def add_blocks(self, half: Dual, omega: float) -> None:
        """Add H and H′, each (unknowns, unknowns), such that H + Hᵀ is the field part of Z."""
        raise NotImplementedError

    def mirror(self) -> Mirror | None:
        """Return a reflection that leaves Z about the same, if one is known."""
        return None

    def matrices(self, omega: float) -> Dual:
        """Return the complex symmetric Z (Ω) and Z′ at `omega` (rad/s), without lumped parts."""
        Z = Dual(*(np.empty((self.unknowns, self.unknowns), complex) for _ in range(2)))
        for matrix in (Z.value, Z.slope):
            in_threads(clear, matrix)
        self.add_blocks(Z, omega)
        for term in self.local_terms:
            add_sparse(Z, term.gram, term.impedance(omega) / 2)
        for matrix in (Z.value, Z.slope):
            in_threads(add_transpose, matrix)
        return Z

    @cached_property
    def sphere(self) -> Ball:
        """The antenna's enclosing sphere."""
        return self.antenna.enclosing_sphere()

    @cached_property
    def excitations(self) -> Array:
        """The gaps' vectors as columns: real, (unknowns, gaps)."""
        columns = np.zeros((self.unknowns, len(self.gaps)))
        for column, gap in zip(columns.T, self.gaps, strict=True):
            column[: len(gap.vector)] = gap.vector
        return columns


def add_sparse(dense: Dual, matrix: sparse.coo_array, scale: Dual) -> None:
    """Add scale·matrix to a dense matrix and its slope."""
    rows, columns = (np.asarray(index, np.int64) for index in matrix.coords)
    for target, factor in zip((dense.value, dense.slope), scale.pair(), strict=True):
        add_entries(target, rows, columns, matrix.data, factor)
