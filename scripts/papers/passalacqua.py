"""Passalacqua and others (2024): the greatest gain of lossy antennas of a given size."""

from pathlib import Path

import numpy as np

from fieldq import theory
from papers.report import Row, Rows, panels

ETA = 376.7303
RESISTANCES = (1.0, 0.01, 1e-4)  # ohms per square


def reproduce(folder: Path) -> Rows:
    with panels(folder / "passalacqua.png", 2, 2) as (gain, quality, bounded, modes):
        _tuned_and_resonant(gain, quality)
        _bounded(bounded, modes)
    x, R_s = 0.1, 0.01
    r = R_s / ETA
    dipoles = x**2 / (x**2 + r) + x**4 / (x**4 + r)
    quadrupoles = x**4 / (x**4 + 9 * r) + x**6 / (x**6 + 36 * r)
    printed, name = (
        round(1.5 * dipoles + 2.5 * quadrupoles, 3),
        "Tuned gain, ka = 0.1, R_s = 0.01 Ω",
    )
    yield Row(name, printed, theory.max_gain(x, R_s).gain, "1 %", "his approximation (25)-(30)")
    yield Row("Its directivity as ka → 0", 1.5, theory.max_gain(1e-5, 1).directivity, "0.1 %")
    least = theory.max_directivity(0.5, theory.chu_tmte_q(0.5)).gain
    yield Row("Directivity at the least Q", 3, least, "0.1 %")
    q1, q2 = theory.chu_tmte_q(0.3, [1, 2])
    printed = (np.sqrt(3 * (q2 - 100)) + np.sqrt(5 * (100 - q1))) ** 2 / (q2 - q1)
    found = theory.max_directivity(0.3, 100).gain
    yield Row("Directivity, ka = 0.3, Q = 100", round(printed, 3), found, "1 %", "(2), corrected")
    found = theory.max_directivity(0.01 + 100**-0.2, 100).gain
    yield Row(
        "Directivity at ka = 1/Q + Q^(−1/5), Q = 100",
        7.5,
        found,
        None,
        "this value or this ka is a misprint",
    )


def _tuned_and_resonant(gain, quality) -> None:
    ka = np.geomspace(0.02, 5, 60)
    for i, R_s in enumerate(RESISTANCES):
        for line, resonant in (("-", False), ("--", True)):
            best = theory.max_gain(ka, R_s, self_resonant=resonant)
            label = "" if resonant else f"R_s = {R_s:g} Ω"
            gain.semilogx(ka, 10 * np.log10(best.gain), line, color=f"C{i}", label=label)
            quality.loglog(ka, best.q, line, color=f"C{i}")
    gain.set(xlabel="ka", ylabel="gain, dBi", ylim=(-10, 22), title="tuned; dashed, self-resonant")
    quality.set(xlabel="ka", ylabel="Q per radiated power", title="the Q of those optima")


def _bounded(gain, modes) -> None:
    ka, R_s = np.geomspace(0.1, 5, 40), 1.0
    optima = {"tuned": theory.max_gain(2, R_s)}
    gain.semilogx(ka, 10 * np.log10(theory.max_gain(ka, R_s).gain), label="any Q")
    for i, q in enumerate((20, 4), start=1):
        for line, energies in (("-", "both"), (":", "electric")):
            best = theory.max_gain_q_bounded(ka, R_s, q, energies=energies).gain
            label = f"Q ≤ {q}" if energies == "both" else f"(32), Q ≤ {q}"
            gain.semilogx(ka, 10 * np.log10(best), line, color=f"C{i}", label=label)
        optima[f"Q ≤ {q}"] = theory.max_gain_q_bounded(2, R_s, q)
    gain.set(xlabel="ka", ylabel="gain, dBi", ylim=(-10, 22), title="Q-bounded, R_s = 1 Ω")
    for i, (name, best) in enumerate(optima.items()):
        tm, te = best.amplitudes[:7].T
        modes.plot(range(1, 8), tm, "o-", color=f"C{i}", label=name)
        modes.plot(range(1, 8), te, "x--", color=f"C{i}")
    modes.set(xlabel="degree n", ylabel="amplitude", title="ka = 2: TM; dashed, TE")
