"""Lines of the mesh under the rims and wires that pass close to a face.

The charge and the current on that face change within the line's height of its foot, which no cell
that spans the foot can follow. So the foot becomes a chain of edges, which gets lanes like a rim.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fieldq.arrays import Index, Mask, Real
from fieldq.geometry.topology import components
from fieldq.geometry.triangles import nearest_on_segments
from fieldq.geometry.vectors import dot, norm, unit
from fieldq.mesh.surface.curving import TrueSurface
from fieldq.mesh.surface.editing import Editor
from fieldq.mesh.surface.facets import Facets
from fieldq.mesh.surface.job import Job

_LOW = 0.3  # in cells: a higher line leaves no imprint
_LONGEST, _MOST_TURN = 1.6, 0.8  # of one edge under a wire: in cells, and in radians
_LEAST_SPACING = 4.0  # in heights: the feet of closer wires blur into one
_DRAFT = 0.5  # below this `refine` wires leave none, so that a body keeps its mesh as they move
_CLEARED = 0.45  # a vertex that is nearer to an imprint than this many of its edges is removed


class Imprints(NamedTuple):
    """The `ends` (n, 2) of edges, the flat `middles` (n, 3) of their lines, and their `heights`."""

    ends: Index
    middles: Real
    heights: Real


def imprinted(
    job: Job, mesh: Facets, true: TrueSurface, in_gaps: Mask, pinned: Index
) -> tuple[Facets, Imprints]:
    """Return the mesh with imprints. The edges `in_gaps` (E,) and the vertices `pinned` stay."""
    fixed = mesh.features() | in_gaps
    faces = components(len(mesh.triangles), mesh.edges.twins()[~fixed[mesh.edges.count == 2]] // 3)
    now = true.under(mesh, fixed, pinned, [(2, job.floor)])
    rims = _rims(job, mesh, true)
    editor, found = None, []
    for face, reach in _open_faces(mesh, faces):
        own = faces == face
        seen = _Face(
            now.select(own), mesh.vertices[mesh.edges.ends[fixed & (mesh.per_edge(own) > 0)]], reach
        )
        size = mesh.tags["size"][own].min() / job.refine
        lines = np.concatenate([rims, *_under_wires(job, seen, _LONGEST * size)])
        feet, heights = seen.feet_of(lines)
        if not len(feet):
            continue
        editor = editor or Editor(mesh, faces, fixed, pinned.tolist())
        ends = [
            [editor.vertex_at(point, face, height / 4) for point in line[::2]]
            for line, height in zip(feet, heights, strict=True)
        ]
        for vertex in _beside(mesh, own, feet):
            editor.remove(vertex)
        editor.make_delaunay()
        for (a, b), line, height in zip(ends, feet, heights, strict=True):
            if a != b and editor.join(a, b, face):
                bend = line[1] - line[::2].mean(axis=0)
                found.append(((a, b), editor.vertices[[a, b]].mean(axis=0) + bend, height))
    if not editor:
        return mesh, Imprints(np.empty((0, 2), int), np.empty((0, 3)), np.empty(0))
    editor.make_delaunay()
    found = [row for row in found if frozenset(row[0]) in editor.fixed]
    return editor.mesh(), Imprints(
        np.array([row[0] for row in found], int).reshape(-1, 2),
        np.reshape([row[1] for row in found], (-1, 3)),
        np.array([row[2] for row in found]),
    )


def _open_faces(mesh: Facets, faces: Index) -> Iterator[tuple[int, float]]:
    """Yield the faces that may be divided anew, and how high a line may be to show on each."""
    tags = mesh.tags
    reach = tags["size"] * _LOW
    is_shut = np.bincount(faces, tags["given"] | ~tags["second"]) > 0
    areas = np.bincount(faces, mesh.areas)
    for face, row in zip(*np.unique(faces, return_index=True), strict=True):
        if not is_shut[face] and areas[face] > 4 * reach[row] ** 2:
            yield int(face), float(reach[row])


def _rims(job: Job, mesh: Facets, true: TrueSurface) -> Real:
    """Return the start, middle and end (n, 3, 3) of each edge of a metal's rim."""
    ends = mesh.vertices[mesh.edges.ends[mesh.per_edge(mesh.tags["metal"] >= 0) == 1]]
    ends = ends[np.any(ends[..., 2] != job.floor, axis=1)]
    points = np.stack([ends[:, 0], ends.mean(axis=1), ends[:, 1]], axis=1)
    return true.lifted(points.reshape(-1, 3)).reshape(-1, 3, 3)


