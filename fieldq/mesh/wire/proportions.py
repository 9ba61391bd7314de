"""Wires that are refused on their dimensions alone, before any work is spent on them."""

import numpy as np

from fieldq.arrays import Real
from fieldq.errors import InputError
from fieldq.geometry.vectors import MIRROR, extent, norm
from fieldq.memory import require_room
from fieldq.model.antenna import Antenna
from fieldq.units import format_quantity

# Joints and touching turns count some metal twice, but never all of it.
_MOST_FILL = 2.0


def refuse_oversized(antenna: Antenna, refine: float) -> None:
    """Raise InputError for a wire with too many turns, or a radius too great for it to exist."""
    axes: dict[str, Real] = {}
    radii, volumes = [], []
    for name, wire in antenna.wire.items():
        curves = wire.curves()
        require_room(refine * sum(curve.turning for curve in curves), f"wire.{name}")
        paths = [wire.corners(), *(curve.samples(0.5)[1] for curve in curves)]
        length = sum(norm(np.diff(path, axis=0)).sum() for path in paths)
        axes[name] = np.concatenate(paths)
        radii.append(wire.radius)
        volumes.append(np.pi * wire.radius**2 * length)
        if volumes[-1] > _MOST_FILL * _room(axes[name], wire.radius):
            raise _too_thick(name, wire.radius, "its own turns would pass through each other")
    if not axes:
        return
    points, thickest = np.concatenate([*axes.values()]), int(np.argmax(radii))
    name, radius = [*axes][thickest], radii[thickest]
    if sum(volumes) > _MOST_FILL * _room(points, radius):
        raise _too_thick(name, radius, "the wires would pass through each other")
    if not antenna.surface and not antenna.body:
        size = extent(np.vstack([points, points * MIRROR]) if antenna.over_ground else points)
        if 2 * radius > size:
            whole = format_quantity(size, "m", 3)
            raise _too_thick(name, radius, f"the whole antenna is only {whole} across")


def _room(points: Real, radius: float) -> float:
    """Return the volume of the box that holds a wire of this radius through the points."""
    return float(np.prod(np.ptp(points, axis=0) + 2 * radius))


def _too_thick(name: str, radius: float, cause: str) -> InputError:
    return InputError(
        f"wire.{name}: a radius of {format_quantity(radius, 'm', 3)} is impossible, for {cause}. "
        "A bare number is in metres: was it meant in millimetres?"
    )
