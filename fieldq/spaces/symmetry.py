"""The symmetry of an antenna's elements, and what it does to the unknowns."""

from dataclasses import dataclass
from functools import cached_property
from itertools import permutations
from typing import Any

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from fieldq.arrays import Index, Mask, Real
from fieldq.geometry.isometries import Group
from fieldq.geometry.vectors import extent, norm
from fieldq.mesh.antenna import AntennaMesh
from fieldq.mesh.wire.elements import LOBATTO
from fieldq.spaces.patches import Patches
from fieldq.spaces.space import Kind, Space

# Of the antenna's extent: above the mesher's rounding on long wires, and below a gradient's step.
TOLERANCE = 3e-9
_ORDERS = np.array(list(permutations(range(3))))


def _triangle_maps() -> Real:
    """Return (6 orders, 8 images, 8 functions), if corner a goes to the corner order[a].

    The three λ_a f_a sum to zero, and a side's second function turns over with the triangle.
    """
    maps, inner = np.zeros((6, 8, 8)), np.array([[1, 0], [0, 1], [-1, -1]])
    for own, order in zip(maps, _ORDERS, strict=True):
        own[order, range(3)] = 1
        own[3 + order, range(3, 6)] = np.round(np.linalg.det(np.eye(3)[order]))
        own[6:, 6:] = inner[order[:2]].T
    return maps


_TRIANGLE_MAPS = _triangle_maps()
_WIRE_MAPS = np.array([np.eye(3), -np.eye(3)[[1, 0, 2]]])  # along the image, and against it


@dataclass(eq=False)
class Matching:
    """Pairs off the wire elements and then the triangles of a mesh.

    Only elements with equal `labels` (E + T,) match.
    """

    mesh: AntennaMesh
    labels: Index

    @cached_property
    def centers(self) -> Real:
        """A point (E + T, 3) of each element that does not depend on how it is numbered."""
        return np.vstack([self.mesh.wires.centers, self.mesh.surfaces.corners.mean(axis=1)])

    @cached_property
    def _tree(self) -> Any:
        return KDTree(self.centers, balanced_tree=False)

    @cached_property
    def _nodes(self) -> tuple[Real, Real]:
        """The points that fix each wire element (E, 5, 3), and each triangle (T, 6, 3)."""
        corners, bulges = self.mesh.surfaces.corners, self.mesh.surfaces.bulges
        middles = (corners + np.roll(corners, -1, axis=1)) / 2 + bulges
        opposite = np.roll(middles, -1, axis=1)
        return self.mesh.wires.geometry(LOBATTO)[0], np.concatenate([corners, opposite], axis=1)

    @cached_property
    def slack(self) -> float:
        """The distance, in metres, within which two points are one."""
        return TOLERANCE * extent(np.vstack([x.reshape(-1, 3) for x in self._nodes]))

    def image_of(self, matrix: Real, center: Real) -> Index | None:
        """Return the element (E + T,) that an isometry makes of each, if there always is one."""
        for some in (slice(0, None, 1 + len(self.centers) // 16), slice(None)):
            moved = (self.centers[some] - center) @ matrix.T + center
            miss, image = self._tree.query(moved, distance_upper_bound=self.slack)
            if np.isinf(miss).any():
                return None
        is_alike = np.array_equal(self.labels[image], self.labels)
        return image if is_alike and self._turns(matrix, center, image) else None

    def function_maps(self, matrix: Real, center: Real, image: Index) -> list[sparse.csr_array]:
        """Return what an isometry does to the amplitudes of J, on wires and on triangles."""
        turns, count, maps = self._turns(matrix, center, image), len(self.mesh.wires), []
        assert turns
        images = image[:count], image[count:] - count
        for table, turn, own in zip((_WIRE_MAPS, _TRIANGLE_MAPS), turns, images, strict=True):
            source, size = np.argsort(own), len(own) * table.shape[1]
            blocks = table[turn[source]], source, np.arange(len(own) + 1)
            maps.append(sparse.bsr_array(blocks, (size, size)).tocsr())
        return maps

    def _turns(self, matrix: Real, center: Real, image: Index) -> list[Index] | None:
        """Return in which order each element's nodes meet those of its image, if they all do."""
        count, found = len(self.mesh.wires), []
        orders = np.array([range(5), range(4, -1, -1)]), np.hstack([_ORDERS, 3 + _ORDERS])
        images = image[:count], image[count:] - count
        for nodes, order, own in zip(self._nodes, orders, images, strict=True):
            moved = (nodes - center) @ matrix.T + center
            misses = norm(nodes[own][:, order] - moved[:, None]).max(axis=2)
            if np.any(misses.min(axis=1) > self.slack):
                return None
            found.append(misses.argmin(axis=1))
        return found


def images_of(space: Space[Kind], group: Group) -> list[Space[Kind]]:
    """Return one element of each orbit, followed by what each other member makes of those.

    An element that several members leave in place counts for a share in each.
    """
    elements: Any = space.elements
    is_surface = isinstance(elements, Patches)
    centers = elements.corners.mean(axis=1) if is_surface else elements.centers
    moved = (centers - group.center) @ group.matrices.mT + group.center
    images = KDTree(centers, balanced_tree=False).query(moved)[1]
    is_first: Mask = images.min(axis=0) == np.arange(len(centers))
    images, count = images[:, is_first], elements.functions
    shares = sparse.diags_array((1 / np.sum(images == images[0], axis=0)).repeat(count))
    parts: Any = elements.images(images) if is_surface else map(elements.select, images)
    rows = (count * images[..., None] + np.arange(count)).reshape(len(images), -1)
    return [
        Space(part, shares @ space.electric[own], shares @ space.magnetic[own])
        for part, own in zip(parts, rows, strict=True)
    ]
