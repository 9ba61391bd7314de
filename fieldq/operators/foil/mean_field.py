"""A sheet's answer to the field that it lies in: the mean of the fields on its two faces.

The tangential H drives opposite currents on the faces, and the normal E opposite charges. These
double layers are not radiated, so the term is Re(FᴴF) for the rows F that give the field: being
real, it exchanges no power with the far field. It is exact for currents that are in phase.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy import sparse

from fieldq.arrays import Complex, Index, Real
from fieldq.constants import ETA0
from fieldq.dual import Dual
from fieldq.geometry.triangles import area_vectors
from fieldq.geometry.vectors import unit
from fieldq.kernels.threads import in_threads
from fieldq.kernels.triangle_probes import add_probed
from fieldq.model.materials import Medium
from fieldq.operators.foil.forms import Account, row_account
from fieldq.spaces.halvings import Halvings
from fieldq.spaces.patches import Patches
from fieldq.spaces.quadrature import Quadrature
from fieldq.spaces.space import Space, links

_ENTRIES_AT_ONCE = 2**20
_NEGLIGIBLE = 1e-5  # imaginary parts this much smaller than the real ones have no square
_NO_TRIANGLES = Patches(np.empty((0, 6, 3)), np.empty(0, bool))


@dataclass(frozen=True)
class MeanFieldForm:
    """Impedances on the field that `sources`, in one `medium`, make on the `own` triangles.

    `impedances` returns those on |H_tan|² and on |jωεE_n|² of the mean field. If `outward` (own,)
    is 1 or −1, it also returns those on the field of the front or the back face, which differs
    from the mean by half the current of the `metal`.
    """

    metal: Space[Patches]
    own: Index
    sources: list[Space]
    medium: Callable[[float], Medium]
    impedances: Callable[[float], list[Dual]]
    outward: Real | None = None

    @cached_property
    def unknowns(self) -> Index:
        """The unknowns that have a field."""
        maps = [each for source in self.sources for each in (source.electric, source.magnetic)]
        return np.unique(np.concatenate([each.indices for each in maps]))

    @cached_property
    def _phases(self) -> Complex:
        """1 for the `unknowns` of J and j for those of M, which is in quadrature with it."""
        magnetic = np.concatenate([source.magnetic.indices for source in self.sources])
        return np.where(np.isin(self.unknowns, magnetic), 1j, 1)

    @cached_property
    def _rules(self) -> list[Quadrature]:
        shapes = self.metal.elements.shapes[self.own]
        elements = (source.elements for source in self.sources)
        return [
            x.quadrature if isinstance(x, Patches) else Halvings(x, shapes).finest for x in elements
        ]

    def add_to(self, half: Dual, omega: float) -> None:
        unknowns, phases, impedances = self.unknowns, self._phases, self.impedances(omega)
        sums = np.zeros((len(impedances), 2, len(unknowns), len(unknowns)))
        for kind, _, rows in self._rows(omega):
            sums[kind, 0] += rows.value.T @ rows.value
            sums[kind, 1] += rows.value.T @ rows.slope
        z, dz = np.transpose([impedance.pair() for impedance in impedances])
        for i, row in enumerate(unknowns):
            gram, drift = sums[:, :, i].swapaxes(0, 1)
            half.value[row, unknowns] += phases[i] * phases * (z / 2 @ gram)
            half.slope[row, unknowns] += phases[i] * phases * (dz / 2 @ gram + z @ drift)

    def restricted(self, unknowns: Index) -> Self:
        metal = Space.of_electric(self.metal.elements, self.metal.electric[:, unknowns])
        return replace(self, metal=metal, sources=[x.restricted(unknowns) for x in self.sources])

    def account(self, I: Dual, omega: float) -> Account:
        heat, q_energy, stored = np.zeros(len(self.metal)), 0j, 0.0
        I, impedances = I[self.unknowns] * self._phases, self.impedances(omega)
        for kind, triangles, rows in self._rows(omega):
            found = row_account(impedances[kind], rows.value @ I, rows.slope @ I.value)
            heat[triangles] += found.heat.reshape(-1, len(triangles)).sum(axis=0)
            q_energy += found.q_energy
            stored += found.stored_energy
        return Account(heat, q_energy, stored)

    def _rows(self, omega: float) -> Iterator[tuple[int, Index, Dual]]:
        """Yield the index of an impedance, some triangles, and real rows of √area times a field."""
        patches, medium = self.metal.elements, self.medium(omega)
        count = len(self.own) * len(self.unknowns) / _ENTRIES_AT_ONCE
        for some in filter(len, np.array_split(np.arange(len(self.own)), int(count) + 1)):
            triangles = self.own[some]
            corners = patches.corners[triangles]
            normals, u = unit(area_vectors(corners)), unit(corners[:, 1] - corners[:, 0])
            axes = np.stack([u, np.cross(normals, u), normals], axis=1)
            axes *= np.sqrt(patches.areas[triangles])[:, None, None]
            mean = self._probed(patches.shapes[triangles], axes, medium)
            fields = [mean[:2], mean[2:]]
            if self.outward is not None:
                face = mean + self._jump(triangles, axes) * (self.outward[some, None] / 2)
                fields += [face[:2], face[2:]]
            for kind, field in enumerate(fields):
                yield from ((kind, triangles, rows) for rows in _real_parts(field))

    def _jump(self, triangles: Index, axes: Real) -> Real:
        """Return the field on the front face less that on the back: J × n, and −∇·J."""
        patches = self.metal.elements
        J_u, J_v = (
            patches.components(triangles, patches.centers[triangles], axes[:, k]) for k in (0, 1)
        )
        sinks = sparse.diags_array(patches.areas**-0.5) @ patches.outflow()
        currents = self.metal.electric[:, self.unknowns]
        return np.array([(rows @ currents).toarray() for rows in (J_v, -J_u, -sinks[triangles])])

    def _probed(self, shapes: Real, axes: Real, medium: Medium) -> Dual:
        """Return H_u, H_v and jωεE_n (3, n, unknowns) on triangles with their `axes` (n, 3, 3)."""
        out = np.zeros((2, 3, len(shapes), len(self.unknowns)), complex)
        # H is the curl of J's potential, and E that of M's.
        of_J = (axes[:, :, None] * np.eye(2)[[0, 0, 1], :, None]).reshape(-1, 6, 3)
        of_M = (axes[:, :, None] * np.eye(2)[[1, 1, 0], :, None]).reshape(-1, 6, 3)
        for source, rule in zip(self.sources, self._rules, strict=True):
            near = source.elements if isinstance(source.elements, Patches) else _NO_TRIANGLES
            for probes, currents in ((of_J, source.electric), (of_M, source.magnetic)):
                own = links(currents[:, self.unknowns], functions=source.elements.functions)
                elements = rule, near.triangles, own
                in_threads(add_probed, shapes, probes, *elements, medium.k.pair(), out)
        magnetic = np.flatnonzero(self._phases.imag)
        factors = (ETA0 / medium.j_omega_mu,) * 2 + (medium.j_omega_eps * -ETA0,)
        for axis, factor in enumerate(factors):
            scaled = Dual(*out[:, axis][..., magnetic]) * factor / 1j
            out[:, axis][..., magnetic] = scaled.value, scaled.slope
        return Dual(*out)


def _real_parts(field: Dual) -> Iterator[Dual]:
    """Yield the real and imaginary parts (n, unknowns) of rows, unless they are negligible."""
    rows = field.apply(np.concatenate)
    least = _NEGLIGIBLE * np.abs(rows.value.real).max(axis=0)
    for part in (np.real, np.imag):
        if np.any(np.abs(part(rows.value)) > least):
            yield rows.apply(part).apply(np.ascontiguousarray)
