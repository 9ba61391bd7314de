"""Terminals in drawn gaps: each gets the short wire that the drawing leaves out.

A gap has a wire on one side. On the other is a wire, the ground, a sheet or a conducting body.
"""

from collections.abc import Iterator
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from fieldq.arrays import Index, Real
from fieldq.geometry.triangles import nearest_on_segments
from fieldq.geometry.vectors import dot, norm
from fieldq.mesh.wire.centerlines import Centerlines
from fieldq.mesh.wire.faces import MetalFaces
from fieldq.mesh.wire.graph import WireGraph
from fieldq.mesh.wire.joints import TOUCHING, as_drawn
from fieldq.model.antenna import Antenna
from fieldq.model.circuit import Terminal
from fieldq.model.wires import Polyline, Wire
from fieldq.units import format_point, format_quantity

_AntennaT = TypeVar("_AntennaT", bound=Antenna)

# A gap may be this many radii long, or else this share of the wires' extent: the greater share
# if the terminal is in its middle half, which leaves no doubt about what was meant.
_LONGEST_RADII = 25.0
_LONGEST_SHARE, _LONGEST_SHARE_CENTRED = 0.1, 0.25
_AHEAD, _ABREAST = 0.5, -0.3  # cosines of the angle from the way that a wire's end points
_END_PREFERENCE = 0.7  # a free end is chosen over other metal that is only this much nearer


class Bridged(NamedTuple, Generic[_AntennaT]):
    """The antenna with its links, and for each of its wires the index of the drawn one.

    `graph` has those wires, if there are any, joined `as_drawn`.
    """

    antenna: _AntennaT
    owner: Index
    warnings: list[str]
    graph: WireGraph | None


class _Side(NamedTuple):
    """A point of metal. `piece` is −1 off the wires; `outward` is None except at a free end."""

    point: Real
    piece: int = -1
    outward: Real | None = None


def bridged(antenna: _AntennaT, faces: MetalFaces | None = None) -> Bridged[_AntennaT]:
    """Return the antenna with a link across each gap that holds a terminal.

    The link is of the thinner wire's metal, and the terminal's gap is all of it unless stated.
    """
    owner = list(range(len(antenna.wire)))
    warnings: list[str] = []
    if not antenna.wire:
        return Bridged(antenna, np.array(owner, int), warnings, None)
    graph, names = as_drawn(Centerlines(antenna.wire)), list(antenna.wire)
    finder = _Finder(graph, antenna.over_ground, faces)
    links: dict[str, Wire] = {}
    moved: dict[str, Terminal] = {}
    for key, terminal in antenna.terminals().items():
        sides = finder.gap_around(terminal)
        if sides is None:
            continue
        ends = _as_wire_runs(graph, *sides)
        length = float(norm(ends[1] - ends[0]))
        name = next((name for name, link in links.items() if _is_same(link, ends, length)), None)
        if name is None:
            piece = min((x.piece for x in sides if x.piece >= 0), key=lambda p: graph.radius[p])
            owner.append(graph.lines.wire[graph.run[piece]])
            drawn = antenna.wire[names[owner[-1]]]
            name = f"{names[owner[-1]]} (across {key})"
            metal = {field: getattr(drawn, field) for field in Wire.model_fields}
            links[name] = Polyline(points=ends.tolist(), **metal)
        middle = tuple(links[name].corners().mean(axis=0).tolist())
        place = {"at": middle, "on": name, "gap": terminal.gap or length}
        moved[key] = terminal.model_copy(update=place)
        if doubt := _doubt(sides, np.array(terminal.at), links[name]):
            warnings.append(
                f"{key}.at is {doubt}, and was taken to bridge the "
                f"{format_quantity(length, 'm', 3)} from {format_point(ends[0])} to "
                f"{format_point(ends[1])}"
            )
    linked = _with(antenna, links, moved)
    graph = as_drawn(Centerlines(linked.wire)) if links else graph
    return Bridged(linked, np.array(owner), warnings, graph)


