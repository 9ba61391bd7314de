"""The steps from a model to its triangulation."""

import numpy as np

from fieldq.arrays import Array
from fieldq.errors import InputError
from fieldq.model.antenna import Antenna
from fieldq.model.proximity import clashes
from fieldq.model.units import format_point
from fieldq.solver.triangulation import cuts, doubts, feet, ground, refinement
from fieldq.solver.triangulation.base import base_mesh
from fieldq.solver.triangulation.facets import Facets
from fieldq.solver.triangulation.job import Job
from fieldq.solver.triangulation.pieces import inflation
from fieldq.solver.triangulation.regions import labelled
from fieldq.solver.triangulation.result import Triangulation
from fieldq.solver.triangulation.sizing import Source, is_metal

_ATTEMPTS = 3


def triangulate(antenna: Antenna, frequency: float, refine: float = 1.0) -> Triangulation:
    """Return one conforming mesh of the sheets and bodies, fit for frequencies up to `frequency`.

    `refine` divides every edge length. The same input always gives the same mesh.
    """
    if not (antenna.surface or antenna.body):
        none = np.empty(0, int)
        return Triangulation(np.empty((0, 3)), np.empty((0, 3), int), none, none, none)
    job = Job(antenna, frequency, refine)
    job.check_counts()
    doubts.warn_of_units(job)
    if antenna.over_ground:
        ground.check_above_ground(job)
    mesh, landed = _clear_mesh(job)
    mesh = refinement.with_given_refined(job, refinement.with_files_judged(job, mesh))
    gaps = cuts.find_gaps(job, mesh)
    sources = refinement.neighbours(job, mesh) + [
        Source(foot.point[None], max(3 * foot.line.radius, min(foot.line.detail, foot.size / 4)))
        for foot in landed
    ]
    mesh = refinement.refined(job, mesh, sources, [gap.source for gap in gaps])
    mesh, foot_vertices = feet.planted(mesh, landed)
    # Making room for a foot stretches the edges around it.
    mesh = refinement.refined(job, mesh, sources, []) if landed else mesh
    mesh = refinement.graded(job, cuts.opened(job, mesh, gaps, foot_vertices))
    doubts.warn_of_slivers(job, mesh)
    doubts.warn_of_point_contacts(job, mesh, foot_vertices)
    used, triangles = np.unique(mesh.triangles, return_inverse=True)
    mesh = Facets(mesh.vertices[used], triangles.reshape(-1, 3), mesh.tags)
    return Triangulation(
        mesh.vertices,
        mesh.triangles,
        front=mesh.tags["front"].copy(),
        back=mesh.tags["back"].copy(),
        metal=mesh.tags["metal"].copy(),
        metal_parts=tuple(k for k, part in zip(job.keys, job.parts, strict=True) if is_metal(part)),
        cuts={gap.key: cuts.cut_of(job, mesh, gap) for gap in gaps},
        feet=np.searchsorted(used, foot_vertices),
        warnings=tuple(dict.fromkeys(job.warnings)),
    )


def _clear_mesh(job: Job) -> tuple[Facets, list[feet.Foot]]:
    """Return the mesh at its true volume, made finer where curved facets hit something close."""
    for attempt in range(_ATTEMPTS):
        piece = base_mesh(job)
        landed, shifts = feet.find_feet(job, piece), inflation(piece)
        if job.antenna.over_ground:
            shifts[np.abs(piece.vertices[:, 2]) < job.tolerance, 2] = 0
        mesh = labelled(job, piece, piece.vertices + shifts)
        if job.antenna.over_ground:
            mesh = ground.above_ground(job, mesh)
        rows, complaint = _fault(job, mesh, landed)
        if not complaint:
            feet.warn_of_grazing(job, piece, landed)
            return mesh, landed
        curved = np.unique(mesh.tags["part"][rows][mesh.tags["sag"][rows] > job.tolerance])
        if not len(curved) or attempt == _ATTEMPTS - 1 or len(mesh.triangles) > 5000:
            break
        for part in curved:
            job.sizes[part] *= 0.7
    raise InputError(complaint)


def _fault(job: Job, mesh: Facets, landed: list[feet.Foot]) -> tuple[Array, str]:
    """Return the triangles at a place where parts or wires pass through the mesh, and a message."""
    pairs, places = clashes(mesh.vertices, mesh.triangles, job.tolerance / 10)
    if len(pairs):
        names = " and ".join(dict.fromkeys(job.keys[i] for i in mesh.tags["part"][pairs[0]]))
        return pairs[0], (
            f"{names}: faces touch or all but touch at {format_point(places[0])} and cannot be "
            "meshed; move them apart, let them cross clearly, or set a smaller element_size"
        )
    row, complaint = feet.first_crossing(job, mesh, landed) or (0, "")
    return np.array([row]), complaint
