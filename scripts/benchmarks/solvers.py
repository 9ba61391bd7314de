"""One segmented wire model, and its input impedance from each solver."""

import re
import shutil
import subprocess
import tempfile
from collections.abc import Callable
from contextlib import AbstractContextManager
from importlib.util import find_spec
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

C0 = 299_792_458.0


class Segments(NamedTuple):
    """Polylines (n, 3) of one radius, in metres, fed on the middle segment of the first."""

    wires: list[np.ndarray]
    radius: float

    @property
    def feed(self) -> int:
        return (len(self.wires[0]) - 2) // 2

    def pairs(self) -> list[list[float]]:
        return [[*a, *b] for wire in self.wires for a, b in pairwise(wire.tolist())]


def _arm(
    radius: float, low: float, high: float, turns: float, phase: float, count: int
) -> np.ndarray:
    """Return equal chords of a spherical spiral between two heights, its azimuth linear in z."""
    latitude = np.linspace(np.arcsin(low / radius), np.arcsin(high / radius), 20_001)
    z, rho = radius * np.sin(latitude), radius * np.cos(latitude)
    phi = phase + 2 * np.pi * turns * (z - low) / (high - low)
    points = np.transpose([rho * np.cos(phi), rho * np.sin(phi), z])
    s = np.append(0, np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1)))
    return np.transpose([np.interp(np.linspace(0, s[-1], count + 1), s, x) for x in points.T])


def folded_helix(segments: int, symmetric: bool = True) -> Segments:
    """Return four arms from pole to pole of a 42 mm sphere, with 3 mm posts at the equator.

    Unless it is `symmetric`, only the two halves of the fed arm have the same number of turns.
    """
    changes = np.array([[0, 0], [0.03, -0.04], [-0.02, 0.01], [0.04, -0.03]]) * (not symmetric)
    arms = []
    for i, turns in enumerate(1.5 * 40.5 / 42 + changes):
        upper, lower = (_arm(0.042, 0.0015, 0.042, n, i * np.pi / 2, segments // 8) for n in turns)
        upper[-1, :2] = lower[-1, :2] = 0
        arms.append(np.vstack([lower[::-1] * [1, 1, -1], upper]))
    return Segments(arms, 2.5e-4)


def te10_helix(per_arm: int, turns: float) -> Segments:
    """Return the wires of the bundled kim-helix."""
    phi = np.radians(np.linspace(-143, 143, per_arm // 4 * 2 + 2))
    low, high = 0.04 * np.sin(np.radians([4, 80]))
    uppers = [_arm(0.04, low, high, turns, (2 * i + 1) * np.pi / 4, per_arm) for i in range(4)]
    feed = 0.04 * np.transpose([np.cos(phi), np.sin(phi), 0 * phi])
    return Segments([feed, *uppers, *(upper * [1, 1, -1] for upper in uppers)], 5e-4)


def dipole() -> Segments:
    """Return a 476 mm dipole of 21 segments."""
    return Segments([np.outer(np.linspace(-0.238, 0.238, 22), [0, 0, 1])], 5e-4)


def fieldq_case(model: Segments, frequency: float, refine: float = 1) -> object:
    import fieldq

    a, b = model.wires[0][model.feed : model.feed + 2]
    return fieldq.Case(
        frequency=frequency,
        wire={
            str(i): fieldq.Polyline(points=w.tolist(), radius=model.radius)
            for i, w in enumerate(model.wires)
        },
        port={"feed": fieldq.Port(at=(a + b) / 2, gap=np.linalg.norm(b - a))},
        solver={"refine": refine},
    )


def on_chords() -> AbstractContextManager:
    """Within this context fieldq rounds no corner, so that every chord has its own elements."""

    from unittest import mock  # not above, where it would count in the peers' start-up

    def none(graph: object, *_: object) -> np.ndarray:
        return np.zeros(len(graph.run), bool)

    return mock.patch("fieldq.mesh.wire.build.gentle_corners", none)


def _fieldq(model: Segments, frequency: float) -> complex:
    import fieldq

    return fieldq.solve(fieldq_case(model, frequency)).impedance[0]


def momwire_solver(model: Segments, frequency: float) -> object:
    from momwire import SinusoidalSolver

    ends: dict[tuple[float, ...], list[tuple[int, str]]] = {}
    for i, wire in enumerate(model.wires):
        for point, name in ((wire[0], "start"), (wire[-1], "end")):
            ends.setdefault(tuple(point.round(9)), []).append((i, name))
    return SinusoidalSolver(
        wires=model.wires,
        n_per_edge_per_wire=[[1] * (len(wire) - 1) for wire in model.wires],
        junctions=[meeting for meeting in ends.values() if len(meeting) > 1],
        wavelength=C0 / frequency,
        wire_radius=model.radius,
    )


def _momwire(model: Segments, frequency: float) -> complex:
    return momwire_solver(model, frequency).compute_impedance()[0]


def _pynec(model: Segments, frequency: float) -> complex:
    from PyNEC import nec_context

    context = nec_context()
    for tag, ends in enumerate(model.pairs(), 1):
        context.get_geometry().wire(tag, 1, *ends, model.radius, 1.0, 1.0)
    context.geometry_complete(0)
    context.ex_card(0, model.feed + 1, 1, 0, 1.0, 0, 0, 0, 0, 0)
    context.fr_card(0, 1, frequency / 1e6, 0)
    context.xq_card(0)
    return context.get_input_parameters(0).get_impedance()[0]


def deck(model: Segments, frequency: float) -> str:
    """Return the model as NEC-2 cards."""
    wires = [
        f"GW {tag} 1 {' '.join(f'{x:.7g}' for x in np.round(ends, 10))} {model.radius}"
        for tag, ends in enumerate(model.pairs(), 1)
    ]
    control = [f"EX 0 {model.feed + 1} 1 0 1 0", "PT -1", f"FR 0 1 0 0 {frequency / 1e6:.9g} 0"]
    return "\n".join(["CE", *wires, "GE 0", *control, "XQ", "EN", ""])


def _nec2c(model: Segments, frequency: float) -> complex:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "in").write_text(deck(model, frequency))
        subprocess.run(["nec2c", "-i", "in", "-o", "out"], cwd=folder, check=True)
        printed = Path(folder, "out").read_text().split("ANTENNA INPUT PARAMETERS")[1]
    return complex(*map(float, re.findall(r"-?\d\.\d+E[+-]\d+", printed)[4:6]))


SOLVERS: dict[str, Callable[[Segments, float], complex]] = {
    "fieldq": _fieldq,
    "momwire": _momwire,
    "PyNEC": _pynec,
    "nec2c": _nec2c,
}


def installed() -> list[str]:
    """Return the solvers that can run here, and say which cannot."""
    found = [
        name for name in SOLVERS if (shutil.which(name) if name == "nec2c" else find_spec(name))
    ]
    for name in SOLVERS.keys() - found:
        print(f"{name} is absent.\n")
    return found