def _doubt(sides: tuple[_Side, _Side], at: Real, link: Wire) -> str | None:
    """Return why the terminal may not have been meant for this gap, if it may not."""
    if all(side.outward is None for side in sides):
        return "on no metal and near no wire's end"
    length = norm(sides[1].point - sides[0].point)
    is_centred = norm(at - link.corners().mean(axis=0)) <= length / 4
    return None if is_centred or length <= _LONGEST_RADII * link.radius else "beside a wide gap"


def _is_same(link: Wire, ends: Real, length: float) -> bool:
    return bool(norm(link.corners().mean(axis=0) - ends.mean(axis=0)) < 0.25 * length)


def _as_wire_runs(graph: WireGraph, near: _Side, far: _Side) -> Real:
    """Return the link's ends (2, 3), in the order that continues the wire as it is drawn."""
    stops_here = near.outward is not None and np.array_equal(
        graph.position[graph.node[near.piece, 1]], near.point
    )
    return np.array([near.point, far.point] if stops_here else [far.point, near.point])


def _with(antenna: _AntennaT, links: dict[str, Wire], moved: dict[str, Terminal]) -> _AntennaT:
    if not links:
        return antenna
    tables: dict[str, object] = {"wire": antenna.wire | links}
    for kind in ("port", "load"):
        parts = getattr(antenna, kind)
        tables[kind] = {name: moved.get(f"{kind}.{name}", x) for name, x in parts.items()}
    tables["network"] = {
        name: network.model_copy(
            update={end: moved[key] for end in "ab" if (key := f"network.{name}.{end}") in moved}
        )
        for name, network in antenna.network.items()
    }
    return antenna.model_copy(update=tables)


