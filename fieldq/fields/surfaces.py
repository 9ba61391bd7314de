"""Fields of electric and magnetic currents on triangles, in one homogeneous medium."""

import numpy as np

from fieldq.arrays import Complex, Real
from fieldq.constants import ETA0
from fieldq.dual import Dual
from fieldq.fields.point_sources import PointSources
from fieldq.fields.radiator import Skeleton
from fieldq.geometry.vectors import norm
from fieldq.kernels.threads import in_threads
from fieldq.kernels.triangle_fields import ALL_POINTS, FILL_POINTS, Samples, add_missed_fields
from fieldq.model.materials import Medium
from fieldq.spaces.patches import Patches, conical_rule
from fieldq.spaces.space import ElementCurrent, Fields

_ROUGH_REACH = 0.65  # for an integral over many points, whose small errors then cancel
# About so many triangles are close to a point, and each costs as much as so many point sources.
_CLOSE, _FLAT, _CURVED = 40, 120, 400
_FINER_POINTS, _CLEAR, _ROUGH_CLEAR = 6, 2.0, 1.3  # which leave about 1e-6 and 3e-4
_CHUNK = 2**14  # points whose corrections are held at once


class SurfaceField:
    """The direct field of electric and magnetic currents on triangles.

    Close to a triangle its static field is taken exactly, so the field is that of the
    discrete currents at any distance. On a sheet itself it is the mean of the two sides.
    """

    def __init__(self, current: ElementCurrent[Patches], medium: Medium) -> None:
        self._patches = patches = current.elements
        fluxes, media = [current.electric], [medium]
        if current.magnetic.value.any():
            fluxes.append(current.magnetic)
            media.append(Medium(medium.omega, eps_r=medium.mu_r, mu_r=medium.eps_r))
        self._sources = [
            PointSources(patches.quadrature, flux, m) for flux, m in zip(fluxes, media, strict=True)
        ]
        columns = np.stack([x for flux in fluxes for x in (flux.value, flux.slope)], axis=2)
        self._columns = columns.astype(complex).view(float).swapaxes(1, 2) / (4 * np.pi)
        self._samples: dict[bool, Samples] = {}
        self.count = sum(sources.count for sources in self._sources)
        self.count += min(len(patches), _CLOSE) * (
            _CURVED if patches.shapes[:, 3:].any() else _FLAT
        )

    def near(self, points: Real, rough: bool = False) -> Fields:
        """Return the fields at points (n, 3); if `rough`, E′ and H′ only in a lossy medium."""
        fields = [sources.near(points, rough) for sources in self._sources]
        for low in range(0, len(points), _CHUNK):
            part = slice(low, low + _CHUNK)
            missed = self._corrections(points[part], rough)
            for kind, (field, sources) in enumerate(zip(fields, self._sources, strict=True)):
                pole, linear = (Dual(*missed[term, kind]) for term in range(2))
                whole = pole - linear * (sources.medium.k * sources.medium.k / 2)
                potential, H, gradient = whole[:, 0], whole[:, 1], whole[:, 2]
                E = gradient / sources.medium.j_omega_eps - potential * sources.medium.j_omega_mu
                field.add(Fields(E, H), part)
        total, *duals = fields
        for dual in duals:
            total.add(Fields(dual.H * -ETA0, dual.E * (1 / ETA0)))
        return total

    def _corrections(self, points: Real, rough: bool) -> Complex:
        """Return (terms 1/R and R, kinds of current, value and slope, n, 3 integrals, 3)."""
        patches, columns = self._patches, np.arange(self._columns.shape[1])
        triangles = patches.triangles
        if rough:
            triangles = triangles._replace(balls=triangles.balls * [1, 1, 1, _ROUGH_REACH])
        wanted = (columns % 4 < 2) | (not rough or self._sources[0].medium.is_lossy)
        if rough not in self._samples:
            self._samples[rough] = _samples_of(patches, self._columns[:, wanted], rough)
        found, out = (np.zeros((len(points), 2, n, 9)) for n in (wanted.sum(), len(columns)))
        points = np.ascontiguousarray(points, float)
        in_threads(add_missed_fields, points, triangles, self._samples[rough], found)
        out[:, :, wanted] = found
        out = out[:, :, ::2] + 1j * out[:, :, 1::2]
        return out.reshape(len(points), 2, -1, 2, 3, 3).transpose(1, 2, 3, 0, 4, 5)

    def far(self, directions: Real, origin: Real) -> Dual:
        """Return F = lim r e^{jkr} E (n, 3) in volts, for currents in air."""
        F, *magnetic = (sources.far(directions, origin) for sources in self._sources)
        return F - magnetic[0].apply(lambda x: np.cross(directions, x)) if magnetic else F


def _samples_of(patches: Patches, amplitudes: Real, rough: bool) -> Samples:
    """Return real currents, with `amplitudes` (T, C, 8), as the kernel takes them."""
    count, columns = amplitudes.shape[:2]
    points, values = np.zeros((count, 3, ALL_POINTS)), np.zeros((count, columns, 4, ALL_POINTS))
    finer = conical_rule(_FINER_POINTS)
    for rule, first, sign in (
        (patches.quadrature, 0, -1),
        (patches.rule(finer, finer), FILL_POINTS, 1),
    ):
        own = rule.element
        slot = first + np.arange(len(own)) - rule.start[own]
        functions = np.concatenate([rule.currents, rule.divergences[..., None]], axis=2)
        points[own, :, slot], values[own, :, :, slot] = (
            rule.points,
            sign * amplitudes[own] @ functions,
        )
    # A flat triangle has a closed form, which is hardly slower.
    clear = np.where(patches.shapes[:, 3:].any(axis=(1, 2)), _CLEAR, 1e100)
    return Samples(
        points.reshape(count, -1),
        values.reshape(count, columns, -1),
        patches.by_shares(amplitudes).reshape(count, columns, 12),
        np.full(count, _ROUGH_CLEAR) if rough else clear,
    )


def sheet_skeleton(sheets: ElementCurrent[Patches], media: list[Medium]) -> Skeleton:
    """Return the longest median of each metal triangle, as a wire that carries its current.

    `media` holds the medium beside each triangle.
    """
    corners, flux = sheets.elements.corners, sheets.electric.value[:, :3]
    centroids, rows = corners.mean(axis=1), np.arange(len(corners))
    arms = corners - centroids[:, None]
    longest = arms[rows, np.argmax(norm(arms), axis=1)]
    length = 1.5 * norm(longest)
    current = np.linalg.norm(np.einsum("ta,tax->tx", flux, arms), axis=1) / (2 * length)
    series, shunt = np.abs([(m.j_omega_mu.value, m.j_omega_eps.value) for m in media]).T
    strength = series * current**2 + np.abs(flux.sum(axis=1) / length) ** 2 / shunt
    core = 0.5 * sheets.elements.areas / length
    return Skeleton(centroids - longest / 2, centroids + longest, core, strength / media[0].omega)
