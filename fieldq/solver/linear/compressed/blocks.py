"""Any rows and columns of a sum of terms, many times over at one frequency."""

from collections.abc import Iterable, Iterator
from itertools import combinations_with_replacement, product

import numpy as np
from scipy import sparse

from fieldq.arrays import Index, Mask
from fieldq.dual import Dual
from fieldq.model.materials import Medium
from fieldq.operators.foil.forms import SparseForm
from fieldq.operators.foil.term import FoilTerm
from fieldq.operators.surfaces import SurfaceReaction, WireSurfaceReaction
from fieldq.operators.terms import InAir, Reaction, SparseTerm, Term, block
from fieldq.operators.wires import WireReaction
from fieldq.solver.linear.compressed.triangle_blocks import TriangleBlocks

_SIDES = 400, 1500  # of a piece of a block: squares waste the least


def gives_blocks(term: Term) -> bool:
    """Return whether `Blocks` takes a term."""
    if isinstance(term, FoilTerm):
        return all(isinstance(form, SparseForm) for form in term.forms)
    return isinstance(term, SurfaceReaction | WireSurfaceReaction | WireReaction | SparseTerm)


def _local_parts(term: SparseTerm | FoilTerm, omega: float) -> Iterator[Dual]:
    """Yield sparse matrices whose sum is a term's part of Z and Z′."""
    if isinstance(term, SparseTerm):
        gram, z = (term.gram + term.gram.T).tocsr() / 2, term.impedance(omega)
        yield Dual(gram * z.value, gram * z.slope)
        return
    for form in term.forms:
        assert isinstance(form, SparseForm)
        z, rows = form.impedance(omega) * np.ones(form.rows.shape[0]), form.rows
        yield Dual(*((rows.T @ sparse.diags_array(x) @ rows).tocsr() for x in (z.value, z.slope)))


class _WireBlocks:
    """The reaction of wires, from whole matrices between the rows and columns together."""

    def __init__(self, term: Term, wires: Reaction, omega: float) -> None:
        self._term, self._omega = term, omega
        self._has: Mask = np.diff(wires.test.electric.tocsc().indptr) > 0

    def add_to(self, target: Dual, rows: Index, columns: Index) -> None:
        i, j = np.flatnonzero(self._has[rows]), np.flatnonzero(self._has[columns])
        if not (len(i) and len(j)):
            return
        side = np.clip(min(len(i), len(j)), *_SIDES)
        for a, b in product(*(np.array_split(x, -(-len(x) // side)) for x in (i, j))):
            part = block([self._term], rows[a], columns[b], self._omega)
            target.value[np.ix_(a, b)] += part.value
            target.slope[np.ix_(a, b)] += part.slope


class Blocks:
    """The entries of terms between `size` unknowns at `omega` (rad/s).

    Those of the `local` terms are sparse. The rest vary smoothly with distance.
    """

    def __init__(self, terms: Iterable[Term], size: int, omega: float) -> None:
        self._reactions: list[TriangleBlocks | _WireBlocks] = []
        none = sparse.csr_array((size, size), dtype=complex)
        self.local = Dual(none, none)
        for term in terms:
            if isinstance(term, SparseTerm | FoilTerm):
                self.local = sum(_local_parts(term, omega), self.local)
                continue
            reaction = term.reaction if isinstance(term, InAir) else term
            if isinstance(reaction, SurfaceReaction | WireSurfaceReaction):
                is_empty = reaction is not term
                medium = Medium.vacuum(omega) if is_empty else reaction.material.medium(omega)
                self._reactions.append(TriangleBlocks(reaction, medium))
            else:
                assert isinstance(reaction, WireReaction)
                self._reactions.append(_WireBlocks(term, reaction, omega))

    def __call__(self, rows: Index, columns: Index) -> Dual:
        """Return Z and Z′ (rows, columns), for unknowns in any order."""
        found = self.local.apply(lambda matrix: matrix[rows][:, columns].toarray())
        for reaction in self._reactions:
            reaction.add_to(found, rows, columns)
        return found

    def times(self, X: Dual) -> Dual:
        """Return the exact product with columns (N, n), holding one block at a time."""
        total, size = X * 0, len(X.value)
        pieces = np.array_split(np.arange(size), size // _SIDES[1] + 1)
        for rows, columns in combinations_with_replacement(pieces, 2):
            Z = self(rows, columns)
            parts = [(rows, Z @ X[columns])]
            if rows is not columns:
                parts.append((columns, Z.apply(np.transpose) @ X[rows]))
            for own, part in parts:
                total.value[own] += part.value
                total.slope[own] += part.slope
        return total
