"""Lanes of thin triangles at the rims of sheets with a thickness, where they would be too wide.

The model of a rim needs three rows of cells across a strip, and a first row over which the field
of other metal changes little.
"""

import numpy as np

from fieldq.arrays import Index, Real
from fieldq.geometry.chords import Rims, chords_of, clearances, inner_corners, rims_of
from fieldq.mesh.surface.facets import Facets, divided
from fieldq.mesh.surface.job import Job
from fieldq.mesh.surface.sizing import Source, quantised

RIM_LANE = 0.13  # of the edges that leave a rim
_OF_CLEARANCE = 0.5
_LEAST_SHARE, _MOST_SHARE = 0.2, 0.4
_ROUNDS = 3
_AT_BEND = 0.6  # of a track's width


def bend_sources(job: Job, mesh: Facets) -> list[Source]:
    """Return the inner corners of thick sheets, where the loss needs cells as short as a track is
    wide. Those on a body are left, as its own triangles would multiply the cost.
    """
    is_thick = np.array([bool(getattr(part, "thickness", None)) for part in job.parts])
    tags = mesh.tags[mesh.tags["metal"] >= 0]
    wanted = is_thick[tags["metal"]] & tags["plain"] & (tags["front"] == tags["back"])
    if not wanted.any():
        return []
    triangles = mesh.triangles[mesh.tags["metal"] >= 0]
    rims = rims_of(mesh.vertices, triangles, np.flatnonzero(mesh.vertices[:, 2] == job.floor))
    rims = Rims(*(column[wanted[rims.sides // 3]] for column in rims))
    is_inner, corners = inner_corners(mesh.vertices, triangles, rims)
    chords = chords_of(mesh.vertices, triangles, rims, is_inner)
    sizes = np.array([quantised(_AT_BEND * chord.width) for chord in chords])
    return [Source(mesh.vertices[corners[sizes == x]], x, growth=1.0) for x in np.unique(sizes)]


def with_foil_lanes(job: Job, mesh: Facets) -> Facets:
    """Return the mesh with narrower rows where the rims of thick sheets need them."""
    thickness = np.array([getattr(part, "thickness", None) or 0.0 for part in job.parts])
    if not thickness.any():
        return mesh
    floor = job.floor
    for attempt in range(_ROUNDS + 1):
        is_metal = mesh.tags["metal"] >= 0
        triangles = mesh.triangles[is_metal]
        anchored = np.flatnonzero(mesh.vertices[:, 2] == floor)
        rims = rims_of(mesh.vertices, triangles, anchored)
        # The sheets come first among the metal parts, as they do in the job.
        own = thickness[mesh.tags["metal"][is_metal][rims.sides // 3]]
        if attempt == 0:
            shares = _for_rows(mesh.vertices, triangles, rims, own)
        else:
            shares = _for_clearance(mesh.vertices[triangles], rims, own, floor)
        mesh = _divided_at(mesh, rims, shares)
    return mesh


def _for_rows(vertices: Real, triangles: Index, rims: Rims, thickness: Real) -> Real:
    """Return the share (n,) of its row that each rim's lane should take, or NaN for none."""
    shares, thick = np.full(len(thickness), np.nan), thickness > 0
    chords = chords_of(vertices, triangles, rims, thick)
    shares[thick] = [RIM_LANE if x.parallel and len(x.rows) < 4 else np.nan for x in chords]
    return shares


def _for_clearance(corners: Real, rims: Rims, thickness: Real, floor: float) -> Real:
    """Return the same shares. The field at a rim has no detail finer than the thickness."""
    clear = clearances(rims, corners, rims.heights / _OF_CLEARANCE, floor)
    shares = np.maximum(_OF_CLEARANCE * clear, thickness) / rims.heights
    needed = (shares < 0.99) & (thickness > 0)
    return np.where(needed, np.clip(shares / 2, _LEAST_SHARE, _MOST_SHARE), np.nan)


def _divided_at(mesh: Facets, rims: Rims, shares: Real) -> Facets:
    """Divide the edges in metal that leave the rims which have `shares`."""
    if np.isnan(shares).all():
        return mesh
    edges, is_metal = mesh.edges, mesh.tags["metal"] >= 0
    on_rim = edges.of_triangle[is_metal].ravel()[rims.sides]
    at_vertex = np.full(len(mesh.vertices), np.nan)
    np.fmin.at(at_vertex, edges.ends[on_rim], shares[:, None])
    fractions = at_vertex[edges.ends] * [1, -1] + [0, 1]
    fractions[mesh.per_edge(is_metal) != 2] = np.nan
    return divided(mesh, fractions)
