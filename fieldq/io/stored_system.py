"""A meshed antenna as arrays, so that its unknowns keep their meaning when meshing changes."""

from typing import Any

import numpy as np

from fieldq.arrays import Array
from fieldq.io.stored_archive import Archive, entries
from fieldq.io.stored_values import restored
from fieldq.model.antenna import Antenna
from fieldq.model.bodies import Shell, Sphere
from fieldq.model.materials import Material
from fieldq.model.proximity import area_vectors
from fieldq.solver.layered_sphere import Core
from fieldq.solver.surface.basis import Basis
from fieldq.solver.surface.domain import Domain
from fieldq.solver.surface.operators import Boundary
from fieldq.solver.surface.sheets import sheet_terms
from fieldq.solver.surface.system import SurfaceSystem
from fieldq.solver.system import Gap, System
from fieldq.solver.triangulation import Triangulation
from fieldq.solver.wire.losses import wire_terms
from fieldq.solver.wire.mesh import WireMesh
from fieldq.solver.wire.sizing import Plan
from fieldq.solver.wire_system import WireSystem

_MOST_UNKNOWNS = 1_000_000
_MOST_GAP_ENTRIES = 100_000_000
_WIRE_ARRAYS = ("powers", "radius", "wire", "quadratic", "foot_unknowns", "foot_points")
_SURFACE_ARRAYS = ("vertices", "triangles", "front", "back", "metal", "feet")
# How the elements were chosen is not stored. This plan fits no antenna, so none is meshed by it.
_NO_PLAN = Plan(np.array([-1]), np.zeros((1, 2)), np.zeros(1, bool))


def meshes_of(system: System) -> tuple[WireMesh | None, Triangulation | None]:
    """Return a system's wire elements and its triangles."""
    if isinstance(system, SurfaceSystem):
        return system.wires, system.mesh
    assert isinstance(system, WireSystem)
    return system.mesh, None


def packed_system(system: System) -> tuple[dict[str, Any], dict[str, Array]]:
    """Return the system's part of the header, and its arrays."""
    wires = meshes_of(system)[0]
    header: dict[str, Any] = {
        "unknowns": int(system.unknowns),
        "wire_unknowns": wires.unknowns if wires else 0,
        "gaps": [{key: float(sign) for key, sign in gap.polarity.items()} for gap in system.gaps],
        "warnings": list(system.warnings),
    }
    arrays = entries("gaps.vectors", system.excitations)
    arrays["gaps.positions"] = np.array([gap.position for gap in system.gaps]).reshape(-1, 3)
    if wires:
        arrays |= {f"wires.{name}": getattr(wires, name) for name in _WIRE_ARRAYS}
        arrays |= entries("wires.basis", wires.basis)
    if isinstance(system, SurfaceSystem):
        mesh, basis = system.mesh, system.basis
        header["surfaces"] = {
            "metal_parts": mesh.metal_parts,
            "regions": [*map(int, basis.electric)],
        }
        arrays |= {f"surfaces.{name}": getattr(mesh, name) for name in _SURFACE_ARRAYS}
        for region in basis.electric:
            arrays |= entries(f"surfaces.electric.{region}", basis.electric[region])
            arrays |= entries(f"surfaces.magnetic.{region}", basis.magnetic[region])
    return header, arrays


def unpacked_system(archive: Archive, antenna: Antenna) -> System:
    """Return the system that `packed_system` took apart, without meshing anything."""
    header = archive.header["system"]
    unknowns, on_wires = (restored(int, header[key]) for key in ("unknowns", "wire_unknowns"))
    if not 0 <= on_wires <= unknowns <= _MOST_UNKNOWNS:
        raise ValueError("the number of unknowns is out of range")
    gaps, warnings = _gaps(archive, unknowns), restored(list[str], header["warnings"])
    wires = _wires(archive, on_wires, len(antenna.wire)) if antenna.wire else None
    terms = wire_terms(antenna.wire, wires) if wires else []
    if "surfaces" not in header:
        if wires is None:
            raise ValueError("it has no mesh")
        return WireSystem(antenna, unknowns, gaps, terms, warnings, wires, _NO_PLAN, _core(antenna))
    mesh, basis = _surfaces(archive, unknowns, len(antenna.body) + 1)
    terms, domains = (
        sheet_terms(antenna, mesh, basis) + terms,
        _domains(antenna, mesh, basis, wires),
    )
    return SurfaceSystem(
        antenna, unknowns, gaps, terms, warnings, mesh, wires, None, basis, domains
    )


