"""The wires' electric-field matrix in one homogeneous medium.

    Z_ij = jωμ ∬ f_i·f_j G + (1/jωε) ∬ (∇·f_i)(∇·f_j) G,      G = e^{−jkR}/4πR

Every pair of elements gets one low-order Gauss rule, so the radiation resistance is a sum of
squares that matches the far field. Near pairs then get the difference between the tubular kernel
and that rule for the terms 1/R and −k²R/2 of 4πG, which does not depend on frequency.
"""

import numpy as np
from scipy import sparse

from fieldq.arrays import Array
from fieldq.dual import Dual
from fieldq.kernels.gauss import NODES, WEIGHTS, gauss
from fieldq.kernels.threads import in_threads
from fieldq.kernels.wire_element import Basis
from fieldq.kernels.wire_fill import fill_pairs
from fieldq.kernels.wire_near import near_pair_corrections
from fieldq.model.materials import Medium
from fieldq.solver.proximity import close_pairs, subdivide
from fieldq.solver.system import add_sparse
from fieldq.solver.wire.mesh import WireMesh, shapes


def near_reach(mesh: WireMesh) -> Array:
    """Return the distance (E,) from an element's centre within which its rule is corrected."""
    return np.maximum(2.4 * mesh.length, 20 * mesh.radius + mesh.length)


def basis_arrays(mesh: WireMesh) -> Basis:
    """Return the basis as the kernels take it."""
    starts = mesh.basis.indptr.astype(np.int64)
    element, shape = np.divmod(subdivide(np.diff(starts))[0], 3)
    return starts[::3].copy(), mesh.basis.indices.astype(np.int64), element, shape, mesh.basis.data


class WireBlock:
    """Adds the wires' interactions, and those with their images, to a half matrix.

    The constant −jk/4π is left out of G in the charge term, where it would swamp the radiation
    resistance of small antennas. Basis functions without net charge do not feel it.
    """

    def __init__(self, mesh: WireMesh, over_ground: bool = False) -> None:
        sources = [mesh, mesh.image()] if over_ground else [mesh]
        self._groups = [[_packed(*group) for group in source.by_order()] for source in sources]
        corrections = [_corrections(mesh, source) for source in sources]
        self._corrections = [
            sum(rest, own).tocoo() for own, *rest in zip(*corrections, strict=True)
        ]

    def add_to(self, half: Dual, medium: Medium) -> None:
        """Add H and H′ to `half`, such that H + Hᵀ is this block of Z (Ω)."""
        k = medium.k
        of_current, of_charge = (
            medium.j_omega_mu / (4 * np.pi),
            1 / (4 * np.pi * medium.j_omega_eps),
        )
        factors = np.array([x.pair() for x in (k, of_current, of_charge)])
        for sources in self._groups:
            for i, test in enumerate(self._groups[0]):
                for j, source in enumerate(sources[: i + 1]):
                    in_threads(fill_pairs, half.value, half.slope, *test, *source, i == j, factors)
        kink = k * k * -0.5
        scales = (of_current, of_charge, of_current * kink, of_charge * kink)
        for correction, scale in zip(self._corrections, scales, strict=True):
            add_sparse(half, correction, scale)


def _packed(mesh: WireMesh, count: int) -> tuple[Array, Array, Basis]:
    """Return r and dr/du as (points, 6, E), the weighted shapes (2, points, 3), and the basis."""
    u, weights = gauss(count)
    geometry = np.concatenate(mesh.geometry(u), axis=2).transpose(1, 2, 0)
    return (
        np.ascontiguousarray(geometry),
        np.array(shapes(u)) * weights[:, None],
        basis_arrays(mesh),
    )


def _corrections(test: WireMesh, source: WireMesh) -> list[sparse.csr_array]:
    """Return half matrices for the current and charge terms with 1/R, and then with R."""
    e, f = close_pairs(test.centers, near_reach(test), mirrored=source is not test)
    local = np.zeros((len(e), 4, 3, 3))
    geometry = (test.powers, source.powers, test.radius, 2 + test.quadratic.astype(np.int64))
    in_threads(near_pair_corrections, local, e, f, *geometry, NODES, WEIGHTS)
    local[e == f] /= 2
    starts, size = np.searchsorted(e, np.arange(len(test) + 1)), 3 * len(test)
    blocks = (sparse.bsr_array((local[:, i].copy(), f, starts), (size, size)) for i in range(4))
    return [test.basis.T.tocsr() @ (block.tocsr() @ source.basis) for block in blocks]
