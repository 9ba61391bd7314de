"""The main job: solve a case, and find its Q by every route."""

from dataclasses import replace

import numpy as np

from fieldq import progress, theory
from fieldq.errors import InputError
from fieldq.fields.radiation import LARGEST_KA
from fieldq.fields.solution import Solution
from fieldq.quality.comparison import compare, core_warnings
from fieldq.quality.port_q import impedance_energy, q_impedance, tuned_q, tuner_energy
from fieldq.quality.q_energy import Energy, body_spheres, q_energy
from fieldq.study.case import Case
from fieldq.study.converge import run_to_tolerance
from fieldq.study.result import Bandwidth, PortResult, Power, Q, QEnergy, Result
from fieldq.study.solving import currents_of
from fieldq.study.trust import result_warnings
from fieldq.study.tune import tune

FORMAT = 1


def run(
    case: Case, *, field_q: bool = True, vswr: float = 2.0, limit: str | Case | None = None
) -> Result:
    """Tune the case if it asks for that, solve it, and return all that is known about it.

    `field_q` = False skips the volume integral. `vswr` sets the edges of the reported bandwidth.
    `limit` adds the least Q of a region: "box", a part's name, or a case whose parts outline it.
    """
    require_vswr(vswr)
    if limit is not None:
        from fieldq.study.limits_region import region_limit, region_name

        region_name(case, limit)  # refuses an unknown name before the solve
        result = run(case, field_q=field_q, vswr=vswr)
        least, warnings = region_limit(result.case, limit, result.q.impedance, result.efficiency)
        return replace(result, limit=least, warnings=result.warnings + warnings)
    if case.solver.tolerance:
        return run_to_tolerance(case, field_q, vswr)
    if case.tune is None:
        return analyze(case, Solution(currents_of(case)), field_q, vswr)
    found = tune(case)
    result = analyze(found.case, Solution(found.currents), field_q, vswr)
    return replace(result, tuned=found.values, other_resonances=found.others)


def require_vswr(vswr: float) -> None:
    """Refuse, before any solve, a VSWR that bounds no band."""
    if not 1 < vswr < np.inf:
        raise InputError(f"vswr must be a finite number greater than 1, not {vswr:g}")


def solve(case: Case) -> Solution:
    """Tune the case if it asks for that, and solve it: impedances and fields, without any Q."""
    return Solution(currents_of(case) if case.tune is None else tune(case).currents)


def analyze(case: Case, solution: Solution, field_q: bool = True, vswr: float = 2.0) -> Result:
    """Return the result for a case that has been solved."""
    circuit = solution.currents.circuit
    per_ampere = 1 / abs(next(current for current in circuit.port_current if current)) ** 2
    progress.report("Computing the far field")
    beam, is_small = solution.beam(), solution.ka <= LARGEST_KA
    modes = solution.spherical_waves().modes() if is_small else []
    energy = None
    if field_q and is_small:
        energy = q_energy(solution, body_spheres(case), case.solver.refine, per_ampere)
    q = _q(solution, energy, per_ampere)
    bounds, comparison = compare(solution, q.impedance, modes, beam)
    fractional = float(theory.matched_bandwidth(q.impedance, vswr)) if q.impedance > 0 else None
    result = Result(
        format=FORMAT,
        title=case.title,
        frequency_hz=case.frequency,
        ka=solution.ka,
        unknowns=solution.currents.system.unknowns,
        ports=_ports(solution),
        z_matrix_ohm=solution.z_matrix,
        s_matrix=solution.s_matrix(),
        efficiency=solution.efficiency,
        max_gain_dbi=beam.gain_dbi,
        beam=beam,
        q=q,
        q_energy_j=QEnergy(
            energy.total if energy else None, per_ampere * impedance_energy(circuit)
        ),
        energy_j=energy,
        power_w=_power(solution, per_ampere),
        bandwidth=Bandwidth(vswr, fractional, fractional * case.frequency) if fractional else None,
        modes=modes,
        bounds=bounds,
        comparison=comparison,
        tuned={},
        other_resonances=[],
        warnings=[*case.warnings, *solution.currents.system.warnings, *core_warnings(solution)],
        case=case,
        solution=solution,
    )
    return replace(result, warnings=result.warnings + result_warnings(result))


def _q(solution: Solution, energy: Energy | None, scale: float) -> Q:
    circuit, omega, power = solution.currents.circuit, solution.omega, solution.total_power
    if energy is None:
        return Q(q_impedance(circuit, omega), None, None, None)
    return Q(
        impedance=q_impedance(circuit, omega),
        field=tuned_q(energy.total / scale, power, circuit, omega),
        stored_energy=omega * (energy.stored / scale + tuner_energy(circuit, omega)) / power,
        field_error=omega * energy.error / scale / power,
    )


def _ports(solution: Solution) -> list[PortResult]:
    places = {key: gap.position for gap in solution.currents.system.gaps for key in gap.polarity}
    states = zip(solution.antenna.port, solution.impedance, solution.port_currents, strict=True)
    return [
        PortResult(name, places.get(f"port.{name}"), complex(Z), complex(I))
        for name, Z, I in states
    ]


def _power(solution: Solution, scale: float) -> Power:
    losses = {"body": scale * solution.body_loss} if solution.antenna.body else {}
    for part in solution.lumped:
        losses[part.kind] = losses.get(part.kind, 0.0) + float(scale * part.power)
    accepted = solution.accepted_power
    imbalance = solution.total_power / accepted - 1 if accepted else np.inf
    return Power(scale * accepted, scale * solution.radiated_power, losses, imbalance)
