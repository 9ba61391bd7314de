"""Wire elements joined into smooth runs, with a frame that does not twist along them."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from fieldq.arrays import Index, Mask, Real
from fieldq.geometry.vectors import dot, norm, unit

_ENDS = np.array([-1.0, 1.0])
_SHARPEST_KINK = 0.6  # radians
_MOST_STRAY = 0.5  # of a rounded kink from the wire's axis, in radii
# The cubics that vanish at both ends, and have the slope 1 at one of them and 0 at the other.
_HERMITE = np.array([[1, -1, -1, 1, 0], [-1, -1, 1, 1, 0]]) / 4


class Spines(NamedTuple):
    """Elements in the order and sense of their runs, along which the tangent is continuous.

    element: (E,), each one's index in the mesh. powers: (E, 5, 3), its r(u). capped: (E, 2),
    whether a run ends at its start and at its end. normals: (E, 2, 3), the frame there.
    """

    element: Index
    powers: Real
    capped: Mask
    normals: Real

    def geometry(self, e: Index, u: Real) -> tuple[Real, Real, Real]:
        """Return r, dr/du and d²r/du², each (n, 3), at the parameters u (n,) of elements e (n,)."""
        c, u = self.powers[e].swapaxes(0, 1), u[:, None]
        r = (((c[4] * u + c[3]) * u + c[2]) * u + c[1]) * u + c[0]
        tangent = ((4 * c[4] * u + 3 * c[3]) * u + 2 * c[2]) * u + c[1]
        return r, tangent, (12 * c[4] * u + 6 * c[3]) * u + 2 * c[2]

    def normal(self, e: Index, u: Real, tangent: Real) -> Real:
        """Return the frame's normal (n, 3) there, given the unit tangent."""
        between = self.normals[e, 0] * (1 - u[:, None]) + self.normals[e, 1] * (1 + u[:, None])
        return unit(between - dot(between, tangent)[:, None] * tangent)


def ends_of(powers: Real) -> tuple[Real, Real]:
    """Return each element's ends, and dr/du there, pointing out of it; each (E, 2, 3)."""
    monomials = np.vander(_ENDS, 5, increasing=True)
    slopes = monomials[:, :4] * [1, 2, 3, 4] * _ENDS[:, None]
    return monomials @ powers, slopes @ powers[:, 1:]


def spines_of(powers: Real, radius: Real) -> Spines:
    """Join elements (E, 5, 3) of equal `radius` (E,), and round the slight kinks between them."""
    places, outward = (x.reshape(-1, 3) for x in ends_of(powers))
    speed, heading = norm(outward), unit(outward)
    partner = _partners(places, heading, speed, np.repeat(radius, 2))
    is_joined = partner >= 0
    # The longer of two elements keeps more of its direction, since it would stray further.
    shared = unit(outward - is_joined[:, None] * outward[partner])
    turn = ((shared - heading) * speed[:, None]).reshape(-1, 2, 3) * _ENDS[:, None]
    powers = powers + _HERMITE.T @ turn

    entry = _walk(partner)
    element, is_reversed = entry // 2, entry % 2 == 1
    powers = powers[element]
    powers[is_reversed, 1::2] *= -1
    capped = ~is_joined[np.column_stack([entry, entry ^ 1])]
    return Spines(element, powers, capped, _normals(powers))


def _partners(places: Real, heading: Real, speed: Real, radius: Real) -> Index:
    """Return for each end (2E,) the end that continues it, or −1."""
    near = 1e-3 * min(radius.min(), speed.min())
    i, j = KDTree(places).query_pairs(near, output_type="ndarray").T
    kink = norm(heading[i] + heading[j])
    stray = kink * speed[i] * speed[j] / (2 * (speed[i] + speed[j]))
    fits = (kink < _SHARPEST_KINK) & (stray < _MOST_STRAY * radius[i])
    fits &= np.abs(radius[i] - radius[j]) < 0.01 * radius[i]
    partner = np.full(len(places), -1)
    for one, other in np.column_stack([i, j])[fits][np.argsort(kink[fits])].tolist():
        if partner[one] < 0 and partner[other] < 0:
            partner[one], partner[other] = other, one
    return partner


def _walk(partner: Index) -> Index:
    """Return the end (E,) by which each element is entered: open runs first, and then rings."""
    entries, seen = [], np.zeros(len(partner) // 2, bool)
    for end in np.argsort(partner >= 0, kind="stable").tolist():
        while end >= 0 and not seen[end // 2]:
            seen[end // 2] = True
            entries.append(end)
            end = partner[end ^ 1]
    return np.array(entries)


def _normals(powers: Real) -> Real:
    """Carry a normal from end to end by two reflections (Wang, Jüttler, Zheng and Liu, 2008)."""
    places, outward = ends_of(powers)
    tangents, chord = unit(outward) * _ENDS[:, None], unit(places[:, 1] - places[:, 0])
    mirrored = tangents[:, 0] - 2 * dot(tangents[:, 0], chord)[:, None] * chord
    second = unit(tangents[:, 1] - mirrored)
    normals, normal = np.empty_like(places), np.zeros(3)
    for e, tangent in enumerate(tangents[:, 0]):
        normal = normal - (normal @ tangent) * tangent
        if normal @ normal < 0.01:
            normal = np.cross(tangent, np.eye(3)[np.argmin(np.abs(tangent))])
        normals[e, 0] = normal = normal / np.sqrt(normal @ normal)
        for mirror in (chord[e], second[e]):
            normal = normal - 2 * (normal @ mirror) * mirror
        normals[e, 1] = normal
    return normals
