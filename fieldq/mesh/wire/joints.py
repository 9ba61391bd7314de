"""Where wires join each other, the ground and sheets.

What is drawn as touching is joined first. Near misses follow, nearest first, and only where that
bypasses no metal: two points that a short wire already connects are the two ends of that wire.
"""

from dataclasses import replace

import numpy as np

from fieldq.arrays import Index, Real
from fieldq.geometry.proximity import close_pairs, within_reach
from fieldq.geometry.vectors import norm
from fieldq.mesh.wire.centerlines import Centerlines
from fieldq.mesh.wire.graph import WireGraph

# Axes that are this near, in radii, are drawn as touching.
TOUCHING = 0.05
# Ends join within a wire's radius, but never across this much of a run's length.
_JOIN_LENGTH = 0.3
# A join shorts out a wire if it closes a loop of fewer radii, or fewer of its own lengths.
_SHORTEST_LOOP, _SHORTEST_DETOUR = 10.0, 4.0


def as_drawn(lines: Centerlines) -> WireGraph:
    """Return the wires, joined only where their axes meet."""
    return _join_branches(_join_coincident_ends(lines), TOUCHING)


def connect(drawn: WireGraph, over_ground: bool, attachments: Real) -> WireGraph:
    """Join the wires where they touch each other, the ground, or sheets at `attachments` (n, 3)."""
    graph = _join_branches(_join_near_ends(drawn), 1.0)
    for attachment in attachments:
        if not np.any(norm(graph.position - attachment) < 2 * graph.least_at_nodes(graph.radius)):
            graph = graph.through(attachment, 1.0)[0]
    position, anchored = graph.position.copy(), np.zeros(len(graph.position), bool)
    if over_ground:
        anchored[_on_ground(graph)] = True
        position[anchored, 2] = 0
    for attachment in attachments:
        node = np.argmin(norm(position - attachment))
        position[node], anchored[node] = attachment, True
    return replace(graph, position=position, anchored=anchored)


def _reach(graph: WireGraph) -> tuple[Real, Real]:
    """Return the radius of the thinnest wire at each node, and the furthest that it may move.

    The thinnest, because a thick tube that ends on a thin wire is meant to go no further.
    """
    furthest = _JOIN_LENGTH * graph.least_at_nodes(graph.lines.length[graph.run])
    return graph.least_at_nodes(graph.radius), furthest


def _would_short(graph: WireGraph, one: int, other: int) -> bool:
    """Return whether a short wire connects two nodes."""
    thinnest = graph.radius[np.isin(graph.node, [one, other]).any(axis=1)].min()
    apart = float(norm(graph.position[one] - graph.position[other]))
    limit = max(_SHORTEST_LOOP * thinnest, _SHORTEST_DETOUR * apart)
    return bool(np.isfinite(graph.distance_along(one, limit)[other]))


def _on_ground(graph: WireGraph) -> Index:
    reach, height = np.minimum(*_reach(graph)), np.abs(graph.position[:, 2])
    touching = height <= TOUCHING * reach
    near = ~touching & (height <= reach)
    if touching.any() and near.any():
        limit = _SHORTEST_LOOP * graph.least_at_nodes(graph.radius)
        near &= graph.distance_along(np.flatnonzero(touching), limit.max()) > limit
    return np.flatnonzero(touching | near)


def _join_coincident_ends(lines: Centerlines) -> WireGraph:
    run = np.arange(len(lines.length))
    span = np.stack([0 * lines.length, lines.length], axis=1)
    ends = lines.at(np.repeat(run, 2), span.ravel())
    i, j = close_pairs(ends, TOUCHING * np.repeat(lines.radius, 2))
    # A short or thin run between two thick ones keeps them apart, so it limits all near it.
    own = np.repeat(np.minimum(TOUCHING * lines.radius, 0.01 * lines.length), 2)
    reach = own.copy()
    np.minimum.at(reach, np.append(i, j), own[np.append(j, i)])
    touch = norm(ends[i] - ends[j]) <= np.minimum(reach[i], reach[j])
    node, anchored = np.arange(len(ends)).reshape(-1, 2), np.zeros(len(ends), bool)
    return WireGraph(lines, run, span, node, ends, anchored).merged(j[touch], i[touch])


