"""The radiator of a wire system: its wires, their images, and its core."""

import numpy as np

from fieldq.arrays import Array
from fieldq.dual import Dual
from fieldq.fields.core import CoreField
from fieldq.fields.radiator import Fields, Region, Skeleton
from fieldq.fields.wires import WireField
from fieldq.model.materials import Medium
from fieldq.solver.proximity import norm
from fieldq.solver.wire_system import WireSystem


class WireRadiator:
    """A `Radiator` for the currents `unknowns` of a wire system at `omega` (rad/s)."""

    def __init__(self, system: WireSystem, unknowns: Dual, omega: float) -> None:
        air, mesh, self._core = Medium.vacuum(omega), system.mesh, system.core
        meshes = [mesh, mesh.image()] if system.antenna.over_ground else [mesh]
        self._wires = [WireField(mesh, unknowns, air) for mesh in meshes]
        self._core_field = self._core and CoreField(self._core, mesh, unknowns, omega)
        self._bodies = list(system.antenna.body)
        self.regions = [Region("air", air)] + [
            Region(name, None if getattr(body, "conductor", False) else body.medium(omega))
            for name, body in system.antenna.body.items()
        ]
        self.source_count = len(meshes) * int(np.sum(2 + mesh.quadratic))
        if self._core_field:
            self.source_count += self._core_field.energy_degree**2 // 4

    def region_of(self, points: Array) -> Array:
        if self._core is None:
            return np.zeros(len(points), np.int64)
        owners = [self._bodies.index(name) + 1 if name else 0 for name in self._core.owners]
        radii = [sphere.radius for sphere in self._core.spheres.values()]
        return np.array([*owners, 0])[
            np.searchsorted(radii, norm(points - self._core.center), "right")
        ]

    def near(self, points: Array, rough: bool = False) -> Fields:
        total, outside = np.zeros((len(points), 4, 3), complex), np.ones(len(points), bool)
        if self._core:
            outside = norm(points - self._core.center) >= self._core.radius
        total[outside] = sum(wires.near(points[outside], rough) for wires in self._wires)
        if self._core_field and len(points):
            total += self._core_field.near(points, rough)
        return Fields.from_array(total)

    def far(self, directions: Array, origin: Array) -> Dual:
        parts = [wires.sources.far(directions, origin) for wires in self._wires]
        if self._core_field:
            parts.append(self._core_field.far(directions, origin))
        return sum(parts[1:], parts[0])

    def absorbed_power(self) -> float:
        return self._core_field.absorbed_power() if self._core_field else 0.0

    def skeleton(self) -> Skeleton:
        return self._wires[0].skeleton()
