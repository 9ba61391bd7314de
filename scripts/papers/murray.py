"""Murray and Iyer (2024): the least Q of a spherical wire antenna against its polarisation."""

from pathlib import Path

import numpy as np

import fieldq
from fieldq import theory
from papers.report import Row, Rows, panels

# Best's elliptically polarised helix. Its arms, like the linear one's, are a reconstruction.
ELLIPTICAL = {
    "frequency": "300 MHz",
    "wire.helix.polarization": "elliptical",
    "wire.helix.sphere_radius": "40.5 mm",
    "wire.helix.radius": "1.3 mm",
    "wire.helix.turns": 1.3,
    "port.feed.at.x": "40.5 mm",
}
BY_TURNS = {"tune": {"vary": "wire.helix.turns", "between": [1.0, 1.4]}}
BY_FREQUENCY = {"tune.between": ["240 MHz", "300 MHz"]}


def reproduce(folder: Path) -> Rows:
    linear = fieldq.run(fieldq.load("folded-helix"))
    elliptical, longer = (
        fieldq.run(fieldq.load("folded-helix", ELLIPTICAL | x)) for x in (BY_TURNS, BY_FREQUENCY)
    )
    with panels(folder / "murray.png", 1, 2) as axes:
        _draw(*axes, {"linear helix": linear, "elliptical helix": elliptical})
    note = "the paper's value is that at ka = 0.2627"
    yield Row("Least Q, ka = 0.263, AR = 3 dB", 61.7, theory.axial_ratio_q(0.263, 3), "0.5 %", note)
    small = 20 * np.log10(theory.resonant_pair(0.01).axial_ratio)
    yield Row("AR of the least Q as ka → 0, dB", 3.01, small, 0.005)
    x = 0.2
    series = {
        "linear, (57)": (np.inf, 1.5 / x**3 + 0.6 / x + 587 * x / 1400),
        "circular, (58)": (0, 1.5 / x**3 + 81 / (40 * x) - 11 * x / 700),
    }
    for name, (ratio, value) in series.items():
        yield Row(
            f"Least Q, ka = 0.2, {name}", round(value, 1), theory.axial_ratio_q(x, ratio), 0.05
        )
    value, found = 1 / x**3 + 1.1 / x + 11 * x / 700, theory.resonant_pair(x).q
    yield Row("Least Q, ka = 0.2, elliptical, (59)", round(value, 1), found, 0.05)
    for helix in (elliptical, longer):
        turns, MHz = helix.case.wire["helix"].turns, helix.frequency_hz / 1e6
        name, bound = f"Elliptical helix, {turns:.3g} turns", helix.bounds.thal_elliptical
        place = f"resonant at {MHz:.1f} MHz, ka = {helix.ka:.3f}"
        yield Row(f"{name}: AR, dB", 3, helix.beam.axial_ratio_db, 0.2, place)
        yield Row(
            f"{name}: field Q over the bound", 1, helix.q.field / bound, 0.3, "1 is the limit"
        )
    ratio = linear.q.field / linear.bounds.thal_tm
    yield Row("Linear helix: field Q over the bound", 1, ratio, 0.3, "1 is the limit")


def _draw(by_ratio, by_size, helices: dict) -> None:
    decibels, ka = np.linspace(0, 30, 601), np.linspace(0.05, 1.5, 200)
    for x in (0.263, 0.5, 1.0):
        by_ratio.plot(
            decibels, theory.axial_ratio_q(x, decibels) / theory.chu_q(x), label=f"ka = {x:g}"
        )
    curves = {
        "linear": theory.axial_ratio_q(ka, np.inf),
        "circular": theory.axial_ratio_q(ka, 0),
        "resonant elliptical": theory.resonant_pair(ka).q,
    }
    for name, q in curves.items():
        by_size.plot(ka, q / theory.chu_q(ka), label=name)
    for marker, (name, found) in zip("so", helices.items(), strict=True):
        ratio = found.q.field / found.bounds.chu
        by_ratio.plot(min(found.beam.axial_ratio_db or 30, 30), ratio, f"k{marker}")
        by_size.plot(found.ka, ratio, f"k{marker}", label=name)
    by_ratio.set(xlabel="axial ratio, dB (linear drawn at 30)", ylabel="Q / Q_Chu", ylim=(0.9, 2.3))
    by_size.set(xlabel="ka", ylabel="Q / Q_Chu", ylim=(0.9, 3))