def _join_near_ends(graph: WireGraph) -> WireGraph:
    radius, furthest = _reach(graph)
    i, j = close_pairs(graph.position, radius)
    apart = norm(graph.position[i] - graph.position[j])
    near = np.flatnonzero((i != j) & (apart <= np.minimum(furthest[i], furthest[j])))
    # A merge renumbers the nodes, but not the piece ends.
    order, first = graph.ends_by_node
    for n in near[np.argsort(apart[near], kind="stable")]:
        pair = graph.node.ravel()[order[first[[j[n], i[n]]]]]
        radius, furthest = _reach(graph)
        if apart[n] <= min(radius[pair].max(), furthest[pair].min()):
            keep, drop = pair[np.argsort(-graph.degree[pair], kind="stable")]
            if not _would_short(graph, keep, drop):
                graph = graph.merged(np.array([keep]), np.array([drop]))
    return graph


def _join_branches(graph: WireGraph, radii: float) -> WireGraph:
    """Join nodes that are within so many `radii` of the middle of a run."""
    lines, (piece, chords) = graph.lines, graph.chords
    around = norm(chords.end - chords.start) / 2 + chords.sag + radii * lines.radius[chords.run]
    radius, furthest = _reach(graph)
    middles = (chords.start + chords.end) / 2
    chord, node = within_reach(middles, around + radii * radius.max(), graph.position)
    # Most of these are the chords' own ends, just where they were drawn.
    is_other = np.ones(len(node), bool)
    for side, drawn in enumerate((chords.start, chords.end)):
        own = graph.node[piece, side]
        is_there = norm(drawn - graph.position[own]) < 1e-6 * np.minimum(radius, furthest)[own]
        is_other &= (node != own[chord]) | ~is_there[chord]
    if not is_other.any():
        return graph
    chord, node = chord[is_other], node[is_other]
    piece, run = piece[chord], chords.run[chord]
    s, distance = lines.project(graph.position[node], chords, chord)

    # A polyline's corner joins the middle of another run only if it is drawn on it.
    is_end = lines.is_end[graph.run] & (graph.span == np.outer(lines.length[graph.run], [0, 1]))
    share = np.where(graph.per_node(np.logical_or, is_end)[node], radii, TOUCHING)
    tolerance = share * np.minimum(np.maximum(radius[node], lines.radius[run]), furthest[node])
    inside = np.abs(graph.span[piece] - s[:, None])
    own_end = (graph.node[piece] == node[:, None]) & (inside < 4 * tolerance[:, None])
    touch = (distance <= tolerance) & (inside.min(axis=1) > 0.1 * tolerance) & ~own_end.any(axis=1)

    # Neither a cut nor a merge changes which run an end belongs to, or where along it that is.
    order, first = graph.ends_by_node
    end = order[first[node]]
    own_run, own_s = graph.run[end // 2], graph.span.ravel()[end]
    snap = np.minimum(np.minimum(radius[node], lines.radius[run]), furthest[node])
    for n in np.flatnonzero(touch)[np.argsort(distance[touch], kind="stable")]:
        branch = graph.cut(own_run[n], own_s[n], np.inf)[1]
        divided, foot = graph.cut(run[n], s[n], snap[n])
        is_drawn = distance[n] <= TOUCHING * snap[n]
        if is_drawn and foot < len(graph.position) and foot != branch:
            # It moves to a node close by, unless that is the other end of a short wire.
            slack = TOUCHING * snap[n] if _would_short(graph, foot, branch) else snap[n]
            divided, foot = graph.cut(run[n], s[n], slack)
        if foot != branch and (is_drawn or not _would_short(divided, foot, branch)):
            graph = divided.merged(np.array([foot]), np.array([branch]))
    return graph
