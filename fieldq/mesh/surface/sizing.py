"""How long the edges should be, before `refine` divides them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fieldq.arrays import Real
from fieldq.constants import C0
from fieldq.errors import InputError
from fieldq.geometry.repair import MOST_TRIANGLES
from fieldq.geometry.vectors import extent, norm
from fieldq.mesh.surface.wires import Wires, quantised
from fieldq.model.antenna import Antenna
from fieldq.model.bodies import Body, Box, Cylinder, Ellipsoid
from fieldq.model.imported import Imported
from fieldq.model.placement import Meshed, Round
from fieldq.model.rings import Ring
from fieldq.model.surfaces import SphericalSheet, SphericalStrips, Strip
from fieldq.units import format_quantity

EQUILATERAL = np.sqrt(3) / 4
# Sizes are those of the first order. The second takes edges so many times as long.
COARSER, _COARSER_ON_METAL = 2.2, 3.2
_PER_WAVELENGTH_ON_METAL = 16
_PER_WAVELENGTH_ON_BODIES = 8
# Default numbers of triangles, before those that sharp edges add.
_ON_BODY, _ON_SPHERE, _ON_METAL_SPHERE = 300, 500, 720
# The most that close wires may ask for all over a smooth and an edged shape; the rest is local.
_SMOOTH_BY_WIRES, _EDGED_BY_WIRES = 1280, 600
_OPAQUE = 3.0  # skin depths across a body
_COARSER_IF_OPAQUE = 2.2
_METALLIC = 1e4  # S/m: graphite conducts better, and sea water far worse


@dataclass(frozen=True)
class Source:
    """Something that asks for edges of `size` at `points` (n, 3), and longer ones farther away.

    They grow by `growth` times the distance.
    """

    points: Real
    size: float
    growth: float = 0.7

    def size_at(self, points: Real) -> Real:
        """Return the edge length wanted at each of `points` (m, 3)."""
        from scipy.spatial import KDTree

        distances = KDTree(self.points).query(points)[0]
        return np.maximum(self.size, self.growth * distances + self.size / 2)


def span(part: Meshed, with_image: bool = False) -> float:
    """Return the diagonal of the box around a part, or around it and its image in z = 0."""
    centers, radii = part.hull()
    points = np.vstack([centers - radii[:, None], centers + radii[:, None]])
    return extent(np.vstack([points, points * [1, 1, -1]]) if with_image else points)


def is_metal(part: Meshed) -> bool:
    """Return whether a part is a sheet or a conducting body."""
    return not isinstance(part, Body) or part.conductor


def is_faceted(part: Meshed) -> bool:
    """Return whether a part is the triangles of a file."""
    return isinstance(part, Imported) and not part.mesh.step


def takes_second_order(part: Meshed) -> bool:
    """Return whether a part can; the model of a thick sheet's rims is of the first order."""
    return not getattr(part, "thickness", None)


def is_opaque(part: Meshed, frequency: float) -> bool:
    """Return whether a body is so large and lossy that no wave gets through it."""
    if not isinstance(part, Body) or part.conductor:
        return False
    decay = -part.medium(2 * np.pi * frequency).k.value.imag
    return bool(decay * np.sqrt(part.area() / 6) > _OPAQUE)


def default_size(
    part: Meshed, antenna: Antenna, frequency: float, wires: Wires, second: bool = True
) -> float:
    """Return the edge length for a part as a whole, in metres, at the first or `second` order."""
    per_wavelength = _PER_WAVELENGTH_ON_METAL if is_metal(part) else _PER_WAVELENGTH_ON_BODIES
    # Metal feels a body from one side at most, unless it is buried.
    wave = wavelength(part, antenna, frequency, on_body=_PER_WAVELENGTH_ON_BODIES / per_wavelength)
    if second and is_opaque(part, frequency):
        # Its currents follow the field outside; only the integrals feel the wavelength within.
        wave = min(_COARSER_IF_OPAQUE * wave, C0 / frequency)
    size = min(quantised(wave / per_wavelength), _for_shape(part, antenna))
    # A short wire, such as a probe, has its own rings.
    if sum(norm(np.diff(line.corners, axis=0)).sum() for line in wires.lines) > span(part) / 2:
        size = min(size, _for_wires(part, wires))
    is_round = isinstance(part, Round | Ellipsoid | SphericalStrips)
    coarser = _COARSER_ON_METAL if is_metal(part) and not is_round else COARSER
    return size * coarser if second else size


def wavelength(part: Meshed, antenna: Antenna, frequency: float, on_body: float = 1.0) -> float:
    """Return the shortest wavelength in the bodies near a part, each index times `on_body`."""
    boxes = [_box(body) for body in (part, *antenna.body.values())]
    indices = [
        on_body * abs(body.medium(2 * np.pi * frequency).index.value)
        for body, (low, high) in zip(antenna.body.values(), boxes[1:], strict=True)
        if not is_metal(body) and np.all((low <= boxes[0][1]) & (high >= boxes[0][0]))
    ]
    return C0 / frequency / max([1.0, *indices])


def _box(part: Meshed) -> tuple[Real, Real]:
    centers, radii = part.hull()
    margin = radii[:, None] + 1e-4 * span(part)
    return (centers - margin).min(axis=0), (centers + margin).max(axis=0)


def _stands(part: Meshed) -> bool:
    return bool(_box(part)[0][2] <= 0)


def _for_count(part: Meshed, count: int) -> float:
    area = 4 * np.pi * part.radius**2 if isinstance(part, Round) else part.area()
    return float(np.sqrt(area / (EQUILATERAL * count)))


