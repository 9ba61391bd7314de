"""What the fill's rule misses of the static reactions of triangles on close wire elements."""

from typing import NamedTuple

import numpy as np

from fieldq.arrays import Index, Real
from fieldq.kernels.compiling import inlined, kernel
from fieldq.kernels.elements import WeightedPoints
from fieldq.kernels.triangle_near import Near, at_sample, gather, keep
from fieldq.kernels.triangle_potentials import Triangles, less_sampled, set_exact, workspace
from fieldq.kernels.triangle_shape import FUNCTIONS, Shape, shape_of, toward_side
from fieldq.kernels.vectors import dot, vector


class Pieces(NamedTuple):
    """Wire elements and their halves, each piece just before those that it is cut into.

    Element i is the piece `whole[i]`, and the parts of piece n end before `after[n]`. `balls`
    (pieces, 4) holds each one's middle, and how far from it a triangle's sides must be for its
    points in the `rule` to serve. If `is_dipolar`, each point's moment has its two charges with it.
    """

    whole: Index
    after: Index
    balls: Real
    rule: WeightedPoints
    is_dipolar: bool


@inlined
def _is_clear(balls: Real, piece: int, shape: Shape) -> bool:
    least = 1e300
    for side in range(3):
        offset = toward_side(vector(balls, piece), shape, side)[0]
        least = min(least, dot(offset, offset))
    return least >= balls[piece, 3] ** 2


@kernel
def _gather_charges(tested: Real, count: int, potentials: Real, sums: Real) -> None:
    """Add the reactions on the charges of dipoles, which feel the slope of the potential."""
    for term in range(2):
        for a in range(count):
            for axis in range(3):
                for b in range(FUNCTIONS):
                    sums[term, 1, a, b] -= tested[a, axis] * potentials[term, 6 + axis, b]


@kernel
def on_wires(
    first: int,
    step: int,
    elements: Index,
    near: Near,
    pieces: Pieces,
    triangles: Triangles,
    rules: tuple[WeightedPoints, WeightedPoints],
) -> None:
    """Set the values of `near` for the wire `elements` (pairs,); `rules` are those of the fill."""
    work, sums = workspace(), np.empty((2, 3, FUNCTIONS, FUNCTIONS))
    tested, count = np.empty((FUNCTIONS, 4)), rules[0].divergences.shape[1]
    for pair in range(first, len(elements), step):
        i, j = elements[pair], near.source[pair]
        shape, piece = shape_of(triangles.shapes, j), pieces.whole[i]
        sums[:] = 0.0
        while piece < pieces.after[pieces.whole[i]]:
            if pieces.after[piece] > piece + 1 and not _is_clear(pieces.balls, piece, shape):
                piece += 1
                continue
            for p in range(pieces.rule.start[piece], pieces.rule.start[piece + 1]):
                set_exact(at_sample(pieces.rule, p, count, tested), shape, True, work)
                if pieces.is_dipolar:
                    tested[:, 3] = 0.0
                    _gather_charges(tested, count, work[0], sums)
                gather(tested, count, work[0], sums)
            piece = pieces.after[piece]
        for p in range(rules[0].start[i], rules[0].start[i + 1]):
            work[0][:] = 0.0
            r = at_sample(rules[0], p, count, tested)
            less_sampled(r, rules[1], j, triangles.functions[j], work[0])
            gather(tested, count, work[0], sums)
        keep(sums, count, triangles.functions[j], False, near.values[near.offset[pair] :])
