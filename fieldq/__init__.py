"""fieldq: the Q of small antennas from their fields, their impedance and the physical bounds.

Time factor e^{+jωt}, peak phasors, SI units. A prime is ∂/∂ω.
"""

import os
from importlib import import_module
from typing import Any

__version__ = "0.2.0"

# By default idle BLAS threads spin for long enough to slow the kernels' own threads.
os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "18")

# Imported on first use, so that `fieldq --help` needs no numerical library.
_PUBLIC = {
    "errors": ("InputError", "ConvergenceError"),
    "jobs.convert": ("convert",),
    "jobs.measured": ("read_impedance",),
    "io.case.load": ("load",),
    "io.mesh.reader": ("read_mesh",),
    "jobs.modes": ("modes",),
    "io.stored.result": ("read_result",),
    "jobs.study.job": ("parameter_study",),
    "io.stored.sweep": ("write_sweep",),
    "model.bodies": ("Sphere", "Shell", "Ellipsoid", "Cylinder", "Box", "MeshBody"),
    "model.circuit": ("Port", "Load", "Line", "TwoPort"),
    "model.ground": ("Soil",),
    "model.wave": ("Wave",),
    "model.imported": ("Mesh",),
    "model.polygons": ("Polygon",),
    "model.rings": ("Tube", "Toroid"),
    "model.traces": (
        "Spiral",
        "SquareSpiral",
        "Meander",
        "SpiralStrip",
        "SquareSpiralStrip",
        "MeanderStrip",
    ),
    "model.surfaces": (
        "Rectangle",
        "Disc",
        "SphericalSheet",
        "Strip",
        "Te10Strips",
        "FoldedStrips",
        "MeshSurface",
    ),
    "model.wires": ("Polyline", "Loop", "Arc", "Helix", "Te10Helix", "FoldedHelix"),
    "quality.bounds": ("bounds", "Bounds"),
    "quality.sampled.energy": ("sampled_q",),
    "model.case": ("Case",),
    "jobs.converge.job": ("converge",),
    "jobs.limits.job": ("limits",),
    "jobs.prescribed": (
        "prescribed_q",
        "sinusoidal_dipole_q",
        "uniform_loop_q",
        "spherical_sheet_q",
    ),
    "jobs.match.job": ("match",),
    "jobs.optimize.job": ("optimize",),
    "jobs.qz": ("qz",),
    "jobs.run": ("run", "solve"),
    "model.settings": ("Tune", "Match", "Optimize", "SweepRange"),
    "jobs.sweep.job": ("sweep",),
    "jobs.verify.job": ("verify",),
    "view.plots.catalog": ("plot",),
    "view.report.page": ("write_report",),
    "saving": ("save",),
    "view.scenes.scene": ("scene",),
}
_HOME = {name: module for module, names in _PUBLIC.items() for name in names}
__all__ = sorted(_HOME)


def __getattr__(name: str) -> Any:
    if name == "theory":
        return import_module("fieldq.theory")
    if name not in _HOME:
        raise AttributeError(f"module 'fieldq' has no attribute {name!r}")
    return getattr(import_module(f"fieldq.{_HOME[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "theory"]
