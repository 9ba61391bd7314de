"""The wires and triangles of an antenna, moved to fit one that differs very little."""

from dataclasses import replace

import numpy as np

from fieldq.arrays import Real
from fieldq.errors import InputError
from fieldq.mesh.antenna import AntennaMesh
from fieldq.mesh.core import exact_core
from fieldq.mesh.deformed.triangles import moved_triangles
from fieldq.mesh.wire.build import fitted_like
from fieldq.mesh.wire.centerlines import Centerlines
from fieldq.mesh.wire.gaps import cut_at_gaps, locate_gaps
from fieldq.mesh.wire.joints import as_drawn, connect
from fieldq.model.antenna import Antenna


def deformed_mesh(mesh: AntennaMesh, old: Antenna, new: Antenna) -> AntennaMesh | None:
    """Return the `mesh` of `old` moved onto `new`, or None if it cannot follow.

    Both antennas are `as_solved`. The mesher's checks, which `old` has passed, are left out.
    """
    core = exact_core(new)
    if old.soil or len(mesh.surfaces.passages) or (core is None) != (mesh.core is None):
        return None
    surfaces = moved_triangles(mesh.surfaces, old, new) if mesh.surfaces else mesh.surfaces
    if surfaces is None:
        return None
    moved = _with_moved_wires(mesh, new, surfaces.vertices[surfaces.attachments])
    return None if moved is None else replace(moved, surfaces=surfaces, core=core)


def _with_moved_wires(mesh: AntennaMesh, antenna: Antenna, attachments: Real) -> AntennaMesh | None:
    if mesh.layout is None:
        return mesh
    plan, terminals = mesh.layout.plan, antenna.terminals()
    on_wires = {key: terminals[key] for cut in mesh.layout.cuts for key in cut.polarity}
    try:
        graph = connect(as_drawn(Centerlines(antenna.wire)), antenna.over_ground, attachments)
        graph = cut_at_gaps(graph, locate_gaps(graph, on_wires)[0])
    except InputError:  # as for a terminal in a drawn gap, which only the mesher bridges
        return None
    found = fitted_like(graph, plan, antenna)
    if found is None or not np.array_equal(found.mesh.wire, mesh.wires.wire):
        return None
    wires = replace(found.mesh, region=mesh.wires.region)
    return replace(mesh, wires=wires, layout=replace(mesh.layout, ripple=found.ripple))
