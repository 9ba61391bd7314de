"""Fields of wire currents in one homogeneous medium."""

from functools import cached_property

import numpy as np

from fieldq.arrays import Array
from fieldq.dual import Dual
from fieldq.fields.point_sources import PointSources, field_factors
from fieldq.fields.radiator import Skeleton
from fieldq.kernels.gauss import NODES, WEIGHTS
from fieldq.kernels.threads import in_threads
from fieldq.kernels.wire_fields import add_tube_corrections
from fieldq.model.materials import Medium
from fieldq.solver.proximity import norm, subdivide
from fieldq.solver.wire.mesh import Samples, WireMesh, shapes


def current_moments(samples: Samples, unknowns: Dual) -> Dual:
    """Return I dl (n, 3) at the samples, in A·m."""
    own = unknowns[: samples.current.shape[1]]
    return own.apply(lambda x: (samples.current @ x)[:, None] * samples.tangent)


class WireField:
    """The field of the currents `unknowns` on a mesh. For the images, pass `mesh.image()`.

    Each wire is the tube of current that the matrix solved for, so the field inside it is the small
    residue of that model rather than exactly zero.
    """

    def __init__(self, mesh: WireMesh, unknowns: Dual, medium: Medium) -> None:
        self._mesh, self._unknowns, self._medium = mesh, unknowns, medium
        self._amplitudes = np.stack(
            [mesh.amplitudes(x) for x in (unknowns.value, unknowns.slope)], 2
        )

    @cached_property
    def sources(self) -> PointSources:
        """The currents at the Gauss points of the matrix."""
        samples, unknowns = self._mesh.samples(), self._unknowns[: self._mesh.unknowns]
        moment, divergence = current_moments(samples, unknowns), samples.divergence.__matmul__
        return PointSources(samples.points, moment, unknowns.apply(divergence), self._medium)

    def near(self, points: Array, rough: bool = False) -> Array:
        """Return E, H, E′, H′ as (n, 4, 3)."""
        mesh, points = self._mesh, np.ascontiguousarray(points, float)
        reach = np.maximum(1.5 * mesh.length, 12 * mesh.radius + mesh.length / 2)
        spheres = np.array([*mesh.centers.T, (reach if rough else 4 * reach) ** 2])
        elements = (mesh.powers, mesh.radius, 2 + mesh.quadratic.astype(np.int64), self._amplitudes)
        out, medium = np.zeros((len(points), 12), complex), field_factors(self._medium)
        arguments = (*elements, spheres, medium, self.sources.floor, NODES, WEIGHTS)
        in_threads(add_tube_corrections, out, points, *arguments)
        return self.sources.near(points, rough) + out.reshape(-1, 4, 3) / (4 * np.pi)

    def skeleton(self) -> Skeleton:
        """Return chords that stay well inside the wires, with the strength of their fields."""
        mesh, medium = self._mesh, self._medium
        sag = norm(mesh.powers[:, 2])
        counts = np.clip(np.ceil(np.sqrt(sag / (0.1 * mesh.radius))), 1 + mesh.quadratic, 32)
        e, rank = subdivide(counts.astype(np.int64))
        u = 2 * (rank[:, None] + [0, 0.5, 1]) / counts[e, None] - 1
        points = (u[..., None] ** np.arange(5)) @ mesh.powers[e]
        current, slope = (np.sum(x * self._amplitudes[e, :, 0], axis=1) for x in shapes(u[:, 1]))
        strength = np.abs(medium.j_omega_mu.value * current**2)
        strength += np.abs((2 * slope / mesh.length[e]) ** 2 / medium.j_omega_eps.value)
        # Shifted by two thirds of its sag, a chord strays equally to both sides of the curve.
        shift = (points[:, 1] - (points[:, 0] + points[:, 2]) / 2) * 2 / 3
        core = np.maximum(mesh.radius[e], norm(shift))
        return Skeleton(points[:, 0] + shift, points[:, 2] + shift, core, strength / medium.omega)
