"""The operators L and K on the boundary of one region, by the native kernels.

With L = jk∬f·f′G + (1/jk)∬∇·f∇′·f′G and K = ∬f·∇G×f′, a region adds

    [ ηL      η₀K     ]  [ J    ]
    [ η₀K  −η₀²L/η    ]  [ M/η₀ ]

to the system: the first row is −⟨f, E⟩ and the second η₀⟨f, H⟩.
"""

from functools import cached_property

import numpy as np

from fieldq.arrays import Complex, Index
from fieldq.constants import ETA0
from fieldq.dual import Dual
from fieldq.kernels.elements import Links
from fieldq.kernels.threads import in_threads
from fieldq.kernels.triangle_fill import fill
from fieldq.kernels.triangle_near import Near
from fieldq.model.materials import Medium
from fieldq.operators.terms import Reaction
from fieldq.spaces.halvings import Halvings
from fieldq.spaces.patches import Patches
from fieldq.spaces.quadrature import Quadrature
from fieldq.spaces.space import Space
from fieldq.spaces.wires import Segments


class _Testing:
    """Elements, with their `rule`, that test a boundary's field; `near` has an entry per source."""

    def __init__(
        self, test: Space, rule: Quadrature, sources: list[Space[Patches]], near: list[Near]
    ) -> None:
        rows, kind = test.links, test.elements
        functions = (
            kind.triangles.functions
            if isinstance(kind, Patches)
            else np.full(len(kind), kind.functions)
        )
        self._sets = _independent_sets(*rows)
        self._passes = [
            (rule, functions, rows, x.elements.tiles, x.links, corrections)
            for x, corrections in zip(sources, near, strict=True)
        ]
        self.rule, self.functions, self.sources, self.near = rule, functions, sources, near

    def add_to(self, half: Dual, medium: Medium, lower: bool) -> None:
        constants = lower, medium.k.pair(), boundary_factors(medium)
        for arguments in self._passes:
            for elements in self._sets:
                in_threads(fill, elements, *arguments, *constants, half.value, half.slope)


class SurfaceReaction(Reaction[Patches, Patches]):
    """The reaction of a boundary, and its images, on itself."""

    @cached_property
    def testing(self) -> _Testing:
        sources = self.with_images(self.source)
        near = [source.elements.near for source in sources]
        return _Testing(self.test, self.test.elements.quadrature, sources, near)

    def add_in(self, half: Dual, medium: Medium) -> None:
        self.testing.add_to(half, medium, lower=True)


class WireSurfaceReaction(Reaction[Segments, Patches]):
    """The reaction of a boundary, and its images, on wires. It writes to the wires' rows alone."""

    @cached_property
    def testing(self) -> _Testing:
        wires, sources = self.test.elements, self.with_images(self.source)
        halvings = Halvings(wires, self.source.elements.shapes)
        rule, pieces = halvings.whole, halvings.pieces
        return _Testing(
            self.test, rule, sources, [x.elements.near_to(rule, pieces) for x in sources]
        )

    def add_in(self, half: Dual, medium: Medium) -> None:
        self.testing.add_to(half, medium, lower=False)


def boundary_factors(medium: Medium) -> Complex:
    """Return the `factors` that the kernel `fill` takes."""
    series, shunt = medium.j_omega_mu, medium.j_omega_eps
    electric = [*series.pair(), *(1 / shunt).pair()]
    magnetic = [*(-(ETA0**2) * shunt).pair(), *(-(ETA0**2) / series).pair()]
    mixed = [ETA0, 0, 0, 0]
    return np.array([[electric, mixed], [mixed, magnetic]], dtype=complex)


def _independent_sets(*maps: Links) -> list[Index]:
    """Split the elements into sets whose members share no unknown, for threads to fill at once."""
    taken: dict[int, int] = {}
    colours = []
    lists = [(m.start.tolist(), m.unknown.tolist()) for m in maps]
    for i in range(len(maps[0].start) - 1):
        unknowns = [u for start, unknown in lists for u in unknown[start[i] : start[i + 1]]]
        used = 0
        for u in unknowns:
            used |= taken.get(u, 0)
        lowest_free = ~used & (used + 1)
        for u in unknowns:
            taken[u] = taken.get(u, 0) | lowest_free
        colours.append(lowest_free.bit_length() if unknowns else 0)
    return [np.flatnonzero(np.equal(colours, c)) for c in sorted(set(colours) - {0})]