class _Finder:
    """Finds the two pieces of metal between which a terminal lies."""

    def __init__(self, graph: WireGraph, over_ground: bool, faces: MetalFaces | None) -> None:
        self._graph, self._over_ground, self._faces = graph, over_ground, faces
        piece, side = np.nonzero(graph.is_open[graph.node])
        self._ends = graph.position[graph.node[piece, side]]
        self._end_pieces, self._outward = piece, -graph.outward_tangents()[piece, side]

    def gap_around(self, terminal: Terminal) -> tuple[_Side, _Side] | None:
        """Return the wire's side and the other one, or None if the terminal is in no gap."""
        graph, lines = self._graph, self._graph.lines
        if terminal.at is None or (terminal.on and f"wire.{terminal.on}" not in lines.names):
            return None
        at, allowed = np.array(terminal.at), np.ones(len(graph.run), bool)
        if terminal.on:
            allowed = lines.wire[graph.run] == lines.names.index(f"wire.{terminal.on}")
        piece, chords = graph.chords
        reach = np.min((norm(chords.start - at) + 2 * (chords.s1 - chords.s0))[allowed[piece]])
        nearest = next(side for side in self._feet(at, reach) if allowed[side.piece])
        radius = graph.radius[nearest.piece]
        starts = [end for end in self._free_ends(at) if allowed[end.piece]]
        margin = min(radius, (terminal.gap or np.inf) / 4)
        tips = [end for end in starts if norm(end.point - nearest.point) <= margin]
        if norm(nearest.point - at) <= radius:
            starts = tips or self._aimed_at_junction(nearest, starts)
        elif not tips and not terminal.on:  # beside the wire that it names, it is meant to cut it
            starts.append(nearest)
        if any(self._is_landed(tip) for tip in tips):
            return None
        gaps = [(near, far) for near in starts for far in self._facing(near, at)]
        return min(gaps, key=_weighted_length, default=None)

    def _aimed_at_junction(self, place: _Side, ends: list[_Side]) -> list[_Side]:
        """Return the ends close by that point at a junction at `place`, as a whip at its radials.

        A terminal at a junction has no one wire to cut, so it is meant for the gap.
        """
        graph, nodes = self._graph, self._graph.node[place.piece]
        is_here = norm(graph.position[nodes] - place.point) <= graph.radius[place.piece]
        if not np.any(is_here & (graph.degree[nodes] > 2)):
            return []
        aimed = []
        for end in ends:
            way = place.point - end.point
            is_close = norm(way) <= _LONGEST_RADII * graph.radius[end.piece]
            if is_close and end.outward is not None and dot(way, end.outward) > _AHEAD * norm(way):
                aimed.append(end)
        return aimed

    def _longest(self, radius: Real | float, share: float = _LONGEST_SHARE_CENTRED) -> Real:
        return np.maximum(_LONGEST_RADII * radius, share * self._graph.extent)

    def _free_ends(self, point: Real) -> list[_Side]:
        near = norm(self._ends - point) <= self._longest(self._graph.radius[self._end_pieces])
        columns = self._ends[near], self._end_pieces[near], self._outward[near]
        return [_Side(*row) for row in zip(*columns, strict=True)]

    def _feet(self, point: Real, reach: float) -> Iterator[_Side]:
        """Yield the nearest point of each piece within `reach` metres, nearest first."""
        lines, (piece, chords) = self._graph.lines, self._graph.chords
        rough = norm(nearest_on_segments(point, chords.start, chords.end) - point)
        near = np.flatnonzero(rough - 2 * chords.sag <= reach)
        s, distance = lines.project(np.tile(point, (len(near), 1)), chords, near)
        piece, run = piece[near], chords.run[near]
        order = np.argsort(distance, kind="stable")
        seen = set()
        for chord in order[distance[order] <= reach]:
            if piece[chord] not in seen:
                seen.add(piece[chord])
                yield _Side(lines.at(run[[chord]], s[[chord]])[0], piece[chord])

    def _planes(self, near: _Side) -> Iterator[tuple[_Side, float]]:
        """Yield the nearest point of the ground and of any face, and how far off it may be."""
        if self._over_ground:
            yield _Side(near.point * [1, 1, 0]), 0.0
        if self._faces:
            foot, error = self._faces.nearest(near.point)
            yield _Side(foot), error

    def _is_landed(self, end: _Side) -> bool:
        """Return whether a wire's end is drawn on the ground or on a face."""
        if self._over_ground and end.point[2] <= 0:
            return True
        touching = TOUCHING * self._graph.radius[end.piece]
        return any(norm(x.point - end.point) <= touching + off for x, off in self._planes(end))

    def _facing(self, near: _Side, at: Real) -> Iterator[_Side]:
        """Yield the metal that lies across `at` from a point of a wire."""
        radius = self._graph.radius[near.piece]
        longest = float(self._longest(radius))
        if norm(near.point - at) > longest or self._is_landed(near):
            return
        others = [*self._free_ends(near.point), *self._feet(near.point, longest)]
        for far in others + [side for side, _ in self._planes(near)]:
            if self._is_gap(near, far, at):
                yield far

    def _is_gap(self, near: _Side, far: _Side, at: Real) -> bool:
        graph, way = self._graph, far.point - near.point
        length, radius = float(norm(way)), graph.radius[near.piece]
        if length <= TOUCHING * radius:
            return False
        aside = norm(nearest_on_segments(at, near.point, far.point) - at)
        is_centred = abs(dot(at - near.point, way) / length**2 - 0.5) <= 0.25
        share = _LONGEST_SHARE_CENTRED if is_centred else _LONGEST_SHARE
        is_face = far.piece < 0 and not (self._over_ground and far.point[2] == 0)
        if is_face and norm(at - far.point) < 0.25 * length:
            share = 0  # it may just as well be meant to cut the sheet
        if length > self._longest(radius, share) or aside > max(radius, length / 2):
            return False
        if near.outward is None:
            is_apart = far.piece < 0 or graph.component[far.piece] != graph.component[near.piece]
            return bool(is_centred and is_apart and aside <= length / 4)
        # Past the side of a wire's end, only another end or a plane is what a gap leads to.
        is_plain = is_centred or far.piece < 0 or far.outward is not None
        return bool(dot(way, near.outward) / length > (_ABREAST if is_plain else _AHEAD))


def _weighted_length(sides: tuple[_Side, _Side]) -> float:
    ends = sum(side.outward is not None for side in sides)
    return float(norm(sides[1].point - sides[0].point)) * _END_PREFERENCE**ends
