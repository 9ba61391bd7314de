"""Terms of Z that dissipate in the metal, and how they account for it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol, runtime_checkable

import numpy as np
from scipy import sparse

from fieldq.arrays import Array, Complex, Real
from fieldq.dual import Dual
from fieldq.operators.terms import SparseTerm, Term
from fieldq.spaces.space import Space
from fieldq.spaces.wires import Segments


class Lumped(NamedTuple):
    """What a load, network or imperfect conductor dissipates (W) and stores (J).

    `q_energy` is its term of Yaghjian's complex Q-energy, and `stored_energy` the older real one.
    `part` is a dotted key, and `proximity` the watts of `power` that other currents' fields cause.
    """

    kind: str
    power: float
    q_energy: complex
    stored_energy: float
    part: str = ""
    proximity: float = 0.0


class Heat(NamedTuple):
    """The watts that each wire element (E,) and each triangle (T,) dissipates; 0 for none."""

    on_wires: Real | float = 0.0
    on_sheets: Real | float = 0.0


@runtime_checkable
class LossyTerm(Term, Protocol):
    """A term that dissipates or stores energy which the fields in space do not show."""

    def lumped(self, I: Dual, omega: float) -> list[Lumped]:
        """Return its power and energies, part by part, for the unknowns I."""

    def heat(self, I: Complex, omega: float) -> Heat:
        """Return where its power goes."""


@dataclass(frozen=True)
class LocalTerm(SparseTerm):
    """An impedance spread over the metal. `kind` is "conductor", "insulation", "load" or "ripple".

    `products` has a block for each of the n elements of `space`: all the wire elements, or
    all the triangles. `parts` (n,) holds the dotted key of each.
    """

    kind: str
    space: Space
    products: sparse.csr_array
    parts: Array

    @classmethod
    def over(
        cls,
        space: Space,
        products: sparse.csr_array,
        parts: Array,
        impedance: Callable[[float], Dual],
        kind: str,
    ) -> "LocalTerm":
        """Return the term with these `products`; its Gram matrix follows from them."""
        gram = (space.electric.T @ products @ space.electric).tocoo()
        return cls(gram, impedance, kind, space, products, parts)

    def _by_element(self, left: Complex, right: Complex) -> Complex:
        amplitudes = (self.space.electric @ left).conj()
        terms = amplitudes * (self.products @ (self.space.electric @ right))
        return terms.reshape(len(self.space), -1).sum(axis=1)

    def lumped(self, I: Dual, omega: float) -> list[Lumped]:
        """Integrate −(j/4)(z′|I|² + 2 Re z I′I*) over each part."""
        z, square = self.impedance(omega), self._by_element(I.value, I.value).real
        energy = -0.25j * (z.slope * square + 2 * z.value.real * self._by_element(I.value, I.slope))
        used = np.diff(self.products.indptr[:: self.space.elements.functions]) > 0
        keys, index = np.unique(self.parts[used], return_inverse=True)
        sums = (np.bincount(index, x[used]) for x in (square, energy.real, energy.imag))
        return [
            Lumped(self.kind, z.value.real * s / 2, complex(re, im), z.slope.imag * s / 4, str(key))
            for key, s, re, im in zip(keys, *sums, strict=True)
        ]

    def heat(self, I: Complex, omega: float) -> Heat:
        watts = self.impedance(omega).value.real * self._by_element(I, I).real / 2
        return Heat(watts) if isinstance(self.space.elements, Segments) else Heat(on_sheets=watts)
