"""The mesh while it is being made, and the local operations on it."""

from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from fieldq.arrays import Array, Index, Mask, Real
from fieldq.geometry.topology import Edges, edges_of, sides_of
from fieldq.geometry.triangles import area_vectors
from fieldq.geometry.vectors import dot, unit

# What a triangle hands down when it is divided. `part` is the sheet or body to blame for it,
# `size` the edge length wanted there and `sag` how far the true surface may be, both in metres.
# `plain` marks triangles whose rims are still to be graded, and `given` those of a mesh
# file that is used as it is. `solid` metal has a closed space on one side, `hidden` on both.
# `second` marks triangles that carry functions of the second order.
TAGS = np.dtype(
    [(name, int) for name in ("front", "back", "metal", "part")]
    + [("size", float), ("sag", float)]
    + [(name, bool) for name in ("plain", "given", "solid", "hidden", "second")]
)
_FLAT = np.cos(np.radians(0.5))
_SMOOTH, _SMOOTH_IF_CURVED = np.cos(np.radians([40, 65]))


@dataclass(frozen=True, eq=False)
class Facets:
    """`vertices` (V, 3), `triangles` (T, 3) and their `tags` (T,) of the type `TAGS`."""

    vertices: Real
    triangles: Index
    tags: Array

    @cached_property
    def corners(self) -> Real:
        """The vertices (T, 3, 3) of each triangle."""
        return self.vertices[self.triangles]

    @cached_property
    def normals(self) -> Real:
        """The unit normals (T, 3)."""
        return unit(area_vectors(self.corners))

    @cached_property
    def areas(self) -> Real:
        """The areas (T,)."""
        return np.linalg.norm(area_vectors(self.corners), axis=1)

    @cached_property
    def edges(self) -> Edges:
        """The edges, and which triangles they bound."""
        return edges_of(self.triangles)

    @cached_property
    def lengths(self) -> Real:
        """The length (E,) of each edge."""
        return np.linalg.norm(np.diff(self.vertices[self.edges.ends], axis=1)[:, 0], axis=1)

    def select(self, which: Mask) -> "Facets":
        """Return some of the triangles, on the same vertices."""
        return Facets(self.vertices, self.triangles[which], self.tags[which])

    def compacted(self) -> "Facets":
        """Return the mesh without the vertices that no triangle uses; the rest keep their order."""
        used, triangles = np.unique(self.triangles, return_inverse=True)
        return Facets(self.vertices[used], triangles.reshape(-1, 3), self.tags)

    def per_edge(self, values: Mask) -> Real:
        """Return for each edge the sum of `values` (T,) over its triangles."""
        return np.bincount(self.edges.of_triangle.ravel(), np.repeat(values, 3))

    def creases(self, flat: bool = False) -> Mask:
        """Return which edges are rims, junctions, borders or sharp; with `flat`, bent at all."""
        twins = self.edges.twins()
        a, b = (twins // 3).T
        facing = np.where(np.diff(self.triangles.ravel()[twins])[:, 0] == 0, -1, 1)
        is_curved = (self.tags["sag"][a] > 0) & (self.tags["sag"][b] > 0)
        least = _FLAT if flat else np.where(is_curved, _SMOOTH_IF_CURVED, _SMOOTH)
        smooth = facing * dot(self.normals[a], self.normals[b]) > least
        for label in ("metal", "part"):
            smooth &= self.tags[label][a] == self.tags[label][b]
        crease = np.ones(len(self.edges.ends), bool)
        crease[self.edges.count == 2] = ~smooth
        return crease

    def features(self) -> Mask:
        """Return the edges (E,) that are part of the shape: creases, and the bends of facets."""
        return self.creases() | (
            self.creases(flat=True) & (self.per_edge(self.tags["sag"] == 0) > 0)
        )

    def moved(self, index: Index | int, positions: Real) -> "Facets":
        """Return the mesh with some vertices moved."""
        vertices = self.vertices.copy()
        vertices[index] = positions
        return replace(self, vertices=vertices)

    def can_move(self, vertex: int, position: Real, creases: Mask) -> bool:
        """Return whether a vertex can slide to `position` and leave creases and normals alone."""
        ends = self.edges.ends[creases]
        neighbours = ends[:, ::-1][ends == vertex]
        if len(neighbours):
            ways = unit(self.vertices[neighbours] - self.vertices[vertex])
            along = np.max(ways @ unit(position - self.vertices[vertex]))
            if len(neighbours) != 2 or ways[0] @ ways[1] > -0.96 or along < 1 - 1e-6:
                return False
        around = self.triangles[np.any(self.triangles == vertex, axis=1)]
        corners = self.vertices[around]
        before = area_vectors(corners)
        corners[around == vertex] = position
        return bool(np.all(dot(area_vectors(corners), before) > 0.4 * dot(before, before)))


def divided(mesh: Facets, fractions: Real) -> Facets:
    """Return the mesh with new vertices on its edges, appended in the order of the edges.

    `fractions` (E, 2) holds up to two rising positions along each edge, and NaN for none.
    """
    edges, new = mesh.edges, ~np.isnan(fractions)
    start, stop = mesh.vertices[edges.ends[np.nonzero(new)[0]]].transpose(1, 0, 2)
    vertices = np.vstack([mesh.vertices, start + fractions[new][:, None] * (stop - start)])
    numbers = np.where(new, len(mesh.vertices) + np.cumsum(new).reshape(-1, 2) - 1, -1)
    # Each triangle is seen from its longest side, which gives the best of the possible diagonals.
    longest = np.argmax(mesh.lengths[edges.of_triangle], axis=1)
    turn = (longest[:, None] + np.arange(3)) % 3
    triangles, sides = (np.take_along_axis(x, turn, 1) for x in (mesh.triangles, edges.of_triangle))
    backward = (triangles != edges.ends[sides, 0])[..., None]
    on_sides = np.where(backward, numbers[sides][..., ::-1], numbers[sides])
    rings = np.concatenate([triangles[..., None], on_sides], axis=2).reshape(-1, 9)
    patterns = (rings >= 0) @ (1 << np.arange(9))
    pieces, parents = [], []
    for pattern in np.unique(patterns):
        rows, template = np.flatnonzero(patterns == pattern), _template(int(pattern))
        pieces.append(rings[rows][:, template].reshape(-1, 3))
        parents.append(np.repeat(rows, len(template)))
    return Facets(vertices, np.concatenate(pieces), mesh.tags[np.concatenate(parents)])


def split(mesh: Facets, which: Mask, at: Real | float = 0.5) -> Facets:
    """Return the mesh with one new vertex on each edge of `which` (E,), a fraction `at` along."""
    return divided(mesh, np.stack([np.where(which, at, np.nan), np.full(len(which), np.nan)], 1))


@cache
def _template(pattern: int) -> Index:
    """Return triangles over the slots set in `pattern`: a corner and two points for each side."""
    corners = np.array([0, 1.02, 0.5 + 0.85j, 0])
    ring = []
    for side in range(3):
        slots = [slot for slot in range(3 * side, 3 * side + 3) if pattern >> slot & 1]
        steps = ([0.0], [0.0, 0.5], [0.0, 0.25, 0.75])[len(slots) - 1]
        way = corners[side + 1] - corners[side]
        ring += [(slot, corners[side] + t * way) for slot, t in zip(slots, steps, strict=True)]

    def area(points: list[tuple[int, complex]]) -> float:
        z = np.array([point for _, point in points])
        return float(np.sum(z.conj() * np.roll(z, -1)).imag)

    ears = []
    while len(ring) > 3:
        turns = [ring[i:] + ring[:i] for i in range(len(ring))]
        sound = [r for r in turns if area(r[:3]) > 1e-9 and area([r[0], *r[2:]]) > 1e-9]
        ring = min(sound, key=lambda r: abs(r[2][1] - r[0][1]))
        ears.append([slot for slot, _ in ring[:3]])
        del ring[1]
    return np.array([*ears, [slot for slot, _ in ring]])


def bisected(mesh: Facets, which: Mask) -> Facets:
    """Halve the edges `which`, and the longest of each triangle touched, so no angle degrades."""
    sides = mesh.edges.of_triangle
    longest = sides[np.arange(len(sides)), np.argmax(mesh.lengths[sides], axis=1)]
    which = which.copy()
    while not which[more := longest[which[sides].any(axis=1)]].all():
        which[more] = True
    return split(mesh, which)


def flipped(mesh: Facets, free: Mask) -> Facets:
    """Return the mesh with the flat regions of the triangles `free` (T,) made Delaunay."""
    for _ in range(200):
        twins = mesh.edges.twins()[~mesh.creases(flat=True)[mesh.edges.count == 2]]
        twins = twins[free[twins // 3].all(axis=1)]
        ends = sides_of(mesh.triangles).reshape(-1, 2)[twins]
        tips = np.roll(mesh.triangles, 1, axis=1).ravel()[twins]
        ways = unit(mesh.vertices[ends] - mesh.vertices[tips][:, :, None])
        # The two angles that face an edge sum to more than π when their cosines sum to below 0.
        excess = -dot(ways[:, :, 0], ways[:, :, 1]).sum(axis=1)
        wanted = np.flatnonzero((excess > 1e-6) & (ends[:, 0, 0] == ends[:, 1, 1]))
        if not len(wanted):
            break
        triangles, busy = mesh.triangles.copy(), np.zeros(len(free), bool)
        for row in wanted[np.argsort(-excess[wanted], kind="stable")]:
            pair, (a, b), (c, d) = twins[row] // 3, ends[row, 0], tips[row]
            if not busy[pair].any():
                busy[pair], triangles[pair] = True, [[a, d, c], [b, c, d]]
        mesh = replace(mesh, triangles=triangles)
    return mesh
