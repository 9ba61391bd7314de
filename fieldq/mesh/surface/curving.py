"""The true surfaces over the flat triangles on which the mesh is made."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fieldq.arrays import Index, Mask, Real
from fieldq.geometry.curved import area_vectors_at, points_at, sags
from fieldq.geometry.triangles import (
    area_vectors,
    barycentric,
    nearest_on_triangles,
    overlapping_boxes,
)
from fieldq.geometry.vectors import dot, norm, unit
from fieldq.mesh.surface.facets import Facets
from fieldq.mesh.surface.pieces import Piece
from fieldq.mesh.surface.unfolding import unfolded, untangled


@dataclass(frozen=True)
class TrueSurface:
    """Curved `shapes` (T, 6, 3) over flat `corners` (T, 3, 3), to within `tolerance` metres.

    Some may be `flattened` (T,) by so many metres, lest they fold over.
    """

    corners: Real
    shapes: Real
    tolerance: float
    flattened: Real | float = 0.0

    @classmethod
    def of(cls, piece: Piece, mesh: Facets, tolerance: float) -> "TrueSurface":
        """Return the surface of a first mesh, facing as the `mesh` does that was made of it."""
        from scipy.spatial import KDTree

        shapes = piece.shapes
        if piece.bulges.any() and len(mesh.triangles):
            row = KDTree(mesh.corners.mean(axis=1)).query(shapes[:, :3].mean(axis=1))[1]
            is_turned = dot(area_vectors(shapes[:, :3]), mesh.normals[row]) < 0
            shapes[is_turned] = shapes[is_turned][:, [0, 2, 1, 5, 4, 3]]
        return cls(shapes[:, :3], shapes, tolerance)

    @cached_property
    def _normals(self) -> Real:
        return unit(area_vectors(self.corners))

    @cached_property
    def _rise(self) -> Real:
        """How far (T,) each true triangle may be from its flat one."""
        return sags(self.shapes) + norm(self.shapes[:, :3] - self.corners).max(axis=1)

    def select(self, chosen: Mask) -> "TrueSurface":
        """Return some of the triangles."""
        return TrueSurface(self.corners[chosen], self.shapes[chosen], self.tolerance)

    def _nearest(self, points: Real, reach: float, ups: Real | None = None) -> tuple[Index, Real]:
        """Return the nearest flat triangle (n,) to each point and the foot; −1 beyond `reach`.

        One that faces away from `ups` (n, 3) comes last: it may be the other face of a thin wall.
        """
        least, row, foot = np.full(len(points), np.inf), np.full(len(points), -1), points.copy()
        for i, rows in overlapping_boxes(points[:, None], self.corners, reach + self.tolerance):
            feet = nearest_on_triangles(points[i], self.corners[rows])
            distance = norm(feet - points[i])
            if ups is not None:
                distance[dot(ups[i], self._normals[rows]) < -0.5] *= 1e3
            np.minimum.at(least, i, distance)
            best = distance <= least[i]
            row[i[best]], foot[i[best]] = rows[best], feet[best]
        return row, foot

    def _over(self, row: Index, foot: Real) -> Real:
        true = points_at(self.shapes[row], barycentric(foot, self.corners[row])[:, None])[:, 0]
        return np.where(((row >= 0) & (self._rise[row] > 0))[:, None], true, foot)

    def lifted(self, points: Real, ups: Real | None = None) -> Real:
        """Return the true points over points (n, 3) that lie on or close to the flat triangles.

        `ups` (n, 3) is about the normal at each.
        """
        if not self._rise.any():
            return points.copy()
        row, foot = self._nearest(points, 2 * self._rise.max(), ups)
        return np.where(self._rise[row, None] > 0, self._over(row, foot), points)

    def slid(self, points: Real, ways: Real, origin: Real, normal: Real) -> Real:
        """Return flat points (n, 3), moved along `ways` (n, 3) until they lift into a plane."""
        steps = ways / dot(ways, normal)[:, None]
        for _ in range(3):
            points = points - steps * ((self.lifted(points) - origin) @ normal)[:, None]
        return points

    def feet(self, points: Real, reach: float) -> tuple[Real, Real, Real]:
        """Return the flat and the true foot of points (n, 3), and the normal there.

        A point that is farther than about `reach` is its own foot.
        """
        row, foot = self._under(points, points, reach)
        return foot, self._over(row, foot), self._normals[row]

    def _under(
        self, points: Real, guesses: Real, reach: float, ups: Real | None = None
    ) -> tuple[Index, Real]:
        """Return the flat triangle (n,) and the point of it whose true one is each point's foot."""
        reach += self._rise.max()
        row, foot = self._nearest(guesses, reach, ups)
        if self._rise.any() and (near := row >= 0).any():
            for _ in range(3):
                aimed = foot[near] + points[near] - self._over(row[near], foot[near])
                row[near], foot[near] = self._nearest(aimed, reach, self._normals[row[near]])
        return row, foot

    def _settled(self, points: Real, flat: Real, ups: Real) -> Real:
        """Return points (n, 3) moved along the normals onto the surface over about `flat`."""
        row, foot = self._under(points, flat, norm(points - flat).max(), ups)
        shares = barycentric(foot, self.corners[row])[:, None]
        normals = unit(area_vectors_at(self.shapes[row], shares)[:, 0])
        return points + dot(self._over(row, foot) - points, normals)[:, None] * normals

    def under(
        self,
        mesh: Facets,
        fixed: Mask,
        pinned: Index,
        planes: list[tuple[int, float]],
        bent: tuple[Index, Real] | None = None,
        settled_on: "TrueSurface | None" = None,
    ) -> "TrueSurface":
        """Return the true surface over another mesh. What is in one of the `planes` stays in it.

        Each plane is an axis and its coordinate there.
        The edges `fixed` (E,) and the vertices `pinned` keep their places; others may give way.
        `bent` holds the ends (n, 2) of edges that follow a line, and that line's flat middles.
        The nodes are `settled_on` a surface that this one only follows.
        """
        vertices, triangles, edges = mesh.vertices, mesh.triangles, mesh.edges
        count = len(vertices)
        free = ~np.isin(np.arange(count), [*edges.ends[fixed].ravel(), *pinned])
        ups = np.zeros((count + len(edges.ends), 3))
        np.add.at(ups, np.hstack([triangles, count + edges.of_triangle]), mesh.normals[:, None])
        ups = unit(ups)
        moved = untangled(vertices, triangles, free, lambda x, rows: self.lifted(x, ups[rows]))
        flat = np.vstack([moved, moved[edges.ends].mean(axis=1)])
        if bent:
            keys = edges.ends @ [count, 1]
            order = np.argsort(keys)
            rows = order[np.searchsorted(keys[order], np.sort(bent[0]) @ [count, 1])]
            flat[count + rows] = bent[1]
        nodes = self.lifted(flat, ups)
        if settled_on and settled_on._rise.any():
            nodes = settled_on._settled(nodes, flat, ups)
        for axis, at in planes:
            nodes[flat[:, axis] == at, axis] = at
        bulges = nodes[count:] - nodes[edges.ends].mean(axis=1)
        bulges[norm(bulges) < self.tolerance / 100] = 0
        bulges, flattened = unfolded(nodes, triangles, bulges[edges.of_triangle], fixed)
        shapes = np.concatenate([nodes[triangles], bulges], axis=1)
        return TrueSurface(vertices[triangles], shapes, self.tolerance, flattened)
