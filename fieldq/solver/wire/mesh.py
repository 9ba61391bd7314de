"""Curved wire elements and the basis functions on them.

An element is r(u) = Σ c_p u^p, p = 0…4, for −1 ≤ u ≤ 1. Its current, along increasing u, is a sum
of the shapes (1 − u)/2, (1 + u)/2 and, if it is quadratic, 1 − u².
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from fieldq.arrays import Array
from fieldq.kernels.gauss import gauss
from fieldq.solver.proximity import MIRROR, norm
from fieldq.solver.wire.gaps import WireGap
from fieldq.solver.wire.graph import WireGraph
from fieldq.solver.wire.sizing import Plan

_LOBATTO = np.array([-1, -(0.5**0.5), 0, 0.5**0.5, 1])
_TO_POWERS = np.linalg.inv(np.vander(_LOBATTO, increasing=True))


def shapes(u: Array) -> tuple[Array, Array]:
    """Return the three shape functions (n, 3) and their derivatives by u."""
    half = np.full(len(u), 0.5)
    return np.stack([half - u / 2, half + u / 2, 1 - u**2], 1), np.stack([-half, half, -2 * u], 1)


class Samples(NamedTuple):
    """Quadrature points (n, 3), and what the unknowns put there.

    The current moment I dl (A·m) is `tangent` (n, 3) times `current @ unknowns`, and ∇·J dV (A) is
    `divergence @ unknowns`. Both matrices are sparse, (n, unknowns).
    """

    points: Array
    tangent: Array
    current: sparse.csr_array
    divergence: sparse.csr_array


@dataclass(frozen=True)
class WireMesh:
    """Elements, and the unknowns (amperes) that set their currents.

    powers: (E, 5, 3), the c_p in metres. radius: (E,). wire: (E,), an index into the antenna's
    wires. quadratic: (E,). basis: sparse (3E, unknowns), giving the amplitude of each shape.
    Each of `foot_unknowns` is a current that enters the wires at its row of `foot_points`, from the
    ground or a sheet; every other basis function carries no net charge.
    """

    powers: Array
    radius: Array
    wire: Array
    quadratic: Array
    basis: sparse.csr_array
    foot_unknowns: Array
    foot_points: Array

    def __len__(self) -> int:
        return len(self.radius)

    @property
    def unknowns(self) -> int:
        """The number of basis functions."""
        return self.basis.shape[1]

    @property
    def centers(self) -> Array:
        """The midpoints (E, 3)."""
        return self.powers[:, 0]

    @cached_property
    def length(self) -> Array:
        """The arc lengths (E,)."""
        u, weights = gauss(3)
        return norm(self.geometry(u)[1]) @ weights

    def geometry(self, u: Array) -> tuple[Array, Array]:
        """Return r and dr/du, each (E, n, 3), at the parameters u (n,)."""
        monomials = np.vander(u, 5, increasing=True)
        return monomials @ self.powers, (monomials[:, :4] * [1, 2, 3, 4]) @ self.powers[:, 1:]

    def amplitudes(self, unknowns: Array) -> Array:
        """Return the amplitudes (E, 3) of the shapes, in amperes."""
        return (self.basis @ unknowns[: self.unknowns]).reshape(-1, 3)

    def select(self, elements: Array) -> "WireMesh":
        """Return some of the elements, by index or mask; the unknowns keep their numbers."""
        rows = np.arange(3 * len(self)).reshape(-1, 3)[elements].ravel()
        kept = {
            key: getattr(self, key)[elements] for key in ("powers", "radius", "wire", "quadratic")
        }
        return replace(self, basis=self.basis[rows], **kept)

    def image(self) -> "WireMesh":
        """Return the image in a perfect ground plane: reflected, with its current reversed."""
        return replace(self, powers=self.powers * MIRROR, basis=-self.basis)

    def by_order(self) -> list[tuple["WireMesh", int]]:
        """Return the linear and the quadratic elements, with the Gauss points that each needs."""
        groups = ((~self.quadratic, 2), (self.quadratic, 3))
        return [(self.select(chosen), count) for chosen, count in groups if chosen.any()]

    def samples(self, counts: Array | None = None) -> Samples:
        """Return `counts` (E,) Gauss points per element; by default those of the matrix."""
        counts = 2 + self.quadratic if counts is None else counts
        parts = []
        for count in np.unique(counts):
            group, (u, weights) = self.select(counts == count), gauss(count)
            each = sparse.eye_array(len(group))
            current, divergence = (
                sparse.kron(each, weights[:, None] * x, format="csr") @ group.basis
                for x in shapes(u)
            )
            parts.append((*(x.reshape(-1, 3) for x in group.geometry(u)), current, divergence))
        points, tangent, current, divergence = zip(*parts, strict=True)
        stacked = (sparse.vstack(x, format="csr") for x in (current, divergence))
        return Samples(np.vstack(points), np.vstack(tangent), *stacked)

    def gram(self, of_divergence: bool = False) -> sparse.csr_array:
        """Return ∫ f_i·f_j dl (m), or ∫ (∇·f_i)(∇·f_j) dl (1/m)."""
        samples, weights = self.samples(np.full(len(self), 3)), np.tile(gauss(3)[1], len(self))
        speed = norm(samples.tangent)
        factor = samples.divergence if of_divergence else samples.current
        return (
            factor.T
            @ sparse.diags_array((1 / speed if of_divergence else speed) / weights)
            @ factor
        )


def build_mesh(graph: WireGraph, plan: Plan) -> WireMesh:
    """Return the elements of a plan, with a basis that conserves current at every node."""
    piece, run = plan.piece, graph.run[plan.piece]
    fraction = plan.span[:, :1] + np.diff(plan.span) * (_LOBATTO + 1) / 2
    s = graph.span[piece, :1] + graph.length[piece, None] * fraction
    points = graph.lines.at(np.repeat(run, 5), s.ravel()).reshape(-1, 5, 3)
    # Ends that were joined across a small distance pull their whole piece along.
    drawn = graph.lines.at(np.repeat(graph.run, 2), graph.span.ravel()).reshape(-1, 2, 3)
    pull = (graph.position[graph.node] - drawn)[piece]
    points += pull[:, :1] * (1 - fraction[..., None]) + pull[:, 1:] * fraction[..., None]
    powers = _TO_POWERS @ (points - points[:, 2:3])
    powers[:, 0] = points[:, 2]
    powers[run < graph.lines.straight_count, 2:] = 0

    node: Array = len(graph.position) + np.arange(len(piece))[:, None] + np.arange(2)
    node = np.where(plan.span == [0, 1], graph.node[piece], node)
    anchored = np.append(graph.anchored, np.zeros(len(piece) + 1, bool))
    basis, foot_ends, feet = _basis(node.ravel(), anchored, plan.quadratic)
    wire, foot_points = graph.lines.wire[run], graph.position[node.ravel()[foot_ends]]
    return WireMesh(powers, graph.radius[piece], wire, plan.quadratic, basis, feet, foot_points)


def _basis(node: Array, anchored: Array, quadratic: Array) -> tuple[sparse.csr_array, Array, Array]:
    """Return the basis, the anchored element ends and their unknowns. End 2e + side is at `node`.

    At a free node each end but the first has an unknown, whose current comes out of the first.
    """
    end = np.arange(len(node))
    row, into_element = 3 * (end // 2) + end % 2, 1.0 - 2 * (end % 2)
    _, first, inverse = np.unique(node, return_index=True, return_inverse=True)
    feeder, is_foot = first[inverse], anchored[node]
    fed = (feeder != end) & ~is_foot
    bubbles = 3 * np.flatnonzero(quadratic) + 2
    owners = np.sort(np.concatenate([row[fed | is_foot], bubbles]))
    rows = np.concatenate([row[fed | is_foot], row[feeder[fed]], bubbles])
    columns = np.searchsorted(owners, np.concatenate([row[fed | is_foot], row[fed], bubbles]))
    signs = [into_element[fed | is_foot], -into_element[feeder[fed]], np.ones(len(bubbles))]
    shape = (3 * len(quadratic), len(owners))
    basis = sparse.csr_array((np.concatenate(signs), (rows, columns)), shape=shape)
    return basis, end[is_foot], np.searchsorted(owners, row[is_foot])


def gap_vector(graph: WireGraph, plan: Plan, mesh: WireMesh, gap: WireGap) -> Array:
    """Return the mean of each basis function over a gap: the excitation by 1 V across it."""
    run = graph.run[plan.piece]
    s = graph.span[plan.piece, 0] + graph.length[plan.piece] * plan.span.mean(axis=1)
    sign = np.zeros(len(mesh))
    for gap_run, start, stop in gap.stretches:
        sign[(run == gap_run) & ((s - start) * (s - stop) < 0)] = np.sign(stop - start)
    means = np.outer(sign * mesh.length, [1 / 2, 1 / 2, 2 / 3]) / (np.abs(sign) @ mesh.length)
    return mesh.basis.T @ means.ravel()
