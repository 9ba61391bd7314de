"""Yaghjian, "Fundamentals of antenna bandwidth and quality factor"."""

from pathlib import Path

import numpy as np

import fieldq
from fieldq import theory
from papers.report import Row, Rows, panels

VSWR = 1.1  # for the exact bandwidth: narrow enough that Q_Z should predict it


def reproduce(folder: Path) -> Rows:
    with panels(folder / "yaghjian.png", 2, 3) as axes:
        yield from _bode_fano(axes[0])
        yield from _bounds(axes[1])
        yield from _supergain(axes[2])
        yield from _gain_against_q(axes[3])
        yield from _dispersive_tuning(axes[4], axes[5])
    with panels(folder / "yaghjian-dipole.png", 1, 3) as axes:
        yield from _dipole(*axes)


def _vswr(decibels):
    return theory.vswr_from_reflection(10 ** (decibels / 20))


def _bode_fano(axes) -> Rows:
    level = np.linspace(-30, -0.5, 300)
    axes.plot(level, theory.bode_fano_factor(_vswr(level)))
    axes.set(xlabel="|Γ| at the band's edge, dB", ylabel="Bode-Fano / matched bandwidth")
    for alpha in (0.5, 0.1):
        printed = np.pi * np.sqrt((1 - alpha) / alpha) / np.log(1 / alpha)
        found = theory.bode_fano_factor(theory.vswr_from_reflection(alpha**0.5))
        yield Row(f"Bode-Fano factor, α = {alpha}", round(printed, 3), found, 0.0005, "(18)")


def _bounds(axes) -> Rows:
    ka = np.geomspace(0.2, 3, 200)
    for i, kind in enumerate(("TM", "TE", "TMTE")):
        axes.loglog(ka, theory.yaghjian_q(ka, kind), color=f"C{i}", label=f"revised, {kind}")
    axes.loglog(ka, theory.chu_q(ka), "--", color="C0", label="Chu")
    axes.loglog(ka, theory.chu_tmte_q(ka), "--", color="C2", label="Chu, TMTE")
    axes.set(xlabel="ka", ylabel="least Q", ylim=(0.05, 200))
    _plain_ticks(axes, [0.2, 0.5, 1, 2, 3])
    x = 0.5
    printed = {
        ("TM", "(42)"): np.sqrt(1 + 4 * x**2 + 4 * x**4 + x**6) / (x**3 * (1 + x**2)),
        ("TE", "(47)"): np.sqrt(1 - 2 * x**4 + 4 * x**6 - 3 * x**8 + x**10) / (x**3 - x**5 + x**7),
        ("TMTE", "(51)"): np.sqrt(1 + 4 * x**2) / (2 * x**3 * np.sqrt(1 + x**6)),
    }
    for (kind, equation), value in printed.items():
        found = theory.yaghjian_q(x, kind, form="field")
        yield Row(f"Revised {kind} bound, ka = 0.5", round(value, 3), found, 0.0005, equation)


def _plain_ticks(axes, ticks: list[float]) -> None:
    axes.set_xticks(ticks, labels=[f"{x:g}" for x in ticks])
    axes.set_xticks([], minor=True)


def _supergain(axes) -> Rows:
    ka = np.linspace(0.01, 5, 200)
    limits = theory.supergain_limits(ka)
    axes.plot(ka, limits.ordinary, label="ordinary, (ka + 1)(ka + 3)")
    axes.plot(ka, limits.practical, label="practical")
    axes.plot(ka, limits.kildal_best, label="Kildal and Best")
    axes.plot(ka, theory.disk_gain(ka), "--", label="uniform disk")
    axes.set(xlabel="ka", ylabel="gain without supergain")
    yield Row("Gain of a small Huygens disk", 3, theory.disk_gain(0.01), "0.1 %", "(70)")


def _gain_against_q(axes) -> Rows:
    for ka in (0.25, 0.5, 1.0, 1.5):
        q = np.geomspace(1.0001 * theory.yaghjian_q(ka, "TMTE"), 1e4, 120)
        gain = theory.max_directivity(ka, q, modal_q="revised").gain
        axes.semilogx(q, gain, label=f"ka = {ka:g}")
        if published := {0.5: 42, 1.0: 3.3}.get(ka):
            note = "read off his plot, with Thal's cost of phasing, which is left out here"
            yield Row(
                f"Q for a gain of 5, ka = {ka:g}", published, np.interp(5, gain, q), None, note
            )
    axes.set(xlabel="Q, revised", ylabel="greatest gain", xlim=(1, 1e4))