class _Face(NamedTuple):
    """A smooth `surface` in its `outline` (n, 2, 3), on which lines show up to `reach` high."""

    surface: TrueSurface
    outline: Real
    reach: float

    def below(self, points: Real) -> tuple[Real, Real]:
        """Return the flat foot (n, 3) of each point, and its height; NaN if it does not show."""
        flat, true, normals = self.surface.feet(points, self.reach)
        heights = norm(points - true)
        is_over = np.abs(dot(points - true, normals)) > 0.9 * heights
        is_apart = heights > 10 * self.surface.tolerance
        return flat, np.where(is_over & is_apart & (heights < self.reach), heights, np.nan)

    def feet_of(self, lines: Real) -> tuple[Real, Real]:
        """Return the feet (m, 3, 3) and heights (m,) of those lines that need an imprint."""
        flat, heights = self.below(lines.reshape(-1, 3))
        feet, heights = flat.reshape(-1, 3, 3), heights.reshape(-1, 3).mean(axis=1)
        lengths, taken, kept = norm(feet[:, 2] - feet[:, 0]), self.outline, []
        is_level = lengths > 0.7 * norm(lines[:, 2] - lines[:, 0])
        for i in sorted(np.flatnonzero(is_level & (lengths > heights)), key=lambda i: -lengths[i]):
            # A line that runs beside another within its height adds nothing to it.
            distances = norm(nearest_on_segments(feet[i, 1], *taken.swapaxes(0, 1)) - feet[i, 1])
            cosines = unit(taken[:, 1] - taken[:, 0]) @ unit(feet[i, 2] - feet[i, 0])
            is_close = distances < min(heights[i], 0.45 * lengths[i])
            if not np.any(is_close & (np.abs(cosines) > 0.7)):
                taken = np.concatenate([taken, feet[[i], ::2]])
                kept.append(i)
        return feet[kept], heights[kept]


def _under_wires(job: Job, face: _Face, longest: float) -> Iterator[Real]:
    """Yield the stretches (n, 3, 3) of wire that run low over a face, with no other wire beside."""
    from scipy.spatial import KDTree

    lines = job.wires.lines
    heights = [face.below(line.samples)[1] for line in lines]
    if job.refine < _DRAFT or all(np.isnan(each).all() for each in heights):
        return
    tree = KDTree(np.concatenate([line.samples for line in lines]))
    arcs = [np.r_[0, np.cumsum(norm(np.diff(line.samples, axis=0)))] for line in lines]
    steps = np.concatenate([np.gradient(s) for s in arcs])
    for line, height, s in zip(lines, heights, arcs, strict=True):
        rows = np.flatnonzero(~np.isnan(height))
        radii = np.maximum(_LEAST_SPACING * height[rows], 2 * np.gradient(s)[rows])
        around = np.array(
            [steps[x].sum() for x in tree.query_ball_point(line.samples[rows], radii)]
        )
        # A lone wire has two radii of its length in such a ball, and one with a neighbour four.
        rows = rows[around < 4.2 * radii]
        for run in np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1):
            if len(run) > 1:
                yield _stretches(line.samples[run], s[run], longest, _MOST_TURN / job.refine)


def _stretches(points: Real, s: Real, longest: float, most_turn: float) -> Real:
    """Return the start, middle and end (n, 3, 3) of parts of a path with the arc lengths `s`."""
    ways = unit(np.diff(points, axis=0))
    turns = np.r_[0, norm(np.diff(ways, axis=0)), 0]
    corners = np.flatnonzero(turns > most_turn / 2)
    turns[corners] = 0
    cells = np.r_[0, np.cumsum(np.maximum(np.diff(s) / longest, turns[1:] / most_turn))]
    stops, places = cells[np.r_[0, corners, -1]], [s[:1]]
    for low, high in pairwise(stops):
        count = max(1, int(np.ceil(high - low - 0.2)))
        places.append(np.interp(np.linspace(low, high, count + 1)[1:], cells, s))
    ends = np.concatenate(places)
    at = np.column_stack([ends[:-1], (ends[:-1] + ends[1:]) / 2, ends[1:]])
    return np.stack([np.interp(at, s, x) for x in points.T], axis=-1)


def _beside(mesh: Facets, own: Mask, feet: Real) -> list[int]:
    """Return the vertices of a face that would leave slivers beside the `feet` (n, 3, 3)."""
    ends, vertices = mesh.edges.ends, np.unique(mesh.triangles[own])
    sizes = np.bincount(ends.ravel(), mesh.lengths.repeat(2)) / np.maximum(
        np.bincount(ends.ravel()), 1
    )
    points = mesh.vertices[vertices, None]
    distances = norm(nearest_on_segments(points, feet[:, 0], feet[:, 2]) - points).min(axis=1)
    return vertices[distances < _CLEARED * sizes[vertices]].tolist()
