"""Z and Z′ by recursive skeletonisation (Martinsson and Rokhlin, 2005).

Outside a cluster, the field of any current in it is also that of a current on a few of its
unknowns, its skeleton. So two halves of a cluster react through the block of Z between their
skeletons, and the skeleton of the whole is then picked from theirs.

The interpolation is real. It never mixes resistance with reactance, and so a tiny resistance keeps
its own digits.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from fieldq.arrays import Complex, Index, Mask, Real
from fieldq.dual import Dual
from fieldq.solver.linear.compressed.interpolation import interpolate
from fieldq.solver.linear.compressed.layout import Cluster, Layout, Witnesses, clusters

LEAF = 800  # unknowns
_ENTRIES_AT_ONCE = 4_000_000
_LARGEST_STRESSED = 1e13  # times the tolerance


class Entries(NamedTuple):
    """A matrix that gives any `block`. Its entries vary smoothly with distance, but for `local`."""

    block: Callable[[Index, Index], Dual]
    local: sparse.csr_array
    omega: float
    wavenumber: float
    power_factor: float


class Node(NamedTuple):
    """A cluster. Outside it, currents x on the `rest` act as T·x on the `skeleton` do.

    A leaf has the whole `block` of its unknowns, and both its `sides` are those. For any other, they
    are the skeletons of its `halves`, which are indices of earlier nodes.
    """

    halves: list[int]
    sides: tuple[Index, Index]
    block: Dual
    skeleton: Index
    rest: Index
    T: Real

    @property
    def nbytes(self) -> int:
        """The memory that it takes."""
        return self.block.value.nbytes + self.block.slope.nbytes + self.T.nbytes


def skeletonize(entries: Entries, layout: Layout, unknowns: Index, errors: Real) -> Iterator[Node]:
    """Yield the nodes between some unknowns; the last is the whole.

    The entry between i and j of Z, or of ωZ′, may be off by about errors[i]·errors[j] ohms.
    """
    witnesses, weights = Witnesses(layout, unknowns, entries.wavenumber), 1 / errors
    active = np.isin(np.arange(len(errors)), unknowns)
    done: dict[Cluster, tuple[int, Index]] = {}
    for index, cluster in enumerate(clusters(layout, unknowns, LEAF)):
        parts = [done[half][1] for half in cluster.halves] or [cluster.unknowns]
        own = np.concatenate(parts)
        active[own] = False
        rows, counts = witnesses.of(own, active, entries.local[own].indices)
        fields = _fields(entries, rows, own, weights[rows] * np.sqrt(counts), weights[own])
        _stress_resistance(fields, layout.is_magnetic[rows], layout.is_magnetic[own], entries.power_factor)
        skeleton, rest, T = _interpolate_by_kind(fields, layout.is_magnetic[own])
        del fields
        skeleton, rest = own[skeleton], own[rest]
        T *= weights[skeleton, None] / weights[rest]
        # A skeleton carries the currents of the rest too, and must be matched so much more closely.
        weights[skeleton] = np.sqrt(weights[skeleton] ** 2 + T**2 @ weights[rest] ** 2)
        active[skeleton], done[cluster] = True, (index, skeleton)
        sides, halves = (parts[0], parts[-1]), [done[half][0] for half in cluster.halves]
        yield Node(halves, sides, entries.block(*sides), skeleton, rest, T)


def _fields(entries: Entries, rows: Index, columns: Index, left: Real, right: Real) -> Real:
    """Return the weighted real and imaginary parts of Z and ωZ′, (columns, 4 × rows)."""
    fields = np.empty((len(columns), 2, len(rows)), complex)
    step = max(1, _ENTRIES_AT_ONCE // max(len(columns), 1))
    for some in (slice(low, low + step) for low in range(0, len(rows), step)):
        block, weights = entries.block(columns, rows[some]), np.outer(right, left[some])
        np.multiply(block.value, weights, out=fields[:, 0, some])
        np.multiply(block.slope, entries.omega * weights, out=fields[:, 1, some])
    return fields.reshape(len(columns), 2 * len(rows)).view(float)


def _stress_resistance(fields: Real, of_rows: Mask, of_columns: Mask, power_factor: float) -> None:
    """Weigh the part of Z that carries power by 1/`power_factor`, or as far as rounding allows.

    That is the real part between like currents, and the imaginary part between J and M; the masks
    tell which rows and columns are magnetic.
    """
    if power_factor >= 1 or not fields.size:
        return
    parts = fields.reshape(len(fields), 2, -1, 2)[:, 0]
    is_mixed = of_columns[:, None] != of_rows
    active = np.where(is_mixed, parts[..., 1], parts[..., 0])
    room = max(_LARGEST_STRESSED, fields.max(), -fields.min()) / (np.abs(active).max() + 1.0)
    weight = np.clip(room, 1, 1 / power_factor)
    parts[..., 0] *= np.where(is_mixed, 1, weight)
    parts[..., 1] *= np.where(is_mixed, weight, 1)


def _interpolate_by_kind(fields: Real, is_magnetic: Mask) -> tuple[Index, Index, Real]:
    """J and M are in quadrature, so neither could stand for the other in real numbers."""
    if not is_magnetic.any():
        return interpolate(fields, 1.0)
    kinds = np.flatnonzero(~is_magnetic), np.flatnonzero(is_magnetic)
    (a, b, T), (c, d, U) = (interpolate(fields[own], 1.0) for own in kinds)
    both = np.zeros((len(a) + len(c), len(b) + len(d)))
    both[: len(a), : len(b)], both[len(a) :, len(b) :] = T, U
    return np.r_[kinds[0][a], kinds[1][c]], np.r_[kinds[0][b], kinds[1][d]], both


def multiply(nodes: list[Node], part: str, x: Complex) -> Complex:
    """Return the `part` "value" or "slope" times columns (N, n)."""
    x, y, currents = x.astype(complex), np.zeros(x.shape, complex), []
    for node in nodes:
        currents.append([x[side] for side in node.sides])
        x[node.skeleton] += real_times(node.T, x[node.rest])
    for node, (first, second) in zip(reversed(nodes), reversed(currents), strict=True):
        y[node.rest] += real_times(node.T.T, y[node.skeleton])
        block = getattr(node.block, part)
        y[node.sides[0]] += block @ second
        if node.halves:
            y[node.sides[1]] += block.T @ first
    return y


def real_times(T: Real, x: Complex) -> Complex:
    """Return T·x for complex columns, in real arithmetic."""
    return (T @ np.ascontiguousarray(x).view(float)).view(complex)
