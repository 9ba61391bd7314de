"""Rules on wire elements that are fine enough for the potentials of close triangles."""

from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from fieldq.arrays import Index, Real
from fieldq.geometry.vectors import subdivide, unit
from fieldq.kernels.gauss import gauss
from fieldq.kernels.triangle_shape import rim_distances
from fieldq.kernels.triangle_wires import Pieces
from fieldq.spaces.harmonics import Dipoles
from fieldq.spaces.quadrature import Quadrature
from fieldq.spaces.wires import Segments

_POINTS, _RING_POINTS = 3, 6
_TUBE_REACH = 10.0  # in wire radii
# The longest piece, in distances from its middle to a triangle's sides. Dipoles are a small part.
_LONGEST, _LONGEST_OF_DIPOLES = 1.1, 1.6
_SHORTEST = 0.05  # in wire radii: the halving stops there at an attachment


class _Spans(NamedTuple):
    """Stretches of `element`s, from u = `middle` − `half` to `middle` + `half`."""

    element: Index
    middle: Real
    half: Real

    def select(self, chosen: Index) -> "_Spans":
        return _Spans(*(column[chosen] for column in self))

    def centers(self, wires: Segments) -> Real:
        powers = self.middle[:, None] ** np.arange(5)
        return np.einsum("np,npx->nx", powers, wires.powers[self.element])


class Halvings:
    """Each element, and its halves, halved again until they are clear of the sides of `shapes`.

    Outside a tube of uniform current the field is that of its axis, but not where the tube ends on
    a triangle. There the axis would feel more of its own image than the tube does of itself, so
    the points near such a foot become rings around the tube.
    """

    def __init__(self, wires: Segments, shapes: Real) -> None:
        self._wires, self._is_dipolar = wires, isinstance(wires, Dipoles)
        self._longest = _LONGEST_OF_DIPOLES if self._is_dipolar else _LONGEST
        spans = _Spans(np.arange(len(wires)), np.zeros(len(wires)), np.ones(len(wires)))
        levels = []
        while len(spans.element):
            levels.append(spans)
            allowed = self._longest * rim_distances(spans.centers(wires), shapes)
            allowed = np.maximum(allowed, _SHORTEST * wires.radius[spans.element])
            long = np.flatnonzero(spans.half * wires.length[spans.element] > allowed)
            element, middle, half = spans.select(long.repeat(2))
            spans = _Spans(element, middle + half * np.tile([-0.5, 0.5], len(long)), half / 2)
        spans = _Spans(*(np.concatenate(column) for column in zip(*levels, strict=True)))
        # Each piece comes just before its own halves.
        self._spans = spans.select(
            np.lexsort((-spans.half, spans.middle - spans.half, spans.element))
        )
        element, middle, half = self._spans
        self._after = np.searchsorted(2 * element + middle - half, 2 * element + middle + half)
        ends = wires.geometry(np.array([-1.0, 1.0]))[0]
        heights = rim_distances(ends.reshape(-1, 3), shapes).reshape(-1, 2)
        self._feet = ends[(heights < wires.radius[:, None] / 4) & (not self._is_dipolar)]

    @property
    def whole(self) -> Quadrature:
        """The rule on the elements as they are."""
        return self._rule(self._spans.select(np.flatnonzero(self._spans.half == 1)))[0]

    @property
    def finest(self) -> Quadrature:
        """The rule on the pieces that are not halved."""
        last = self._after == np.arange(len(self._after)) + 1
        return self._rule(self._spans.select(np.flatnonzero(last)))[0]

    @property
    def pieces(self) -> Pieces:
        """All the pieces, as the kernel takes them."""
        wires, (element, _, half) = self._wires, self._spans
        rule, counts = self._rule(self._spans)
        if self._is_dipolar:  # the kernel needs no points for their charges
            rule = Quadrature(rule.start, *(np.ascontiguousarray(x[::3]) for x in rule[1:]))
        clear = half * wires.length[element] / self._longest
        clear += wires.radius[element] * (counts > _POINTS)
        return Pieces(
            np.flatnonzero(half == 1),
            self._after,
            np.column_stack([self._spans.centers(wires), clear]),
            rule._replace(start=np.r_[0, np.cumsum(counts)]),
            self._is_dipolar,
        )

    def _rule(self, spans: _Spans) -> tuple[Quadrature, Index]:
        """Return the rule on some pieces, and how many places each of them has."""
        wires, (nodes, weights) = self._wires, gauss(_POINTS)
        u = (spans.middle[:, None] + spans.half[:, None] * nodes).ravel()
        element, weights = spans.element.repeat(_POINTS), np.outer(spans.half, weights).ravel()
        rule = wires.rule(element, u, weights)
        if not len(self._feet):
            return rule, np.full(len(spans.element), _POINTS)
        radius = wires.radius[element]
        radius = radius * (cdist(rule.points, self._feet).min(axis=1) < _TUBE_REACH * radius)
        point, rank = subdivide(counts := np.where(radius > 0, _RING_POINTS, 1))
        rule = wires.rule(element[point], u[point], (weights / counts)[point])
        along = unit(rule.currents[:, 0] + rule.currents[:, 1])
        first = unit(np.cross(along, np.eye(3)[np.argmin(np.abs(along), axis=1)]))
        angle = 2 * np.pi * (rank[:, None] + 0.3) / _RING_POINTS
        ways = np.cos(angle) * first + np.sin(angle) * np.cross(along, first)
        ringed = rule._replace(points=rule.points + ways * radius[point, None])
        return ringed, counts.reshape(-1, _POINTS).sum(axis=1)
