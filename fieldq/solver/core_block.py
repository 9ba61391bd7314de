"""The part of the wires' matrix that a spherical core scatters."""

import numpy as np

from fieldq.arrays import Array
from fieldq.constants import C0, ETA0
from fieldq.dual import Dual
from fieldq.errors import InputError
from fieldq.kernels.core_fill import fill_core, fill_table
from fieldq.kernels.gauss import NODES, WEIGHTS
from fieldq.kernels.threads import in_threads
from fieldq.model.materials import Medium
from fieldq.model.proximity import dot
from fieldq.model.units import format_quantity
from fieldq.solver.layered_sphere import Core, respond, te_tm
from fieldq.solver.proximity import norm
from fieldq.solver.wire.block import basis_arrays
from fieldq.solver.wire.mesh import WireMesh
from fieldq.solver.wire.sizing import GROWTH, PER_WAVELENGTH, SizeLimit

_DIGITS = np.log(1e5)
_MOST_DEGREES = 6000
_TABLE_ROWS = 1024


def size_limit(core: Core, frequency: float) -> SizeLimit:
    """Return the rule that shortens elements where their height above the core changes."""
    omega, center, b = 2 * np.pi * frequency, core.center, core.radius
    index = max(abs(sphere.medium(omega).index.value) for sphere in core.spheres.values())
    in_core = max(C0 / frequency / index / PER_WAVELENGTH, b / 8)

    def limit(points: Array, tangents: Array) -> Array:
        r = np.maximum(norm(points - center), 1.001 * b)
        climb = np.abs(dot(points - center, tangents)) / r
        by_height = GROWTH * (r - b) / np.maximum(climb, 0.03)
        return np.minimum(np.minimum(by_height, r / 2), in_core + GROWTH * (r - b))

    return limit


def radial_extent(mesh: WireMesh, center: Array) -> tuple[Array, Array]:
    """Return the least and greatest distance (E,) of each element's axis from a point."""
    r = norm(mesh.geometry(np.linspace(-1, 1, 17))[0] - center)
    return r.min(axis=1), r.max(axis=1)


class CoreBlock:
    """Adds ηk² Σ_nm T_n u_i u_j, for TE and TM, to a half matrix; u is ∫ f·M or ∫ f·N."""

    def __init__(self, mesh: WireMesh, core: Core, wire_names: list[str]) -> None:
        self._core, self._basis = core, basis_arrays(mesh)
        self._powers = mesh.powers.copy()
        self._powers[:, 0] -= core.center
        least, most = radial_extent(mesh, core.center)
        self._height = least - core.radius
        worst = np.argmin(self._height / mesh.radius)
        if self._height[worst] < 0.99 * mesh.radius[worst]:
            depth = format_quantity(mesh.radius[worst] - self._height[worst], "m", 3)
            raise InputError(
                f"wire.{wire_names[mesh.wire[worst]]} goes through body.{[*core.spheres][-1]}, "
                f"by {depth}; a wire must lie outside it, its own radius included"
            )
        self._shell = float(np.median(least[self._height < 1.01 * self._height.min()]))
        stray = np.maximum(np.abs(least - self._shell), np.abs(most - self._shell))
        self._on_shell = stray < 2e-3 * min(self._shell - core.radius, core.radius)
        self._fall = 2 * np.log1p(self._height.min() / core.radius)
        self.warnings = []
        if self._fall * _MOST_DEGREES < np.log(1e3):
            self.warnings.append(
                f"a wire is too close to the core for {_MOST_DEGREES} spherical degrees to "
                "converge; move it out"
            )

    def add_to(self, half: Dual, omega: float) -> None:
        """Add H and H′ to `half`, such that H + Hᵀ is this block of Z (Ω)."""
        k = Medium.vacuum(omega).k
        degree = int(
            min(_DIGITS / self._fall + 1.3 * k.value.real * self._core.radius + 3, _MOST_DEGREES)
        )
        response, n = respond(self._core, omega, degree), np.arange(1, degree + 1)
        weight = te_tm(Dual(1.0), k * k) * (ETA0 * (2 * n + 1) / (4 * np.pi * n * (n + 1)))
        te, tm = (response.scattering * weight)[0], (response.scattering * weight)[1]
        kappa = np.zeros((degree + 1, 4), complex)
        kappa[1:] = np.transpose([te.value, te.slope, tm.value, tm.slope])
        table, knee = np.zeros((_TABLE_ROWS, 6), complex), min(1.0, np.sqrt(self._fall))
        if self._on_shell.any():
            fill_table(table, knee, self._shell, kappa, response.outgoing)
        elements = (self._powers, self._basis, self._height, self._on_shell)
        series = (table, knee, kappa, response.outgoing, _DIGITS)
        in_threads(fill_core, half.value, half.slope, *elements, *series, NODES, WEIGHTS)
