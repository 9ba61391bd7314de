"""A case against frequency, from a reduced-order model."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from fieldq import progress, theory
from fieldq.arrays import Complex, Mask, Real
from fieldq.constants import C0
from fieldq.errors import ConvergenceError, InputError
from fieldq.fields.power import PowerBudget
from fieldq.fields.radiation import LARGEST_KA
from fieldq.io.nec.program import sweep_fault
from fieldq.jobs.analysis import analyze, require_vswr
from fieldq.jobs.reduction import model_zeros, reduce_case
from fieldq.jobs.sweep.bands import matched_bands
from fieldq.jobs.sweep.radiation import leading_modes, radiate
from fieldq.jobs.tune.job import Tuned, frequency_range, tune
from fieldq.model.case import Case
from fieldq.model.settings import SweepRange
from fieldq.quality import reflection
from fieldq.quality.mesh_error import MeshError, mesh_error, mesh_warnings, steepness
from fieldq.quality.port_q import q_z
from fieldq.results.plain import FORMAT
from fieldq.results.sweep import FieldQPoint, Resonance, ResonanceBandwidth, Sweep
from fieldq.solver.ports import first_driven
from fieldq.solver.reduced.features import SWAMPED
from fieldq.solver.reduced.model import ReducedModel, disagreement
from fieldq.solver.reduced.ports import PortCurves, end_to_end
from fieldq.solver.solve import solve_system
from fieldq.units import format_hertz, parse_quantity

_DEFAULT_SPAN = 0.1
_IMBALANCE = 0.005
_WAVE_LEFT_OUT = "a sweep leaves the wave out; for reception, vary the frequency in a study"


def sweep(
    case: Case,
    start: float | str | None = None,
    stop: float | str | None = None,
    points: int | None = None,
    *,
    logarithmic: bool | None = None,
    field_q: Sequence[float | str] = (),
    vswr: float = 2.0,
    tolerance: float = 1e-4,
) -> Sweep:
    """Return impedance, Q, efficiency, gain, modes and resonances from `start` to `stop` (Hz).

    The range defaults to the case's [sweep] table, its [tune] range if that varies the frequency,
    or else ±10 % around its frequency. Any other [tune] is done first. `field_q` lists frequencies,
    or the word "resonances", at which to integrate the field Q. Nodes are added until the
    estimated relative error is below `tolerance`.
    """
    require_vswr(vswr)
    if not 1e-9 <= tolerance <= 0.1:
        raise InputError(f"tolerance must lie between 1e-9 and 0.1, not {tolerance:g}")
    frequency = _frequencies(case, start=start, stop=stop, points=points, logarithmic=logarithmic)
    low, high, omega = frequency[0], frequency[-1], 2 * np.pi * frequency
    chosen, at_resonances = _field_q_frequencies(field_q, low, high)
    case, tuned = _tuned(case)

    model = reduce_case(case, low, high, tolerance)
    shares = model.split(omega)
    parts = [part for piece, share in shares for part in radiate(piece.band, share)]
    ports = end_to_end([part.ports for part in parts])
    budget = PowerBudget(*np.hstack([part.budget for part in parts]))
    gain = budget.gain(np.concatenate([part.peak for part in parts]))
    resonances = [_resonance(model, case, w, vswr) for w in model_zeros(model, case, low, high)]
    chosen += [resonance.frequency_hz for resonance in resonances if at_resonances]
    integrated = [_field_q(model, case, f) for f in sorted(set(chosen))]
    systems, error = [piece.band.system for piece, _ in shares], _error(model, ports)
    of_mesh, coarseness = _mesh_error(model, ports)
    ka = omega / C0 * systems[0].sphere.radius
    warnings = [
        *case.warnings,
        *systems[-1].warnings,
        *([_WAVE_LEFT_OUT] if case.wave else []),
        *coarseness,
        *_rounding_warnings(model),
        *_warnings(ports, budget.total, error, tolerance, ka[-1]),
        *(warning for _, found in integrated for warning in found),
    ]
    gain_dbi, lines = 10 * np.log10(np.where(gain > 0, gain, np.nan)), reflection.references(case)
    bands, best_match = matched_bands(model, case, low, high, vswr)
    return Sweep(
        format=FORMAT,
        title=case.title,
        unknowns=max(system.unknowns for system in systems),
        solver=max(systems, key=lambda system: system.unknowns).method,
        solves=len(model.responses),
        error_estimate=error,
        ports=list(case.port),
        frequency_hz=frequency,
        ka=ka,
        z_ohm=ports.impedance.value,
        z_matrix_ohm=ports.z_matrix.value,
        q_impedance=q_z(ports),
        efficiency=budget.efficiency,
        max_gain_dbi=gain_dbi,
        modes=leading_modes(parts),
        resonances=resonances,
        field_q=[point for point, _ in integrated],
        tuned=tuned,
        warnings=warnings,
        case=case,
        impedance=partial(_impedance, model, low, high),
        reference_ohm=lines.tolist(),
        s11_db=reflection.s11_db(ports.impedance.value, lines),
        vswr=reflection.vswr(ports.impedance.value, lines),
        realized_gain_dbi=gain_dbi + reflection.accepted_db(ports, lines),
        matched_bands=bands,
        best_match=best_match,
        mesh_error=of_mesh,
        over_soil=systems[0].environment.soil is not None,
    )


def _frequencies(case: Case, **given: object) -> Real:
    if case.sweep:
        table = dict(case.sweep)
    elif (fault := sweep_fault(case.warnings)) and None in (given["start"], given["stop"]):
        raise InputError(f"{fault}; mend the card, or give --from and --to")
    else:
        around = (case.frequency * (1 - _DEFAULT_SPAN), case.frequency * (1 + _DEFAULT_SPAN))
        table = dict(zip(("start", "stop"), frequency_range(case) or around, strict=True))
    try:
        span = SweepRange.from_table(table | {k: x for k, x in given.items() if x is not None})
    except InputError as error:
        raise InputError(f"the sweep's {error}") from None
    if not span.start < span.stop:
        fault = "empty" if span.start == span.stop else "reversed"
        raise InputError(
            f"the sweep's range is {fault}: from {format_hertz(span.start)} to "
            f"{format_hertz(span.stop)}; give a start (--from) below its stop (--to)"
        )
    return (np.geomspace if span.logarithmic else np.linspace)(span.start, span.stop, span.points)


def _field_q_frequencies(
    field_q: Sequence[float | str], low: float, high: float
) -> tuple[list[float], bool]:
    """Return the frequencies that `field_q` lists, and whether it asks for the resonances."""
    given = [field_q] if isinstance(field_q, str | float | int) else list(field_q)
    numbers = [x for x in given if str(x).strip().lower() != "resonances"]
    try:
        chosen = [parse_quantity(x, "frequency") for x in numbers]
        _require_inside(np.array(chosen), low, high)
    except InputError as error:
        raise InputError(
            f'field Q: {error}; give a frequency in the sweep, or "resonances"'
        ) from None
    return chosen, len(numbers) < len(given)


def _require_inside(frequency: Real, low: float, high: float) -> None:
    outside = frequency[~((frequency >= low * (1 - 1e-12)) & (frequency <= high * (1 + 1e-12)))]
    if len(outside):
        raise InputError(
            f"{format_hertz(outside[0])} is outside {format_hertz(low)} to {format_hertz(high)}"
        )


def _tuned(case: Case) -> tuple[Case, dict[str, float]]:
    untuned = case.with_values({"tune": None})
    if case.tune is None or (frequency_range(case) and case.tune.match is None):
        return untuned, {}
    try:
        found = tune(case)
    except ConvergenceError as error:
        warning = f"{error.summary}, so the antenna is swept as it is written"
        return untuned.with_values({"warnings": (*case.warnings, warning)}), {}
    return found.case, found.values


def _impedance(model: ReducedModel, low: float, high: float, frequency: ArrayLike) -> Complex:
    hertz = np.asarray(frequency, float)
    _require_inside(hertz.ravel(), low, high)
    return model.ports(2 * np.pi * hertz.ravel()).impedance.value.reshape(*hertz.shape, -1)


def _resonance(model: ReducedModel, case: Case, omega: float, vswr: float) -> Resonance:
    port, here = first_driven(case), model.ports(np.array([omega]))
    Z, q, frequency = here.impedance[0, port], float(q_z(here)[0]), omega / (2 * np.pi)
    band = theory.Band(None, None, None)
    if Z.value.real > 0:
        ends = (model.pieces[0].band.low / (2 * np.pi), model.pieces[-1].band.high / (2 * np.pi))
        band = theory.exact_bandwidth(
            lambda f: _impedance(model, *ends, f)[port],
            float(np.clip(frequency, *ends)),
            vswr,
            between=ends,
        )
    from_q = float(theory.matched_bandwidth(q, vswr)) if q > 0 else None
    return Resonance(
        kind="series" if Z.slope.imag > 0 else "parallel",
        frequency_hz=float(frequency),
        resistance_ohm=float(Z.value.real),
        q_impedance=q,
        bandwidth=ResonanceBandwidth(vswr, from_q, band.fractional, band.low, band.high),
    )


def _field_q(model: ReducedModel, case: Case, frequency: float) -> tuple[FieldQPoint, list[str]]:
    progress.report(f"Field Q at {format_hertz(frequency)}")
    omega = 2 * np.pi * frequency
    system = model.system_at(omega)
    here = case.with_values({"frequency": frequency})
    result = analyze(Tuned(here, solve_system(system, omega, True), {}), refill=False)
    known = (
        *case.warnings,
        *system.warnings,
        *mesh_warnings(result.mesh_error, float(steepness(result.solution.ports))),
    )
    new = [x for x in result.warnings if x not in known]
    return FieldQPoint(frequency, result.q), [f"at {format_hertz(frequency)}: {x}" for x in new]


def _error(model: ReducedModel, ports: PortCurves) -> float:
    """Return the model's own estimate, or that at up to a thousand of the points if greater."""
    some = ports.take(slice(None, None, -(-len(ports.omega) // 1000)))
    coarser = end_to_end([piece.coarser.ports(share) for piece, share in model.split(some.omega)])
    return max(model.error, float(disagreement(some, coarser).max()))


def _mesh_error(model: ReducedModel, ports: PortCurves) -> tuple[MeshError | None, list[str]]:
    """Return the worst error of the mesh in the sweep, and any warning of it.

    Between the solves, an error in Z is taken to be one in size and in frequency, both alike.
    """
    shifts, errors_of_q = [], []
    for response in sorted(model.responses, key=lambda response: response.omega):
        solved = response.solved()
        if response.noise <= SWAMPED and (error := mesh_error(solved)):
            shifts.append((solved.omega, error.impedance / (1 + steepness(solved.circuit))))
            errors_of_q.append(error.q)
    if not shifts:
        return None, []
    steep = steepness(ports)
    errors = np.interp(ports.omega, *np.transpose(shifts)) * (1 + steep)
    worst = np.nanargmax(errors)
    error = MeshError(float(errors[worst]), max(errors_of_q))
    where = f" at {format_hertz(ports.omega[worst] / (2 * np.pi))}"
    return error, mesh_warnings(error, float(steep[worst]), where)


def _rounding_warnings(model: ReducedModel) -> list[str]:
    swamped = [piece.band.high for piece in model.pieces if piece.band.noise > SWAMPED]
    if not swamped:
        return []
    return [
        f"below {format_hertz(swamped[-1] / (2 * np.pi))} rounding swamps the inductance of closed "
        "loops, so Z and Q are unreliable and no resonance is sought; start the sweep higher"
    ]


def _warnings(
    ports: PortCurves, total: Real, error: float, tolerance: float, ka: float
) -> list[str]:
    def where(bad: Mask) -> str:
        first, last = (format_hertz(w / (2 * np.pi)) for w in ports.omega[bad][[0, -1]])
        return f"at {first}" if bad.sum() == 1 else f"at {bad.sum()} points from {first} to {last}"

    warnings, accepted = [], ports.accepted_power
    if error > 2 * tolerance:
        warnings.append(
            f"the sweep's estimated error is {error:.2g}, above the tolerance of {tolerance:g}: "
            "the antenna may be too small electrically for double precision, or a material table "
            "too rough; check single frequencies with `fieldq run`"
        )
    if np.any(accepted <= 0):
        warnings.append(f"the ports accept no power {where(accepted <= 0)}: R and Q_Z mean nothing")
    unbalanced = (accepted > 0) & (np.abs(total - accepted) > _IMBALANCE * accepted)
    if unbalanced.any():
        worst = np.abs(total[unbalanced] / accepted[unbalanced] - 1).max()
        warnings.append(
            f"poor power balance {where(unbalanced)}: radiated plus lost power differs from "
            f"accepted power by up to {worst:.2%}, so R, gain and Q are no better than that"
        )
    if ka > LARGEST_KA:
        warnings.append(f"the model spans ka = {ka:.3g}: above {LARGEST_KA:.0f} it has no modes")
    return warnings
