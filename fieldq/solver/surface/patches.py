"""Triangles as the kernels take them: sample points, close pairs and static corrections."""

from functools import cached_property, lru_cache

import numpy as np
from scipy import sparse
from scipy.spatial.distance import cdist

from fieldq.arrays import Array
from fieldq.kernels.triangle_fill import Links, Near, Samples, tiled
from fieldq.kernels.triangle_near import near_corrections
from fieldq.kernels.triangle_statics import NEAR
from fieldq.solver.proximity import MIRROR


class Patches:
    """Flat triangles with `corners` (T, 3, 3), and all that is the same at every frequency."""

    def __init__(self, corners: Array) -> None:
        self.corners = np.ascontiguousarray(corners, dtype=float)
        centroids = corners.mean(axis=1)
        radii = np.linalg.norm(corners - centroids[:, None], axis=2).max(axis=1)
        self.balls = np.column_stack([centroids, radii])

    @cached_property
    def samples(self) -> Samples:
        """The three-point rule, with the triangles' three functions as testing functions."""
        points = (self.corners + self.balls[:, None, :3]) / 2
        currents = (points[:, :, None] - self.corners[:, None]).reshape(-1, 3, 3) / 6
        start = 3 * np.arange(len(points) + 1)
        return Samples(start, points.reshape(-1, 3), currents, np.full((start[-1], 3), 1 / 3))

    def moments(self, flux: Array) -> Array:
        """Return J dS (3T, 3) at the sample points, for the fluxes (3T,) of the functions."""
        shapes = self.samples.currents.reshape(-1, 3, 3, 3)
        return np.einsum("tpax,ta->tpx", shapes, flux.reshape(-1, 3)).reshape(-1, 3)

    @cached_property
    def tiles(self) -> Array:
        """The triangles as sources."""
        return tiled(self.corners)

    @cached_property
    def image(self) -> "Patches":
        """The mirror image in z = 0."""
        return Patches(self.corners * MIRROR)

    @cached_property
    def near(self) -> Near:
        """The static corrections of each triangle against itself and those before it."""
        return self.near_to(self.samples, self.balls, self.corners)

    @cached_property
    def near_image(self) -> Near:
        """The same against their images."""
        return self.image.near_to(self.samples, self.balls, self.corners)

    def near_to(self, samples: Samples, balls: Array, corners: Array | None = None) -> Near:
        """Return the corrections for testing elements inside `balls` (n, 4).

        Triangles, which come with their `corners`, meet only the sources up to their own number.
        """
        found = [np.empty((0, 2), int)]
        for low in range(0, len(balls), 256):
            some = balls[low : low + 256]
            distance, own, other = cdist(some[:, :3], self.balls[:, :3]), some[:, 3:], self.balls
            if corners is None:
                close = distance < NEAR * other[:, 3] + own
            else:
                close = np.tril(distance < NEAR * np.maximum(own, other[:, 3]), low)
            found.append(np.argwhere(close) + np.array([low, 0]))
        pairs = np.ascontiguousarray(np.concatenate(found))
        start = np.searchsorted(pairs[:, 0], np.arange(len(balls) + 1))
        corrections = near_corrections(pairs, samples, corners, self.corners)
        return Near(start, pairs[:, 1].copy(), corrections)


def patches_of(corners: Array) -> Patches:
    """Return shared Patches: both sides of an interface, and each step of a tuning, reuse them."""
    return _remembered(np.asarray(corners, dtype=float).tobytes())


@lru_cache(maxsize=4)
def _remembered(corners: bytes) -> Patches:
    return Patches(np.frombuffer(corners).reshape(-1, 3, 3).copy())


def links(currents: sparse.csr_array) -> Links:
    """Return the kernels' form of a map (3 × elements, unknowns)."""
    slots = np.repeat(np.arange(currents.shape[0]), np.diff(currents.indptr))
    # Unsigned, so that the kernels need not allow for indices that count from the end.
    indices = (currents.indptr[::3], slots // 3, slots % 3, currents.indices)
    start, element, function, unknown = (index.astype(np.uint32) for index in indices)
    return Links(start, element, function, unknown, currents.data.astype(float))


def independent_sets(*maps: Links) -> list[Array]:
    """Split the elements into sets whose members share no unknown, for threads to fill at once."""
    taken: dict[int, int] = {}
    colours = []
    lists = [(m.start.tolist(), m.unknown.tolist()) for m in maps]
    for i in range(len(maps[0].start) - 1):
        unknowns = [u for start, unknown in lists for u in unknown[start[i] : start[i + 1]]]
        used = 0
        for u in unknowns:
            used |= taken.get(u, 0)
        lowest_free = ~used & (used + 1)
        for u in unknowns:
            taken[u] = taken.get(u, 0) | lowest_free
        colours.append(lowest_free.bit_length() if unknowns else 0)
    return [np.flatnonzero(np.equal(colours, c)) for c in sorted(set(colours) - {0})]
