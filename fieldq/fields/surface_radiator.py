"""The radiator of a surface system: in each region, its boundary's currents and its wires."""

from functools import cached_property

import numpy as np

from fieldq.arrays import Array
from fieldq.dual import Dual
from fieldq.fields.radiator import Fields, Region, Skeleton
from fieldq.fields.surfaces import SurfaceField, sheet_skeleton
from fieldq.fields.wires import WireField
from fieldq.model.materials import Medium
from fieldq.solver.proximity import norm
from fieldq.solver.surface.domain import Domain
from fieldq.solver.surface.system import SurfaceSystem
from fieldq.solver.system import System


class _DomainField:
    """The field of one region's currents and their images, in its medium."""

    def __init__(self, domain: Domain, unknowns: Dual, medium: Medium) -> None:
        self.medium, boundary = medium, domain.boundary
        J, M = (unknowns.apply(x.__matmul__) for x in (boundary.electric, boundary.magnetic))
        self.surfaces = [
            SurfaceField(p, sign * J, M, self.medium) for p, sign in boundary.sources()
        ]
        meshes = [domain.wires] if domain.wires else []
        meshes += [mesh.image() for mesh in meshes if boundary.over_ground]
        self.wires = [WireField(mesh, unknowns, self.medium) for mesh in meshes]
        self.count = sum(s.count for s in self.surfaces) + sum(w.sources.count for w in self.wires)

    def near(self, points: Array, rough: bool) -> Array:
        parts = [surface.near(points, rough) for surface in self.surfaces]
        return np.sum(parts + [wire.near(points, rough) for wire in self.wires], axis=0)


class _DefectField:
    """The field close to printed metal that the body's mesh misses; see `Defect`."""

    def __init__(self, system: SurfaceSystem, unknowns: Dual, omega: float) -> None:
        assert system.defect
        self._sphere, defect = system.sphere, system.defect
        # Free space at the defect's own frequency, with slopes that hold its fields constant.
        still = Dual(1 + 0j, -1 / defect.omega + 0j)
        medium, own = Medium(defect.omega, still, still), unknowns[defect.unknowns]
        self._exact = _DomainField(defect.bare, own, medium)
        response = own.apply(defect.response.__matmul__)
        self._meshed = {d.index: _DomainField(d, response, medium) for d in system.domains}
        mean = defect.mean_medium(omega)
        self._of_E, self._of_B = (
            Medium.vacuum(defect.omega).j_omega_eps.value / mean.j_omega_eps,
            mean.mu_r,
        )

    def near(self, points: Array, region: int, medium: Medium, rough: bool) -> Array:
        # Far away it is only the noise of the discretisation, so it fades out there.
        share = np.clip(3 - norm(points - self._sphere.center) / self._sphere.radius, 0, 1)[:, None]
        rough = rough and not medium.is_lossy
        missed = self._exact.near(points, rough) - self._meshed[region].near(points, rough)
        E = Dual(missed[:, 0], missed[:, 2]) * self._of_E * share
        H = Dual(missed[:, 1], missed[:, 3]) * (self._of_B / medium.mu_r) * share
        return np.stack([E.value, H.value, E.slope, H.slope], axis=1)


class SurfaceRadiator:
    """A `Radiator` for the currents `unknowns` of a surface system at `omega` (rad/s)."""

    def __init__(self, system: System, unknowns: Dual, omega: float) -> None:
        assert isinstance(system, SurfaceSystem)
        self._system, self._unknowns, self._omega = system, unknowns, omega
        self._fields = {
            d.index: _DomainField(d, unknowns, d.material.medium(omega)) for d in system.domains
        }
        self.regions = [
            Region(name, self._fields[i].medium if i in self._fields else None)
            for i, name in enumerate(["air", *system.antenna.body])
        ]
        self.source_count = max(field.count for field in self._fields.values())
        if system.defect:
            self.source_count *= 2

    @cached_property
    def _defect(self) -> _DefectField:
        return _DefectField(self._system, self._unknowns, self._omega)

    def region_of(self, points: Array) -> Array:
        return self._system.mesh.region_of(points)

    def near(self, points: Array, rough: bool = False) -> Fields:
        total, regions = np.zeros((len(points), 4, 3), complex), self.region_of(points)
        for index, field in self._fields.items():
            if (inside := regions == index).any():
                total[inside] = field.near(points[inside], rough)
                if self._system.defect:
                    total[inside] += self._defect.near(points[inside], index, field.medium, rough)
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
