"""Solve an antenna under its plane waves: what the ports receive, and what is scattered."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fieldq import progress
from fieldq.arrays import Complex, Real
from fieldq.constants import ETA0
from fieldq.dual import Dual
from fieldq.fields.beam import Beam
from fieldq.fields.core import CoreField
from fieldq.fields.currents import CurrentRadiator
from fieldq.fields.scattering import Scattering, incident_field
from fieldq.jobs.solving import meshed
from fieldq.model.case import Case
from fieldq.model.materials import Medium
from fieldq.operators.excitations import plane_waves
from fieldq.quality.comparison import without_bounds
from fieldq.results.plain import FORMAT
from fieldq.results.reception import CrossSections
from fieldq.results.run import PortResult, Power, Q, QEnergy, Result
from fieldq.solver.circuit import receive
from fieldq.solver.system import System
from fieldq.spaces.space import Fields

_IMBALANCE = 0.01

Incident = Callable[[Real], Fields]


def scatter(system: System, omega: float) -> tuple[Scattering, Complex]:
    """Return the antenna under its waves at `omega` (rad/s), and each port's open-circuit volts."""
    progress.report(f"Solving for the plane wave, with {system.unknowns:,} unknowns")
    incident, air, B = _impressed(system, omega), system.space.regions[0], system.gap_vectors
    V = sum(part.test(incident).value for part in air if part)
    solved = system.operator(omega).factors().solve(np.column_stack([B, V]))
    X, shorted = solved[:, :-1], solved[:, -1]
    # By reciprocity, a gap receives what the currents that it would drive feel of the wave.
    induced = B.T @ shorted + [_on_harmonics(system, Dual(x), omega, incident) for x in X.T]
    circuit, open_circuit = receive(system.antenna, system.gaps, B.T @ X, induced, omega)
    I = Dual(shorted + X @ circuit.gap_voltage.value)
    lumped = circuit.lumped + system.lumped(I, omega)
    return Scattering(CurrentRadiator.of(system, I, omega), lumped, circuit), open_circuit


def _impressed(system: System, omega: float) -> Incident:
    """Return the waves' field without the metal, which an exact core scatters too."""
    waves, core = plane_waves(system.antenna), system.mesh.core
    no_current = Dual(np.zeros(system.unknowns))
    of_core = CoreField(core, system.space.currents(no_current), omega, waves) if core else None

    def fields_at(points: Real) -> Fields:
        fields = incident_field(waves, points, omega)
        return fields.add(of_core.near(points, rough=False)) if of_core else fields

    return fields_at


def _on_harmonics(system: System, I: Dual, omega: float, incident: Incident) -> complex:
    """Return ∫ (J·E − M·H) over the harmonics that crowding adds to the currents I, in V·A."""
    harmonics = system.currents(I, omega).harmonics.get(0)
    if not harmonics:
        return 0j
    dipoles = harmonics.dipoles(system.mesh.wires, Medium.vacuum(omega))
    rule = dipoles.elements.quadrature
    J, M = (rule.moments(x.value) for x in (dipoles.electric, dipoles.magnetic))
    E, H = incident(rule.points)
    return complex(np.sum(J * E.value - ETA0 * M * H.value))


def is_scatterer(case: Case) -> bool:
    """Return whether a case has a wave, no port, and nothing to do that needs one."""
    return bool(case.wave) and not (case.port or case.tune or case.solver.tolerance)


def run_scatterer(case: Case) -> Result:
    """Return the result of a case without a port, which has only its cross-sections."""
    system, none = meshed(case), np.empty((0, 0), complex)
    scattering, open_circuit = scatter(system, 2 * np.pi * case.frequency)
    bounds, comparison = without_bounds()
    result = Result(
        format=FORMAT,
        title=case.title,
        frequency_hz=case.frequency,
        ka=scattering.ka,
        unknowns=system.unknowns,
        solver=system.method,
        ports=[],
        z_matrix_ohm=none,
        s_matrix=none,
        efficiency=np.nan,
        max_gain_dbi=np.nan,
        beam=Beam(np.nan, np.nan, np.nan, np.nan, None, "linear"),
        q=Q(np.nan, None, None, None),
        q_energy_j=QEnergy(None, complex(np.nan, np.nan)),
        energy_j=None,
        power_w=Power(np.nan, np.nan, {}, np.nan),
        bandwidth=None,
        modes=[],
        bounds=bounds,
        comparison=comparison,
        tuned={},
        other_resonances=[],
        warnings=[*case.warnings, *system.warnings],
        case=case,
        solution=scattering,
    )
    return _described(result, scattering, open_circuit)


def with_reception(result: Result, system: System) -> Result:
    """Return the result with all that its case's waves add."""
    return _described(result, *scatter(system, 2 * np.pi * result.frequency_hz))


def _described(result: Result, scattering: Scattering, open_circuit: Complex) -> Result:
    """Return the result with the figures of a solution under waves."""
    S, wave = scattering.intensity, next(iter(result.case.wave.values()))
    scattered, absorbed = scattering.radiated_power, scattering.absorbed_power
    taken, warnings = scattering.extinction(), list(result.warnings)
    back = float(scattering.cross_section(wave.theta, wave.phi))
    areas = CrossSections(*map(_known, (back, scattered / S, absorbed / S, taken / S)))
    # Where a wave hardly touches the antenna, the powers are only rounding.
    floor = 1e-9 * S * scattering.sphere.radius**2 * min(scattering.ka, 1)
    if abs(scattered + absorbed - taken) > _IMBALANCE * abs(taken) + floor:
        warnings.append(
            f"the scattered and absorbed power differ by {(scattered + absorbed) / taken - 1:+.1%} "
            "from what the optical theorem gives; try solver.refine = 2"
        )
    if scattering.environment.soil:
        warnings += _grazing(result.case)
    ports = [_received(port, i, scattering, open_circuit[i]) for i, port in enumerate(result.ports)]
    return replace(
        result, ports=ports, cross_section_m2=areas, scattering=scattering, warnings=warnings
    )


def _grazing(case: Case) -> list[str]:
    return [
        f"wave.{name} arrives along the soil, whose reflection cancels it, so nothing is received; "
        'give it a theta below 90°, or for a ground wave set ground = "perfect"'
        for name, wave in case.wave.items()
        if np.cos(np.radians(wave.theta)) < 1e-9
    ]


def _received(port: PortResult, i: int, scattering: Scattering, V: complex) -> PortResult:
    load, I = scattering.antenna.port[port.name].reference, abs(scattering.port_currents[i])
    S, R = scattering.intensity, scattering.z_matrix[i, i].real
    E = np.sqrt(2 * ETA0 * S)
    with np.errstate(divide="ignore", invalid="ignore"):
        return replace(
            port,
            open_circuit_v=complex(V),
            received_power_w=float(load * I**2 / 2),
            effective_length_m=_known(abs(V) / E),
            effective_area_m2=_known(abs(V) ** 2 / (8 * R * S)),
            antenna_factor_db_per_m=_known(20 * np.log10(E / (load * I))),
        )


def _known(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None
