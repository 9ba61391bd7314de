"""RWG functions on a mesh of several regions, with junctions, printed metal and a ground plane.

Each region is bounded by its own electric and magnetic currents, which radiate as if its medium
filled all space. On a bare interface the currents of the two sides are opposite. On printed metal
the electric ones are independent, and their sum is the current in the metal. The unknowns at an
edge are a basis of all the ways in which current can cross it without piling up in any region.
"""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from scipy import sparse

from fieldq.arrays import Array
from fieldq.solver.triangulation import Triangulation

# One current on a triangle, as the (region, sign) of each side on which it flows.
Layer = tuple[tuple[int, int], ...]


@dataclass(frozen=True, eq=False)
class Basis:
    """For each region, sparse maps (3T, unknowns) from the unknowns to its boundary's currents.

    Row 3t + a is the flux out of triangle t through the side opposite its corner a: in amperes
    for `electric`, and in units of η₀ × 1 A for `magnetic`.
    """

    electric: dict[int, sparse.csr_array]
    magnetic: dict[int, sparse.csr_array]

    @property
    def size(self) -> int:
        """The number of unknowns."""
        return self.electric[0].shape[1]

    @cached_property
    def metal(self) -> sparse.csr_array:
        """The map to the current that flows in metal."""
        total = sparse.csr_array(sum(self.electric.values()))
        total.eliminate_zeros()
        return total

    def after(self, electric: dict[int, sparse.csr_array]) -> "Basis":
        """Return this basis with further unknowns put first, whose currents are `electric`."""
        none = sparse.csr_array(electric[0].shape)
        return Basis(
            {r: sparse.hstack([electric[r], m], format="csr") for r, m in self.electric.items()},
            {r: sparse.hstack([none, m], format="csr") for r, m in self.magnetic.items()},
        )


def rwg_basis(mesh: Triangulation, conductors: Collection[int], over_ground: bool) -> Basis:
    """Return the unknowns of a mesh. The regions in `conductors` hold no field."""
    regions = sorted({0, *mesh.front.tolist(), *mesh.back.tolist()} - set(conductors))
    sides = zip(mesh.front.tolist(), mesh.back.tolist(), (mesh.metal >= 0).tolist(), strict=True)
    layers = [_layers(front, back, metal, tuple(regions)) for front, back, metal in sides]
    entries: dict[tuple[int, int], list[tuple[int, int, int]]] = defaultdict(list)
    size = 0
    edges = _edges(mesh, over_ground)
    for magnetic in (0, 1):
        for slots, grounded in edges:
            if magnetic and grounded:
                continue
            owned = [(slot, layer) for slot in slots for layer in layers[slot // 3][magnetic]]
            # With interfaces first, as few unknowns as possible carry current in metal.
            owned.sort(key=lambda item: -len(item[1]))
            for crossing in _crossings(tuple(layer for _, layer in owned), grounded):
                for index, flux in crossing:
                    slot, layer = owned[index]
                    for region, sign in layer:
                        entries[magnetic, region].append((slot, size, sign * flux))
                size += 1

    def matrix(magnetic: int, region: int) -> sparse.csr_array:
        rows, columns, signs = np.array(entries[magnetic, region], int).reshape(-1, 3).T
        return sparse.csr_array((signs * 1.0, (rows, columns)), (mesh.triangles.size, size))

    return Basis({r: matrix(0, r) for r in regions}, {r: matrix(1, r) for r in regions})


def slot_edges(mesh: Triangulation) -> tuple[Array, Array]:
    """Return the edges (E, 2), and the edge (3T,) opposite each corner of each triangle."""
    ends = np.sort(mesh.triangles[:, [[1, 2], [2, 0], [0, 1]]].reshape(-1, 2), axis=1)
    edges, edge_of_slot = np.unique(ends, axis=0, return_inverse=True)
    return edges, edge_of_slot.ravel()


def _edges(mesh: Triangulation, over_ground: bool) -> list[tuple[list[int], bool]]:
    """Return the slots 3t + a that meet at each edge, and whether it lies in the ground."""
    edges, edge_of_slot = slot_edges(mesh)
    slots: list[list[int]] = [[] for _ in edges]
    for slot, edge in enumerate(edge_of_slot.tolist()):
        slots[edge].append(slot)
    grounded = over_ground & (mesh.vertices[edges, 2] == 0).all(axis=1)
    # In the order of the triangles, so that the fill runs along the matrix's rows.
    return sorted(zip(slots, grounded.tolist(), strict=True))


@cache
def _layers(
    front: int, back: int, metal: bool, regions: tuple[int, ...]
) -> tuple[list[Layer], list[Layer]]:
    """Return the independent electric and magnetic currents of a triangle.

    Printed metal lies just in front of an interface that keeps both its currents. The magnetic one
    is the field across a gap or along a resistive sheet; without it both would count twice.
    """
    alive = [region for region in dict.fromkeys((front, back)) if region in regions]
    through: list[Layer] = [((front, 1), (back, -1))] if len(alive) == 2 else []
    return through + [((region, 1),) for region in alive[:1] if metal], through


@cache
def _crossings(layers: tuple[Layer, ...], grounded: bool) -> list[list[tuple[int, int]]]:
    """Return a basis, as lists of (layer, flux), of the fluxes that sum to zero in each region."""
    if grounded:
        return [[(index, 1)] for index in range(len(layers))]
    basis = np.eye(len(layers), dtype=int)
    for region in {region for layer in layers for region, _ in layer}:
        excess = basis @ [dict(layer).get(region, 0) for layer in layers]
        if excess.any():
            pivot = np.flatnonzero(excess)[0]
            basis = np.delete(basis * excess[pivot] - np.outer(excess, basis[pivot]), pivot, axis=0)
    return [[(int(index), int(row[index])) for index in np.flatnonzero(row)] for row in basis]