def _gaps(archive: Archive, unknowns: int) -> list[Gap]:
    polarities = restored(list[dict[str, float]], archive.header["system"]["gaps"])
    count = len(polarities)
    if count * unknowns > _MOST_GAP_ENTRIES:
        raise ValueError("there are too many gaps")
    vectors = archive.matrix("gaps.vectors", (unknowns, count)).T.toarray()
    positions = archive.array("gaps.positions", "f", (count, 3))
    return [Gap(*parts) for parts in zip(positions, vectors, polarities, strict=True)]


def _wires(archive: Archive, unknowns: int, wires: int) -> WireMesh:
    radius = archive.array("wires.radius", "f", (None,))
    feet, count = archive.indices("wires.foot_unknowns", (None,), unknowns), len(radius)
    mesh = WireMesh(
        powers=archive.array("wires.powers", "f", (count, 5, 3)),
        radius=radius,
        wire=archive.indices("wires.wire", (count,), wires),
        quadratic=archive.array("wires.quadratic", "b", (count,)),
        basis=archive.matrix("wires.basis", (3 * count, unknowns)),
        foot_unknowns=feet,
        foot_points=archive.array("wires.foot_points", "f", (len(feet), 3)),
    )
    if not (np.all(radius > 0) and np.all(mesh.length > 0)):
        raise ValueError("a wire element has no size")
    return mesh


def _core(antenna: Antenna) -> Core | None:
    bodies = {name: b for name, b in antenna.body.items() if isinstance(b, Sphere | Shell)}
    if len(bodies) < len(antenna.body):
        raise ValueError("a body has no mesh")
    return Core.of(bodies) if bodies else None


def _surfaces(archive: Archive, unknowns: int, regions: int) -> tuple[Triangulation, Basis]:
    header = archive.header["system"]["surfaces"]
    vertices = archive.array("surfaces.vertices", "f", (None, 3))
    triangles = archive.indices("surfaces.triangles", (None, 3), len(vertices))
    parts, each = restored(tuple[str, ...], header["metal_parts"]), (len(triangles),)
    mesh = Triangulation(
        vertices,
        triangles,
        front=archive.indices("surfaces.front", each, regions),
        back=archive.indices("surfaces.back", each, regions),
        metal=archive.indices("surfaces.metal", each, len(parts), start=-1),
        metal_parts=parts,
        feet=archive.indices("surfaces.feet", (None,), len(vertices)),
    )
    alive = restored(list[int], header["regions"])
    if (
        0 not in alive
        or not set(alive) <= set(range(regions))
        or not area_vectors(vertices[triangles]).any(axis=1).all()
    ):
        raise ValueError("the triangles are not sound")
    electric, magnetic = (
        {r: archive.matrix(f"surfaces.{kind}.{r}", (triangles.size, unknowns)) for r in alive}
        for kind in ("electric", "magnetic")
    )
    return mesh, Basis(electric, magnetic)


def _domains(
    antenna: Antenna, mesh: Triangulation, basis: Basis, wires: WireMesh | None
) -> list[Domain]:
    materials, domains = [Material(), *antenna.body.values()], []
    homes = mesh.region_of(wires.centers) if wires else np.empty(0, int)
    for region in basis.electric:
        boundary = Boundary(mesh, basis, region, antenna.over_ground)
        own = wires.select(homes == region) if wires and region in homes else None
        domains.append(Domain(region, materials[region], boundary, boundary, own))
    return domains
