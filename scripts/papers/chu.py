"""Chu (1948): the Q of each mode, the best omnidirectional antennas, and the ideal dipole."""

from pathlib import Path

import numpy as np

from fieldq import theory
from papers.report import Row, Rows, panels


def reproduce(folder: Path) -> Rows:
    with panels(folder / "chu.png", 2, 2) as (modes, gain, quality, band):
        ka = np.linspace(0.1, 12, 400)
        for n in (1, 2, 3, 5, 7, 9):
            modes.semilogy(ka, theory.chu_approximate_q(ka, n), label=f"n = {n}")
        modes.set(xlabel="ka", ylabel="Q_n", ylim=(0.1, 1e6))
        _criteria(ka, gain, quality)
        _dipole(band)
    for n, published in ((1, 1.5), (5, 4.10)):
        found = theory.chu_omnidirectional(1, n, "gain").gain
        yield Row(f"Greatest gain, N = {n}", published, found, 0.005, "(17)")
    found = theory.chu_omnidirectional(1, 3, "gain").gain
    yield Row("Greatest gain, N = 3", 3.81, found, None, "a misprint in Table I for 45/16")
    yield Row("Gain at the least Q", 1.5, theory.chu_omnidirectional(1, 9, "q").gain, 0.005)
    found = theory.chu_omnidirectional(20, 61, "gain/q").gain / theory.normal_gain(20)
    yield Row("Gain at the greatest G/Q over 2ka/π, ka = 20", 1, found, "5 %", "his normal gain")
    half = theory.chu_approximate_q(0.1, circular=True) / theory.chu_approximate_q(0.1)
    yield Row("Q of circular over linear polarisation, ka = 0.1", 0.5, half, "2 %")


def _criteria(ka, gain, quality) -> None:
    criteria = {
        "I: greatest gain, N = 9": (9, "gain"),
        "I: greatest gain, N = 3": (3, "gain"),
        "II: least Q": (1, "q"),
        "III: greatest G/Q": (41, "gain/q"),
    }
    for name, (degree, criterion) in criteria.items():
        best = theory.chu_omnidirectional(ka, degree, criterion)
        gain.plot(ka, best.gain)
        quality.semilogy(ka, best.q, label=name)
    gain.plot(ka, theory.normal_gain(ka), "k:", label="normal gain, 2ka/π")
    gain.set(xlabel="ka", ylabel="gain at the horizon")
    quality.set(xlabel="ka", ylabel="Q", ylim=(0.1, 1e6))


def _dipole(axes) -> None:
    ka = np.geomspace(0.05, 1, 60)
    for i, vswr in enumerate((theory.HALF_POWER_VSWR, 2, 1.2)):
        tuned = theory.matched_bandwidth(theory.chu_approximate_q(ka), vswr)
        axes.loglog(ka, theory.fano_dipole_bandwidth(ka, vswr), label=f"VSWR {vswr:.2g}")
        axes.loglog(ka, tuned, "--", color=f"C{i}")
    axes.set(xlabel="ka", ylabel="fractional bandwidth", title="ideal dipole; dashed, one inductor")
