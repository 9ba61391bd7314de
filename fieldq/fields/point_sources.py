"""Fields of currents that have been reduced to quadrature points."""

import numpy as np

from fieldq.arrays import Array
from fieldq.dual import Dual
from fieldq.kernels.point_fields import SOURCE_TILE, add_near_fields, radiation_vectors
from fieldq.kernels.threads import in_threads
from fieldq.model.materials import Medium


def field_factors(medium: Medium) -> Array:
    """Return the values and slopes (3, 2) of k, −jωμ and −1/jωε."""
    return np.array([x.pair() for x in (medium.k, -medium.j_omega_mu, -1 / medium.j_omega_eps)])


class PointSources:
    """Electric currents in a homogeneous medium.

    points: (n, 3) in metres. moment: J dV, (n, 3) in A·m. divergence: ∇·J dV, (n,) in amperes.
    For magnetic currents, exchange ε_r with μ_r and pass M/η₀: then E = −η₀H and H = E/η₀ of these.
    """

    def __init__(self, points: Array, moment: Dual, divergence: Dual, medium: Medium) -> None:
        self.medium = medium
        self.count = len(points)
        self.floor = 1e-11 * np.ptp(points, axis=0).max()
        strengths = np.column_stack(
            [moment.value, divergence.value, moment.slope, divergence.slope]
        )
        tiles = -(-self.count // SOURCE_TILE)
        width = -(-self.count // (16 * tiles)) * 16
        rows = np.zeros((tiles * width, 19))
        rows[:, :3] = points[0]
        rows[: self.count, :3] = points
        rows[: self.count, 3:] = np.ascontiguousarray(strengths, complex).view(float)
        self._tiles, self._width = np.zeros((tiles, 19, SOURCE_TILE)), width
        self._tiles[..., :width] = rows.reshape(tiles, width, 19).transpose(0, 2, 1)

    def near(self, points: Array, rough: bool = False) -> Array:
        """Return E, H, E′, H′ as (n, 4, 3). A source within `floor` of a point is left out.

        If `rough`, E′ and H′ are computed only in a lossy medium.
        """
        out, points = np.zeros((len(points), 12), complex), np.ascontiguousarray(points, float)
        sources = (self._tiles.reshape(len(self._tiles), -1), self._width)
        factors, slopes = field_factors(self.medium), self.medium.is_lossy or not rough
        in_threads(add_near_fields, out, points, *sources, factors, self.floor, slopes)
        return out.reshape(-1, 4, 3) / (4 * np.pi)

    def far(self, directions: Array, origin: Array) -> Dual:
        """Return F = −(jωμ/4π)(N − r̂ r̂·N), (n, 3) in volts, for a lossless medium."""
        tiles, k = self._tiles.copy(), self.medium.k
        tiles[:, :3] -= origin[:, None]
        out, directions = (
            np.empty((len(directions), 6), complex),
            np.ascontiguousarray(directions, float),
        )
        sources = (tiles.reshape(len(tiles), -1), self._width)
        in_threads(radiation_vectors, out, directions, *sources, k.value.real, k.slope.real)
        N = Dual(out[:, :3], out[:, 3:])
        across = N.apply(lambda x: x - directions * np.sum(directions * x, axis=1, keepdims=True))
        return across * (self.medium.j_omega_mu / (-4 * np.pi))
