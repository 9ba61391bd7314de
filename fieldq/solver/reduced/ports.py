"""The circuit around the gaps at many frequencies."""

from typing import NamedTuple

import numpy as np

from fieldq.arrays import Array
from fieldq.dual import Dual
from fieldq.model.antenna import Antenna
from fieldq.solver.circuit import solve_circuit
from fieldq.solver.system import System


class PortCurves(NamedTuple):
    """The ports with all sources on, at the angular frequencies `omega` (F,).

    z_matrix, z_slope: (F, ports, ports). current: (F, ports). gap_voltage: (F, gaps).
    dissipated: (F,), the watts that loads and networks take.
    """

    omega: Array
    z_matrix: Array
    z_slope: Array
    current: Array
    gap_voltage: Array
    dissipated: Array

    @property
    def impedance(self) -> Dual:
        """The active impedance (F, ports) in ohms; NaN at a port without current."""
        I = self.current
        with np.errstate(invalid="ignore"):
            ratios = I[:, None, :] / np.where(I, I, np.nan)[:, :, None]
        np.einsum("fii->fi", ratios)[:] = np.where(I, 1, np.nan)
        return (Dual(self.z_matrix, self.z_slope) * ratios).apply(lambda x: x.sum(axis=2))

    def complex_power(self, matrix: Array) -> Array:
        """Return ½ Iᴴ·matrix·I (F,) for matrices (F, ports, ports)."""
        return np.einsum("fi,fij,fj->f", self.current.conj(), matrix, self.current) / 2

    @property
    def accepted_power(self) -> Array:
        """In watts, (F,); from Re Z, so that a small resistance survives a large reactance."""
        return self.complex_power(self.z_matrix.real).real

    @property
    def q_impedance(self) -> Array:
        """Q_Z (F,) with each port tuned by a series reactance; NaN unless power is accepted."""
        V = np.einsum("fij,fj->fi", self.z_matrix, self.current)
        tuner = np.abs((V * self.current.conj()).imag).sum(axis=1) / 4
        energy = -0.5j * self.omega * self.complex_power(self.z_slope) + tuner
        return np.abs(energy) / np.where(self.accepted_power > 0, self.accepted_power, np.nan)

    def take(self, index: Array | slice) -> "PortCurves":
        """Return some of the frequencies."""
        return PortCurves(*(column[index] for column in self))


def joined(parts: list[PortCurves]) -> PortCurves:
    """Return curves end to end."""
    return PortCurves(*map(np.concatenate, zip(*parts, strict=True)))


def first_driven(antenna: Antenna) -> int:
    """Return the index of the first port whose source is not zero."""
    ports = enumerate(antenna.port.values())
    return next((i for i, port in ports if 0 not in (port.current, port.voltage)), 0)


def solve_ports(system: System, omega: Array, admittance: Dual) -> PortCurves:
    """Apply the loads, networks and sources exactly to the gaps' admittance (F, gaps, gaps)."""
    if len(system.antenna.terminals()) == 1:
        Z = 1 / admittance
        return PortCurves(
            omega, Z.value, Z.slope, np.ones((len(omega), 1)), Z.value[:, 0], 0 * omega
        )
    states = (
        solve_circuit(system.antenna, system.gaps, admittance[i], w) for i, w in enumerate(omega)
    )
    rows = [
        (
            state.z_matrix.value,
            state.z_matrix.slope,
            state.port_current,
            state.gap_voltage.value,
            sum(part.power for part in state.lumped),
        )
        for state in states
    ]
    return PortCurves(omega, *map(np.array, zip(*rows, strict=True)))
