"""Choose the method for an antenna, and mesh it."""

import numpy as np

from fieldq.errors import InputError
from fieldq.model.antenna import Antenna
from fieldq.model.bodies import Shell, Sphere
from fieldq.solver.layered_sphere import Core
from fieldq.solver.proximity import norm
from fieldq.solver.system import System
from fieldq.solver.wire_system import discretize_wires


def discretize(
    antenna: Antenna,
    frequency: float,
    refine: float = 1.0,
    engine: str = "native",
    like: System | None = None,
) -> System:
    """Return the antenna's system, meshed for frequencies up to about `frequency` (Hz).

    `like` is the system of a slightly different antenna. Its element counts are kept, so that
    results vary smoothly from one to the other.
    """
    if not (antenna.wire or antenna.surface):
        raise InputError("the case has no metal: add a [wire.NAME] or a [surface.NAME] table")
    core = exact_core(antenna)
    if core or not (antenna.surface or antenna.body):
        return discretize_wires(antenna, core, frequency, refine, like)
    from fieldq.solver.surface.discretize import discretize_surfaces

    return discretize_surfaces(antenna, frequency, refine, engine, like)


def exact_core(antenna: Antenna) -> Core | None:
    """Return the antenna's bodies as a core if the exact method applies to them."""
    spherical = {name: b for name, b in antenna.body.items() if isinstance(b, Sphere | Shell)}
    obstacle = _obstacle(antenna, list(spherical.values()))
    for name, body in antenna.body.items():
        if obstacle and body.method == "exact":
            raise InputError(f'body.{name}.method: "exact" {obstacle}; use "surface"')
    return None if obstacle else Core.of(spherical)


def _obstacle(antenna: Antenna, spherical: list[Sphere | Shell]) -> str:
    if not 0 < len(spherical) == len(antenna.body):
        return "takes spheres and shells only"
    if any(body.method == "surface" for body in spherical):
        return 'cannot be mixed with "surface" bodies'
    outermost = max(spherical, key=lambda body: body.radius)
    center, radius = np.array(outermost.center), outermost.radius
    if any(norm(body.center - center) > 1e-9 * radius for body in spherical):
        return "takes concentric spheres only"
    if antenna.surface or antenna.over_ground:
        return "takes neither metal sheets nor a ground"
    for points, radii in (wire.hull() for wire in antenna.wire.values()):
        if np.all(norm(points - center) + radii < radius):
            return "takes no wires inside the sphere"
        lands = np.any(np.abs(norm(points[[0, -1]] - center) - radius) < 0.99 * radii[0])
        if lands and getattr(outermost, "conductor", False):
            return "takes no wires that end on a conducting sphere"
    return ""
