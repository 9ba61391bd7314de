"""An antenna's wires as the straight segments that NEC needs, with one segment for each gap."""

from typing import NamedTuple

import numpy as np

from fieldq.arrays import Real
from fieldq.errors import InputError
from fieldq.io.nec.catalog import MAX_SEGMENTS
from fieldq.mesh.wire.build import wire_graph
from fieldq.mesh.wire.centerlines import Centerlines
from fieldq.mesh.wire.gaps import WireGap, cut_at_gaps, locate_gaps
from fieldq.mesh.wire.graph import WireGraph
from fieldq.mesh.wire.joints import as_drawn
from fieldq.model.antenna import Antenna

_PER_WAVELENGTH = 40
_PER_CONDUCTOR = 20
_TURN = 0.1  # radians per chord
_PER_BRANCH = 8
_SHORTEST = 4.0  # in wire radii
_GROWTH = 1.5  # NEC wants a source's neighbours as long as itself, and gentle steps after them


class Straight(NamedTuple):
    """A GW card: `segments` equal parts from `start` to `stop`, of the antenna's wire `wire`."""

    wire: int
    segments: int
    start: Real
    stop: Real


class Place(NamedTuple):
    """The one-segment card that holds a terminal, and ±1 for the terminal's polarity on it."""

    card: int
    sign: float


def segment_wires(
    antenna: Antenna, wavelength: float, refine: float
) -> tuple[list[Straight], dict[str, Place], list[str]]:
    """Return the cards, the place of each terminal on the metal by its dotted key, and warnings."""
    graph = wire_graph(antenna, as_drawn(Centerlines(antenna.wire)), np.empty((0, 3)))
    on_metal = {key: end for key, end in antenna.terminals().items() if end.node is None}
    gaps, warnings = locate_gaps(graph, on_metal)
    graph = cut_at_gaps(graph, gaps)
    longest = _longest(graph, gaps, wavelength, refine)
    if np.sum(graph.length / longest) > MAX_SEGMENTS:
        raise InputError(f"the deck would be past the limit of {MAX_SEGMENTS} segments")
    at_node = _node_sizes(graph, gaps, longest)
    gap_of_piece = _gap_of_piece(graph, gaps)

    cards: list[Straight] = []
    places: dict[str, Place] = {}
    for p in range(len(graph.run)):
        if p not in gap_of_piece:
            sizes = at_node[graph.node[p]].tolist()
            cards += _cards(graph, p, _steps(graph.length[p], sizes, longest[p]))
            continue
        gap = gap_of_piece[p]
        first = min(gap.polarity, key=list(on_metal).index)
        if first not in places:
            turn = int(gap.polarity[first])
            places |= {key: Place(len(cards), turn * sign) for key, sign in gap.polarity.items()}
            wire = graph.lines.wire[graph.run[p]]
            cards.append(Straight(wire, 1, *_edges(graph, gap)[::turn]))
    return cards, places, warnings


def _longest(graph: WireGraph, gaps: list[WireGap], wavelength: float, refine: float) -> Real:
    conductor = np.bincount(graph.component, graph.length)[graph.component]
    curvature = (graph.lines.turning / graph.lines.length)[graph.run]
    density = np.maximum(_PER_CONDUCTOR / conductor, curvature / _TURN)
    density = refine * np.maximum(density, _PER_WAVELENGTH / wavelength)
    longest = np.maximum(1 / density, _SHORTEST * graph.radius)
    for gap in gaps:
        nodes = graph.node[[p for p, _ in _pieces(graph, gap)]]
        beside = np.isin(graph.node, nodes).any(axis=1) & (curvature == 0)
        longest[beside] = np.maximum(longest[beside], min(gap.width, wavelength / 10))
    return longest


def _node_sizes(graph: WireGraph, gaps: list[WireGap], longest: Real) -> Real:
    """Return how long a segment may be at each node."""
    own = np.minimum(longest, 2 * graph.length)
    # NEC converges slowly where three or more wires meet.
    branching = np.minimum(own, np.maximum(longest / _PER_BRANCH, _SHORTEST * graph.radius))
    per_end = np.where(graph.degree[graph.node] > 2, branching[:, None], own[:, None])
    sizes = graph.per_node(np.minimum, per_end)
    for gap in gaps:
        edges = _edges(graph, gap)
        width = np.linalg.norm(edges[1] - edges[0])
        distance = np.linalg.norm(graph.position[:, None] - edges, axis=2).min(axis=1)
        sizes = np.where(distance == 0, width, np.minimum(sizes, width + (_GROWTH - 1) * distance))
    return sizes


def _pieces(graph: WireGraph, gap: WireGap) -> list[tuple[int, bool]]:
    """Return the pieces in a gap from end to end, and whether it crosses each of them forward."""
    middle, found = graph.span.mean(axis=1), []
    for run, start, stop in gap.stretches:
        inside = np.flatnonzero((graph.run == run) & ((middle - start) * (middle - stop) < 0))
        found += [(int(p), stop > start) for p in inside[:: 1 if stop > start else -1]]
    return found


def _edges(graph: WireGraph, gap: WireGap) -> Real:
    pieces = _pieces(graph, gap)
    (first, forward), (last, onward) = pieces[0], pieces[-1]
    return graph.position[[graph.node[first, int(not forward)], graph.node[last, int(onward)]]]


def _gap_of_piece(graph: WireGraph, gaps: list[WireGap]) -> dict[int, WireGap]:
    found: dict[int, WireGap] = {}
    for gap in gaps:
        for p, _ in _pieces(graph, gap):
            if found.setdefault(p, gap) is not gap:
                one, other = (next(iter(each.polarity)) for each in (found[p], gap))
                raise InputError(f"the gaps of {one} and {other} overlap, which NEC cannot hold")
    return found


def _steps(length: float, sizes: list[float], longest: float) -> list[tuple[int, float]]:
    """Return (count, size) of segments that grow from `sizes` at the ends to an even middle."""
    ends: tuple[list[float], list[float]] = ([], [])
    while True:
        side = int(sizes[1] < sizes[0])
        if sizes[side] >= 0.99 * longest or length < 2.5 * sizes[side]:
            break
        ends[side].append(sizes[side])
        length -= sizes[side]
        sizes[side] *= _GROWTH
    count = max(1, round(length / min(*sizes, longest)))
    head, tail = ([(1, size) for size in end] for end in ends)
    return [*head, (count, length / count), *tail[::-1]]


def _cards(graph: WireGraph, p: int, steps: list[tuple[int, float]]) -> list[Straight]:
    run = graph.run[p]
    if run >= graph.lines.straight_count:
        steps = [(1, size) for count, size in steps for _ in range(count)]
    s = np.cumsum([graph.span[p, 0], *(count * size for count, size in steps)])
    inner, reach = s[1:-1], np.minimum(np.diff(s)[1:], np.diff(s)[:-1])
    before, on, after = (
        graph.lines.at(np.full(len(inner), run), inner + side * reach) for side in (-1, 0, 1)
    )
    # A chord through θ is θ²/24 shorter than its arc; moving its ends outward makes that good.
    start, stop = graph.position[graph.node[p]]
    points = np.vstack([start, on - (before + after - 2 * on) / 24, stop])
    wire = graph.lines.wire[run]
    return [Straight(wire, count, *points[i : i + 2]) for i, (count, _) in enumerate(steps)]
