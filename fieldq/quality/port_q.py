"""Q from the ports' impedance, and the tuner that every route shares."""

import numpy as np

from fieldq.solver.circuit import CircuitState


def impedance_energy(circuit: CircuitState) -> complex:
    """Return −(j/4) Σ V′I* over the ports, in joules: −jZ′|I|²/4 for one."""
    return complex(-0.25j * np.vdot(circuit.port_current, circuit.port_voltage.slope))


def tuner_energy(circuit: CircuitState, omega: float) -> float:
    """Return Σ |X||I|²/4ω, in joules: a lossless series reactance tunes each port."""
    reactive = (circuit.port_voltage.value * circuit.port_current.conj()).imag
    return float(np.abs(reactive).sum() / (4 * omega))


def tuned_q(energy: complex, power: float, circuit: CircuitState, omega: float) -> float:
    """Return ω|𝒲 + 𝒲_tuner|/P for an untuned Q-energy (J) and a power (W); NaN unless P > 0."""
    return omega * abs(energy + tuner_energy(circuit, omega)) / power if power > 0 else np.nan


def q_impedance(circuit: CircuitState, omega: float) -> float:
    """Return Q_Z; for one port, ω|R′ + j(X′ + |X|/ω)|/2R (Yaghjian and Best, 2005)."""
    return tuned_q(impedance_energy(circuit), circuit.accepted_power, circuit, omega)
