"""The basis functions of wires and sheets alike, as current moments at quadrature points."""

from typing import NamedTuple

from scipy import sparse

from fieldq.arrays import Array
from fieldq.solver.proximity import MIRROR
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
    assert isinstance(system, WireSystem)
    return [_on_wires(system.mesh, system.unknowns)]


def _on_wires(mesh: WireMesh, unknowns: int) -> CurrentSamples:
    points, tangent, current, _ = mesh.samples()
    current.resize(len(points), unknowns)
    return CurrentSamples(points, [sparse.diags_array(part) @ current for part in tangent.T])
