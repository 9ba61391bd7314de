"""Find an antenna's symmetry, and split its unknowns into classes that do not react.

A member g of the group takes the current x to P_g·x, and P_gᵀ Z P_g = Z. So currents that change by
different characters χ(g) are independent. A complex character shares its class with its conjugate,
which keeps every basis real: a small resistance then never mixes with a large reactance.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from fieldq.arrays import Array, Index, Real
from fieldq.geometry.isometries import Group, best_group
from fieldq.model.antenna import Antenna
from fieldq.model.surfaces import Surface
from fieldq.model.wires import Wire
from fieldq.operators.environment import environment_of
from fieldq.spaces.antenna import AntennaSpace
from fieldq.spaces.symmetry import Matching
from fieldq.spaces.wires import from_groups

_ZERO, _MISFIT = 1e-9, 1e-5
_LARGEST_CLUSTER = 400  # of unknowns that overlap, or that a symmetry mixes


class CurrentClass(NamedTuple):
    """The currents `basis`·y, with y = `coordinates`·x for the part of any x that is in the class.

    Column j stems from the unknown `origin[j]`; those rise. If `is_paired`, columns 2i and 2i + 1
    are the real and the imaginary part of one current.
    """

    basis: sparse.csr_array
    coordinates: sparse.csr_array
    origin: Index
    is_paired: bool


@dataclass(frozen=True)
class Symmetry:
    """A `group` that leaves Z as it is, and the `classes` of currents."""

    group: Group
    classes: list[CurrentClass]


def find_symmetry(antenna: Antenna, space: AntennaSpace) -> Symmetry | None:
    """Return the symmetry of the elements, their materials and their surroundings, if any."""
    if space.dampers:
        return None
    matching, environment = Matching(space.mesh, _labels(antenna, space)), environment_of(antenna)

    def image_of(matrix: Real, center: Real) -> Index | None:
        if core := space.mesh.core:
            offset = core.center - center
            if np.linalg.norm(matrix @ offset - offset) > matching.slack:
                return None
        return matching.image_of(matrix, center) if environment.is_kept_by(matrix) else None

    group = best_group(matching.centers, image_of)
    actions = _actions(space, matching, group) if group else None
    classes = _classes(group, actions) if group and actions else None
    return Symmetry(group, classes) if group and classes else None


def _labels(antenna: Antenna, space: AntennaSpace) -> Index:
    """Number the elements (E + T,) so that those alike in all but their place are equal."""
    wires, sheets = space.mesh.wires, space.mesh.surfaces

    def numbered(parts: list[Any], kind: Any) -> Index:
        texts = [repr([getattr(x, key, x) for key in kind.model_fields]) for x in parts]
        return np.unique([*texts, ""], return_inverse=True)[1]

    metals = [antenna.surface.get(key.removeprefix("surface."), key) for key in sheets.metal_parts]
    of_wires = numbered([*antenna.wire.values()], Wire)[wires.wire], wires.radius
    of_sheets = numbered(metals, Surface)[sheets.metal], sheets.second + 2 * sheets.yielding
    sides = np.sort([sheets.front, sheets.back], axis=0)
    rows = np.hstack([[*of_wires, wires.region, -1 - wires.quadratic], [*of_sheets, *sides]])
    return np.unique(rows.T, axis=0, return_inverse=True)[1].ravel()


def _actions(
    space: AntennaSpace, matching: Matching, group: Group
) -> list[sparse.csr_array] | None:
    """Return P_g for each member, or None if the image of some current is not in the space."""
    A = sparse.vstack([space.on_wires, *space.electric.values(), *space.magnetic.values()], "csr")
    inverse = _unknowns_of(space, A)
    if inverse is None:
        return None
    found = [sparse.eye_array(space.size, format="csr")]
    for matrix, order, image in group.generators:
        on_wires, J = matching.function_maps(matrix, group.center, image)
        M = J * np.round(np.linalg.det(matrix))  # it is an axial vector
        maps = [on_wires, *[J] * len(space.electric), *[M] * len(space.magnetic)]
        moved = sparse.block_diag(maps, "csr") @ A
        P = inverse @ moved
        P.data = np.round(P.data)  # an image is a sum of whole functions
        P = _cleaned(P)
        if abs(A @ P - moved).max() > _MISFIT:
            return None
        powers = [found[0]]
        for _ in range(order - 1):
            powers.append(_cleaned(P @ powers[-1]))
        found = [member @ power for member in found for power in powers]
    return found


def _unknowns_of(space: AntennaSpace, A: sparse.csr_array) -> sparse.csr_array | None:
    """Return a left inverse of A.

    Functions over groups of elements overlap all along a wire, so each group is inverted first.
    """
    layout = space.mesh.layout
    if not (layout and layout.plan.continues.any()):
        return _left_inverse(A)
    rest = sparse.eye_array(A.shape[0] - space.on_wires.shape[0])
    groups = sparse.block_diag([_left_inverse(from_groups(space.mesh.wires, layout)), rest], "csr")
    inverse = _left_inverse(_cleaned(groups @ A))
    return None if inverse is None else inverse @ groups


def _classes(group: Group, actions: list[sparse.csr_array]) -> list[CurrentClass] | None:
    clusters, found = _clusters(sum(map(abs, actions[1:]), actions[0])), []
    if clusters is None:
        return None
    characters = group.characters
    for index, character in enumerate(characters):
        conjugate = np.argmin(np.abs(characters - character.conj()).max(axis=1))
        if conjugate < index:
            continue
        parts = [x.conjugate() * P for x, P in zip(character, actions, strict=True)]
        projector = sum(parts[1:], parts[0])
        origin = np.sort(np.concatenate([_independent(projector, rows) for rows in clusters]))
        columns, is_paired = projector.tocsc()[:, origin], bool(conjugate > index)
        basis = columns.real
        if is_paired:
            order = np.arange(2 * len(origin)).reshape(2, -1).T.ravel()
            basis, origin = sparse.hstack([basis, columns.imag], "csc")[:, order], origin.repeat(2)
        found += [(_cleaned(basis), origin, is_paired)] if len(origin) else []
    inverse = _left_inverse(sparse.hstack([basis for basis, _, _ in found], "csr"))
    if inverse is None:
        return None
    stops = np.cumsum([len(origin) for _, origin, _ in found])
    return [
        CurrentClass(basis, inverse[stop - len(origin) : stop], origin, is_paired)
        for (basis, origin, is_paired), stop in zip(found, stops, strict=True)
    ]


def _clusters(matrix: sparse.csr_array) -> list[Index] | None:
    """Return the indices (blocks, size) of a matrix's diagonal blocks of each size, if small."""
    labels = connected_components(matrix, directed=False)[1]
    sizes, order = np.bincount(labels)[labels], np.argsort(labels, kind="stable")
    if sizes.max() > _LARGEST_CLUSTER:
        return None
    return [order[sizes[order] == size].reshape(-1, size) for size in np.unique(sizes)]


