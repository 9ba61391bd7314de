"""Curved foil, such as a band, a thin tube or a sheet with round bends, as one of its two faces."""

import numpy as np

from fieldq.arrays import Mask, Real
from fieldq.geometry.cavities import pieces_of
from fieldq.geometry.faces import SMOOTH, are_flat, faces_of, rim_length
from fieldq.geometry.triangles import area_vectors, nearest_on_triangles, overlapping_boxes
from fieldq.geometry.vectors import norm
from fieldq.mesh.solved.foils import is_thin
from fieldq.mesh.solved.solids import Solid, parts_of
from fieldq.mesh.surface.sizing import distance_to_face
from fieldq.model.antenna import Antenna
from fieldq.model.imported import Imported


def peel_foils(antenna: Antenna, solids: list[Solid], size: float, tolerance: float) -> None:
    """Reduce each solid that is curved foil to the face that touches other parts most."""
    for solid in solids:
        if not solid.is_closed or not (found := _two_faces(solid, size, tolerance)):
            continue
        sides, thickness = found
        others = [x.corners for x in solids if x is not solid]
        contacts = [_contact(antenna, solid.corners[x], others, thickness / 4) for x in sides]
        areas = [norm(area_vectors(solid.corners[side])).sum() for side in sides]
        best = np.lexsort(np.array([areas, np.round(contacts, 3)]))[-1]
        solid.corners = solid.corners[sides[best]]
        solid.is_closed, solid.thickness = False, thickness


def _two_faces(solid: Solid, size: float, tolerance: float) -> tuple[list[Mask], float] | None:
    """Return the triangles of each face of curved foil, and the width of the walls between."""
    vertices, triangles = solid.welded(tolerance)
    faces = faces_of(vertices, triangles, SMOOTH)
    if are_flat(vertices, triangles, faces).all():
        return None
    areas = np.bincount(faces, norm(area_vectors(solid.corners)))
    rims = np.array([rim_length(vertices, triangles[faces == k]) for k in range(len(areas))])
    widths = 2 * areas / np.maximum(rims, tolerance)
    walls = widths < 1.5 * np.median(widths[widths < 3 * widths.min()])
    if walls.all():
        return None
    wide = ~walls[faces]
    labels = np.full(len(faces), -1)
    labels[wide] = pieces_of(triangles[wide])
    if labels.max() != 1 or are_flat(vertices, triangles, faces)[wide].all():
        return None
    sides = [labels == 0, labels == 1]
    both = [norm(area_vectors(solid.corners[side])).sum() for side in sides]
    rim = rim_length(vertices, triangles[wide]) / 2
    thickness = float(areas[walls].sum() / rim)
    is_foil = is_thin(thickness, 2 * min(both) / rim, size) and max(both) < 1.25 * min(both)
    # A sealed can has narrow walls and two faces as well, but those lie apart.
    return (sides, thickness) if is_foil and _are_close(solid, sides, thickness) else None


def _are_close(solid: Solid, sides: list[Mask], thickness: float) -> bool:
    corners, opposite = solid.corners[sides[0]], solid.corners[sides[1]]
    for triangle in corners[:: 1 + len(corners) // 20]:
        middle = triangle.mean(axis=0)
        sag = 0.05 * norm(triangle - middle).max()
        if norm(nearest_on_triangles(middle, opposite) - middle).min() > 2 * thickness + sag:
            return False
    return True


def _contact(antenna: Antenna, corners: Real, metal: list[Real], reach: float) -> float:
    """Return the share of a face's corners that lie on other metal or on a body."""
    points = corners.reshape(-1, 3)
    touching, faces = np.zeros(len(points), bool), [np.empty((0, 3, 3)), *metal]
    for part in parts_of(antenna).values():
        touching |= np.abs(distance_to_face(part, points)) < reach
    for body in antenna.body.values():
        if isinstance(body, Imported) and not body.conductor:
            vertices, triangles = body.facets()
            faces.append(vertices[triangles])
    others = np.concatenate(faces)
    for i, j in overlapping_boxes(points[:, None], others, reach):
        touching[i[norm(nearest_on_triangles(points[i], others[j]) - points[i]) < reach]] = True
    return float(touching.mean())
