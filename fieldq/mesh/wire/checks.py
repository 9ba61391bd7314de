"""Wire geometry that cannot be solved, or whose results cannot be trusted."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse.csgraph import dijkstra

from fieldq.arrays import Index, Real
from fieldq.errors import InputError
from fieldq.geometry.proximity import close_pairs, closest_approach
from fieldq.geometry.vectors import dot, first, norm, subdivide
from fieldq.mesh.wire.graph import WireGraph
from fieldq.units import format_point, format_quantity

# Wires that are still inside each other this many summed radii from their joint overlap: a V of
# under 19°. A wider one is an ordinary bend.
THICKEST = 0.1  # k times the radius
_JOINT_LENGTH = 3.0
_MOST_OF_A_KIND = 3


def refuse_impossible(graph: WireGraph, over_ground: bool) -> None:
    """Raise InputError for a wire that is entered twice, or lies in or below the ground."""
    lines, (piece, chords) = graph.lines, graph.chords
    middle = lines.at(graph.run, graph.span.mean(axis=1))
    i, j = close_pairs(middle, graph.radius)
    twice = (i != j) & np.all(np.sort(graph.node[i]) == np.sort(graph.node[j]), axis=1)
    if twice.any():
        p, q = j[twice][0], i[twice][0]
        raise InputError(
            f"{_both(graph, p, q)} run along the same path near {format_point(middle[p])}: "
            "a duplicated wire; remove one"
        )
    if not over_ground:
        return
    lowest = np.where(chords.start[:, 2:] < chords.end[:, 2:], chords.start, chords.end)
    if (chord := first(lowest[:, 2] < -graph.radius[piece])) is not None:
        name, place = lines.name(chords.run[chord]), format_point(lowest[chord])
        raise InputError(f"{name} goes below the ground plane z = 0, at {place}")
    sunk = np.all(graph.position[graph.node, 2] <= 0, axis=1) & (middle[:, 2] <= graph.radius)
    if (p := first(sunk)) is not None:
        name, place = lines.name(graph.run[p]), format_point(middle[p])
        raise InputError(f"{name} lies in the ground plane z = 0 near {place}, which shorts it")


def geometry_warnings(graph: WireGraph, wavenumber: float, over_ground: bool) -> list[str]:
    """Return what a user should know about the wires; a few examples of each kind."""
    kinds = [_sharp_joints(graph), _contacts(graph), _thick_wires(graph, wavenumber)]
    kinds += [_bridged_gaps(graph), *([_ground_contacts(graph)] if over_ground else [])]
    warnings = []
    for kind in kinds:
        found = list(dict(kind).values())  # one for each wire or pair of wires
        warnings += found[:_MOST_OF_A_KIND]
        if len(found) > _MOST_OF_A_KIND:
            warnings[-1] += f" (and {len(found) - _MOST_OF_A_KIND} more like this)"
    return warnings


Findings = Iterator[tuple[str, str]]


def _both(graph: WireGraph, p: int, q: int) -> str:
    first, second = graph.lines.name(graph.run[p]), graph.lines.name(graph.run[q])
    return f"two parts of {first}" if first == second else f"{first} and {second}"


def _sharp_joints(graph: WireGraph) -> Findings:
    node, (order, starts) = graph.node.ravel(), graph.ends_by_node
    later = (starts + graph.degree)[node[order]] - np.arange(len(order)) - 1
    own, rank = subdivide(later)  # each end, with each later one at its node
    i, j = order[own], order[own + rank + 1]
    by_end = np.argsort(i, kind="stable")
    i, j = i[by_end], j[by_end]
    radii = graph.radius[i // 2] + graph.radius[j // 2]
    depth = _JOINT_LENGTH * radii
    a, b = (
        graph.lines.at(
            graph.run[end // 2],
            graph.span.ravel()[end]
            + (1 - 2 * (end % 2)) * np.minimum(depth, graph.length[end // 2]),
        )
        for end in (i, j)
    )
    long_enough = depth < np.minimum(graph.length[i // 2], graph.length[j // 2])
    for n in np.flatnonzero(long_enough & (norm(a - b) < radii)):
        who, place = _both(graph, i[n] // 2, j[n] // 2), format_point(graph.position[node[i[n]]])
        yield (
            who,
            (
                f"{who} overlap along their length where they meet at {place}, so results may not "
                "converge; widen the angle or use thinner wire"
            ),
        )


def _contacts(graph: WireGraph) -> Findings:
    """Find wires that touch or nearly touch, other than through a joint."""
    piece, chords = graph.chords
    length, radius = chords.s1 - chords.s0, graph.radius[piece]
    # A mistyped digit, of a coordinate: a coil is far longer than it is large.
    slip = 2e-3 * _piece_extents(graph)[piece]
    i, j = close_pairs((chords.start + chords.end) / 2, length + 3 * radius + slip)
    (a, b), (c, d) = graph.node[piece[i]].T, graph.node[piece[j]].T
    is_straight = graph.lines.turning[chords.run] == 0
    at_joint = ((a == c) | (a == d) | (b == c) | (b == d)) & is_straight[i] & is_straight[j]
    i, j = i[~at_joint], j[~at_joint]
    u, v, distance = closest_approach(
        chords.start[i], chords.end[i], chords.start[j], chords.end[j]
    )
    radii = radius[i] + radius[j]
    near = distance < np.maximum(1.5 * radii, np.minimum(slip[i], slip[j]))
    if not near.any():
        return
    i, j, u, v, distance, radii = (x[near] for x in (i, j, u, v, distance, radii))

    s, t = chords.s0[i] + u * length[i], chords.s0[j] + v * length[j]
    to_ends = np.abs(graph.span[piece[i]] - s[:, None]), np.abs(graph.span[piece[j]] - t[:, None])
    limit = 2 * _JOINT_LENGTH * np.maximum(radii, distance)
    at_tip = np.zeros(len(i), bool)
    for p, to_end in zip((piece[i], piece[j]), to_ends, strict=True):
        at_tip |= np.any(graph.is_open[graph.node[p]] & (to_end < 1e-6 * limit[:, None]), axis=1)
    # Wires that run side by side, as the turns of a coil do, were not meant to meet.
    along = [(chords.end[x] - chords.start[x]) / length[x, None] for x in (i, j)]
    offset = chords.start[i] + (u * length[i])[:, None] * along[0] - chords.start[j]
    beside = norm(np.cross(offset, along[1])) > 0.99 * radii
    at_tip &= ~(beside & (np.abs(dot(*along)) > 0.95))
    apart = at_tip | (distance < 0.999 * radii)
    apart &= ~((piece[i] == piece[j]) & (np.abs(s - t) < limit))
    ends = (x[apart] for x in to_ends)
    paths = _path_lengths(graph, piece[i][apart], piece[j][apart], limit.max(initial=0), *ends)
    apart[apart] = paths > limit[apart]
    for n in np.flatnonzero(apart):
        who = _both(graph, piece[j[n]], piece[i[n]])
        place = format_point(chords.start[i[n]] + u[n] * (chords.end[i[n]] - chords.start[i[n]]))
        if distance[n] < radii[n] and not at_tip[n]:
            yield who, f"{who} overlap at {place} but are not joined, so results may not converge"
        else:
            between = format_quantity(distance[n], "m", 3)
            yield (
                who,
                f"{who} nearly touch at {place}, their axes {between} apart, but are not joined",
            )


def _piece_extents(graph: WireGraph) -> Real:
    """Return the diagonal of the box around each piece."""
    piece, chords = graph.chords
    starts = np.flatnonzero(np.diff(piece, prepend=-1))
    low = np.minimum.reduceat(np.minimum(chords.start, chords.end), starts)
    return norm(np.maximum.reduceat(np.maximum(chords.start, chords.end), starts) - low)


def _path_lengths(
    graph: WireGraph, p: Index, q: Index, limit: float, p_ends: Real, q_ends: Real
) -> Real:
    """Return the distances along the metal between points that are `*_ends` from their nodes.

    One that is over `limit` may be returned as infinite.
    """
    paths = np.empty(len(p))
    for low in range(0, len(p), 512):
        part = slice(low, low + 512)
        sources, row = np.unique(graph.node[p[part]], return_inverse=True)
        table = dijkstra(graph.paths, directed=False, indices=sources, limit=limit)
        between = table[row.reshape(-1, 2, 1), graph.node[q[part]][:, None]]
        paths[part] = (p_ends[part, :, None] + between + q_ends[part, None]).min(axis=(1, 2))
    return paths


def _thick_wires(graph: WireGraph, wavenumber: float) -> Findings:
    piece, chords = graph.chords
    curvature = np.zeros(len(graph.run))
    np.maximum.at(curvature, piece, 8 * (chords.sag / 1.5) / (chords.s1 - chords.s0) ** 2)
    conductor = np.bincount(graph.component, graph.length)[graph.component]
    causes = {
        "its circumference exceeds a tenth of a wavelength": wavenumber * graph.radius > THICKEST,
        "it is under five diameters long": conductor < 10 * graph.radius,
        "it bends with a radius under three times its own": curvature * graph.radius > 1 / 3,
    }
    for cause, flagged in causes.items():
        for run in np.unique(graph.run[flagged]):
            name = graph.lines.name(run)
            yield name, f"{name} is too thick for the wire model: {cause}"


def _bridged_gaps(graph: WireGraph) -> Findings:
    drawn = graph.lines.at(np.repeat(graph.run, 2), graph.span.ravel())
    node = graph.node.ravel()
    moved = norm(drawn - graph.position[node])
    for end in np.flatnonzero(
        (moved > 0.5 * np.repeat(graph.radius, 2)) & (graph.degree[node] == 2)
    ):
        name, by = graph.lines.name(graph.run[end // 2]), format_quantity(moved[end], "m", 3)
        yield name, f"{name} was joined at {format_point(drawn[end])} across a gap of {by}"


def _ground_contacts(graph: WireGraph) -> Findings:
    height = graph.position[graph.node, 2]
    clearance = np.maximum(3 * graph.radius, 2e-3 * _piece_extents(graph))[:, None]
    for p, side in np.argwhere(graph.is_open[graph.node] & (height >= 0) & (height < clearance)):
        name, place = graph.lines.name(graph.run[p]), graph.position[graph.node[p, side]]
        yield name, f"{name} ends just above the ground at {format_point(place)}, unconnected"
    piece, chords = graph.chords
    points = (chords.start + chords.end) / 2
    anchors = graph.position[graph.anchored]
    for chord in np.flatnonzero(np.abs(points[:, 2]) < graph.radius[piece]):
        if not np.any(
            norm(anchors - points[chord]) < 2 * _JOINT_LENGTH * graph.radius[piece[chord]]
        ):
            name, place = graph.lines.name(chords.run[chord]), format_point(points[chord])
            yield name, f"{name} overlaps the ground near {place}, so results may not converge"