def _places(rows: Index) -> Iterator[Index]:
    return (x.ravel() for x in np.broadcast_arrays(rows[:, :, None], rows[:, None]))


def _blocks(matrix: sparse.csr_array, rows: Index) -> Array:
    return matrix[*_places(rows)].reshape(*rows.shape, -1)


def _independent(matrix: sparse.csr_array, rows: Index) -> Index:
    """Return the first columns of some diagonal blocks that span them, by Gram and Schmidt."""
    left, chosen = _blocks(matrix, rows), np.zeros(rows.shape, bool)
    for j in range(rows.shape[1]):
        size = np.linalg.norm(left[:, :, j], axis=1)
        chosen[:, j] = size > 1e-4
        way = left[:, :, j] * (chosen[:, j] / np.maximum(size, _ZERO))[:, None]
        left = left - way[:, :, None] * (way.conj()[:, None] @ left)
    return rows[chosen]


def _left_inverse(matrix: sparse.csr_array) -> sparse.csr_array | None:
    """Return (AᵀA)⁻¹Aᵀ, if the columns of A overlap only in small clusters."""
    gram = _cleaned(matrix.T @ matrix)
    if (clusters := _clusters(gram)) is None:
        return None
    values = np.concatenate([np.linalg.inv(_blocks(gram, rows)).ravel() for rows in clusters])
    places = tuple(np.hstack([list(_places(rows)) for rows in clusters]))
    return _cleaned(sparse.csr_array((values, places), gram.shape) @ matrix.T)


def _cleaned(matrix: Any) -> sparse.csr_array:
    kept = sparse.csr_array(matrix, copy=True)
    kept.data[np.abs(kept.data) < _ZERO] = 0
    kept.eliminate_zeros()
    return kept
