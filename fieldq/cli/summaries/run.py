"""The one-screen summary of a run."""

import textwrap
from collections.abc import Callable, Iterator

import numpy as np

from fieldq.cli.output import format_impedance
from fieldq.cli.summaries.reception import reception
from fieldq.operators.environment import environment_of
from fieldq.quality.comparison import BOUND_NAMES
from fieldq.quality.port_q import tuner_energy
from fieldq.results.run import BAND_MISS, PartLoss, Result
from fieldq.solver.ports import first_driven
from fieldq.units import format_point, format_quantity

_MOST_PORTS = 6
_MOST_LISTED = 3  # conductors, parts of each, and terminals
_TEXT_WIDTH = 68


def summary(result: Result) -> str:
    """Return the text that `fieldq run` prints."""
    environment = environment_of(result.case)
    ground, has_image = environment.phrase, environment.open_space < 1
    frequency = format_quantity(result.frequency_hz, "Hz", 6)
    size = f"ka = {result.ka:.4g}{' with its image' if has_image else ''}"
    compressed = f" compressed to {result.solver.tolerance:.0e}" if result.solver.tolerance else ""
    head = f"{frequency}, {size}, {result.unknowns:,} unknowns{compressed}{ground}"
    sections: tuple[Callable[[Result], Rows], ...] = (
        _ports,
        _connections,
        _q,
        _bounds,
        _radiation,
        _energy,
        _notes,
    )
    if result.cross_section_m2:
        sections = (*sections[:-1], reception, _notes) if result.ports else (reception,)
    rows = [f"{label:12}{text}" for section in sections for label, text in section(result)]
    title = "".join(filter(str.isprintable, result.title.partition("\n")[0]))[:79]
    return "\n".join([*([title] if title else []), head, *rows])


Rows = Iterator[tuple[str, str]]


def _values(values: dict[str, float]) -> str:
    return ", ".join(
        f"{key} = {format_quantity(x, 'Hz', 6) if key.lower() == 'frequency' else f'{x:.6g}'}"
        for key, x in values.items()
    )


def _if_parallel(result: Result) -> str:
    Z = result.solution.ports.impedance[first_driven(result.case)]
    is_parallel = abs(Z.value.imag) < 0.01 * Z.value.real and Z.slope.imag < 0
    return ": a parallel resonance" if is_parallel else ""


def _ports(result: Result) -> Rows:
    if result.tuned:
        yield "Tuned", _values(result.tuned) + _if_parallel(result)
    for other in result.other_resonances[:2]:
        figures = f"R = {other.resistance_ohm:.4g} Ω, Q = {other.q_impedance:.4g}"
        yield "  also", f"{_values(other.tuned)}: {figures}"
    for port in result.ports[:_MOST_PORTS]:
        place = "on a network" if port.position_m is None else f"at {format_point(port.position_m)}"
        Z = format_impedance(port.z_ohm) if np.isfinite(port.z_ohm) else "no current"
        yield "Z_in", f"{Z}   port {port.name} {place}"
        if port.vswr is not None and np.isfinite(port.vswr):
            line = f"on {port.reference_ohm:g} Ω"
            yield "", f"VSWR {port.vswr:.4g}, S11 = {port.s11_db:.3g} dB {line}"
    if len(result.ports) > _MOST_PORTS:
        yield "", f"and {len(result.ports) - _MOST_PORTS} more ports: see --json"


def _wrapped(label: str, text: str) -> Rows:
    for i, line in enumerate(textwrap.wrap(text, _TEXT_WIDTH, break_on_hyphens=False)):
        yield "" if i else label, line


def _some(items: list[str], joint: str) -> str:
    more = [f"{len(items) - _MOST_LISTED} more in --json"] * (len(items) > _MOST_LISTED)
    return joint.join(items[:_MOST_LISTED] + more)


