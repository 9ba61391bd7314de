"""A solution as files for other programs: Touchstone, CSV and spherical waves."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, cast

import numpy as np

from fieldq.arrays import Array
from fieldq.constants import C0, ETA0
from fieldq.fields.radiation import LARGEST_KA
from fieldq.fields.solution import Solution
from fieldq.io.sph import write_sph
from fieldq.io.tables import write_csv, write_touchstone
from fieldq.model.proximity import area_vectors
from fieldq.solver.wire.mesh import WireMesh, shapes
from fieldq.solver.wire_system import WireSystem

if TYPE_CHECKING:
    from fieldq.solver.surface.system import SurfaceSystem

_POSITION = ("x_m", "y_m", "z_m")
_NO_GAIN_DB = -300.0


def write_exports(solution: Solution, folder: str | Path) -> list[Path]:
    """Write `antenna.sNp`, `pattern.csv` and `waves.sph`, and return the paths of all files.

    Wires add `currents.csv` and sheets `surface_currents.csv`. Above ka = 100 there are no waves.
    """
    out, frequency = Path(folder), np.array([solution.frequency])
    ports = list(solution.antenna.port)
    paths = [write_touchstone(out / "antenna", frequency, solution.z_matrix, ports)]
    for name, columns in [("pattern", _pattern(solution)), *_currents(solution)]:
        paths.append(out / f"{name}.csv")
        write_csv(paths[-1], columns)
    if solution.ka <= LARGEST_KA:
        paths.append(out / "waves.sph")
        _write_waves(paths[-1], solution)
    return paths


def _pattern(solution: Solution) -> dict[str, Array]:
    # Lobes are about 180°/ka wide, and get four samples or more up to ka = 45.
    step = 5 if solution.ka <= 9 else 2 if solution.ka <= 22 else 1
    last = 90 if solution.over_ground else 180
    theta, phi = np.mgrid[0 : last + 1 : step, 0:360:step].reshape(2, -1)
    F_theta, F_phi = solution.far_field(theta, phi)
    parts = {
        "gain_dbi": np.hypot(np.abs(F_theta), np.abs(F_phi)),
        "gain_theta_dbi": F_theta,
        "gain_phi_dbi": F_phi,
        "gain_right_dbi": (F_theta + 1j * F_phi) / np.sqrt(2),
        "gain_left_dbi": (F_theta - 1j * F_phi) / np.sqrt(2),
    }
    scale, floor = 2 * np.pi / (ETA0 * solution.total_power), 10 ** (_NO_GAIN_DB / 10)
    gains = {
        name: np.round(10 * np.log10(np.maximum(scale * np.abs(F) ** 2, floor)), 6)
        for name, F in parts.items()
    }
    return {"theta_deg": theta, "phi_deg": phi, **gains, "f_theta_v": F_theta, "f_phi_v": F_phi}


def _currents(solution: Solution) -> Iterator[tuple[str, dict[str, Array]]]:
    system = solution.currents.system
    if isinstance(system, WireSystem):
        yield "currents", _wire_currents(solution, system.mesh)
        return
    meshed = cast("SurfaceSystem", system)
    if meshed.wires is not None:
        yield "currents", _wire_currents(solution, meshed.wires)
    if meshed.mesh.metal.max() >= 0:
        yield "surface_currents", _sheet_currents(meshed, solution.currents.unknowns.value)


def _sheet_currents(system: "SurfaceSystem", unknowns: Array) -> dict[str, Array]:
    """Return the current density at the centroid of each metal triangle, both faces together."""
    mesh, metal = system.mesh, system.mesh.metal >= 0
    corners = mesh.vertices[mesh.triangles[metal]]
    centroids, areas = corners.mean(axis=1), np.linalg.norm(area_vectors(corners), axis=1)
    flux = (system.basis.metal @ unknowns).reshape(-1, 3)[metal]
    J = np.einsum("ta,tax->xt", flux, centroids[:, None] - corners) / (2 * areas)
    return {
        "part": np.array(mesh.metal_parts)[mesh.metal[metal]],
        **dict(zip(_POSITION, centroids.T, strict=True)),
        "area_m2": areas,
        **{f"j{axis}_a_per_m": density for axis, density in zip("xyz", J, strict=True)},
    }


def _wire_currents(solution: Solution, mesh: WireMesh) -> dict[str, Array]:
    """Return the current at the start, middle and end of each element, which fix its parabola."""
    u = np.array([-1.0, 0.0, 1.0])
    points, tangents = (x.reshape(-1, 3) for x in mesh.geometry(u))
    tangents = tangents / np.linalg.norm(tangents, axis=1, keepdims=True)
    current = mesh.amplitudes(solution.currents.unknowns.value) @ shapes(u)[0].T
    return {
        "wire": np.array(list(solution.antenna.wire))[mesh.wire].repeat(3),
        "element": np.arange(1, len(mesh) + 1).repeat(3),
        **dict(zip(_POSITION, points.T, strict=True)),
        **dict(zip(("tangent_x", "tangent_y", "tangent_z"), tangents.T, strict=True)),
        "current_a": current.ravel(),
    }


def _write_waves(path: Path, solution: Solution) -> None:
    """Expand about the origin, as the pattern's phases are, unless that is too far away."""
    offset = solution.omega / C0 * np.linalg.norm(solution.sphere.center)
    waves = solution.spherical_waves(np.zeros(3) if solution.ka + offset <= LARGEST_KA else None)
    remark = "The antenna with its image in the ground." if solution.over_ground else ""
    write_sph(path, waves, solution.frequency, remark)
