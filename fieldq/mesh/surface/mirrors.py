"""Find the coordinate planes in which a whole antenna is its own mirror image.

The sheets and bodies must be so to within the mesh's tolerance, since half of their mesh is then
thrown away. The wires only decide whether that is worth doing: they are meshed as drawn.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from fieldq.arrays import Index, Real
from fieldq.geometry.triangles import nearest_on_segments, nearest_on_triangles, overlapping_boxes
from fieldq.geometry.vectors import norm
from fieldq.mesh.surface.cuts import CutPlane
from fieldq.mesh.surface.facets import Facets
from fieldq.mesh.surface.job import Job
from fieldq.model.bodies import Body, Box, Cylinder, Ellipsoid
from fieldq.model.placement import Meshed, Round
from fieldq.model.rings import Ring
from fieldq.model.surfaces import Disc, Rectangle

# The outline of one of these fixes all of it.
_SIMPLE = Round | Ellipsoid | Cylinder | Box | Ring | Disc | Rectangle
_EXACT = 1e-3  # of the mesh's tolerance


class Mirror(NamedTuple):
    """The plane in which the coordinate `axis` is `at` metres. It takes part i to `partner[i]`."""

    axis: int
    at: float
    partner: Index

    def of(self, points: Real) -> Real:
        """Return the images of points (..., 3)."""
        return np.where(np.arange(3) == self.axis, 2 * self.at - points, points)

    def heights(self, points: Real) -> Real:
        """Return how far points (..., 3) are above the plane."""
        return points[..., self.axis] - self.at

    def holds(self, gap: CutPlane, slack: float) -> bool:
        """Return whether a gap that it leaves in place lies in the plane, and not across it."""
        return bool(abs(gap.normal[self.axis]) > 0.5 and abs(self.heights(gap.point)) < slack)

    def keeps(self, points: Real, slack: float, others: Real | None = None) -> bool:
        """Return whether the image of each point (n, 3) is one of them, or else of `others`."""
        tree = KDTree(points if others is None else others)
        return not len(points) or bool(tree.query(self.of(points))[0].max() <= slack)


def mirrors_of(job: Job, first: Facets, gaps: list[CutPlane], feet: Real) -> list[Mirror]:
    """Return the mirrors of a model with a `first` mesh, on which wires have `feet` (n, 3)."""
    if first.tags["given"].any() or not first.tags["second"].all():
        return []
    hulls = [part.hull() for part in job.parts]
    points = np.vstack([x + side * radii[:, None] for x, radii in hulls for side in (-1, 1)])
    places = np.reshape([t.at for t in job.antenna.terminals().values() if t.at], (-1, 3))
    found = []
    for axis in range(2 if job.antenna.over_ground else 3):
        middle = (points[:, axis].min() + points[:, axis].max()) / 2
        mirror = Mirror(axis, float(middle), np.empty(0, int))
        if not (mirror.keeps(places, job.tolerance) and _keeps_wires(job, mirror)):
            continue
        is_in_plane = np.all(np.abs(mirror.heights(first.corners)) < job.tolerance, axis=1)
        if is_in_plane.any() or not _keeps_marks(job, mirror, gaps, feet):
            continue
        partners = [_partner(job, first, mirror, i) for i in range(len(job.parts))]
        if None not in partners:
            found.append(mirror._replace(partner=np.array(partners)))
    return found


def _keeps_wires(job: Job, mirror: Mirror) -> bool:
    for line in job.wires.lines:
        some = line.corners[[0, len(line.corners) // 3, -1]]
        if any(job.wires.distance(point) > 0 for point in mirror.of(some)):
            return False
    return True


def _keeps_marks(job: Job, mirror: Mirror, gaps: list[CutPlane], feet: Real) -> bool:
    """Return whether the gaps and the feet, which the mesh already has, match their images."""
    ways = np.reshape([gap.normal for gap in gaps], (-1, 3)) * job.extent
    points = np.reshape([gap.point for gap in gaps], (-1, 3))
    marks = feet, points, np.vstack([points + ways, points - ways])
    return all(mirror.keeps(each, job.tolerance) for each in marks)


def _partner(job: Job, first: Facets, mirror: Mirror, index: int) -> int | None:
    """Return the part that is the image of one. A body, being a region, must be its own."""
    part = job.parts[index]
    if isinstance(part, _SIMPLE):
        order = [index, *range(len(job.parts))]
        twins = (i for i in order if _is_image(part, job.parts[i], mirror, job.tolerance * _EXACT))
        found = next(twins, None)
    else:
        found = _flat_partner(job, first, mirror, index)
    is_body = found is not None and any(isinstance(job.parts[i], Body) for i in (index, found))
    return None if is_body and found != index else found


def _is_image(part: Meshed, other: Meshed, mirror: Mirror, slack: float) -> bool:
    if type(part) is not type(other) or not np.isclose(part.area(), other.area(), 1e-9, 0):
        return False
    return mirror.keeps(part.hull()[0], slack, other.hull()[0])


def _flat_partner(job: Job, mesh: Facets, mirror: Mirror, index: int) -> int | None:
    """Return the part on whose flat faces and creases the images of one part's all lie."""
    own, slack = mesh.tags["part"] == index, job.tolerance * _EXACT
    if not own.any() or mesh.tags["sag"][own].any():
        return None
    middles, parts = mirror.of(mesh.corners[own].mean(axis=1)), np.full(own.sum(), -1)
    for i, rows in overlapping_boxes(middles[:, None], mesh.corners, slack):
        hit = norm(nearest_on_triangles(middles[i], mesh.corners[rows]) - middles[i]) <= slack
        parts[i[hit]] = mesh.tags["part"][rows[hit]]
    if parts.min() < 0 or parts.min() != parts.max():
        return None
    creases = mesh.creases(flat=True)
    ends, others = (
        mesh.vertices[mesh.edges.ends[creases & (mesh.per_edge(mesh.tags["part"] == part) > 0)]]
        for part in (index, parts[0])
    )
    points = mirror.of(np.vstack([ends[:, 0], ends[:, 1], ends.mean(axis=1)]))
    for some in np.array_split(points[:, None], 1 + len(points) // 256):
        misses = norm(nearest_on_segments(some, others[:, 0], others[:, 1]) - some)
        if np.any(misses.min(axis=1, initial=np.inf) > slack):
            return None
    return int(parts[0])
