"""The mesh of an antenna's sheets and bodies, as the surface solver takes it."""

from dataclasses import dataclass, field

import numpy as np

from fieldq.arrays import Array
from fieldq.model.proximity import first_above


@dataclass(frozen=True, eq=False)
class Cut:
    """The gap of a terminal across a sheet.

    The gap lies between each of `edges` (n, 2) and the metal triangle of that row in `triangles`
    (n,), all on one side. Positive current flows into them if `sign` is 1, and out if it is −1.
    On the other side is more metal, or the ground. Each edge runs anticlockwise about the normal
    of its triangle if `sign` is 1, and clockwise if not. `position` (3,) is in metres.
    """

    edges: Array
    triangles: Array
    sign: int
    position: Array


@dataclass(frozen=True, eq=False)
class Triangulation:
    """One conforming mesh: `vertices` (V, 3) in metres and `triangles` (T, 3).

    `front` and `back` (T,) are the regions on the side that the normal points to and on the
    other: 0 is air and i + 1 the i-th body. `metal` (T,) indexes the dotted keys `metal_parts`,
    or is −1 on a bare interface. `cuts` holds the terminals that lie on sheets, by dotted key,
    and `feet` the vertices on which wires end. Faces that lie in a ground plane are left out.
    """

    vertices: Array
    triangles: Array
    front: Array
    back: Array
    metal: Array
    metal_parts: tuple[str, ...] = ()
    cuts: dict[str, Cut] = field(default_factory=dict)
    feet: Array = field(default_factory=lambda: np.empty(0, int))
    warnings: tuple[str, ...] = ()

    def region_of(self, points: Array) -> Array:
        """Return the region (...,) of each of `points` (..., 3), by the faceted boundaries."""
        walls = np.flatnonzero(self.front != self.back)
        flat = np.reshape(points, (-1, 3))
        hit, from_behind = first_above(flat, self.vertices[self.triangles[walls]])
        regions, found = np.zeros(len(flat), int), hit >= 0
        wall = walls[hit[found]]
        regions[found] = np.where(from_behind[found], self.back[wall], self.front[wall])
        return regions.reshape(np.shape(points)[:-1])
