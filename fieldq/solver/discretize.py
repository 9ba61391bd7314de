"""Choose the method for an antenna, and mesh it."""

import numpy as np

from fieldq.errors import InputError
from fieldq.model.antenna import Antenna
from fieldq.model.bodies import Sphere
from fieldq.model.wires import Wire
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
    if not antenna.body:
        return None
    spheres = {name: body for name, body in antenna.body.items() if isinstance(body, Sphere)}
    core = Core(dict(sorted(spheres.items(), key=lambda item: item[1].radius)))
    obstacle = _obstacle(antenna, core)
    for name, body in antenna.body.items():
        if obstacle and body.method == "exact":
            raise InputError(f'body.{name}.method: "exact" {obstacle}; use "surface"')
    if obstacle:
        return None
    names, radii = list(core.spheres), [sphere.radius for sphere in core.spheres.values()]
    for i in np.flatnonzero(np.diff(radii) == 0):
        raise InputError(f"body.{names[i]} and body.{names[i + 1]} are the same sphere")
    return core


def _obstacle(antenna: Antenna, core: Core) -> str:
    if len(core.spheres) < len(antenna.body):
        return "takes spheres only"
    if any(sphere.method == "surface" for sphere in core.spheres.values()):
        return 'cannot be mixed with "surface" bodies'
    if any(norm(s.center - core.center) > 1e-9 * core.radius for s in core.spheres.values()):
        return "takes concentric spheres only"
    if antenna.surface or antenna.over_ground:
        return "takes neither metal sheets nor a ground"
    if any(_is_embedded(wire, core) for wire in antenna.wire.values()):
        return "takes no wires inside the sphere"
    return ""


def _is_embedded(wire: Wire, core: Core) -> bool:
    points, radii = wire.hull()
    return bool(np.all(norm(points - core.center) + radii < core.radius))
