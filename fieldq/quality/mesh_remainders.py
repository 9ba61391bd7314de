"""How much error each function of the second order leaves, as a share of what it has added.

That depends on how smooth the current is where the function lies.
"""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from fieldq.arrays import Index, Mask, Real
from fieldq.geometry.topology import edges_of
from fieldq.geometry.triangles import area_vectors
from fieldq.geometry.vectors import dot, norm, unit
from fieldq.mesh.surface.triangulation import Triangulation
from fieldq.mesh.wire.build import WireLayout
from fieldq.spaces.antenna import AntennaSpace
from fieldq.spaces.patches import Patches
from fieldq.spaces.wires import Segments

# With n terms for a charge that rises as d^(ν−1), the error falls as n^(−4ν). At a rim or an open
# end ν = 1/2, and from n = 2 to 3 the error falls by 5/9; at a right-angled edge ν = 2/3.
_AT_RIMS, _AT_EDGES = 4 / 5, 1 / 2
# Where the current is smooth, each order gains a factor. Triangles are larger, for their field.
_ON_WIRES, _ON_TRIANGLES = 1 / 30, 1 / 10
_AT_GAPS = 1 / 4  # the charge at a gap's edge rises as a logarithm, within some radii
_GAP_RADII = 3.0
# Tubes overlap at a joint, and the charge there settles only on elements shorter than the radius.
_AT_JOINTS, _AT_THICK_JOINTS, _JOINT_RADII = 1 / 3, 3.0, 4.0
_BEND = 0.35  # radians
_SHARP = 0.7  # the cosine between two faces
# The spans of crowding follow the elements. At a corner its field is singular, and settles slowly.
_OF_CROWDING, _OF_CROWDING_AT_JOINTS = 0.003, 1 / 3


class Remainders(NamedTuple):
    """The shares (5, unknowns) `of_order`, and that of the whole effect `of_crowding`.

    Each row is a kind of place. Their errors may have any sign, so they must not cancel.
    """

    of_order: Real
    of_crowding: float


_known: WeakKeyDictionary[AntennaSpace, Remainders] = WeakKeyDictionary()


def remainders(space: AntennaSpace) -> Remainders:
    """Return the shares on one mesh, which are the same at every frequency."""
    if space not in _known:
        shares, jointed, wires = np.zeros((5, space.size)), 0.0, space.wires.elements
        if space.mesh.layout:
            of_elements = _on_wires(wires, space.mesh.layout)
            bubbles = abs(space.on_wires[2 :: Segments.functions])
            shares[:3] = of_elements @ bubbles / np.maximum(bubbles.sum(axis=0), 1e-300)
            jointed = float(np.average(of_elements[1] > 0, weights=wires.length))
        if space.mesh.surfaces:
            shares[3:, space.wire_unknowns :] = _on_triangles(space)[:, space.wire_unknowns :]
        _known[space] = Remainders(shares, _OF_CROWDING + _OF_CROWDING_AT_JOINTS * jointed)
    return _known[space]


def _on_wires(wires: Segments, layout: WireLayout) -> Real:
    """Return the shares (3, E) of the elements at open ends, at joints, and elsewhere."""
    node, thickness = layout.node, wires.radius / wires.length
    inward = unit(wires.geometry(np.array([-1.0, 1.0]))[1]) * [[1], [-1]]
    kink = np.zeros((node.max() + 1, 3))
    np.add.at(kink, node, inward)
    degree = np.bincount(node.ravel())[node]
    is_end = ((degree == 1) & ~layout.anchored).any(axis=1)
    is_joint = ((degree > 1) & ((degree > 2) | (norm(kink)[node] > _BEND))).any(axis=1) & ~is_end
    at_joints = _AT_JOINTS + _AT_THICK_JOINTS * np.minimum(1, _JOINT_RADII * thickness)
    elsewhere = _ON_WIRES + _AT_GAPS * np.minimum(1, _GAP_RADII * thickness) ** 2
    return np.array([is_end * _AT_RIMS, is_joint * at_joints, ~(is_end | is_joint) * elsewhere])


def _on_triangles(space: AntennaSpace) -> Real:
    """Return the shares (2, unknowns) at the rims and edges of metal, and elsewhere."""
    mesh = space.mesh.surfaces

    def touching(vertices: Index) -> Mask:
        rows = np.isin(mesh.triangles, vertices).any(axis=1).repeat(Patches.functions)
        found = np.zeros(space.size, bool)
        for functions in (*space.electric.values(), *space.magnetic.values()):
            found[functions.indices[rows.repeat(np.diff(functions.indptr))]] = True
        return found

    rims, edges = map(touching, _rims_and_edges(mesh))
    singular = np.maximum(rims * _AT_RIMS, edges * _AT_EDGES)
    return np.array([singular, (singular == 0) * _ON_TRIANGLES])


def _rims_and_edges(mesh: Triangulation) -> tuple[Index, Index]:
    """Return the vertices on the rims of metal, and those on its sharp edges."""
    is_metal = mesh.metal >= 0
    edges, normals = edges_of(mesh.triangles[is_metal]), unit(area_vectors(mesh.corners[is_metal]))
    is_rim = (edges.count == 1) & ~np.isin(edges.ends, mesh.anchored).all(axis=1)
    one, other = edges.twins().T // 3
    is_sharp = np.abs(dot(normals[one], normals[other])) < _SHARP
    return edges.ends[is_rim], edges.ends[edges.count == 2][is_sharp]
