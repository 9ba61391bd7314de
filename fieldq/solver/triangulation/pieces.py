"""Meshes of single parts, and how they are joined and given their true volume."""

from dataclasses import dataclass, replace

import numpy as np

from fieldq.arrays import Array
from fieldq.model.proximity import area_vectors, barycentric, dot, nearest_on_triangles, unit
from fieldq.model.triangles import distinct, edges_of, sides_of, welded


@dataclass(frozen=True, eq=False)
class Piece:
    """Triangles whose vertices lie on the true surfaces of the parts that `owners` (T, P) marks.

    `bulges` (T, 3, 3) leads from the middle of each side to the true surface. `plain` (T,) marks
    the triangles that are not yet graded toward rims.
    """

    vertices: Array
    triangles: Array
    owners: Array
    bulges: Array
    plain: Array

    @classmethod
    def flat(cls, vertices: Array, triangles: Array, owners: Array) -> "Piece":
        """Return a piece that is exact as it is. `owners` is (T, P), or (P,) for all alike."""
        count = len(triangles)
        rows = np.broadcast_to(owners, (count, owners.shape[-1]))
        return cls(vertices, triangles, rows, np.zeros((count, 3, 3)), np.zeros(count, bool))

    @classmethod
    def spherical(cls, directions: Array, triangles: Array, owners: Array) -> "Piece":
        """Return a piece of the unit sphere."""
        middles = directions[sides_of(triangles)].mean(axis=2)
        return replace(cls.flat(directions, triangles, owners), bulges=unit(middles) - middles)

    def mapped(self, matrix: Array, center: Array) -> "Piece":
        """Return the piece under x → matrix·x + center."""
        return replace(
            self, vertices=self.vertices @ matrix.T + center, bulges=self.bulges @ matrix.T
        )

    def distance(self, points: Array, rows: Array) -> Array:
        """Return how far a point, or each of several, is from the true surface over `rows`."""
        corners = self.vertices[self.triangles[rows]]
        nearest = nearest_on_triangles(points, corners)
        shares = barycentric(nearest, corners)
        lift = np.einsum("ts,tsx->tx", 4 * shares * np.roll(shares, -1, axis=1), self.bulges[rows])
        return np.linalg.norm(nearest + lift - points, axis=1)

    def select(self, which: Array) -> "Piece":
        """Return some of the triangles, on the same vertices."""
        rows = (self.triangles, self.owners, self.bulges, self.plain)
        return Piece(self.vertices, *(row[which] for row in rows))


def joined(pieces: list[Piece], tolerance: float) -> tuple[Piece, Array]:
    """Return the pieces as one, with shared vertices and triangles merged, and each one's piece."""
    offsets = np.cumsum([0, *(len(piece.vertices) for piece in pieces)])
    vertices, triangles = welded(
        np.concatenate([piece.vertices for piece in pieces]),
        np.concatenate([p.triangles + offset for p, offset in zip(pieces, offsets, strict=False)]),
        tolerance,
    )
    owners, bulges, plain = (
        np.concatenate([getattr(piece, name) for piece in pieces])
        for name in ("owners", "bulges", "plain")
    )
    kept, place = distinct(triangles)
    np.logical_or.at(owners, kept[place], owners.copy())
    origin = np.repeat(np.arange(len(pieces)), [len(piece.triangles) for piece in pieces])
    return Piece(vertices, triangles, owners, bulges, plain).select(kept), origin[kept]


def inflation(piece: Piece) -> Array:
    """Return the shift (V, 3) of each vertex that gives curved faces their true volume.

    Over a triangle, the mean height of a quadratic surface is that at the middles of the sides.
    Under a curved rim, it is ⅔ of that at the middle. Flat faces stay in their planes.
    """
    corners, count = piece.vertices[piece.triangles], len(piece.vertices)
    areas = area_vectors(corners)
    normals, weights = unit(areas), np.linalg.norm(areas, axis=1)
    heights = dot(piece.bulges, normals[:, None])
    curved = np.abs(heights).max(axis=1) > 1e-7 * np.sqrt(weights)
    lifts = heights.mean(axis=1)[:, None] * normals
    shifts, on_curved = _spread(count, piece.triangles[curved], lifts[curved], weights[curved])
    edges = edges_of(piece.triangles)
    bulges = np.zeros((len(edges.ends), 3))
    bulges[edges.of_triangle] = piece.bulges
    lengths = np.linalg.norm(np.diff(piece.vertices[edges.ends], axis=1)[:, 0], axis=1)
    bent = np.linalg.norm(bulges, axis=1) > 1e-7 * lengths
    along_rims = _spread(count, edges.ends[bent], 2 / 3 * bulges[bent], lengths[bent])[0]
    shifts[~on_curved] = along_rims[~on_curved]
    planes = np.zeros((count, 3, 3))
    flat = normals[~curved]
    np.add.at(planes, piece.triangles[~curved], (flat[:, :, None] * flat[:, None])[:, None])
    held = np.linalg.pinv(planes, rtol=1e-8, hermitian=True) @ planes
    return shifts - np.einsum("vij,vj->vi", held, shifts)


def _spread(count: int, cells: Array, vectors: Array, weights: Array) -> tuple[Array, Array]:
    """Return at each vertex the shift that moves its cells by their `vectors`, and if it has any."""
    total, direction = np.zeros(count), np.zeros((count, 3))
    np.add.at(total, cells, weights[:, None])
    np.add.at(direction, cells, (weights[:, None] * vectors)[:, None])
    direction /= np.maximum(total, 1e-300)[:, None]
    # Cells lean away from the mean direction, so a shift along it moves them by less than itself.
    reached, wanted = np.zeros(count), np.zeros(count)
    np.add.at(reached, cells, weights[:, None] * dot(direction[cells], unit(vectors)[:, None]))
    np.add.at(wanted, cells, (weights * np.linalg.norm(vectors, axis=1))[:, None])
    gain = np.divide(wanted, reached, out=np.ones(count), where=reached > wanted / 1.5)
    return direction * gain[:, None], total > 0
