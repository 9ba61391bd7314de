"""The eight functions on a triangle; `kernels.triangle_shape` defines them."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.spatial.distance import cdist

from fieldq.arrays import Array, Complex, Index, Mask, Real
from fieldq.geometry.curved import CENTROID, area_vectors_at, arms_at, points_at, sags
from fieldq.geometry.triangles import barycentric
from fieldq.geometry.vectors import MIRROR, norm, subdivide
from fieldq.kernels.gauss import RADON, gauss
from fieldq.kernels.threads import in_threads
from fieldq.kernels.triangle_fill import Tiles, tiled
from fieldq.kernels.triangle_near import Near, between_triangles
from fieldq.kernels.triangle_potentials import Triangles
from fieldq.kernels.triangle_shape import FUNCTIONS
from fieldq.kernels.triangle_wires import Pieces, on_wires
from fieldq.mesh.surface.triangulation import Triangulation
from fieldq.spaces.quadrature import Quadrature

THREE_POINTS = np.column_stack([1 / 6 + np.eye(3) / 2, np.full(3, 1 / 3)])
# Each rule is corrected within so many times the distance from centroid to farthest corner.
_NEAR_THREE_POINTS, _NEAR_RADON = 6.0, 4.0
_NEAR_DIPOLES = 0.65  # of that, for the small part that crowding adds


def conical_rule(count: int) -> Real:
    """Return count² rows of three shares and a weight, exact up to the degree 2·count − 1."""
    from scipy.special import roots_jacobi

    (s, ds), (t, dt) = roots_jacobi(count, 0, 1), gauss(count)
    s, t = np.meshgrid((s + 1) / 2, (t + 1) / 2, indexing="ij")
    return np.stack([1 - s, s * (1 - t), s * t, np.outer(ds, dt) / 4], axis=2).reshape(-1, 4)


def shape_functions(shapes: Real, shares: Real) -> tuple[Real, Real]:
    """Return A·f (T, n, 8, 3) and A·∇·f (T, n, 8), for the area A of the tangent triangle."""
    f, own = arms_at(shapes, shares) / 2, shares[..., None]

    def rolled(x: Real, steps: int) -> Real:
        return np.roll(x, -steps, axis=-2)

    loops = rolled(own, 1) * (f - rolled(f, 1)) + rolled(own, 2) * (rolled(f, 2) - f)
    sinks = np.zeros((*f.shape[:2], FUNCTIONS))
    sinks[..., :3], sinks[..., 6:] = 1, (3 * shares[..., :2] - 1) / 2
    return np.concatenate([f, loops, (own * f)[..., :2, :]], axis=-2), sinks


class Patches:
    """Triangles with `shapes` (T, 6, 3), and all that is the same at every frequency.

    Those that are not of the `second` order (T,) carry only their first three functions. An image
    knows its `original`.
    """

    functions = FUNCTIONS

    def __init__(self, shapes: Real, second: Mask, original: "Patches | None" = None) -> None:
        self.shapes, self.second = np.ascontiguousarray(shapes, dtype=float), second
        self.corners, self._original = self.shapes[:, :3], original
        self.centers = points_at(self.shapes, CENTROID)[:, 0]
        self._images: dict[bytes, list[Patches]] = {}
        self._takes_radon = second | (sags(self.shapes) > 0)

    @classmethod
    def of(cls, mesh: Triangulation, chosen: Mask | slice = slice(None)) -> "Patches":
        """Return the triangles of a mesh, or some of them."""
        return cls(mesh.shapes[chosen], mesh.second[chosen])

    def __len__(self) -> int:
        return len(self.shapes)

    def select(self, chosen: Mask) -> "Patches":
        """Return some of the triangles."""
        return Patches(self.shapes[chosen], self.second[chosen])

    def images(self, rows: Index) -> list["Patches"]:
        """Return the triangles of each row (members, n), as images of those of the first."""
        if (key := rows.tobytes()) not in self._images:  # two regions share their integrals
            first = self.select(rows[0])
            self._images[key] = [
                first,
                *(Patches(self.shapes[x], first.second, first) for x in rows[1:]),
            ]
        return self._images[key]

    def joined(self, other: "Patches") -> "Patches":
        """Return these triangles and then the others."""
        return Patches(np.vstack([self.shapes, other.shapes]), np.r_[self.second, other.second])

    def is_same(self, other: "Patches") -> bool:
        """Return whether two sets of triangles have the same integrals."""
        return np.array_equal(self.shapes, other.shapes) and all(self.second == other.second)

    @cached_property
    def areas(self) -> Real:
        """The areas (T,), in m²."""
        return norm(area_vectors_at(self.shapes, RADON[:, :3])) @ RADON[:, 3]

    def outflow(self) -> sparse.csr_array:
        """Return the map from the functions to ∫∇·J dS of each triangle."""
        return self.divergence()[::3]

    def divergence(self) -> sparse.csr_array:
        each = np.zeros((3, FUNCTIONS))
        each[0, :3] = each[1, 6] = each[2, 7] = 1
        return sparse.kron(sparse.eye_array(len(self)), sparse.csr_array(each), format="csr")

    def evaluate(self, amplitudes: Complex, shares: Real) -> tuple[Complex, Complex]:
        """Return J (T, n, 3) in A/m and ∇·J (T, n) in A/m² at barycentric `shares` (n, 3)."""
        f, sinks = shape_functions(self.shapes, shares)
        areas = norm(area_vectors_at(self.shapes, shares))
        J = np.einsum("ta,tnax->tnx", amplitudes, f) / areas[..., None]
        return J, np.einsum("ta,tna->tn", amplitudes, sinks) / areas

    @staticmethod
    def by_shares(amplitudes: Array) -> Array:
        """Return (..., 3 shares, 4): the factors of λ_i 2Af_a in A·J, and of λ_i in A·∇·J."""
        factors = np.zeros((FUNCTIONS, 3, 4))
        for a in range(3):
            b, c = (a + 1) % 3, (a + 2) % 3
            factors[a, :, a], factors[a, :, 3] = 1 / 2, 1
            factors[3 + a, [b, b, c, c], [a, b, c, a]] = 1 / 2, -1 / 2, 1 / 2, -1 / 2
        for a in range(2):
            factors[6 + a, a, a], factors[6 + a, :, 3] = 1 / 2, (3 * np.eye(3)[a] - 1) / 2
        return np.tensordot(amplitudes, factors, 1)

    def components(self, triangles: Index, points: Real, axes: Real) -> sparse.csr_array:
        """Return f·axis (n, 8T) for n `triangles`, each with one of `points` and `axes` (n, 3)."""
        shapes = self.shapes[triangles]
        shares = barycentric(points, shapes[:, :3])[:, None]
        values = np.einsum("nax,nx->na", shape_functions(shapes, shares)[0][:, 0], axes)
        values /= norm(area_vectors_at(shapes, shares))
        columns = FUNCTIONS * triangles[:, None] + np.arange(FUNCTIONS)
        start, shape = FUNCTIONS * np.arange(len(shapes) + 1), (len(shapes), FUNCTIONS * len(self))
        return sparse.csr_array((values.ravel(), columns.ravel(), start), shape)

    @cached_property
    def quadrature(self) -> Quadrature:
        """Radon's rule, or three points on a flat triangle of the first order."""
        return self.rule(THREE_POINTS, RADON)

    @cached_property
    def normals(self) -> Real:
        """The unit normals (P, 3) at the points of the `quadrature`."""
        f = self.quadrature.currents
        normals = np.cross(f[:, 0] - f[:, 1], f[:, 0] - f[:, 2])
        return normals / norm(normals)[:, None]

    def rule(self, simple: Real, full: Real) -> Quadrature:
        """Return a rule from rows of three shares and a weight: `simple` where three points do."""
        counts = np.where(self._takes_radon, len(full), len(simple))
        element, rank = subdivide(counts)
        rows = np.vstack([simple, full])[rank + len(simple) * self._takes_radon[element]]
        shapes, shares, weights = self.shapes[element], rows[:, None, :3], rows[:, 3]
        f, sinks = shape_functions(shapes, shares)
        return Quadrature(
            np.r_[0, np.cumsum(counts)],
            points_at(shapes, shares)[:, 0],
            f[:, 0] * weights[:, None, None],
            sinks[:, 0] * weights[:, None],
            norm(area_vectors_at(shapes, shares))[:, 0] * weights,
        )

    @cached_property
    def triangles(self) -> Triangles:
        """The triangles as the kernels take them."""
        radii = norm(self.corners - self.centers[:, None]).max(axis=1)
        reach = radii * np.where(self._takes_radon, _NEAR_RADON, _NEAR_THREE_POINTS)
        counts = np.where(self.second, FUNCTIONS, 3)
        return Triangles(self.shapes, counts, np.column_stack([self.centers, reach]))

    @cached_property
    def tiles(self) -> Tiles:
        """The triangles as sources."""
        return tiled(self.quadrature, self.triangles.functions)

    @cached_property
    def mirrored(self) -> "Patches":
        """The mirror image in z = 0."""
        return Patches(self.shapes * MIRROR, self.second, self._original or self)

    @cached_property
    def near(self) -> Near:
        """The static corrections of each triangle, or its original, against those up to it."""
        test = self._original or self
        own, reach = test.triangles.balls[:, 3:], self.triangles.balls[:, 3]
        elements, near = self._close(
            test.centers,
            test.triangles.functions,
            lambda rows, distance: np.tril(distance < np.maximum(own[rows], reach), rows.start),
        )
        both = (test.triangles, self.triangles), (test.quadrature, self.quadrature)
        in_threads(between_triangles, elements, near, *both)
        return near

    def near_to(self, rule: Quadrature, pieces: Pieces) -> Near:
        """Return the corrections for wire elements that the fill tests by `rule`."""
        balls, count = pieces.balls[pieces.whole], rule.divergences.shape[1]
        own, reach = balls[:, 3:], self.triangles.balls[:, 3]
        wide = reach * (_NEAR_DIPOLES if pieces.is_dipolar else 1)
        elements, near = self._close(
            balls[:, :3],
            np.full(len(balls), count),
            # Either the triangle's rule or the wire's is too coarse.
            lambda rows, x: x < np.maximum(wide + own[rows] / 2, reach / 4 + 2 * own[rows]),
        )
        in_threads(on_wires, elements, near, pieces, self.triangles, (rule, self.quadrature))
        return near

    def _close(
        self, centers: Real, functions: Index, is_close: Callable[[slice, Real], Mask]
    ) -> tuple[Index, Near]:
        """Return the testing element of each close pair, and room for the corrections.

        `is_close` judges some of the testing elements by their distances from all the triangles.
        """
        found = [np.empty((0, 2), int)]
        for low in range(0, len(centers), 256):
            rows = slice(low, low + 256)
            close = is_close(rows, cdist(centers[rows], self.centers))
            found.append(np.argwhere(close) + np.array([low, 0]))
        elements, sources = np.ascontiguousarray(np.concatenate(found).T)
        offset = np.r_[0, np.cumsum(6 * functions[elements] * self.triangles.functions[sources])]
        start = np.searchsorted(elements, np.arange(len(centers) + 1))
        return elements, Near(start, sources, offset, np.empty(offset[-1]))