def _connections(result: Result) -> Rows:
    conductors = [f"[{i}] {_some(x.parts, ' + ')}" for i, x in enumerate(result.conductors)]
    yield from _wrapped("Conductors", _some(conductors, ", "))
    for terminal in result.terminals[:_MOST_LISTED]:
        sides = zip(terminal.conductors, terminal.parts, strict=True)
        joins = f"joins {' to '.join(f'[{i}] {part}' for i, part in sides)}"
        if terminal.loop_m is not None:
            loop = format_quantity(terminal.loop_m, "m", 3)
            joins = f"lies in a loop of {loop} in [{terminal.conductors[0]}]"
        yield from _wrapped("", f"{terminal.name} {joins}")
    if len(result.terminals) > _MOST_LISTED:
        yield "", f"and {len(result.terminals) - _MOST_LISTED} more terminals: see --json"


def _notes(result: Result) -> Rows:
    for note in result.notes:
        yield from _wrapped("Note", note)


def _is_lossy(result: Result) -> bool:
    return result.efficiency < 1 - 1e-4


def _q(result: Result) -> Rows:
    q, applicable = result.q, result.comparison.applicable or ["chu"]
    # Chu's bound for the modes that are radiated: one dipole, two, or any others.
    name = {"chu": "Q_Chu", "chu_tmte": "Q_Chu,TM+TE", "spectrum": "Q_spectrum"}[applicable[0]]
    floor = result.efficiency * getattr(result.bounds, applicable[0])
    ratio = f"Q/(η·{name})" if _is_lossy(result) else f"Q/{name}"
    routes = (
        ("Q field", q.field, f" ± {q.field_error or 0:.2g}"),
        ("Q impedance", q.impedance, ""),
        ("Q stored", q.stored_energy, ""),
    )
    for label, value, error in routes:
        if value is not None:
            over = f"{ratio} = {value / floor:.4g}" if floor > 0 else ""
            yield label, f"{f'{value:.5g}{error}':22}{over}".rstrip()
    if result.mesh_error:
        yield "Mesh error", f"about {result.mesh_error}"
    if result.q_energy_j.field is not None:
        apart = abs(result.q_energy_j.field / result.q_energy_j.impedance - 1)
        yield "Agreement", f"the two complex Q-energies differ by {apart:.3%}"
    if band := result.bandwidth:
        width = f"{100 * band.fractional:.3g}% ({format_quantity(band.hz, 'Hz', 3)})"
        yield "Bandwidth", f"{width} at VSWR {band.vswr:g}, tuned and matched, from Q_Z"
        if band.exact and abs(band.fractional / band.exact - 1) > BAND_MISS:
            hertz = format_quantity(band.exact * result.frequency_hz, "Hz", 3)
            yield "", f"but {100 * band.exact:.3g}% ({hertz}) exactly, from Z(f)"


def _bounds(result: Result) -> Rows:
    bounds, comparison = vars(result.bounds), result.comparison
    if not comparison.q_over_bound:
        return
    listed = [f"{BOUND_NAMES[key]} {bounds[key]:.4g}" for key in comparison.applicable]
    each = len(listed) if len(", ".join(listed)) <= _TEXT_WIDTH else 2
    for low in range(0, len(listed), each or 1):
        yield "" if low else "Q bounds", ", ".join(listed[low : low + each])
    times = "times η ×" if _is_lossy(result) else "times"
    ratio = comparison.q_over_bound.get(comparison.nearest, np.nan)
    yield "", f"Q_Z is {ratio:.4g} {times} the {BOUND_NAMES[comparison.nearest]} bound"
    if comparison.sheet_spectrum_q is not None:
        spectrum, axial = comparison.sheet_spectrum_q, comparison.axial_ratio_q
        yield (
            "",
            f"a sheet with this spectrum {spectrum:.4g}; in air with this axial ratio {axial:.4g}",
        )
    if (limit := result.limit) and limit.q_over_limit:
        yield "Limit", f"{limit.region}: least Q {limit.q_min:.4g}, TM alone {limit.q_min_tm:.4g}"
        yield "", f"Q_Z is {limit.q_over_limit:.4g} {times} that"


