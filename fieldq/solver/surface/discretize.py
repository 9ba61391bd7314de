"""From an antenna with sheets or bodies of any shape to its system."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from fieldq import progress
from fieldq.arrays import Array
from fieldq.constants import C0
from fieldq.errors import InputError
from fieldq.model.antenna import Antenna
from fieldq.model.materials import Material
from fieldq.model.units import format_point
from fieldq.solver.currents import solve_currents
from fieldq.solver.memory import require_memory
from fieldq.solver.proximity import norm
from fieldq.solver.surface.basis import Basis, rwg_basis
from fieldq.solver.surface.coupling import foot_currents, size_limit
from fieldq.solver.surface.domain import Domain, Engine
from fieldq.solver.surface.elimination import solve_reusing_bodies
from fieldq.solver.surface.gaps import sheet_gaps
from fieldq.solver.surface.operators import Boundary
from fieldq.solver.surface.printed import obstacle_to_correction
from fieldq.solver.surface.sheets import sheet_terms
from fieldq.solver.surface.system import SurfaceSystem
from fieldq.solver.system import System
from fieldq.solver.triangulation import Triangulation, triangulate
from fieldq.solver.wire.discretize import mesh_wires
from fieldq.solver.wire.losses import wire_terms
from fieldq.solver.wire.mesh import WireMesh

# With their working copies, these take as much memory as so many times the unknowns.
_BEMPP_SIZE, _PRINTED_SIZE = 1.7, 1.4
_LONGEST_SIDE = 0.3  # in wavelengths

solve_currents.register(SurfaceSystem, solve_reusing_bodies)


def discretize_surfaces(
    antenna: Antenna, frequency: float, refine: float, engine: str, like: System | None
) -> SurfaceSystem:
    """Mesh for `frequency` (Hz), keeping the wires' element counts of `like` if it is given."""
    progress.report("Meshing the surfaces")
    mesh = triangulate(antenna, frequency, refine)
    if not len(mesh.triangles):
        raise InputError("surface: all of it lies in the ground plane z = 0; remove or raise it")
    indices = [abs(m.medium(2 * np.pi * frequency).index.value) for m in _materials(antenna)]
    wavelengths = C0 / frequency / np.array(indices)
    mesh = replace(mesh, warnings=mesh.warnings + _coarseness(antenna, mesh, wavelengths))
    if not antenna.wire:
        return surface_system(antenna, mesh, None, engine)
    terminals = antenna.terminals().items()
    on_wires = {key: t for key, t in terminals if t.node is None and key not in mesh.cuts}
    limit = size_limit(mesh, wavelengths, refine)
    plan = like.plan if isinstance(like, SurfaceSystem) else None
    feet = mesh.vertices[mesh.feet]
    wires = mesh_wires(antenna, on_wires, C0 / frequency, refine, limit, feet, plan)
    system = surface_system(antenna, mesh, wires.mesh, engine)
    system.plan, system.is_trial = wires.plan, like is not None
    system.gaps += wires.gaps
    system.warnings += wires.warnings
    return system


def surface_system(
    antenna: Antenna, mesh: Triangulation, wires: WireMesh | None, engine: str = "native"
) -> SurfaceSystem:
    """Return the system of given meshes. It has the gaps on sheets, but not those on wires."""
    bodies = enumerate(antenna.body.values(), start=1)
    conductors = [region for region, body in bodies if getattr(body, "conductor", False)]
    basis = rwg_basis(mesh, conductors, antenna.over_ground)
    wire_unknowns = wires.unknowns if wires else 0
    size = (basis.size + wire_unknowns) * (_BEMPP_SIZE if engine == "bempp" else 1)
    require_memory(size, _largest_part(antenna, mesh))
    embedded: dict[int, WireMesh] = {}
    if wires:
        basis, embedded = _with_wires(antenna, mesh, basis, wires)
    domains = []
    for region in basis.electric:
        boundary = Boundary(mesh, basis, region, antenna.over_ground)
        assembler = _bempp(boundary, mesh) if engine == "bempp" else boundary
        material = _materials(antenna)[region]
        domains.append(Domain(region, material, boundary, assembler, embedded.get(region)))
    gaps = sheet_gaps(antenna, mesh, basis, wire_unknowns)
    terms = sheet_terms(antenna, mesh, basis) + (wire_terms(antenna.wire, wires) if wires else [])
    warnings = list(mesh.warnings)
    if obstacle := obstacle_to_correction(mesh, domains):
        warnings.append(
            f"{obstacle}, so the field around printed metal is only as fine as the body's mesh: "
            "Z may be 10 % off; compare with solver.refine = 2"
        )
    system = SurfaceSystem(
        antenna, basis.size, gaps, terms, warnings, mesh, wires, None, basis, domains
    )
    if system.defect:
        require_memory(_PRINTED_SIZE * size, _largest_part(antenna, mesh))
    return system


def _materials(antenna: Antenna) -> list[Material]:
    return [Material(), *antenna.body.values()]


def _coarseness(antenna: Antenna, mesh: Triangulation, wavelengths: Array) -> tuple[str, ...]:
    corners = mesh.vertices[mesh.triangles]
    longest = norm(corners - np.roll(corners, 1, axis=1)).max(axis=1)
    size = longest / np.minimum(wavelengths[mesh.front], wavelengths[mesh.back])
    if size.max() <= _LONGEST_SIDE:
        return ()
    return (
        f"{_part_keys(antenna, mesh)[np.argmax(size)]} has triangles {size.max():.2g} wavelengths "
        "long, too coarse for its currents; lower element_size or raise solver.refine",
    )


def _largest_part(antenna: Antenna, mesh: Triangulation) -> str:
    keys, counts = np.unique(_part_keys(antenna, mesh), return_counts=True)
    return str(keys[np.argmax(counts)])


def _part_keys(antenna: Antenna, mesh: Triangulation) -> Array:
    keys = [*mesh.metal_parts, *(f"body.{name}" for name in antenna.body)]
    body = len(mesh.metal_parts) + np.maximum(mesh.front, mesh.back) - 1
    return np.array(keys)[np.where(mesh.metal >= 0, mesh.metal, body)]


def _with_wires(
    antenna: Antenna, mesh: Triangulation, basis: Basis, wires: WireMesh
) -> tuple[Basis, dict[int, WireMesh]]:
    """Return the basis with the wires' unknowns first, and the wires of each region."""
    regions = mesh.region_of(wires.centers)
    for element in np.flatnonzero(~np.isin(regions, list(basis.electric)))[:1]:
        wire, body = [*antenna.wire][wires.wire[element]], [*antenna.body][regions[element] - 1]
        place = format_point(wires.centers[element])
        raise InputError(f"wire.{wire} is inside the conductor body.{body} at {place}")
    feet: dict[int, sparse.csr_array] = {
        region: foot_currents(mesh, wires, regions, region, antenna.over_ground)
        for region in basis.electric
    }
    return basis.after(feet), {int(r): wires.select(regions == r) for r in np.unique(regions)}


def _bempp(boundary: Boundary, mesh: Triangulation) -> Engine:
    from fieldq.solver.surface.bempp import BemppBoundary

    for foot in mesh.vertices[mesh.feet[:1]]:
        raise InputError(
            f"solver.engine: bempp-cl cannot join a wire to a sheet, as at {format_point(foot)}; "
            'use engine = "native"'
        )
    return BemppBoundary(boundary)