def _dispersive_tuning(reflection, widths) -> Rows:
    """His example: Q_a = 40 and η = ½, tuned by a Lorentzian or by an ordinary lossy capacitor."""
    tuner = theory.lorentz_tuner(1 / (2 * np.pi), 1 + 40j, efficiency=0.5, reduction=0.5)
    circuits = {
        "Lorentzian": lambda w: 1 + 40j * w + tuner.impedance(w),
        "ordinary": lambda w: 2 + 40j * (w - 1 / w),
    }
    w, levels, bands = np.linspace(0.94, 1.06, 600), np.linspace(-40, -2, 39), []
    for name, Z in circuits.items():
        reflection.plot(w, 20 * np.log10(np.abs((Z(w) - 2) / (Z(w) + 2))), label=name)
        bands.append([theory.exact_bandwidth(Z, 1.0, _vswr(x)).fractional for x in levels])
    reflection.set(xlabel="ω/ω₀", ylabel="|Γ|, dB", ylim=(-45, 0))
    widths.plot(levels, np.divide(*bands))
    widths.set(xlabel="|Γ| at the band's edge, dB", ylabel="Lorentzian / ordinary bandwidth")
    yield Row("Dispersive tuner: strength A", 0.00125, tuner.strength, "0.1 %")
    yield Row("Dispersive tuner: damping g", 0.05, tuner.damping, "0.1 %")
    yield Row(
        "Dispersive tuner: bandwidth ratio at −40 dB", 2, np.divide(*bands)[0], "1 %", "Q 20 → 10"
    )


def _dipole(impedance, quality, ratios) -> Rows:
    """A 1 m dipole of 0.5 mm radius, from below its first resonance to past its second."""
    wire = fieldq.Polyline(points=[(0, 0, -0.5), (0, 0, 0.5)], radius=5e-4)
    case = fieldq.Case(frequency=3e8, wire={"rod": wire}, port={"feed": fieldq.Port(at=(0, 0, 0))})
    marked = np.arange(100e6, 501e6, 20e6)
    sweep = fieldq.sweep(case, 90e6, 520e6, 431, field_q=list(marked))
    MHz, Z = sweep.frequency_hz / 1e6, sweep.z_ohm[:, 0]
    impedance.plot(MHz, Z.real, label="R")
    impedance.plot(MHz, Z.imag, label="X")
    impedance.set(xlabel="frequency, MHz", ylabel="Ω")

    def exact_q(f: float) -> float:
        band = theory.exact_bandwidth(
            lambda x: sweep.impedance(x).item(), f, VSWR, between=(90e6, 520e6)
        )
        return theory.matched_bandwidth(1, VSWR) / band.fractional

    routes = [point.q for point in sweep.field_q]
    field, stored, port, exact = np.transpose(
        [
            (q.field, q.stored_energy, q.impedance, exact_q(f))
            for q, f in zip(routes, marked, strict=True)
        ]
    )
    quality.plot(MHz, sweep.q_impedance, label="Q_Z")
    for name, q, marker in (
        ("field Q", field, "C1o"),
        (f"exact band, VSWR {VSWR}", exact, "k+"),
        ("stored energy", stored, "C2."),
    ):
        quality.plot(marked / 1e6, q, marker, fillstyle="none", markersize=6, label=name)
        ratios.plot(marked / 1e6, q / port, marker + "-", fillstyle="none", linewidth=0.8)
    ratios.set(xlabel="frequency, MHz", ylabel="Q / Q_Z")
    quality.set(xlabel="frequency, MHz", ylabel="Q", ylim=(0, 30))
    for name, q, allowed in (("field Q", field, "0.5 %"), ("bandwidth Q", exact, "1 %")):
        worst = max(q / port, key=lambda x: abs(x - 1))
        yield Row(f"Dipole: {name}/Q_Z, worst of {len(q)} frequencies", 1, worst, allowed)
    worst = max(stored / port, key=lambda x: abs(x - 1))
    yield Row("Dipole: stored-energy Q/Q_Z, worst", 1, worst, None, "the older Q is approximate")
