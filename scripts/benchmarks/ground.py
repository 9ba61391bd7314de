"""A 200-segment antenna over average soil: one solve with its tables, and a sweep."""

import re
import subprocess
import tempfile
import time
from functools import partial
from itertools import count
from pathlib import Path

import numpy as np

from benchmarks.measure import isolated, table
from benchmarks.solvers import C0, Segments, deck, installed

FREQUENCY, POINTS = 14.1e6, 201
HEIGHTS = (8.0, 0.5)
EPS_R, CONDUCTIVITY = 13.0, 0.005
# The peers' sweeps are timed on so many points, and scaled.
_PEER_POINTS = 5


def yagi(height: float) -> Segments:
    """Return five elements of 41 or 40 segments, at a height in metres."""
    elements = ((0, 5.1, 42), (-3, 5.35, 41), (2.5, 4.85, 41), (6, 4.8, 41), (10, 4.7, 41))
    return Segments([np.linspace([x, -y, height], [x, y, height], n) for x, y, n in elements], 5e-3)


def _fieldq(model: Segments, frequencies: list[float], keeps_segments: bool = False) -> complex:
    """Solve the straight wires as drawn by their ends, or with a point after every segment."""
    import fieldq

    drawn = [wire if keeps_segments else wire[[0, -1]] for wire in model.wires]
    a, b = model.wires[0][model.feed : model.feed + 2]
    case = fieldq.Case(
        frequency=frequencies[0],
        ground=fieldq.Soil(eps_r=EPS_R, conductivity=CONDUCTIVITY),
        wire={
            str(i): fieldq.Polyline(points=points.tolist(), radius=model.radius)
            for i, points in enumerate(drawn)
        },
        port={"feed": fieldq.Port(at=(a + b) / 2, gap=np.linalg.norm(b - a))},
        solver={"crowding": False},  # the peers' model of a wire
    )
    if len(frequencies) == 1:
        return fieldq.solve(case).impedance[0]
    return fieldq.sweep(case, frequencies[0], frequencies[-1], len(frequencies)).z_ohm[0, 0]


def _momwire(model: Segments, frequencies: list[float]) -> complex:
    from momwire import BSplineSolver

    found = []
    for frequency in frequencies:
        solver = BSplineSolver(
            wires=[wire[[0, -1]] for wire in model.wires],
            n_per_edge_per_wire=[[len(wire) - 1] for wire in model.wires],
            wavelength=C0 / frequency,
            wire_radius=model.radius,
            ground_z=0.0,
            ground_eps=EPS_R - 1j * CONDUCTIVITY * 2e-7 * C0**2 / frequency,
            ground_model="sommerfeld",
        )
        found.append(solver.compute_impedance()[0])
    return found[0]


def _nec2c(model: Segments, frequencies: list[float]) -> complex:
    found = []
    for frequency in frequencies:
        cards = deck(model, frequency).replace("GE 0", f"GE 1\nGN 2 0 0 0 {EPS_R} {CONDUCTIVITY}")
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "in").write_text(cards)
            subprocess.run(["nec2c", "-i", "in", "-o", "out"], cwd=folder, check=True)
            printed = Path(folder, "out").read_text().split("ANTENNA INPUT PARAMETERS")[1]
        found.append(complex(*map(float, re.findall(r"-?\d\.\d+E[+-]\d+", printed)[4:6])))
    return found[0]


_SOLVERS = {
    "fieldq": _fieldq,
    "fieldq, a point after every segment": partial(_fieldq, keeps_segments=True),
    "momwire": _momwire,
    "nec2c": _nec2c,
}


def _processor_seconds() -> float:
    import resource

    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def _measure(name: str, height: float) -> tuple[str, float, float]:
    """Return Z, and the processor seconds of a solve and of a sweep over 4 %."""
    calls, solve = count(), partial(_SOLVERS[name], yagi(height))

    def seconds(points: int) -> float:
        # Each call has other frequencies, so that no solver can reuse its tables.
        band = FREQUENCY * (1 + 0.013 * next(calls)) * np.linspace(1, 1.04, points)
        start = _processor_seconds()
        solve(band.tolist())
        return _processor_seconds() - start

    Z, points = solve([FREQUENCY]), POINTS if "fieldq" in name else _PEER_POINTS
    single = min(seconds(1) for _ in range(40))
    return f"{Z:.2f}", single, min(seconds(points) for _ in range(2)) * POINTS / points


def ground() -> None:
    present = installed()
    names = [name for name in _SOLVERS if name.split(",")[0] in present]
    rows = (
        [height, name, *isolated(_measure, name, height, threads=1)[0]]
        for height in HEIGHTS
        for name in names
    )
    table(["Height, m", "Solver", "Z, Ω", "One frequency, CPU s", f"{POINTS} points, CPU s"], rows)
