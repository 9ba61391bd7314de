"""The part of the wires' matrix that a spherical core scatters."""

import numpy as np

from fieldq.arrays import Index
from fieldq.constants import ETA0
from fieldq.dual import Dual
from fieldq.kernels.core_fill import fill_core, fill_table
from fieldq.kernels.gauss import NODES, WEIGHTS
from fieldq.kernels.lanes import LANES
from fieldq.kernels.threads import in_threads
from fieldq.model.core import Core
from fieldq.model.materials import Medium
from fieldq.operators.mie import respond, te_tm
from fieldq.operators.terms import Term
from fieldq.spaces.space import Space, links
from fieldq.spaces.wires import Segments

_DIGITS = np.log(1e5)
_MOST_DEGREES = 6000
_TABLE_STEPS = 1024


class CoreTerm:
    """The term ηk² Σ_nm T_n u_i u_j, for TE and TM; u is ∫ f·M or ∫ f·N."""

    def __init__(self, wires: Space[Segments], core: Core) -> None:
        self._wires, self._core = wires, core
        self._powers = wires.elements.powers.copy()
        self._powers[:, 0] -= core.center
        least, most = wires.elements.radial_extent(core.center)
        self._height = least - core.radius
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

    def restricted(self, unknowns: Index) -> Term:
        return CoreTerm(self._wires.restricted(unknowns), self._core)

    def add_to(self, half: Dual, omega: float) -> None:
        k = Medium.vacuum(omega).k
        degree = int(
            min(_DIGITS / self._fall + 1.3 * k.value.real * self._core.radius + 3, _MOST_DEGREES)
        )
        response, n = respond(self._core, omega, degree), np.arange(1, degree + 1)
        weight = te_tm(Dual(1.0), k * k) * (ETA0 * (2 * n + 1) / (4 * np.pi * n * (n + 1)))
        te, tm = (response.scattering * weight)[0], (response.scattering * weight)[1]
        kappa = np.zeros((degree + 1, 4), complex)
        kappa[1:] = np.transpose([te.value, te.slope, tm.value, tm.slope])
        table, knee = np.zeros((3 * _TABLE_STEPS, LANES)), min(1.0, np.sqrt(self._fall))
        if self._on_shell.any():
            fill_table(table, knee, self._shell, kappa, response.outgoing)
        elements = (
            self._powers,
            links(self._wires.electric, np.int64),
            self._height,
            self._on_shell,
        )
        series = (table, knee, kappa, response.outgoing, _DIGITS)
        in_threads(fill_core, half.value, half.slope, *elements, *series, NODES, WEIGHTS)
