"""The basis functions of wires and sheets alike, as current moments at quadrature points."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from fieldq.arrays import Array
from fieldq.solver.proximity import MIRROR
from fieldq.solver.surface.operators import Boundary
from fieldq.solver.surface.system import SurfaceSystem
from fieldq.solver.system import System
from fieldq.solver.wire.mesh import WireMesh
from fieldq.solver.wire_system import WireSystem


class CurrentSamples(NamedTuple):
    """Points (n, 3), and the maps (n, unknowns) to the x, y and z components of J dV there."""

    points: Array
    moments: list[sparse.csr_array]

    def image(self) -> "CurrentSamples":
        """Return the image in a perfect ground plane."""
        moments = [-sign * part for sign, part in zip(MIRROR, self.moments, strict=True)]
        return CurrentSamples(self.points * MIRROR, moments)


def current_samples(system: System) -> list[CurrentSamples]:
    """Return the samples of a system without bodies, by the rules that fill its matrix."""
    if isinstance(system, WireSystem):
        return [_on_wires(system.mesh, system.unknowns)]
    assert isinstance(system, SurfaceSystem)
    (air,) = system.domains
    wires = [_on_wires(air.wires, system.unknowns)] if air.wires else []
    return [*wires, _on_sheets(air.boundary)]


def _on_sheets(boundary: Boundary) -> CurrentSamples:
    samples, count = boundary.patches.samples, len(boundary.triangles)
    layout = (np.arange(count), np.arange(count + 1))
    blocks = np.moveaxis(samples.currents.reshape(count, -1, 3, 3), 3, 0).copy()
    moments = [sparse.bsr_array((part, *layout)).tocsr() @ boundary.electric for part in blocks]
    return CurrentSamples(samples.points, moments)


def _on_wires(mesh: WireMesh, unknowns: int) -> CurrentSamples:
    points, tangent, current, _ = mesh.samples()
    current.resize(len(points), unknowns)
    return CurrentSamples(points, [sparse.diags_array(part) @ current for part in tangent.T])
