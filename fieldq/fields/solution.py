"""A solved antenna: its ports, and the fields of its currents."""

import numpy as np

from fieldq.arrays import Array
from fieldq.dual import Dual
from fieldq.fields.radiation import Radiation
from fieldq.fields.radiator import Radiator
from fieldq.fields.wire_radiator import WireRadiator
from fieldq.solver.currents import Currents
from fieldq.solver.system import System
from fieldq.solver.wire_system import WireSystem


def radiator_of(system: System, unknowns: Dual, omega: float) -> Radiator:
    """Return the radiator of any currents (unknowns,) on a system, at `omega` (rad/s)."""
    if isinstance(system, WireSystem):
        return WireRadiator(system, unknowns, omega)
    from fieldq.fields.surface_radiator import SurfaceRadiator

    return SurfaceRadiator(system, unknowns, omega)


class Solution(Radiation):
    """The antenna at one frequency, with the sources of its case on."""

    def __init__(self, currents: Currents) -> None:
        self.currents, self.antenna = currents, currents.system.antenna
        radiator = radiator_of(currents.system, currents.unknowns, currents.omega)
        sphere, over_ground = currents.system.sphere, self.antenna.over_ground
        super().__init__(radiator, currents.omega, sphere, over_ground, currents.lumped())

    @property
    def impedance(self) -> Array:
        """The active impedance (ports,) in ohms."""
        return self.currents.circuit.impedance.value

    @property
    def impedance_slope(self) -> Array:
        """∂Z/∂ω (ports,) in Ω·s, with the port currents held fixed."""
        return self.currents.circuit.impedance.slope

    @property
    def port_currents(self) -> Array:
        """The currents (ports,) in amperes."""
        return self.currents.circuit.port_current

    @property
    def z_matrix(self) -> Array:
        """The open-circuit impedance matrix (ports, ports) in ohms."""
        return self.currents.circuit.z_matrix.value

    def s_matrix(self, reference: float = 50.0) -> Array:
        """Return the scattering matrix (ports, ports) for a real reference impedance in ohms."""
        lines = reference * np.eye(len(self.z_matrix))
        return np.linalg.solve(self.z_matrix + lines, self.z_matrix - lines)

    @property
    def accepted_power(self) -> float:
        """½ Re Σ VI* over the ports, in watts."""
        return self.currents.circuit.accepted_power