def _radiation(result: Result) -> Rows:
    beam, bounds, power = result.beam, result.bounds, result.power_w
    shape = (
        beam.sense
        if beam.axial_ratio_db is None
        else f"{beam.sense}-hand, AR {beam.axial_ratio_db:.1f} dB"
    )
    where = f"θ = {round(beam.theta_deg)}°, φ = {round(beam.phi_deg)}°"
    realized = (
        "" if result.realized_gain_dbi is None else f"; {result.realized_gain_dbi:.2f} realised"
    )
    yield "Gain", f"{beam.gain_dbi:.2f} dBi at {where}, {shape}{realized}"
    limits = {"supergain above": bounds.practical_gain, "most for this Q": bounds.max_directivity}
    space = result.solution.environment.open_space
    shown = [f"{name} {10 * np.log10(x / space):.2f}" for name, x in limits.items() if x and x > 0]
    yield "Directivity", f"{beam.directivity_dbi:.2f} dBi; {', '.join(shown)}".rstrip("; ")
    lost = [
        f", {kind} {x / power.accepted:.2%}"
        for kind, x in power.losses.items()
        if abs(x) > 1e-6 * power.accepted > 0
    ]
    yield (
        "Efficiency",
        f"{100 * result.efficiency:.4g}%{''.join(lost)}; power balance {power.imbalance:+.0e}",
    )
    # One part with no proximity loss is all in the line above.
    if power.parts[1:] or any(x.proximity > 0.01 * x.total for x in power.parts):
        yield from _wrapped("Loss", _some([_loss(x) for x in power.parts], ", "))
    modes = [
        f"{m.kind}({m.n},{m.m}) {m.power_fraction:.2%}"
        for m in result.modes[:4]
        if m.power_fraction > 5e-5
    ]
    if modes:
        yield "Modes", ", ".join(modes)


def _loss(loss: PartLoss) -> str:
    """Return a part's loss as the resistance that it adds at the first port."""
    share = loss.proximity / loss.total
    text = f"{loss.part} {format_quantity(2 * loss.total, 'Ω', 3)}"
    return f"{text} ({share:.0%} proximity)" if share > 0.005 else text


def _energy(result: Result) -> Rows:
    """The terms of Q = ω|W|/P. They have either sign, so as shares they would exceed the whole."""
    if not (energy := result.energy_j):
        return
    ports, power = result.solution.ports, result.power_w
    current = next(port.current_a for port in result.ports if port.current_a)
    scale = ports.omega / np.float64(power.radiated + sum(power.losses.values()))
    yield "Energy", f"{'terms of Q, as ωW/P':22}{'electric':>12}{'magnetic':>12}"
    names = {"air": "air inside the sphere", "outside": "outside the sphere"}
    digits = int(np.clip(3 - np.log10(np.nan_to_num(result.q.field or 1, nan=1)) // 1, 0, 4))
    for region in energy.regions:
        terms = (f"{_term(scale * W, digits):>12}" for W in (region.electric, region.magnetic))
        yield "", f"{names.get(region.name, region.name):22}{''.join(terms)}"
    rest = {
        "surface" if result.solution.environment.soil else "far field": energy.far_field,
        "lossy media": sum(r.dissipative for r in energy.regions),
        **energy.lumped,
        "tuner": float(tuner_energy(ports)) / abs(current) ** 2,
    }
    shown = [
        f"{name} {text}" for name, W in rest.items() if (text := _term(scale * W, digits)) != "0"
    ]
    total = _term(scale * (energy.total + rest["tuner"]), digits)
    yield from _wrapped("", ", ".join([*shown, f"Q = |sum| = |{total}|"]))


def _term(x: complex, digits: int) -> str:
    """Return a real or complex number to so many decimals, without a part that rounds to zero."""
    real, imag = (round(float(part), digits) + 0.0 for part in (x.real, x.imag))
    form = f".{digits}f" if abs(x) < 1e7 else ".4g"
    return (f"{real:{form}}" if real else "0") + (f"{imag:+{form}}j" if imag else "")
