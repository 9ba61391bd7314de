"""Plane-wave scattering by a mesh and by Mie's series: a check of the surface solver."""

import numpy as np
from scipy import linalg, special

from fieldq.arrays import Array
from fieldq.constants import C0, ETA0
from fieldq.model.materials import Material
from fieldq.model.proximity import area_vectors
from fieldq.solver.surface.basis import rwg_basis
from fieldq.solver.surface.operators import Boundary
from fieldq.solver.triangulation import Triangulation


def mie_cross_section(radius: float, frequency: float, material: Material | None) -> float:
    """Return the scattering cross-section (m²) of a sphere; a perfect conductor for None.

    σ = (2π/k²) Σ (2n + 1)(|T_n^TE|² + |T_n^TM|²), with T = −(ψ′ − gψ)/(ξ′ − gξ) at ka.
    """
    omega = 2 * np.pi * frequency
    x = omega / C0 * radius
    n = np.arange(1, int(x + 4 * x ** (1 / 3)) + 6)

    def riccati(bessel: np.ufunc, z: complex) -> Array:
        return np.array([z * bessel(n, z), bessel(n, z) + z * bessel(n, z, derivative=True)])

    psi = riccati(special.spherical_jn, x)
    xi = psi - 1j * riccati(special.spherical_yn, x)
    if material is None:
        T = psi / xi
    else:
        medium = material.medium(omega)
        m = medium.index.value
        inner = riccati(special.spherical_jn, m * x)
        g = m / np.array([[medium.mu_r.value], [medium.eps_r.value]]) * inner[1] / inner[0]
        T = (psi[1] - g * psi[0]) / (xi[1] - g * xi[0])
    return float(2 * np.pi * (radius / x) ** 2 * np.sum((2 * n + 1) * np.abs(T) ** 2))


def scattering_cross_section(
    mesh: Triangulation, frequency: float, materials: list[Material]
) -> float:
    """Return the scattering cross-section (m²) for a wave along z with its E along x.

    `materials` fill the regions 1, 2, … of a mesh of bare interfaces and perfect metal.
    """
    omega = 2 * np.pi * frequency
    k = omega / C0
    basis = rwg_basis(mesh, conductors=(), over_ground=False)
    boundaries = [Boundary(mesh, basis, r, over_ground=False) for r in basis.electric]
    Z, dZ = np.zeros((2, basis.size, basis.size), complex)
    for boundary, material in zip(boundaries, [Material(), *materials], strict=True):
        boundary.add_half(material.medium(omega), Z, dZ)

    air = boundaries[0]
    points, shapes = air.patches.samples.points, air.patches.samples.currents
    wave = (shapes * np.exp(-1j * k * points[:, 2, None, None])).reshape(-1, 3, 3, 3).sum(axis=1)
    tested = air.electric.T @ wave[..., 0].ravel() - air.magnetic.T @ wave[..., 1].ravel()
    solution = linalg.solve(Z + Z.T, tested, assume_a="sym")

    J, M = (air.patches.moments(currents @ solution) for currents in (air.electric, air.magnetic))
    directions, weights = _sphere_rule(int(k * np.linalg.norm(points, axis=1).max()) + 8)
    phases = np.exp(1j * k * directions @ points.T)
    far = np.cross(directions, np.cross(directions, phases @ J) + phases @ M)
    return float((k * ETA0 / (4 * np.pi)) ** 2 * weights @ np.sum(np.abs(far) ** 2, axis=1))


def sphere_mesh(radius: float, divisions: int, metal: bool) -> Triangulation:
    """Return a geodesic sphere of 20 × divisions² triangles with the volume of the true one.

    It is a metal sheet in air, or else the bare boundary of region 1.
    """
    from scipy.spatial import ConvexHull

    golden = (1 + 5**0.5) / 2
    poles = np.array(
        [np.roll([0, a, b * golden], i) for a in (-1, 1) for b in (-1, 1) for i in range(3)]
    )
    n = divisions
    lattice = np.array([(i, j, n - i - j) for i in range(n + 1) for j in range(n + 1 - i)])
    points = (lattice @ poles[ConvexHull(poles).simplices]).reshape(-1, 3)
    points = np.unique(points.round(9) + 0.0, axis=0)
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    hull = ConvexHull(points)
    outward = np.sum(area_vectors(points[hull.simplices]) * hull.equations[:, :3], axis=1) > 0
    triangles = np.where(outward[:, None], hull.simplices, hull.simplices[:, ::-1])
    vertices = points * radius * (4 * np.pi / 3 / hull.volume) ** (1 / 3)
    air = np.zeros(len(triangles), int)
    inside = air + (not metal)
    return Triangulation(vertices, triangles, air, inside, -inside, ("surface.sphere",))


def _sphere_rule(n: int) -> tuple[Array, Array]:
    z, weights = np.polynomial.legendre.leggauss(n)
    z, phi = np.repeat(z, 2 * n), np.tile(np.arange(2 * n) * np.pi / n, n)
    rho = np.sqrt(1 - z * z)
    directions = np.column_stack([rho * np.cos(phi), rho * np.sin(phi), z])
    return directions, np.repeat(weights, 2 * n) * np.pi / n
