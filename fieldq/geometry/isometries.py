"""The mirrors and rotations that map a set of points onto itself."""

from collections.abc import Callable, Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from fieldq.arrays import Complex, Index, Real
from fieldq.geometry.vectors import norm, unit

_MOST_MEMBERS = 24
_LEAST_GAIN = 1.3  # by which a further generator must divide the number of distinct points
_ALIKE = 1e-7
_MOST_TWINS = 4


class Generator(NamedTuple):
    """An orthogonal `matrix` (3, 3) of some `order`, which takes point i to `image[i]`."""

    matrix: Real
    order: int
    image: Index


class Group(NamedTuple):
    """All the products of `generators` that commute, about the fixed point `center` (3,)."""

    center: Real
    generators: list[Generator]

    @property
    def powers(self) -> Index:
        """The power of each generator in each member, (members, generators). Member 0 is 1."""
        return np.array(list(product(*(range(x.order) for x in self.generators))), int)

    @property
    def matrices(self) -> Real:
        """Those of the members, (members, 3, 3)."""
        found = np.eye(3)[None]
        for matrix, order, _ in self.generators:
            own = np.array([np.linalg.matrix_power(matrix, n) for n in range(order)])
            found = (found[:, None] @ own).reshape(-1, 3, 3)
        return found

    @property
    def characters(self) -> Complex:
        """The table (characters, members); they are numbered as the members are."""
        orders = [x.order for x in self.generators]
        return np.exp(2j * np.pi * (self.powers / orders) @ self.powers.T)

    def orbit_count(self) -> int:
        """Return how many of the points are distinct, if images count as the same."""
        least = np.arange(len(self.generators[0].image))
        for _, order, image in self.generators:
            for _ in range(order - 1):
                least = np.minimum(least, least[image])
        return len(np.unique(least))

    def takes(self, new: Generator) -> bool:
        """Return whether a generator commutes with the group, and no power of it is a member."""
        own = self.matrices
        powers = np.array([np.linalg.matrix_power(new.matrix, n) for n in range(1, new.order)])
        is_known = np.abs(own[:, None] - powers).max(axis=(2, 3)).min() < _ALIKE
        commutes = np.abs(own @ new.matrix - new.matrix @ own).max() < _ALIKE
        return commutes and not is_known and len(own) * new.order <= _MOST_MEMBERS


def best_group(points: Real, image_of: Callable[[Real, Real], Index | None]) -> Group | None:
    """Return the commutative group that leaves the fewest of `points` (n, 3) distinct, if any.

    `image_of(matrix, center)` says where a trial takes each point, or None if it is no symmetry.
    """
    center = points.mean(axis=0)
    found: list[Generator] = []
    for matrix, order in _trials(points - center):
        is_new = all(np.abs(matrix - x.matrix).max() > _ALIKE for x in found)
        if is_new and (image := image_of(matrix, center)) is not None:
            found.append(Generator(matrix, order, image))
    best, fewest = None, len(points)
    for first in found:
        group, count = Group(center, []), len(points)
        for generator in (first, *found):
            larger = Group(center, [*group.generators, generator])
            if group.takes(generator) and _LEAST_GAIN * (left := larger.orbit_count()) < count:
                group, count = larger, left
        if count * 1.1 < fewest:  # mirrors come first, and solve faster than a rotation as good
            best, fewest = group, count
    return best


def _trials(offsets: Real) -> Iterator[tuple[Real, int]]:
    """Yield matrices, with their orders, among which are the symmetries of points about 0.

    A symmetry keeps the axes of inertia. Where two of those are alike, it takes a point to one that
    is as far from the third, and that tells the mirrors and the order of the rotation.
    """
    moments, inertia = np.linalg.eigh(offsets.T @ offsets)
    is_twin = np.diff(moments) < _ALIKE * moments[2]
    single = inertia.T[~(np.r_[is_twin, False] | np.r_[False, is_twin])]
    slanted = [x for x in single if np.abs(x).max() < 1 - 1e-14]
    normals, turns = [*np.eye(3), *slanted], []
    for axis in [] if not is_twin.any() else single if len(single) else np.eye(3):
        axis = np.round(axis) if np.abs(axis).max() > 1 - 1e-14 else axis
        heights, across = offsets @ axis, offsets - np.outer(offsets @ axis, axis)
        radii = norm(across)
        far, slack = np.argmax(radii), _ALIKE * radii.max()
        ring = (np.abs(radii - radii[far]) <= slack) & (np.abs(heights - heights[far]) <= slack)
        count = int(ring.sum())
        turns += [(axis, n) for n in range(min(count, _MOST_MEMBERS), 2, -1) if count % n == 0]
        if radii[far] > _ALIKE * np.abs(heights).max():
            sums = (across[far] + across[ring])[:_MOST_TWINS]
            for way in unit(sums[norm(sums) > 1e-3 * radii[far]]):
                normals += [way, np.cross(axis, way)]
    yield from ((np.eye(3) - 2 * np.outer(n, n), 2) for n in normals)
    for axis, order in turns + [(n, 2) for n in normals]:
        cos, sin = np.cos(2 * np.pi / order), np.sin(2 * np.pi / order)
        turned = np.cross(axis, np.eye(3)).T
        yield cos * np.eye(3) + sin * turned + (1 - cos) * np.outer(axis, axis), order
