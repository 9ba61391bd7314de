"""A solved antenna: its ports, and the fields of its currents."""

from functools import cached_property

import numpy as np

from fieldq.arrays import Complex
from fieldq.fields.currents import CurrentRadiator
from fieldq.fields.radiation import Radiation
from fieldq.geometry.enclosure import Ball
from fieldq.model.antenna import Antenna
from fieldq.operators.losses import Lumped
from fieldq.solver.ports import Ports
from fieldq.solver.solve import Solved


class Solution(Radiation[CurrentRadiator]):
    """The antenna at one frequency, with the sources of its case on."""

    def __init__(
        self, antenna: Antenna, radiator: CurrentRadiator, lumped: list[Lumped], ports: Ports
    ) -> None:
        super().__init__(radiator, lumped)
        self.antenna, self.ports = antenna, ports

    @classmethod
    def of(cls, solved: Solved) -> "Solution":
        """Return the fields of a system that has been solved."""
        system, I, omega = solved.system, solved.unknowns, solved.omega
        lumped = solved.circuit.lumped + system.lumped(I, omega)
        return cls(system.antenna, CurrentRadiator.of(system, I, omega), lumped, solved.circuit)

    @property
    def impedance(self) -> Complex:
        """The active impedance (ports,) in ohms."""
        return self.ports.impedance.value

    @property
    def impedance_slope(self) -> Complex:
        """∂Z/∂ω (ports,) in Ω·s, with the port currents held fixed."""
        return self.ports.impedance.slope

    @property
    def port_currents(self) -> Complex:
        """The currents (ports,) in amperes."""
        return self.ports.current

    @property
    def z_matrix(self) -> Complex:
        """The open-circuit impedance matrix (ports, ports) in ohms."""
        return self.ports.z_matrix.value

    def s_matrix(self, reference: float = 50.0) -> Complex:
        """Return the scattering matrix (ports, ports) for a real reference impedance in ohms."""
        lines = reference * np.eye(len(self.z_matrix))
        return np.linalg.solve(self.z_matrix + lines, self.z_matrix - lines)

    @property
    def accepted_power(self) -> float:
        """½ Re Σ VI* over the ports, in watts."""
        return float(self.ports.accepted_power)

    @property
    def soil_loss(self) -> float:
        """The watts that a soil takes: all that neither reaches the sky nor heats the antenna."""
        return self.accepted_power - super().total_power if self.environment.soil else 0.0

    @property
    def total_power(self) -> float:
        return super().total_power + self.soil_loss


class DeferredSolution(Solution):
    """A solution that finds its currents and losses when asked: many callers want only Z."""

    def __init__(self, solved: Solved) -> None:
        self._solved, self.omega, self.ports = solved, solved.omega, solved.circuit
        self.antenna, self.environment = solved.system.antenna, solved.system.environment

    @cached_property
    def radiator(self) -> CurrentRadiator:  # type: ignore[override]
        """The currents, with their fields."""
        return CurrentRadiator.of(self._solved.system, self._solved.unknowns, self.omega)

    @cached_property
    def lumped(self) -> list[Lumped]:  # type: ignore[override]
        """What the circuit and the metal dissipate and store."""
        solved = self._solved
        return solved.circuit.lumped + solved.system.lumped(solved.unknowns, self.omega)

    @cached_property
    def sphere(self) -> Ball:  # type: ignore[override]
        """The antenna's enclosing sphere."""
        return self._solved.system.sphere
