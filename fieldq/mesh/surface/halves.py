"""Make a mesh its own mirror image: cut it along the planes, keep one side, and reflect that."""

import numpy as np

from fieldq.arrays import Index, Mask, Real
from fieldq.geometry.triangles import nearest_on_segments
from fieldq.geometry.vectors import norm
from fieldq.mesh.surface.facets import Facets
from fieldq.mesh.surface.imprints import Imprints
from fieldq.mesh.surface.job import Job
from fieldq.mesh.surface.mirrors import Mirror
from fieldq.mesh.surface.sections import sliced
from fieldq.mesh.surface.sizing import is_metal

_TURNED_OVER = [0, 2, 1, 5, 4, 3]


def cut_along(
    job: Job, mesh: Facets, imprints: Imprints, mirrors: list[Mirror], pinned: Index
) -> tuple[Facets, Imprints]:
    """Return the mesh with edges in the planes, and the imprints with their new ends."""
    for mirror in mirrors:
        normal, creases = np.eye(3)[mirror.axis], mesh.creases()
        # An imprint that all but lies in a plane is moved into it, or slivers would be left.
        ends = imprints.ends
        is_close = np.abs(mirror.heights(mesh.vertices[ends])) < imprints.heights[:, None] / 2
        for vertex in np.setdiff1d(ends[is_close], pinned).tolist():
            place = mesh.vertices[vertex] - mirror.heights(mesh.vertices[vertex]) * normal
            if np.any(place != mesh.vertices[vertex]) and mesh.can_move(vertex, place, creases):
                mesh = mesh.moved(vertex, place)
        mesh, count = _snapped(job, mesh, [mirror]), len(mesh.vertices)
        everything, fixed = np.ones(len(mesh.triangles), bool), np.r_[pinned, ends.ravel()]
        mesh = sliced(mesh, mirror.at * normal, normal, everything, fixed)
        mesh = _snapped(job, mesh, [mirror])
        is_cut = np.prod(mirror.heights(mesh.vertices[ends]), axis=1) < 0
        new, (start, stop) = mesh.vertices[count:], mesh.vertices[ends[is_cut].T][:, :, None]
        if is_cut.any():
            middle = count + norm(nearest_on_segments(new, start, stop) - new).argmin(axis=1)
            halves = np.column_stack([ends[is_cut].ravel(), middle.repeat(2)])
            rows = np.r_[np.flatnonzero(~is_cut), np.flatnonzero(is_cut).repeat(2)]
            ends = np.vstack([ends[~is_cut], halves])
            imprints = Imprints(ends, imprints.middles[rows], imprints.heights[rows])
    return mesh, imprints


def in_planes(job: Job, mirrors: list[Mirror], mesh: Facets) -> Mask:
    """Return which edges (E,) lie in any of the planes."""
    found = np.zeros(len(mesh.edges.ends), bool)
    for mirror in mirrors:
        found |= (np.abs(mirror.heights(mesh.vertices)) < job.tolerance)[mesh.edges.ends].all(
            axis=1
        )
    return found


def _snapped(job: Job, mesh: Facets, mirrors: list[Mirror]) -> Facets:
    vertices = mesh.vertices.copy()
    for mirror in mirrors:
        vertices[np.abs(mirror.heights(vertices)) < job.tolerance, mirror.axis] = mirror.at
    return Facets(vertices, mesh.triangles, mesh.tags)


def reflected(job: Job, mesh: Facets, mirrors: list[Mirror]) -> Facets:
    """Return the triangles above all the planes, and after them their images in each in turn.

    Only the vertices that they use are kept.
    """
    mesh = _snapped(job, mesh, mirrors)
    for mirror in mirrors:
        mesh = mesh.select(mirror.heights(mesh.corners.mean(axis=1)) > 0)
    numbers = np.cumsum([is_metal(part) for part in job.parts]) - 1
    for mirror in mirrors:
        vertices, tags = mesh.vertices, mesh.tags.copy()
        images = np.arange(len(vertices)) + len(vertices) * (mirror.heights(vertices) != 0)
        is_swapped = mirror.partner[tags["part"]] != tags["part"]
        tags["part"] = mirror.partner[tags["part"]]
        tags["metal"][is_swapped] = numbers[tags["part"][is_swapped]]
        mesh = Facets(
            np.vstack([vertices, mirror.of(vertices)]),
            np.vstack([mesh.triangles, images[mesh.triangles[:, _TURNED_OVER[:3]]]]),
            np.r_[mesh.tags, tags],
        )
    return mesh.compacted()


def with_images(shapes: Real, mirrors: list[Mirror]) -> Real:
    """Return curved triangles (T, 6, 3) and their images, in the order of `reflected`."""
    for mirror in mirrors:
        bulges = shapes[:, 3:] * np.where(np.arange(3) == mirror.axis, -1, 1)
        images = np.concatenate([mirror.of(shapes[:, :3]), bulges], axis=1)
        shapes = np.concatenate([shapes, images[:, _TURNED_OVER]])
    return shapes
