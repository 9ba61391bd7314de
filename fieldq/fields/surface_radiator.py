"""The radiator of a surface system: in each region, its boundary's currents and its wires."""

import numpy as np

from fieldq.arrays import Array
from fieldq.dual import Dual
from fieldq.fields.radiator import Fields, Region, Skeleton
from fieldq.fields.surfaces import SurfaceField, sheet_skeleton
from fieldq.fields.wires import WireField
from fieldq.model.materials import Medium
from fieldq.solver.surface.system import Domain, SurfaceSystem
from fieldq.solver.system import System


class _DomainField:
    """The field of one region's currents and their images, in its medium."""

    def __init__(self, domain: Domain, unknowns: Dual, omega: float) -> None:
        self.medium, boundary = domain.material.medium(omega), domain.boundary
        J, M = (unknowns.apply(x.__matmul__) for x in (boundary.electric, boundary.magnetic))
        self.surfaces = [
            SurfaceField(p, sign * J, M, self.medium) for p, sign in boundary.sources()
        ]
        meshes = [domain.wires] if domain.wires else []
        meshes += [mesh.image() for mesh in meshes if boundary.over_ground]
        self.wires = [WireField(mesh, unknowns, self.medium) for mesh in meshes]
        self.count = sum(s.count for s in self.surfaces) + sum(w.sources.count for w in self.wires)

    def near(self, points: Array, rough: bool) -> Array:
        parts = [surface.near(points) for surface in self.surfaces]
        return np.sum(parts + [wire.near(points, rough) for wire in self.wires], axis=0)


class SurfaceRadiator:
    """A `Radiator` for the currents `unknowns` of a surface system at `omega` (rad/s)."""

    def __init__(self, system: System, unknowns: Dual, omega: float) -> None:
        assert isinstance(system, SurfaceSystem)
        self._system, self._unknowns, self._omega = system, unknowns, omega
        self._fields = {d.index: _DomainField(d, unknowns, omega) for d in system.domains}
        self.regions = [
            Region(name, self._fields[i].medium if i in self._fields else None)
            for i, name in enumerate(["air", *system.antenna.body])
        ]
        self.source_count = max(field.count for field in self._fields.values())

    def region_of(self, points: Array) -> Array:
        return self._system.mesh.region_of(points)

    def near(self, points: Array, rough: bool = False) -> Fields:
        total, regions = np.zeros((len(points), 4, 3), complex), self.region_of(points)
        for index, field in self._fields.items():
            if (inside := regions == index).any():
                total[inside] = field.near(points[inside], rough)
        return Fields.from_array(total)

    def far(self, directions: Array, origin: Array) -> Dual:
        air = self._fields[0]
        parts = [surface.far(directions, origin) for surface in air.surfaces]
        parts += [wire.sources.far(directions, origin) for wire in air.wires]
        return sum(parts[1:], parts[0])

    def absorbed_power(self) -> float:
        return self._system.absorbed_power(self._unknowns.value, self._omega)

    def skeleton(self) -> Skeleton:
        parts = [field.wires[0].skeleton() for field in self._fields.values() if field.wires]
        mesh = self._system.mesh
        if len(metal := np.flatnonzero(mesh.metal >= 0)):
            flux = (self._system.basis.metal @ self._unknowns.value).reshape(-1, 3)[metal]
            air = Medium.vacuum(self._omega)
            media = [
                self.regions[r].medium or air for r in np.maximum(mesh.front, mesh.back)[metal]
            ]
            parts.append(sheet_skeleton(mesh.vertices[mesh.triangles[metal]], flux, media))
        return Skeleton(*(np.concatenate(column) for column in zip(*parts, strict=True)))
