"""`fieldq sweep`."""

import math
from typing import TYPE_CHECKING, Annotated

import typer

from fieldq.cli import options
from fieldq.cli.output import emit, format_impedance, showing_progress
from fieldq.errors import ConvergenceError
from fieldq.units import format_hertz

if TYPE_CHECKING:
    from fieldq.results.sweep import Resonance, Sweep

_ROWS = 11
_MOST_RESONANCES = 12


def command(
    source: options.CaseArgument,
    start: Annotated[
        str | None, typer.Option("--from", metavar="F", help="The lowest frequency, as 280MHz.")
    ] = None,
    stop: Annotated[
        str | None, typer.Option("--to", metavar="F", help="The highest frequency.")
    ] = None,
    points: Annotated[
        int | None, typer.Option(metavar="N", help="Frequencies to report: 201 unless told.")
    ] = None,
    logarithmic: Annotated[
        bool | None, typer.Option("--log/--linear", help="Space them by equal ratios or steps.")
    ] = None,
    field_q: Annotated[
        list[str] | None,
        typer.Option(metavar="F", help='Find the field Q at F, or at "resonances". Repeatable.'),
    ] = None,
    vswr: Annotated[str, typer.Option(metavar="S", help="VSWR at the bands' edges.")] = "2",
    tolerance: Annotated[
        str, typer.Option(metavar="E", help="The relative error allowed in the impedance.")
    ] = "1e-4",
    settings: options.SetOption = None,
    out: options.OutOption = None,
    overwrite: options.OverwriteOption = False,
    report: options.ReportOption = True,
    as_json: options.JsonOption = False,
) -> None:
    """Sweep the frequency: impedance, S11, Q, gain, modes, matched bands and resonances."""
    low = options.option_quantity("--from", start, "frequency")
    high = options.option_quantity("--to", stop, "frequency")
    edge = options.option_quantity("--vswr", vswr, "number") or 0.0
    error = options.option_quantity("--tolerance", tolerance, "number") or 0.0
    case = options.load_case(source, settings)

    from fieldq.io.stored.sweep import sweep_names, write_sweep
    from fieldq.jobs.sweep.job import sweep

    if out is not None:
        from fieldq.saving import check_folder

        check_folder(out, "sweep", sweep_names(len(case.port)), overwrite, report)
    with showing_progress():
        result = sweep(
            case,
            low,
            high,
            points,
            logarithmic=logarithmic,
            field_q=field_q or (),
            vswr=edge,
            tolerance=error,
        )
        if out is not None:
            write_sweep(result, out, overwrite=overwrite)
        if out is not None and report:
            from fieldq.view.report.page import write_report

            write_report(result, out)
    emit(result, as_json, summary)
    without_q = [math.isnan(q) for q in result.q_impedance]
    if any(without_q):
        raise ConvergenceError(
            f"there is no Q at {sum(without_q)} of the frequencies, first at "
            f"{format_hertz(result.frequency_hz[without_q.index(True)])}: the resistance there is "
            "not positive, or the impedance is not a number"
        )


def summary(sweep: "Sweep") -> str:
    """Return the text that `fieldq sweep` prints."""
    count, low, high = len(sweep.frequency_hz), *map(format_hertz, sweep.frequency_hz[[0, -1]])
    compressed = f" compressed to {sweep.solver.tolerance:.0e}" if sweep.solver.tolerance else ""
    lines = [
        f"{low} to {high}, {count:,} points from {sweep.solves} solves of "
        f"{sweep.unknowns:,} unknowns{compressed}; interpolated to {sweep.error_estimate:.0e}",
        *([f"Mesh error, at worst: {sweep.mesh_error}"] if sweep.mesh_error else []),
        *(f"Tuned first: {key} = {value:.6g}" for key, value in sweep.tuned.items()),
        "",
        f"{'Frequency':14}{'Z_in':26}{'S11, dB':>8}{'Q_Z':>9}{'Efficiency':>12}{'Gain, dBi':>11}"
        "  Leading mode",
        *(
            _row(sweep, i)
            for i in sorted({round(i * (count - 1) / (_ROWS - 1)) for i in range(_ROWS)})
        ),
        "",
        *_match_lines(sweep),
        "",
    ]
    if sweep.resonances:
        vswr = sweep.resonances[0].bandwidth.vswr
        lines.append(
            f"{'Resonance':10}{'Frequency':14}{'R, Ω':>10}{'Q_Z':>10}"
            f"{f'VSWR {vswr:g} band':>18}{'2√β/Q':>12}"
        )
    lines += [_resonance_row(x) for x in sweep.resonances[:_MOST_RESONANCES]]
    if not sweep.resonances:
        is_matched = bool(sweep.matched_bands)
        lines.append("The reactance does not cross zero" if is_matched else "No resonance")
    if len(sweep.resonances) > _MOST_RESONANCES:
        lines.append(f"and {len(sweep.resonances) - _MOST_RESONANCES} more: see --json")
    lines += [
        f"Field Q at {format_hertz(x.frequency_hz)}: {x.q.field:.5g}, "
        f"against Q_Z = {x.q.impedance:.5g}"
        for x in sweep.field_q
        if x.q.field is not None
    ]
    return "\n".join(lines)


def _match_lines(sweep: "Sweep") -> list[str]:
    from fieldq.solver.ports import first_driven

    bands, line = sweep.matched_bands, f"{sweep.reference_ohm[first_driven(sweep.case)]:g} Ω"
    if not bands:
        assert sweep.best_match
        level, place = sweep.best_match.s11_db, format_hertz(sweep.best_match.frequency_hz)
        return [f"Not matched to {line}: at best S11 = {level:.3g} dB at {place}"]
    lines = [f"Matched to {line} within VSWR {bands[0].vswr:g}"]
    for band in bands[:_MOST_RESONANCES]:
        low = format_hertz(band.low_hz) if band.low_hz else "below the range"
        high = format_hertz(band.high_hz) if band.high_hz else "above the range"
        best = f"S11 = {band.s11_db:.1f} dB at {format_hertz(band.best_hz)}"
        lines.append(f"  from {low} to {high}; at best {best}")
    more = len(bands) - _MOST_RESONANCES
    return lines + [f"  and {more} more: see --json"] * (more > 0)


def _row(sweep: "Sweep", i: int) -> str:
    from fieldq.solver.ports import first_driven

    port = first_driven(sweep.case)
    known = [mode for mode in sweep.modes if mode.power_fraction[i] > 0]
    top = max(known, key=lambda mode: mode.power_fraction[i], default=None)
    mode = f"{top.kind}({top.n},{top.m}) {top.power_fraction[i]:.1%}" if top else ""
    return (
        f"{format_hertz(sweep.frequency_hz[i]):14}{format_impedance(sweep.z_ohm[i, port]):26}"
        f"{sweep.s11_db[i, port]:8.2f}{sweep.q_impedance[i]:9.4g}"
        f"{sweep.efficiency[i]:12.2%}{sweep.max_gain_dbi[i]:11.2f}  {mode}"
    )


def _resonance_row(resonance: "Resonance") -> str:
    band = resonance.bandwidth
    exact = "past the range" if band.exact is None else f"{100 * band.exact:.4g} %"
    from_q = "" if band.from_q is None else f"{100 * band.from_q:.4g} %"
    return (
        f"{resonance.kind:10}{format_hertz(resonance.frequency_hz):14}{resonance.resistance_ohm:10.5g}"
        f"{resonance.q_impedance:10.5g}{exact:>18}{from_q:>12}"
    )
