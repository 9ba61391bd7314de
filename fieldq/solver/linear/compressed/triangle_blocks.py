"""Any rows and columns of the reactions of triangles, at the cost of only those entries."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from fieldq.arrays import Complex, Index, Mask
from fieldq.dual import Dual
from fieldq.geometry.vectors import subdivide
from fieldq.kernels.elements import Links
from fieldq.kernels.near_blocks import gather
from fieldq.kernels.threads import in_threads
from fieldq.kernels.triangle_fill import Tiles, fill, tiled
from fieldq.kernels.triangle_near import Near
from fieldq.model.materials import Medium
from fieldq.operators.surfaces import SurfaceReaction, WireSurfaceReaction, boundary_factors
from fieldq.spaces.patches import Patches
from fieldq.spaces.quadrature import Quadrature
from fieldq.spaces.space import Space


class _Support(NamedTuple):
    """The `elements` under some unknowns, how many `functions` of each they use, and the links."""

    elements: Index
    functions: Index
    rule: Quadrature
    links: tuple[Links, Links]


class _Side:
    """The testing or the radiating elements of a reaction, with their `rule`."""

    def __init__(self, space: Space, rule: Quadrature, functions: Index) -> None:
        self.functions, self._rule, self._width = functions, rule, space.elements.functions
        self._maps = space.electric.T.tocsr(), space.magnetic.T.tocsr()
        self.has: Mask = np.diff(self._maps[0].indptr + self._maps[1].indptr) > 0

    def under(self, unknowns: Index) -> _Support:
        maps = [each[unknowns].tocoo() for each in self._maps]
        element, function = np.divmod(np.concatenate([each.col for each in maps]), self._width)
        used = np.zeros(len(self.functions), np.int64)
        np.maximum.at(used, element, function + 1)
        elements = np.flatnonzero(used)
        elements = elements[np.argsort(used[elements], kind="stable")]  # like ones share a tile
        number = np.empty(len(used), np.int64)
        number[elements] = np.arange(len(elements))
        electric, magnetic = (self._links(each, number, len(elements)) for each in maps)
        counts = np.diff(self._rule.start)[elements]
        owner, rank = subdivide(counts)
        points = self._rule.start[elements[owner]] + rank
        rule = Quadrature(np.r_[0, np.cumsum(counts)], *(each[points] for each in self._rule[1:]))
        return _Support(elements, used[elements], rule, (electric, magnetic))

    def _links(self, entries: sparse.coo_array, number: Index, count: int) -> Links:
        element, function = np.divmod(entries.col, self._width)
        order = np.lexsort((function, number[element]))
        element = number[element[order]]
        start = np.searchsorted(element, np.arange(count + 1))
        indices = start, element, function[order], entries.row[order]
        first, owner, slot, unknown = (index.astype(np.uint32) for index in indices)
        return Links(first, owner, slot, unknown, entries.data[order].astype(float))


class _Corrections:
    """Finds the close pairs among any elements. Of a `symmetric` set, `near` holds only half."""

    def __init__(
        self, near: Near, test: _Side, source: _Side, symmetric: bool, is_image: bool
    ) -> None:
        tested = np.repeat(np.arange(len(test.functions)), np.diff(near.start))
        counts = test.functions[tested], source.functions[near.source]
        self._values, self._held = near.values, np.column_stack([near.offset[:-1], *counts])
        self._symmetric, self._curl_sign = symmetric, -1.0 if is_image else 1.0
        shape = len(test.functions), len(source.functions)
        pairs = sparse.csr_array((np.arange(len(tested)) + 1, near.source, near.start), shape)
        self._pairs = pairs + sparse.tril(pairs, -1).T.tocsr() if symmetric else pairs

    def between(self, test: _Support, source: _Support) -> Near:
        found = self._pairs[test.elements][:, source.elements]
        found.sort_indices()
        start, j = found.indptr.astype(np.int64), found.indices.astype(np.int64)
        i = np.repeat(np.arange(len(test.elements)), np.diff(start))
        offset = np.r_[0, np.cumsum(6 * test.functions[i] * source.functions[j])]
        plain = np.ones(len(i))
        if self._symmetric:
            plain = (1 + np.sign(test.elements[i] - source.elements[j])) / 2
        wanted = np.column_stack([offset[:-1], test.functions[i], source.functions[j]])
        shares, values = np.column_stack([plain, 1 - plain]), np.empty(offset[-1])
        gather(self._values, self._held[found.data - 1], wanted, shares, self._curl_sign, values)
        return Near(start, j, offset, values)


class TriangleBlocks:
    """The reaction of a boundary, and its images, on itself or on wires."""

    def __init__(self, reaction: SurfaceReaction | WireSurfaceReaction, medium: Medium) -> None:
        self._symmetric = isinstance(reaction, SurfaceReaction)
        self._constants = medium.k.pair(), boundary_factors(medium)
        testing = reaction.testing
        self._test = _Side(reaction.test, testing.rule, testing.functions)
        self._sources: list[tuple[_Side, _Corrections]] = []
        for index, (space, near) in enumerate(zip(testing.sources, testing.near, strict=True)):
            patches: Patches = space.elements
            source = _Side(space, patches.quadrature, patches.triangles.functions)
            corrections = _Corrections(near, self._test, source, self._symmetric, index > 0)
            self._sources.append((source, corrections))

    def add_to(self, block: Dual, rows: Index, columns: Index) -> None:
        """Add its part of Z and Z′ to a `block` (rows, columns)."""
        if self._symmetric:
            self._add(block, rows, columns)
            return
        for target, tested, driven in ((block, rows, columns), (_turned(block), columns, rows)):
            if len(on_wires := np.flatnonzero(self._test.has[tested])):
                part = Dual(*np.zeros((2, len(on_wires), len(driven)), complex))
                self._add(part, tested[on_wires], driven)
                target.value[on_wires] += part.value
                target.slope[on_wires] += part.slope

    def _add(self, block: Dual, rows: Index, columns: Index) -> None:
        for side, corrections in self._sources:
            if self._test.has[rows].any() and side.has[columns].any():
                source = side.under(columns)
                tiles = tiled(source.rule, source.functions)
                in_threads(self._fill, rows, source, tiles, corrections, block.value, block.slope)

    def _fill(
        self,
        first: int,
        step: int,
        rows: Index,
        source: _Support,
        tiles: Tiles,
        corrections: _Corrections,
        Z: Complex,
        dZ: Complex,
    ) -> None:
        own = slice(first * len(rows) // step, (first + 1) * len(rows) // step)
        test = self._test.under(rows[own])
        tests = np.arange(len(test.elements)), test.rule, test.functions, test.links
        sources = tiles, source.links, corrections.between(test, source)
        fill(0, 1, *tests, *sources, False, *self._constants, Z[own], dZ[own])


def _turned(block: Dual) -> Dual:
    return block.apply(np.transpose)
