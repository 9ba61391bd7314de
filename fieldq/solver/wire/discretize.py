"""From an antenna's wires to their elements and gaps."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from fieldq.arrays import Array
from fieldq.model.antenna import Antenna
from fieldq.model.circuit import Terminal
from fieldq.solver.memory import require_memory
from fieldq.solver.system import Gap
from fieldq.solver.wire.centerlines import Centerlines
from fieldq.solver.wire.checks import geometry_warnings, refuse_impossible
from fieldq.solver.wire.gaps import cut_at_gaps, locate_gaps
from fieldq.solver.wire.graph import connect
from fieldq.solver.wire.mesh import WireMesh, build_mesh, gap_vector
from fieldq.solver.wire.sizing import PER_WAVELENGTH, Plan, SizeLimit, plan_elements


@dataclass(frozen=True)
class MeshedWires:
    """The elements, their gaps, the plan that they follow, and warnings about the geometry."""

    mesh: WireMesh
    gaps: list[Gap]
    plan: Plan
    warnings: list[str]


def mesh_wires(
    antenna: Antenna,
    terminals: Mapping[str, Terminal],
    wavelength: float,
    refine: float = 1.0,
    limit: SizeLimit | None = None,
    feet: Array | None = None,
    like: Plan | None = None,
) -> MeshedWires:
    """Mesh the wires for a wavelength (m), with gaps for `terminals`.

    `limit` shortens elements near other objects. `feet` (n, 3) are where wires land on sheets.
    `like` is kept if the wires still connect as they did, so that Z varies smoothly with their
    dimensions.
    """
    for name, wire in antenna.wire.items():
        curves = wire.curves()
        require_memory(refine * sum(curve.turning for curve in curves), f"wire.{name}")
    lines = Centerlines(antenna.wire)
    least = np.maximum(1, lines.length / wavelength * 2 * PER_WAVELENGTH) * refine
    require_memory(least.sum(), lines.names[np.argmax(np.bincount(lines.wire, least))])

    graph = connect(lines, antenna.over_ground, np.empty((0, 3)) if feet is None else feet)
    refuse_impossible(graph, antenna.over_ground)
    gaps, warnings = locate_gaps(graph, terminals)
    warnings += geometry_warnings(graph, 2 * np.pi / wavelength, antenna.over_ground)
    graph = cut_at_gaps(graph, gaps)
    if like is None or like.piece[-1] + 1 != len(graph.run):
        like = plan_elements(graph, gaps, wavelength, refine, limit)
    mesh = build_mesh(graph, like)
    placed = [Gap(gap.position, gap_vector(graph, like, mesh, gap), gap.polarity) for gap in gaps]
    return MeshedWires(mesh, placed, like, warnings)
