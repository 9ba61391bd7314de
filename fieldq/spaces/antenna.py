"""The unknowns of a whole antenna: those of its wires, and then those of its triangles."""

from collections.abc import Collection, Iterable
from dataclasses import InitVar, dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from fieldq.arrays import Index, Mask
from fieldq.dual import Dual
from fieldq.mesh.antenna import AntennaMesh
from fieldq.mesh.surface.triangulation import Dampers, Triangulation
from fieldq.spaces.currents import Currents
from fieldq.spaces.patches import Patches
from fieldq.spaces.rwg import feeding_current, rwg_basis
from fieldq.spaces.space import Space
from fieldq.spaces.wires import Segments, highest_on_wires, wire_basis


class RegionSpace(NamedTuple):
    """The currents that radiate the field of one homogeneous region. Either part may be empty."""

    wires: Space[Segments]
    boundary: Space[Patches]


@dataclass(eq=False)
class AntennaSpace:
    """Sparse maps from the unknowns to the arrays of `Currents`, flattened.

    `known` holds triangles whose static integrals may have been taken already. `dampers` radiate
    with the boundary of their region, but carry no current that matters, and so none in `Currents`.
    """

    mesh: AntennaMesh
    wire_unknowns: int
    on_wires: sparse.csr_array
    electric: dict[int, sparse.csr_array]
    magnetic: dict[int, sparse.csr_array]
    known: InitVar[Iterable[Patches]] = ()
    dampers: dict[int, Space[Patches]] = field(default_factory=dict)

    def __post_init__(self, known: Iterable[Patches]) -> None:
        self.size: int = self.on_wires.shape[1]
        self.wires = Space.of_electric(Segments.of(self.mesh.wires), self.on_wires)
        self.regions: dict[int, RegionSpace] = {}
        shared = list(known)  # the two sides of an interface share theirs, too
        for region in self.electric:
            chosen = self.mesh.surfaces.bounding(region)
            rows = np.flatnonzero(chosen.repeat(Patches.functions))
            patches = Patches.of(self.mesh.surfaces, chosen)
            J, M = self.electric[region][rows], self.magnetic[region][rows]
            if more := self.dampers.get(region):
                patches = patches.joined(more.elements)
                J, M = (sparse.vstack(x, "csr") for x in ([J, more.electric], [M, more.magnetic]))
            same = [x for x in shared if x.is_same(patches)] or [patches]
            shared += same
            boundary = Space(same[0], J, M)
            wires = self.wires.select(self.mesh.wires.region == region)
            self.regions[region] = RegionSpace(wires, boundary)

    @cached_property
    def metal(self) -> Space[Patches]:
        """The current in metal, both faces together, on all the triangles."""
        total = sparse.csr_array(sum(self.electric.values()))
        total.eliminate_zeros()
        return Space.of_electric(Patches.of(self.mesh.surfaces), total)

    @cached_property
    def magnetic_unknowns(self) -> Index:
        """The unknowns of M."""
        return np.unique(np.concatenate([M.indices for M in self.magnetic.values()]))

    @cached_property
    def is_highest(self) -> Mask:
        """Whether each unknown (N,) is of the highest order where it lies."""
        found = np.ones(self.size, bool)
        if layout := self.mesh.layout:
            found[: self.wire_unknowns] = highest_on_wires(self.mesh.wires, layout)
        for each in (x for _, own in self.regions.values() for x in (own.electric, own.magnetic)):
            found[each[np.arange(each.shape[0]) % Patches.functions < 3].indices] = False
        return found

    def currents(self, unknowns: Dual) -> Currents:
        """Return the currents that values of the unknowns stand for."""

        def amplitudes(matrix: sparse.csr_array, count: int = Patches.functions) -> Dual:
            return unknowns.apply(lambda x: (matrix @ x).astype(complex).reshape(-1, count))

        J = {region: amplitudes(matrix) for region, matrix in self.electric.items()}
        M = {region: amplitudes(matrix) for region, matrix in self.magnetic.items()}
        return Currents(self.mesh, amplitudes(self.on_wires, Segments.functions), J, M)


def space_on(
    mesh: AntennaMesh, alive: Collection[int], like: AntennaSpace | None = None
) -> AntennaSpace:
    """Return the space on a mesh whose regions `alive` hold field, reusing what `like` knows."""
    layout, surfaces = mesh.layout, mesh.surfaces
    on_wires = wire_basis(mesh.wires, layout) if layout else sparse.csr_array((0, 0))
    count = on_wires.shape[1]
    electric, magnetic = rwg_basis(surfaces, alive, count)
    dampers = _damper_spaces(surfaces.dampers, electric[0].shape[1])
    size = max(x.shape[1] for x in (electric[0], *(each.electric for each in dampers.values())))
    for matrix in (on_wires, *electric.values(), *magnetic.values()):
        matrix.resize(matrix.shape[0], size)
    if layout:
        meetings = (layout.attachment, surfaces.attachments), (layout.passage, surfaces.passages)
        for numbers, vertices in meetings:
            for element, side in np.argwhere(numbers >= 0):
                region, vertex = mesh.wires.region[element], vertices[numbers[element, side]]
                into_wire = on_wires[[3 * element + side]] * (1 - 2 * side)
                electric[region] += feeding_current(surfaces, vertex, region) @ into_wire
    known = [region.boundary.elements for region in like.regions.values()] if like else []
    return AntennaSpace(mesh, count, on_wires, electric, magnetic, known, dampers)


def _damper_spaces(dampers: Dampers, first: int) -> dict[int, Space[Patches]]:
    """Return the currents on the dampers of each region, with unknowns from `first` on."""
    if not len(dampers.region):
        return {}
    corners = 4 * np.arange(len(dampers.region))[:, None] + [0, 1, 2, 0, 2, 3]
    none, second = np.zeros(2 * len(corners), int), np.ones(1, bool)
    vertices, triangles = dampers.corners.reshape(-1, 3), corners.reshape(-1, 3)
    mesh = Triangulation(vertices, triangles, none, none, none, second=second)
    space = Space.of_electric(Patches.of(mesh), rwg_basis(mesh, [0], first).electric[0])
    return {r: space.select(dampers.region.repeat(2) == r) for r in set(dampers.region.tolist())}
