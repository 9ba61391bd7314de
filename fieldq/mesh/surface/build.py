"""The steps from a model to its triangulation."""

from dataclasses import replace

import numpy as np

from fieldq.errors import InputError
from fieldq.geometry.triangles import clashes
from fieldq.mesh.surface import (
    attachments,
    bridges,
    checks,
    ground,
    hidden,
)
from fieldq.mesh.surface.base import base_mesh
from fieldq.mesh.surface.curving import TrueSurface
from fieldq.mesh.surface.ears import without_folds
from fieldq.mesh.surface.facets import Facets
from fieldq.mesh.surface.finishing import finished
from fieldq.mesh.surface.job import Job
from fieldq.mesh.surface.pieces import Piece, inflation
from fieldq.mesh.surface.regions import labelled
from fieldq.mesh.surface.sizing import is_faceted
from fieldq.mesh.surface.triangulation import Triangulation
from fieldq.model.antenna import Antenna
from fieldq.model.surfaces import SphericalStrips
from fieldq.units import format_point

_ATTEMPTS = 5
_ROUNDNESS = 1.0, 1.4, 2.0, 2.8, 4.0  # tried in turn, until all triangles take their true shape


def triangulate(
    antenna: Antenna, frequency: float, refine: float = 1.0, flat: bool = False
) -> Triangulation:
    """Return one conforming mesh of the sheets and bodies, fit for frequencies up to `frequency`.

    `refine` divides every edge length. A `flat` mesh has flat triangles of the first order, which
    keep each body's volume. The same input always gives the same mesh.
    """
    if not (antenna.surface or antenna.body):
        return Triangulation.empty()
    for roundness in _ROUNDNESS:
        # A mesh that is coarser than the default also comes closer to that.
        finer = max(refine, min(refine * roundness**0.5, 1))
        job = Job(antenna, frequency, finer, flat=flat, roundness=roundness * refine / finer)
        mesh = _attempted(job)
        is_rigid = [
            (isinstance(x, SphericalStrips) and finer >= 1) or is_faceted(x) for x in job.flattened
        ]
        if all(is_rigid):
            break
    return mesh


def _attempted(job: Job) -> Triangulation:
    antenna = job.antenna
    job.check_counts()
    checks.warn_of_units(job)
    checks.warn_of_contents(job)
    checks.warn_of_metallic_bodies(job)
    if antenna.over_ground:
        ground.check_above_ground(job)
    mesh, piece = _clear_mesh(job)
    if found := bridges.find_bridges(job, mesh):
        job = replace(job, antenna=bridges.with_bridges(antenna, found), bridges=found)
        mesh, piece = _clear_mesh(job)
        bridges.check_joints(job, mesh)
    landed = attachments.find_attachments(job, piece)
    landed += attachments.find_crossings(job, piece, landed)
    attachments.warn_of_grazing(job, piece, landed)
    checks.warn_of_deep_skin(job, mesh)
    return finished(job, mesh, landed, TrueSurface.of(piece, mesh, job.tolerance))


def _clear_mesh(job: Job) -> tuple[Facets, Piece]:
    """Return the faces that fields can reach, and the first mesh that they were made from.

    It is made finer where the flat triangles of a curved face hit something close.
    """
    for attempt in range(_ATTEMPTS):
        piece, flattened = without_folds(hidden.united(job, base_mesh(job)), job.tolerance)
        if job.flat:
            shifts = inflation(piece)
            shifts[np.abs(piece.vertices[:, 2] - job.floor) < job.tolerance, 2] = 0
            piece = replace(piece, vertices=piece.vertices + shifts, bulges=0 * piece.bulges)
        mesh = hidden.without_hidden(job, labelled(job, piece))
        mesh = ground.above_ground(job, mesh) if job.antenna.over_ground else mesh
        pairs, places = clashes(mesh.vertices, mesh.triangles, job.tolerance / 10)
        if not len(pairs):
            parts = np.argmax(piece.owners, axis=1)
            checks.warn_of_flattening(job, parts, piece.shapes[:, :3], flattened)
            return mesh, piece
        tags = mesh.tags[pairs[0]]
        curved = np.unique(tags["part"][tags["sag"] > job.tolerance])
        if not len(curved) or attempt == _ATTEMPTS - 1 or len(mesh.triangles) > 5000:
            break
        for part in curved:
            job.sizes[part] *= 0.7
    names = " and ".join(dict.fromkeys(job.keys[i] for i in tags["part"]))
    raise InputError(
        f"{names}: faces touch or all but touch at {format_point(places[0])} and cannot be "
        "meshed; move them apart, let them cross clearly, or set a smaller element_size"
    )