def _for_shape(part: Meshed, antenna: Antenna) -> float:
    if isinstance(part, Round | Ellipsoid):
        metal = isinstance(part, SphericalSheet) or is_metal(part)
        return _for_count(part, _ON_METAL_SPHERE if metal else _ON_SPHERE)
    if isinstance(part, SphericalStrips):
        return part.sphere_radius / 4.5
    if not is_metal(part):
        return _for_count(part, _ON_BODY)
    length = span(part)
    width = part.width if isinstance(part, Strip) else part.area() / length
    # A small sheet among larger ones, or with its image, needs fewer cells than it would alone.
    solids = [x for x in antenna.body.values() if x.conductor and not isinstance(x, Round)]
    peers = [*antenna.surface.values(), *solids]
    whole = max(span(other, antenna.over_ground and _stands(other)) for other in peers)
    size = min(whole, 3 * length) / 16
    if 2.5 * width < size:
        return max(2.5 * width, part.area() / width / 120)
    return max(size, _for_count(part, 600))


def _for_wires(part: Meshed, wires: Wires) -> float:
    """Return the size that resolves close wires on a solid shape."""
    size = np.inf
    most = _SMOOTH_BY_WIRES if isinstance(part, Round | Ellipsoid) else _EDGED_BY_WIRES
    for wire in wires.lines:
        gaps = distance_to_face(part, wire.samples)
        landed = is_metal(part) and gaps[[0, -1]].min() <= wire.radius
        if np.isfinite(gaps.min()) and not landed:
            gap = quantised(max(gaps.min(), wire.radius))
            size = min(size, max(0.8 * gap, 0.8 * wire.detail, _for_count(part, most)))
    return float(size)


def distance_to_face(part: Meshed, points: Real) -> Real:
    """Return about how far points (n, 3) are from a solid shape's face."""
    if isinstance(part, Round):
        r = np.linalg.norm(points - part.center, axis=1)
        return np.abs(r[:, None] - part.faces()).min(axis=1)
    if isinstance(part, Ellipsoid):
        scaled = part.local(points) / part.radii
        r, slope = np.linalg.norm(scaled, axis=1), np.linalg.norm(scaled / part.radii, axis=1)
        return np.abs(r - 1) * (r + 1e-12) / (slope + 1e-12 / min(part.radii))
    if isinstance(part, Ring):
        return part.distance(points)
    if isinstance(part, Box):
        beyond = np.abs(part.local(points)) - np.array(part.size) / 2
    elif isinstance(part, Cylinder):
        x, y, z = part.local(points).T
        beyond = np.stack([np.hypot(x, y) - part.radius, np.abs(z) - part.height / 2], axis=1)
    else:
        return np.full(len(points), np.inf)
    outside = np.linalg.norm(np.maximum(beyond, 0), axis=1)
    return outside - np.minimum(beyond.max(axis=1), 0)


def estimated_count(part: Meshed, size: float) -> float:
    """Return a low estimate of the triangles on a part whose edges are `size` long."""
    along = part.area() / part.width if isinstance(part, Strip | SphericalStrips) else span(part)
    return max(part.area() / (EQUILATERAL * size**2), 2 * along / size)


def metal_hint(part: Meshed) -> str:
    """Return advice for a penetrable body that has a metal's conductivity, or else nothing."""
    if not isinstance(part, Body) or part.conductor or (part.conductivity or 0) < _METALLIC:
        return ""
    return (
        f"its conductivity of {format_quantity(part.conductivity or 0, 'S/m', 3)} is a metal's, "
        "but it is meshed as a dielectric, for the field inside; set conductor = true"
    )


def check_count(count: float, key: str, part: Meshed, frequency: float) -> None:
    """Refuse a mesh of too many triangles, naming the part that takes the most."""
    if count <= MOST_TRIANGLES:
        return
    advice = "check its size, material and frequency, solver.refine and element_size"
    if isinstance(part, Imported):
        advice = f'is the unit of {part.mesh.name} right? Set it as in unit = "mm", or {advice}'
    advice = metal_hint(part) or advice
    raise InputError(
        f"{key}: the mesh would need about {float(f'{count:.2g}'):,.0f} triangles, and the limit "
        f"is {MOST_TRIANGLES:,}. This part is {format_quantity(span(part), 'm', 3)} across, or "
        f"{span(part) * frequency / C0:.3g} wavelengths in air: {advice}"
    )


def stations(
    length: float, size: Callable[[Real], Real], fixed: list[float], refine: float
) -> Real:
    """Return positions from 0 to `length`, about `size(x)`/refine apart, that include `fixed`."""
    stops = [0.0]
    for x in sorted(fixed):
        if min(x - stops[-1], length - x) > 0.05 * size(np.array([x]))[0]:
            stops.append(x)
    found = [np.zeros(1)]
    for start, stop in zip(stops, [*stops[1:], length], strict=True):
        # Samples crowd toward the ends, where the size may fall to zero as √x.
        x = start + (stop - start) * (1 - np.cos(np.linspace(0, np.pi, 801))) / 2
        cells = np.r_[0, np.cumsum(np.diff(x) / size((x[1:] + x[:-1]) / 2))]
        count = max(1, round(np.ceil(cells[-1] - 0.25) * refine))
        found.append(np.interp(np.linspace(0, cells[-1], count + 1)[1:], cells, x))
    return np.concatenate(found)


def toward_rim(size: float, distance: Real) -> Real:
    """Return sizes that shrink as √distance within one cell of a rim, where charge is 1/√d."""
    return np.minimum(size, np.sqrt(size * np.maximum(distance, 1e-12 * size)))
