"""How wires connect: stretches of runs between nodes."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from fieldq.arrays import Array, Index, Mask, Real
from fieldq.geometry.topology import components
from fieldq.geometry.vectors import extent
from fieldq.mesh.wire.centerlines import Centerlines, Chords


@dataclass(frozen=True)
class WireGraph:
    """Piece p is the stretch `span[p]` = (s0, s1) of `run[p]`, from `node[p, 0]` to `node[p, 1]`.

    `position` (nodes, 3) is in metres. Current may leave the wires at a node that is `anchored`
    to the ground or to a sheet. Pieces are sorted by run and arc length, until they are `faired`.
    """

    lines: Centerlines
    run: Index
    span: Real
    node: Index
    position: Real
    anchored: Mask

    @property
    def length(self) -> Real:
        """The arc length of each piece."""
        return self.span[:, 1] - self.span[:, 0]

    @property
    def radius(self) -> Real:
        """The wire radius of each piece."""
        return self.lines.radius[self.run]

    @cached_property
    def degree(self) -> Index:
        """How many piece ends meet at each node."""
        return np.bincount(self.node.ravel(), minlength=len(self.position))

    @cached_property
    def is_open(self) -> Mask:
        """Whether each node is a free end."""
        return (self.degree == 1) & ~self.anchored

    @cached_property
    def ends_by_node(self) -> tuple[Index, Index]:
        """Return the piece ends (2p + side) sorted by node, and where each node's begin."""
        return np.argsort(self.node.ravel(), kind="stable"), np.cumsum(self.degree) - self.degree

    @cached_property
    def chords(self) -> tuple[Index, Chords]:
        """Return the piece of each chord, and the chords."""
        return self.lines.chords(self.run, *self.span.T)

    @cached_property
    def extent(self) -> float:
        """The diagonal of the box around all the axes, in metres."""
        chords = self.chords[1]
        return extent(np.vstack([chords.start, chords.end]))

    @cached_property
    def component(self) -> Index:
        """The connected conductor to which each piece belongs."""
        return components(len(self.position), self.node)[self.node[:, 0]]

    def per_node(self, operation: np.ufunc, per_end: Array) -> Array:
        """Reduce values (pieces, 2, …) over the piece ends of each node."""
        order, first = self.ends_by_node
        return operation.reduceat(per_end.reshape(-1, *per_end.shape[2:])[order], first)

    def outward_tangents(self) -> Real:
        """Return the unit vectors (pieces, 2, 3) from each end into its piece."""
        tangents = self.lines.derivatives(np.repeat(self.run, 2), self.span.ravel())[0]
        return tangents.reshape(-1, 2, 3) * [[1], [-1]]

    def piece_at(self, run: int, s: float) -> int:
        """Return the piece that holds the arc length `s` of a run."""
        first, last = np.searchsorted(self.run, [run, run + 1])
        return int(min(first + np.searchsorted(self.span[first:last, 1], s), last - 1))

    def cut(self, run: int, s: float, tolerance: float) -> tuple["WireGraph", int]:
        """Return the graph with a node at (run, s), and that node; one that is near will do."""
        p = self.piece_at(run, s)
        side = int(np.argmin(np.abs(self.span[p] - s)))
        if abs(self.span[p, side] - s) <= tolerance:
            return self, self.node[p, side]
        new = len(self.position)
        span, node = (np.insert(x, p, x[p], axis=0) for x in (self.span, self.node))
        span[p, 1] = span[p + 1, 0] = s
        node[p, 1] = node[p + 1, 0] = new
        point = self.lines.at(np.array([run]), np.array([s]))
        position, anchored = np.vstack([self.position, point]), np.append(self.anchored, False)
        return WireGraph(
            self.lines, np.insert(self.run, p, run), span, node, position, anchored
        ), new

    def through(self, point: Real, radii: float) -> tuple["WireGraph", int]:
        """Return the graph with a node at the foot of a point; one within some `radii` will do."""
        chords = self.chords[1]
        every = np.arange(len(chords.run))
        s, distance = self.lines.project(np.tile(point, (len(every), 1)), chords, every)
        run = chords.run[nearest := np.argmin(distance)]
        return self.cut(run, s[nearest], radii * self.lines.radius[run])

    def merged(self, keep: Index, drop: Index) -> "WireGraph":
        """Return the graph with each node of `drop` moved onto its partner in `keep`."""
        label = components(len(self.position), np.column_stack([keep, drop]))
        position = np.empty((label.max() + 1, 3))
        position[label] = self.position
        position[label[keep]] = self.position[keep]
        anchored = np.zeros(len(position), bool)
        return replace(self, node=label[self.node], position=position, anchored=anchored)

    def least_at_nodes(self, per_piece: Real) -> Real:
        """Return the least value (nodes,) among the pieces that meet at each node."""
        return self.per_node(np.minimum, np.stack([per_piece, per_piece], axis=1))

    @cached_property
    def paths(self) -> sparse.csr_matrix:
        """The length of the shortest piece between each pair of neighbouring nodes."""
        order = np.argsort(self.length)
        pairs, first = np.unique(np.sort(self.node[order]), axis=0, return_index=True)
        count = len(self.position)
        return sparse.csr_matrix((self.length[order][first], pairs.T), shape=(count, count))

    def distance_along(self, sources: Index | int, limit: float) -> Real:
        """Return each node's distance along the metal from the nearest source; ∞ past `limit`."""
        return dijkstra(self.paths, directed=False, indices=sources, limit=limit, min_only=True)
