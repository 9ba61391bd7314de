"""The blocks of Z for classes of currents, from one element of each orbit and all its images."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from scipy import sparse

from fieldq.arrays import Complex, Index
from fieldq.dual import Dual
from fieldq.kernels.matrices import add_projection
from fieldq.kernels.threads import in_threads
from fieldq.operators.crowding.products import Quadratic
from fieldq.operators.crowding.term import CrowdingTerm
from fieldq.operators.loops import LoopResidue, LoopTerm
from fieldq.operators.sphere import CoreTerm
from fieldq.operators.terms import (
    Entries,
    InAir,
    Reaction,
    SparseTerm,
    Term,
    blank,
)
from fieldq.solver.linear.matrices import Dense, add_terms
from fieldq.solver.linear.symmetric.classes import Symmetry
from fieldq.spaces.antenna import AntennaSpace
from fieldq.spaces.space import Space
from fieldq.spaces.symmetry import images_of


class ClassFill:
    """The `terms` of a system in a `space` with a `symmetry`, at any frequency.

    The reactions, which are most of the work, take 1/(members) of it. Other terms are projected.
    """

    def __init__(self, symmetry: Symmetry, space: AntennaSpace, terms: list[Term]) -> None:
        self.symmetry, self._space, self._terms = symmetry, space, terms
        self._reactions = _Reactions(symmetry, [x for x in terms if isinstance(x, Reaction)])
        self._residues: dict[int, Entries] = {}

    def blocks(self, indices: list[int], omega: float) -> list[Dense]:
        """Return the blocks of some of the classes at `omega` (rad/s)."""
        classes = [self.symmetry.classes[index] for index in indices]
        rows, updates = self._rest(omega)
        residues = self._residues_at(indices, omega)
        found, halves = [], self._reactions.halves(indices, omega)
        for index, own, half in zip(indices, classes, halves, strict=True):
            U = own.basis
            _add_sparse_terms(half, self._terms, U, omega)
            if entries := residues.get(index):
                half.value[np.ix_(entries.rows, entries.columns)] += entries.values.value
            if rows:
                count, own_rows = np.searchsorted(own.origin, len(rows.value)), U[: len(rows.value)]
                _add_projection(half[:count], rows, own_rows[:, :count], own_rows)
            found.append(Dense.of_half(half, [Quadratic(V @ U, R) for V, R in updates]))
        return found

    def _rest(self, omega: float) -> tuple[Dual | None, list[Quadratic]]:
        """Return H between the first unknowns, as far as dense terms reach, and crowding's rest."""
        terms = [x for x in self._terms if not isinstance(x, Reaction | SparseTerm | LoopTerm)]
        if not terms:
            return None, []
        is_on_wires = all(isinstance(x, CrowdingTerm | CoreTerm) for x in terms)
        rows = blank(self._space.wire_unknowns if is_on_wires else self._space.size)
        return rows, add_terms(terms, rows, omega)

    def _residues_at(self, wanted: list[int], omega: float) -> dict[int, Entries]:
        """Return what takes the static residue away in each class, if the frequency needs that."""
        residue = next((x.residue for x in self._terms if isinstance(x, LoopTerm)), None)
        if residue is None or omega >= residue.highest_omega:
            return {}
        if indices := [index for index in wanted if index not in self._residues]:
            self._measure(residue, indices)
        return self._residues

    def _measure(self, residue: LoopResidue, indices: list[int]) -> None:
        halves = self._reactions.halves(indices, residue.static_omega, in_air=True)
        for index, half in zip(indices, halves, strict=True):
            own = self.symmetry.classes[index]
            _add_sparse_terms(half, residue.in_air, own.basis, residue.static_omega)
            static = half.value.real + half.value.real.T
            self._residues[index] = residue.in_basis(static, own.basis, own.coordinates, own.origin)


def _add_sparse_terms(half: Dual, terms: Iterable[Term], U: sparse.csr_array, omega: float) -> None:
    for term in terms:
        if isinstance(term, SparseTerm):
            SparseTerm((U.T @ term.gram @ U).tocoo(), term.impedance).add_to(half, omega)


class _Reactions:
    """The reactions of the first element of each orbit with each member's images of all those."""

    def __init__(self, symmetry: Symmetry, reactions: list[Reaction]) -> None:
        self._classes, self._reactions = symmetry.classes, reactions
        self._tests = [images_of(x.test, symmetry.group)[0] for x in reactions]
        sources = [images_of(x.source, symmetry.group) for x in reactions]
        self._sources: list[tuple[Space, ...]] = list(zip(*sources, strict=True))
        self._made: dict[int | None, list[list[Reaction]]] = {}

    def halves(self, indices: list[int], omega: float, in_air: bool = False) -> list[Dual]:
        """Return H and H′ of some classes, whose blocks are then H + Hᵀ."""
        classes, members = [self._classes[index] for index in indices], len(self._sources)

        def add(reactions: list[Reaction], half: Dual) -> Dual:
            for reaction in reactions:
                (InAir(reaction) if in_air else reaction).add_to(half, omega)
            return half

        if len(classes) == 1 and not classes[0].is_paired:
            U, half = classes[0].basis, blank(len(classes[0].origin))
            for reactions in self._between(indices[0], U * members, [U] * members):
                add(reactions, half)
            return [half]
        # Each member's reactions are filled once, between the unknowns themselves, for all classes.
        rows, columns = _touched(self._tests), [_touched(x) for x in self._sources]
        eye = sparse.eye_array(classes[0].basis.shape[0], format="csc")
        each = self._between(None, eye[:, rows], [eye[:, x] for x in columns])
        halves = [blank(len(own.origin)) for own in classes]
        for reactions, used in zip(each, columns, strict=True):
            H = add(reactions, blank(len(rows), len(used)))
            for half, own in zip(halves, classes, strict=True):
                _add_projection(half, H, own.basis[rows] * members, own.basis[used])
        for half, own in zip(halves, classes, strict=True):
            if own.is_paired:
                _average_turns(half.value)
                _average_turns(half.slope)
        return halves

    def _between(
        self, key: int | None, left: sparse.sparray, rights: list[sparse.sparray]
    ) -> list[list[Reaction]]:
        """Return each member's reactions in the bases `left` and `rights`, and keep them."""
        if key not in self._made:
            tests = [space.in_basis(left) for space in self._tests]
            self._made[key] = [
                [
                    replace(reaction, test=test, source=source.in_basis(right))
                    for reaction, test, source in zip(self._reactions, tests, sources, strict=True)
                ]
                for sources, right in zip(self._sources, rights, strict=True)
            ]
        return self._made[key]


def _add_projection(half: Dual, H: Dual, left: sparse.sparray, right: sparse.sparray) -> None:
    """Add leftᵀ·H·right."""
    sides = [
        (x.indptr.astype(np.uint32), x.indices.astype(np.uint32), x.data)
        for x in map(sparse.csc_array, (left, right))
    ]
    for target, matrix in ((half.value, H.value), (half.slope, H.slope)):
        in_threads(add_projection, target, matrix, *sides)


def _touched(spaces: Iterable[Space]) -> Index:
    return np.unique(np.concatenate([x.indices for s in spaces for x in (s.electric, s.magnetic)]))


def _average_turns(H: Complex) -> None:
    """Replace a paired class's matrix by its mean over all turns of one part into the other."""
    alike, across = (H[::2, ::2] + H[1::2, 1::2]) / 2, (H[::2, 1::2] - H[1::2, ::2]) / 2
    H[::2, ::2] = H[1::2, 1::2] = alike
    H[::2, 1::2], H[1::2, ::2] = across, -across
