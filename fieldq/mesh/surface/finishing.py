"""The steps from a first mesh to the one that is solved."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from fieldq.arrays import Index, Mask, Real
from fieldq.geometry.triangles import clashes
from fieldq.geometry.vectors import norm
from fieldq.mesh.surface import (
    attachments,
    checks,
    cuts,
    halves,
    orders,
    refinement,
)
from fieldq.mesh.surface.curving import TrueSurface
from fieldq.mesh.surface.dampers import dampers_of
from fieldq.mesh.surface.facets import Facets
from fieldq.mesh.surface.foil_lanes import bend_sources
from fieldq.mesh.surface.imprints import imprinted
from fieldq.mesh.surface.job import Job
from fieldq.mesh.surface.lanes import graded
from fieldq.mesh.surface.mirrors import Mirror, mirrors_of
from fieldq.mesh.surface.sizing import is_metal, takes_second_order
from fieldq.mesh.surface.thinning import thinned
from fieldq.mesh.surface.triangulation import Cut, Triangulation

_WORTH_MIRRORS = 2500  # unknowns: a smaller mesh is solved at once in any case
_ROUNDING = 1e-13


def finished(
    job: Job, mesh: Facets, landed: list[attachments.Attachment], true: TrueSurface
) -> Triangulation:
    """Return the first mesh refined, cut, graded and laid on the true surfaces."""
    first = mesh = orders.with_orders(job, refinement.with_files_judged(job, mesh))
    mesh = refinement.with_given_refined(job, mesh)
    gaps = cuts.find_gaps(job, mesh, true)
    sources = refinement.neighbours(job, mesh, landed)
    details = [gap.source for gap in gaps] + bend_sources(job, mesh)
    mesh = thinned(refinement.refined(job, mesh, sources, details))
    mesh, attached = attachments.planted(mesh, landed, true)
    mesh = cuts.opened(job, mesh, gaps, attached)
    checks.warn_of_slivers(job, mesh)
    in_gaps = partial(cuts.along_gaps, job, gaps)
    mesh, imprints = imprinted(job, mesh, true, in_gaps(mesh), attached)
    fixed = mesh.features() | in_gaps(mesh)
    bent = true.under(mesh, fixed, attached, [(2, job.floor)], (imprints.ends, imprints.middles))
    laned = attachments.ringed(job, graded(job, mesh, imprints, in_gaps), landed, attached)
    feet = mesh.vertices[attached]
    if mirrors := _worthwhile(job, laned, partial(mirrors_of, job, first, gaps, feet)):
        pinned = np.r_[attached, mesh.edges.ends[in_gaps(mesh)].ravel()]
        mesh, imprints = halves.cut_along(job, mesh, imprints, mirrors, pinned)
        seams = partial(halves.in_planes, job, mirrors)
        laned = graded(job, mesh, imprints, lambda x: in_gaps(x) | seams(x))
        laned = attachments.ringed(job, laned, landed, attached)
    mesh = refinement.counted(job, laned)
    checks.warn_of_point_contacts(job, mesh, attached)
    mesh = halves.reflected(job, mesh, mirrors)
    found = {gap.key: cuts.cut_of(job, mesh, gap) for gap in gaps}
    attached = np.array([np.argmin(norm(mesh.vertices - foot)) for foot in feet], int)
    fixed = mesh.features() | in_gaps(mesh)
    for gap in gaps:
        is_held = any(x.holds(gap, job.tolerance) for x in mirrors)
        if not is_held and (straight := cuts.straightened(mesh, bent, gap, found[gap.key])):
            mesh = straight
        else:
            found[gap.key] = replace(found[gap.key], position=true.lifted(gap.point[None])[0])
    shapes = _laid(job, mesh, mirrors, fixed, attached, (bent, true))
    return _triangulation(job, mesh, shapes, 2 ** len(mirrors), landed, attached, found)


def _worthwhile(job: Job, mesh: Facets, find: Callable[[], list[Mirror]]) -> list[Mirror]:
    """Return the mirrors, unless the mesh is small, or is regular and has them as it is."""
    if orders.unknowns_of(mesh) <= _WORTH_MIRRORS:
        return []
    mirrors, middles = find(), mesh.corners.mean(axis=1)
    return [] if all(x.keeps(middles, _ROUNDING * job.extent) for x in mirrors) else mirrors


def _laid(
    job: Job,
    mesh: Facets,
    mirrors: list[Mirror],
    fixed: Mask,
    attached: Index,
    surfaces: tuple[TrueSurface, TrueSurface],
) -> Real:
    """Return the curved triangles (T, 6, 3), on the bent and then the true of two `surfaces`.

    Only those above the mirrors are laid; the rest are their images.
    """
    count = len(mesh.triangles) >> len(mirrors)
    part = mesh.select(np.arange(len(mesh.triangles)) < count)
    pinned = np.flatnonzero(np.isin(np.unique(part.triangles), attached))
    part = part.compacted()
    own = part.edges.count == 1
    own[part.edges.of_triangle] |= fixed[mesh.edges.of_triangle[:count]]
    planes = [(2, job.floor), *((x.axis, x.at) for x in mirrors)]
    laid = surfaces[0].under(part, own, pinned, planes, settled_on=surfaces[1])
    checks.warn_of_flattening(job, part.tags["part"], part.corners, laid.flattened)
    return halves.with_images(laid.shapes, mirrors)


def _triangulation(
    job: Job,
    mesh: Facets,
    shapes: Real,
    copies: int,
    landed: list[attachments.Attachment],
    attached: Index,
    found: dict[str, Cut],
) -> Triangulation:
    """Return the finished mesh, which is so many mirrored `copies` of its first triangles."""
    vertices = np.empty_like(mesh.vertices)
    vertices[mesh.triangles] = shapes[:, :3]
    joined = np.array([x.joined for x in landed], bool)
    vertices[attached] = np.reshape([x.point for x in landed], (-1, 3))
    if shapes[:, 3:].any():
        # Inside is told from outside by the flat triangles, so those of a thin wall must not cross.
        crossed = clashes(vertices, mesh.triangles, job.tolerance / 10)[0]
        job.flattened += [job.parts[i] for i in np.unique(mesh.tags["part"][crossed])]
        checks.warn_of_folds(job, mesh, shapes)
    is_foil = ~np.array([takes_second_order(part) for part in job.parts])[mesh.tags["part"]]
    yielding = np.tile(orders.yielding(job, mesh, found).reshape(copies, -1).any(axis=0), copies)
    return Triangulation(
        vertices,
        mesh.triangles,
        front=mesh.tags["front"].copy(),
        back=mesh.tags["back"].copy(),
        metal=mesh.tags["metal"].copy(),
        metal_parts=tuple(k for k, part in zip(job.keys, job.parts, strict=True) if is_metal(part)),
        cuts=found,
        attachments=attached[joined],
        passages=attached[~joined],
        anchored=np.flatnonzero(mesh.vertices[:, 2] == job.floor),
        dampers=dampers_of(job, mesh, found),
        warnings=tuple(dict.fromkeys(job.warnings)),
        bulges=shapes[:, 3:],
        # Half of the field around printed foil is in M, which must follow each cell of its current.
        second=mesh.tags["second"] | (is_foil & yielding & (not job.flat)),
        yielding=yielding,
        is_foil=is_foil,
    )
