"""Find a mirror plane of a wire mesh."""

import numpy as np
from scipy.spatial import KDTree

from fieldq.arrays import Array
from fieldq.model.proximity import dot
from fieldq.solver.factors import Mirror
from fieldq.solver.wire.mesh import WireMesh


def find_mirror(mesh: WireMesh, axes: list[int], through: Array | None) -> Mirror | None:
    """Return how the unknowns map in a mirror normal to one of the coordinate `axes`.

    The mirror passes `through` a point (3,), or else the middle of the mesh. Of several, the one
    that pairs off the most unknowns is taken.
    """
    center = mesh.centers.mean(axis=0) if through is None else through
    tree, best, most = KDTree(mesh.centers - center, balanced_tree=False), None, 0.5
    for axis in axes:
        flip = np.where(np.arange(3) == axis, -1.0, 1.0)
        miss, image = tree.query(tree.data * flip, distance_upper_bound=1e-5 * mesh.length.max())
        if np.isinf(miss).any() or np.any(mesh.radius[image] != mesh.radius):
            continue
        is_reversed = dot(mesh.powers[:, 1] * flip, mesh.powers[image, 1]) < 0
        mirror = _map_unknowns(mesh, image, is_reversed)
        if mirror and (paired := np.mean(mirror.partner != np.arange(mesh.unknowns))) > most:
            best, most = mirror, paired
    return best


def _map_unknowns(mesh: WireMesh, image: Array, is_reversed: Array) -> Mirror | None:
    """Match each basis function with its image, by their products with one random current."""
    probe = np.random.default_rng(0).normal(size=(len(mesh), 3))
    reflected = np.where(is_reversed[:, None], -probe[image][:, [1, 0, 2]], probe[image])
    own, mirrored = (mesh.basis.T @ x.ravel() for x in (probe, reflected))
    partner = np.empty(mesh.unknowns, np.int64)
    partner[np.argsort(np.abs(mirrored))] = np.argsort(np.abs(own))
    if not np.allclose(np.abs(own[partner]), np.abs(mirrored), rtol=0, atol=1e-12):
        return None
    return Mirror(partner, np.sign(own[partner] * mirrored))
