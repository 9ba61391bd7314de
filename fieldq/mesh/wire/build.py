"""From an antenna's wires to their elements and gaps."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fieldq.arrays import Index, Mask, Real
from fieldq.geometry.vectors import norm
from fieldq.memory import require_room
from fieldq.mesh.core import exact_core
from fieldq.mesh.wire.checks import geometry_warnings, refuse_impossible
from fieldq.mesh.wire.elements import WireMesh
from fieldq.mesh.wire.fairing import Faired, faired, gentle_corners, previous_pieces
from fieldq.mesh.wire.gaps import WireGap, cut_at_gaps, locate_gaps
from fieldq.mesh.wire.graph import WireGraph
from fieldq.mesh.wire.joints import TOUCHING, connect
from fieldq.mesh.wire.ripple import Fitted, Ripple, fitted, fitted_within_tolerance
from fieldq.mesh.wire.sizing import PER_WAVELENGTH, Plan, SizeLimit, longest_elements, plan_elements
from fieldq.mesh.wire.soil import cut_at_surface, lifted, soil_size_limit, soil_warnings, with_tips
from fieldq.model.antenna import Antenna
from fieldq.model.circuit import Terminal


class WireCut(NamedTuple):
    """A gap at `position` (3,). `sense` (E,) is ±1 on the elements within it, and otherwise 0."""

    position: Real
    sense: Real
    polarity: dict[str, float]


@dataclass(frozen=True)
class WireLayout:
    """How the elements were chosen, and how they connect.

    `node` (E, 2) numbers their ends. Current may leave the wires at an end that is `anchored`
    (E, 2): into a sheet at the attachment of that number in `attachment`, or at −1 into the ground.
    An end at which the wire passes into another material has that place's number in `passage`.
    """

    plan: Plan
    node: Index
    anchored: Mask
    attachment: Index
    passage: Index
    cuts: list[WireCut]
    warnings: list[str]
    ripple: Ripple


def wire_graph(antenna: Antenna, drawn: WireGraph, attachments: Real) -> WireGraph:
    """Return how the wires join each other, the ground, and sheets at `attachments` (n, 3)."""
    graph = connect(drawn, antenna.over_ground, attachments)
    refuse_impossible(graph, antenna.over_ground and not antenna.soil)
    return cut_at_surface(graph) if antenna.soil else graph


def mesh_wires(
    antenna: Antenna,
    drawn: WireGraph,
    terminals: Mapping[str, Terminal],
    wavelength: float,
    refine: float,
    limit: SizeLimit | None,
    attachments: Real,
    passages: Real,
    like: Plan | None,
) -> tuple[WireMesh, WireLayout]:
    """Mesh the wires, which are joined `as_drawn`, for a wavelength (m), with gaps for `terminals`.

    `limit` shortens elements near other objects. Wires land on sheets at `attachments` (n, 3), and
    pass into bodies at `passages` (m, 3). `like` is kept if the wires still connect as they did, so
    that Z varies smoothly with their dimensions.
    """
    lines = drawn.lines
    least = np.maximum(1, lines.length / wavelength * 2 * PER_WAVELENGTH) * refine
    require_room(least.sum(), lines.names[np.argmax(np.bincount(lines.wire, least))])

    graph = wire_graph(antenna, drawn, attachments)
    passed = {}
    for number, point in enumerate(passages):
        graph, passing = graph.through(point, TOUCHING)
        passed[passing] = number
    gaps, warnings = locate_gaps(graph, lifted(terminals, graph) if antenna.soil else terminals)
    if antenna.soil:
        warnings += soil_warnings(graph, gaps, antenna.soil, wavelength)
        limit = soil_size_limit(graph, gaps, antenna.soil, wavelength, limit)
    warnings += geometry_warnings(graph, 2 * np.pi / wavelength, antenna.over_ground)
    graph = cut_at_gaps(graph, gaps)
    found = like and fitted_like(graph, like, antenna)
    found = found or _fitted_anew(antenna, graph, gaps, wavelength, refine, limit)
    graph, like, mesh = found.graph, found.plan, found.mesh
    cuts = [WireCut(gap.position, _sense(graph, like, gap), gap.polarity) for gap in gaps]
    attachment = np.full(len(graph.position), -1)
    for node in np.flatnonzero(graph.anchored):
        if graph.position[node, 2] != 0 or not antenna.over_ground:
            attachment[node] = np.argmin(norm(attachments - graph.position[node]))
    is_outer, outer = like.span == [0, 1], graph.node[like.piece]
    inner = len(graph.position) + np.arange(len(like.piece))[:, None] + np.arange(2)
    anchored, attachment = (
        is_outer & graph.anchored[outer],
        np.where(is_outer, attachment[outer], -1),
    )
    passage = np.full(len(graph.position), -1)
    passage[list(passed)] = list(passed.values())
    nodes, passage = np.where(is_outer, outer, inner), np.where(is_outer, passage[outer], -1)
    layout = WireLayout(like, nodes, anchored, attachment, passage, cuts, warnings, found.ripple)
    return _into_soil(mesh, layout) if antenna.soil else (mesh, layout)


def fitted_like(graph: WireGraph, plan: Plan, antenna: Antenna) -> Fitted | None:
    """Return the elements of an earlier plan, or None if the wires now connect otherwise."""
    if len(plan.rounded) != len(graph.run) or np.any(previous_pieces(graph)[plan.rounded] < 0):
        return None
    return fitted(faired(graph, plan.rounded).graph, plan, antenna)


def _fitted_anew(
    antenna: Antenna,
    graph: WireGraph,
    gaps: list[WireGap],
    wavelength: float,
    refine: float,
    limit: SizeLimit | None,
) -> Fitted:
    longest, core = longest_elements(graph, wavelength), exact_core(antenna)

    def planner(smooth: Faired, rounded: Mask) -> Plan:
        divided = plan_elements(smooth.graph, gaps, longest[smooth.leading], refine, limit)
        return Plan(*divided, rounded)

    # Triangles follow the wires as they are drawn, and cost far more than their chords do.
    allowed = np.full(len(graph.run), bool(core) or not (antenna.surface or antenna.body))
    if antenna.soil:
        allowed &= graph.position[graph.node, 2].min(axis=1) >= 0
    strictness = max(refine, 1.0)
    rounded = gentle_corners(graph, gaps, allowed, longest, strictness)
    return fitted_within_tolerance(graph, rounded, planner, antenna, strictness)


def _into_soil(mesh: WireMesh, layout: WireLayout) -> tuple[WireMesh, WireLayout]:
    """Lead the current on through the soil's surface, where a perfect ground would take it."""
    on_sheet = layout.attachment >= 0
    longer, node = with_tips(mesh, layout.node, layout.anchored & ~on_sheet)
    more = (0, len(longer) - len(mesh))
    attachment, passage = (
        np.pad(x, (more, (0, 0)), constant_values=-1) for x in (layout.attachment, layout.passage)
    )
    cuts = [cut._replace(sense=np.pad(cut.sense, more)) for cut in layout.cuts]
    return longer, replace(
        layout,
        node=node,
        anchored=attachment >= 0,
        attachment=attachment,
        passage=passage,
        cuts=cuts,
        ripple=Ripple(*(np.pad(x, more) for x in layout.ripple)),
    )


def _sense(graph: WireGraph, plan: Plan, gap: WireGap) -> Real:
    run = graph.run[plan.piece]
    s = graph.span[plan.piece, 0] + graph.length[plan.piece] * plan.span.mean(axis=1)
    sense = np.zeros(len(run))
    for gap_run, start, stop in gap.stretches:
        sense[(run == gap_run) & ((s - start) * (s - stop) < 0)] = np.sign(stop - start)
    return sense
