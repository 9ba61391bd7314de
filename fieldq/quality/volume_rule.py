"""Points and weights for integrating an energy density over a ball.

Two families of quasi-random points are mixed: around the metal, with density 1/ρ² like its energy,
and throughout the ball. Each point is weighted by the inverse of the mixture's density, known in
closed form. That is a smooth partition of unity (Veach and Guibas's balance heuristic, 1995), so
wires may crowd each other or a material boundary without any cell having to fit between them.
"""

import math
from typing import NamedTuple

import numpy as np

from fieldq.arrays import Real
from fieldq.fields.radiator import Skeleton
from fieldq.geometry.enclosure import Ball
from fieldq.geometry.vectors import norm
from fieldq.kernels.sampling import add_line_density
from fieldq.kernels.threads import in_threads
from fieldq.operators.environment import Environment
from fieldq.quality.sequences import Sobol

_EVEN_SHARE = 0.1  # of the line points, spread by length whatever the current


class VolumeRule:
    """A sequence of rules for the part of the ball `domain` that is open space.

    `balls` are where energy may lie away from the skeleton: the antenna's sphere and its bodies.
    So is any `layer` of soil.
    """

    first = 2**15
    blocks = 16

    def __init__(
        self,
        skeleton: Skeleton,
        balls: list[Ball],
        domain: Ball,
        environment: Environment,
        layer: "SkinLayer | None" = None,
    ) -> None:
        self._domain, self._balls, self._environment = domain, balls, environment
        self._lines = _Lines(skeleton, balls[0].radius)
        self._sequences = [Sobol(3 + (i == 0), seed=i) for i in range(1 + len(balls))]
        self._layers = [(layer, Sobol(3, seed=len(balls) + 1))] if layer else []

    def draw(self, count: int) -> tuple[Real, Real, Real]:
        """Return the next batch of points (n, 3), with their weights and their ranks.

        It has `count` points around the metal, a power of two, and about a quarter as many more.
        The weights (m³) make this batch a rule by itself. Rank runs from 0 to 1 along the sequence:
        equal ranges of it are rules too, and their scatter estimates the error.
        """
        per_ball = max(count >> 1 + len(self._balls).bit_length(), 16)
        counts = [count, *[per_ball] * len(self._balls)]
        cube = [s.draw(n) for s, n in zip(self._sequences, counts, strict=True)]
        scattered = [
            self._ball_points(ball, u) for ball, u in zip(self._balls, cube[1:], strict=True)
        ]
        for layer, sequence in self._layers:
            scattered.append(layer.points(sequence.draw(count // 4)))
            counts.append(count // 4)
        points = np.vstack([self._lines.points(cube[0]), *scattered])
        rank = np.concatenate([np.arange(n) / n for n in counts])
        kept = norm(points - self._domain.center) < self._domain.radius
        points, rank = self._environment.folded(points[kept]), rank[kept]
        density = np.zeros(len(points))
        for side in self._environment.twins(points):
            density += counts[0] * self._lines.density(side)
            density += per_ball * sum(self._ball_density(ball, side) for ball in self._balls)
        density += sum(count // 4 * layer.density(points) for layer, _ in self._layers)
        return points, 1 / density, rank

    def _ball_extent(self, ball: Ball) -> float:
        """Return the share of the profile 1/(1 + (r/R)³)² that is needed to cover the domain."""
        reach = (self._domain.radius + math.dist(ball.center, self._domain.center)) / ball.radius
        return reach**3 / (1 + reach**3)

    def _ball_points(self, ball: Ball, u: Real) -> Real:
        share, z, phi = u[:, 0] * self._ball_extent(ball), 2 * u[:, 1] - 1, 2 * np.pi * u[:, 2]
        rho, r = np.sqrt(1 - z**2), ball.radius * np.cbrt(share / (1 - share))
        return ball.center + r[:, None] * np.stack(
            [rho * np.cos(phi), rho * np.sin(phi), z], axis=1
        )

    def _ball_density(self, ball: Ball, points: Real) -> Real:
        volume = 4 / 3 * np.pi * ball.radius**3 * self._ball_extent(ball)
        return 1 / (volume * (1 + (norm(points - ball.center) / ball.radius) ** 3) ** 2)


class SkinLayer(NamedTuple):
    """Points below z = 0, by e^{z/depth} and by 1/(ρ² + core²) out to `reach` about a `center`."""

    center: Real
    core: float
    reach: float
    depth: float

    def points(self, u: Real) -> Real:
        """Map the unit cube (n, 3) to points (n, 3)."""
        rho = self.core * np.sqrt((1 + (self.reach / self.core) ** 2) ** u[:, 0] - 1)
        phi, z = 2 * np.pi * u[:, 2], self.depth * np.log(u[:, 1])
        return self.center + np.column_stack([rho * np.cos(phi), rho * np.sin(phi), z])

    def density(self, points: Real) -> Real:
        """Return the probability density (n,) in 1/m³."""
        x, y, z = (points - self.center).T
        volume = np.pi * np.log1p((self.reach / self.core) ** 2) * self.depth
        return (z < 0) * np.exp(-np.abs(z) / self.depth) / (volume * (x**2 + y**2 + self.core**2))


class _Lines:
    """Points around segments: ρ ~ 1/((ρ² + core²)(ρ² + reach²)), and spread along the axis by ρ."""

    def __init__(self, skeleton: Skeleton, reach: float) -> None:
        span = skeleton.end - skeleton.start
        self._start, self._length, self._reach = skeleton.start, norm(span), reach
        self._axis = span / self._length[:, None]
        self._core2 = np.minimum(skeleton.core, reach / 2) ** 2
        self._range = np.log(reach**2 / self._core2)
        even = self._length * self._range
        energy = even * skeleton.strength
        share = _EVEN_SHARE * even / even.sum() + (1 - _EVEN_SHARE) * energy / energy.sum()
        self._edges = np.append(0, np.cumsum(share))
        factor = share * (reach**2 - self._core2) / (2 * np.pi * self._length * self._range)
        columns = [self._start, self._axis, self._length, self._core2, factor]
        self._packed = np.ascontiguousarray(np.column_stack(columns).T)

    def points(self, u: Real) -> Real:
        """Map the unit cube (n, 4) to points (n, 3)."""
        place = np.interp(u[:, 1], self._edges, np.arange(len(self._edges)))
        i = np.minimum(place.astype(np.int64), len(self._length) - 1)
        ratio, core2, axis = np.exp(self._range[i] * (u[:, 0] - 1)), self._core2[i], self._axis[i]
        rho2 = np.maximum(ratio * self._reach**2 - core2, 0) / (1 - ratio)
        v, phi = 2 * u[:, 3] - 1, 2 * np.pi * u[:, 2:3]
        along = (place - i) * self._length[i] + v * np.sqrt((rho2 + core2) / (1 - v**2))
        # Any skew vector gives a frame that turns smoothly along almost every wire.
        side = np.cross(axis, [0.1307, 0.0743, 0.9886])
        side /= norm(side)[:, None]
        around = side * np.cos(phi) + np.cross(axis, side) * np.sin(phi)
        return self._start[i] + along[:, None] * axis + np.sqrt(rho2)[:, None] * around

    def density(self, points: Real) -> Real:
        """Return the probability density (n,) in 1/m³."""
        out = np.zeros(len(points))
        in_threads(add_line_density, out, points, self._packed, float(self._reach))
        return out
