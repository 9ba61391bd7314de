"""The forms that turn a sheet without thickness into a slab with rims.

The mesh's fields fill the space that the metal takes up, so their energy there is taken away: to
first order in t, that adds −t (jωμ H² + jωε E²) for each face. A free sheet's mesh is its middle
plane. Printed metal stands on the interface, on its outer side.
"""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from scipy import sparse

from fieldq.arrays import Index, Mask, Real
from fieldq.dual import Dual
from fieldq.geometry.chords import Chord, inner_corners, rims_of
from fieldq.geometry.topology import edges_of
from fieldq.geometry.triangles import area_vectors
from fieldq.geometry.vectors import extent, norm, unit
from fieldq.model.materials import Material, Medium
from fieldq.operators.environment import Environment
from fieldq.operators.foil.bar import PERFECT, BarResponse, bar_response, thin_strip
from fieldq.operators.foil.forms import Form, SparseForm, owned_by
from fieldq.operators.foil.mean_field import MeanFieldForm
from fieldq.operators.foil.rims import STIFFNESS, RimModel
from fieldq.operators.foil.slab import Slab, j_omega_mu
from fieldq.operators.printed import mean_medium
from fieldq.spaces.antenna import AntennaSpace
from fieldq.spaces.space import Space

_FLAT = 1e-6  # of their extent: currents so close to one plane have no mean field in it


@dataclass(eq=False)
class Foil:
    """The triangles `own` of one `slab`, with the `chords` from their rims.

    `sides` holds the material of the region around them, or those of the outer and the inner one.
    """

    space: AntennaSpace
    environment: Environment
    slab: Slab
    own: Index
    chords: list[Chord]
    sides: dict[int, Material]

    def forms(self) -> list[Form]:
        """Return all that the thickness adds to the impedance `slab.even`."""
        mean_field = self._mean_field()
        # That form holds the whole field of a printed sheet's outer face.
        displaced = 0.0 if mean_field and not self._is_free else self.slab.thickness / 4
        return mean_field + self._local(displaced) + (self._at_rims() if self.chords else [])

    def proximity(self, I: Dual, omega: float, heat: Real) -> float:
        """Return the watts of `heat` (T,) between parallel rims beyond those of lone bars."""
        parallel = np.array([chord.parallel for chord in self.chords])
        if not parallel.any():
            return 0.0
        starts = np.cumsum([0] + [len(chord.triangles) for chord in self.chords[:-1]])
        currents = np.add.reduceat(self._crossings[0] @ I.value, starts)[parallel]
        widths = np.array([chord.width for chord in self.chords])[parallel] / self.slab.thickness
        resistance = (j_omega_mu(omega) / bar_response(widths, self.slab.s(omega)).along).value.real
        lone = self._rims.lengths[parallel] @ (resistance * np.abs(currents) ** 2) / 2
        crossed: Mask = np.zeros(len(heat), bool)
        for chord in self.chords:
            crossed[chord.triangles] |= chord.parallel
        return max(float(heat[crossed].sum() - lone), 0.0)

    @cached_property
    def _is_free(self) -> bool:
        mesh = self.space.mesh.surfaces
        return bool(mesh.front[self.own[0]] == mesh.back[self.own[0]])

    @cached_property
    def _rims(self) -> RimModel:
        return RimModel(self.chords, self.slab.thickness)

    @cached_property
    def _crossings(self) -> list[sparse.csr_array]:
        """The current through each piece of chord, and −jω times its charge per length."""
        metal = self.space.metal
        return [rows @ metal.electric for rows in self._rims.crossings(metal.elements)]

    def _of_charges(self, omega: float) -> tuple[Dual, Dual]:
        """Return the 1/jωε that charges feel, and the share of the thickness that they do."""
        media = [material.medium(omega) for material in self.sides.values()]
        mean = mean_medium(media[0], media[-1])
        return _reactive(1 / mean.j_omega_eps), (media[0].eps_r / mean.eps_r).apply(np.real)

    def _of_fields(self, omega: float) -> list[Dual]:
        """Return the impedances, per metre of depth, on the H² and (jωεE)² outside the metal."""
        elastance, share = self._of_charges(omega)
        return [j_omega_mu(omega), elastance * share]

    def _local(self, displaced: float) -> list[Form]:
        """Return the forms of the sheet's own field, which is `displaced` to some depth (m)."""
        stiffness, metal = STIFFNESS * self.slab.thickness**3, self.space.metal
        triangles, gradients = self._gradients()
        forms: list[Form] = []
        for kind, ((owners, values), jumps) in enumerate(
            zip(self._values(), gradients, strict=True)
        ):
            factors = np.repeat([-displaced, stiffness], [len(owners), len(triangles)])

            def impedance(omega: float, kind: int = kind, factors: Real = factors) -> Dual:
                return self._of_fields(omega)[kind] * factors

            rows = sparse.vstack([values, jumps], "csr") @ metal.electric
            forms.append(
                SparseForm(rows, impedance, owned_by(np.r_[owners, triangles], len(metal)))
            )
        return forms

    def _values(self) -> list[tuple[Index, sparse.csr_array]]:
        """Return the triangles and the rows whose squares sum to ∫J², and to ∫(∇·J)²."""
        patches, rule = self.space.metal.elements, self.space.metal.elements.quadrature
        points = np.flatnonzero(np.isin(rule.element, self.own))
        scale = sparse.diags_array(rule.measure[points] ** -0.5)
        currents = sparse.vstack([scale @ f[points] for f in rule.components()], "csr")
        scale = sparse.diags_array(patches.areas[self.own] ** -0.5)
        charges = scale @ patches.outflow()[self.own]
        return [(np.tile(rule.element[points], 3), currents), (self.own, charges)]

    def _gradients(self) -> tuple[Index, list[sparse.csr_array]]:
        """Return a triangle of each inner edge, and rows for ∫|∇J|² and ∫|∇∇·J|² from the jumps."""
        mesh, patches = self.space.mesh.surfaces, self.space.metal.elements
        twins = edges_of(mesh.triangles[self.own]).twins()
        first, second = self.own[twins // 3].T
        start, stop = (mesh.corners[first, (twins[:, 0] + k) % 3] for k in range(2))
        along, middles = unit(stop - start), (start + stop) / 2
        # The edge's length over the mean height of its two triangles, under a root.
        one, other = patches.areas[first], patches.areas[second]
        # No rim's impedance holds the fine cells inside a bend, so the finer of two counts more.
        at_bend = self._at_bends()[twins // 3].any(axis=1)
        areas = np.where(at_bend, 4 * one * other / (one + other), one + other)
        scale = norm(stop - start) / np.sqrt(areas)
        currents = [patches.components(side, middles, along) for side in (first, second)]
        density = sparse.diags_array(1 / patches.areas) @ patches.outflow()
        jumps = (currents[0] - currents[1], density[first] - density[second])
        return first, [sparse.diags_array(scale) @ jump for jump in jumps]

    def _at_bends(self) -> Mask:
        """Return which of the own triangles touch the inner corner of a sharp bend."""
        mesh = self.space.mesh.surfaces
        metal = mesh.triangles[mesh.metal >= 0]
        corners = inner_corners(mesh.vertices, metal, rims_of(mesh.vertices, metal, mesh.anchored))[
            1
        ]
        return np.asarray(np.isin(mesh.triangles[self.own], corners).any(axis=1))

    def _bulge(self, s: Dual) -> Dual:
        """Return the thickness (m) that, all over the sheet, keeps out the flux that rims do."""
        if not self.chords:
            return Dual(0.0)
        area = self.space.metal.elements.areas[self.own].sum()
        extra = self._rims.lengths @ bar_response(self._rims.widths, s).rims
        return extra * (self.slab.thickness**2 / area)

    def _on_mean_field(self, omega: float) -> list[Dual]:
        """Return the impedances of `MeanFieldForm`."""
        H, E = self._of_fields(omega)
        eddies = self.slab.odd(omega) - H * self._bulge(self.slab.s(omega))
        charges = -E * self._bulge(Dual(PERFECT)).apply(np.real)
        displaced = [-H * self.slab.thickness, -E * self.slab.thickness]
        if self._is_free:
            return [eddies + displaced[0], charges + displaced[1]]
        return [eddies, charges, *displaced]

    def _mean_field(self) -> list[Form]:
        """Return the form by which the faces differ, or none if all currents lie in one plane.

        Beside printed metal the body's own currents are too rough to give the field. It is taken
        from the metal and the wires alone, as if the denser side filled all space.
        """
        space, (outer, material) = self.space, next(iter(self.sides.items()))
        mesh, patches = space.mesh.surfaces, space.metal.elements
        bare = (space.wires, space.metal.select(mesh.metal >= 0))
        parts: list[Space] = [x for x in (space.regions[outer] if self._is_free else bare) if x]
        sources = [source for part in parts for source in self.environment.with_images(part)]
        points = np.concatenate([source.elements.quadrature.points for source in sources])
        corners = patches.corners[self.own[np.argmax(patches.areas[self.own])]]
        heights = (points - corners[0]) @ unit(area_vectors(corners[None]))[0]
        if np.abs(heights).max() < _FLAT * extent(points):
            return []
        form = partial(MeanFieldForm, space.metal, self.own, sources)
        if self._is_free:
            return [form(material.medium, self._on_mean_field)]
        outward = np.where(mesh.front[self.own] == outer, 1.0, -1.0)
        return [form(self._denser_medium, self._on_mean_field, outward)]

    def _denser_medium(self, omega: float) -> Medium:
        permittivities = [material.medium(omega).eps_r for material in self.sides.values()]
        return Medium(omega, max(permittivities, key=lambda x: abs(x.value)), Dual(1 + 0j))

    def _at_rims(self) -> list[Form]:
        """Return the forms of the currents and of the charges beside the rims."""
        rims, t = self._rims, self.slab.thickness

        def of_currents(omega: float) -> Dual:
            local = self.slab.even(omega) / (j_omega_mu(omega) * t) - 0.25
            bars = bar_response(rims.widths, self.slab.s(omega))
            return j_omega_mu(omega) * rims.impedances(bars, local, Dual(STIFFNESS))

        def of_charges(omega: float) -> Dual:
            elastance, share = self._of_charges(omega)
            pairs = zip(
                bar_response(rims.widths, Dual(PERFECT)), thin_strip(rims.widths), strict=True
            )
            bars = BarResponse(*(thin + share * (thick - thin) for thick, thin in pairs))
            return elastance * rims.impedances(bars, share * -0.25, share * STIFFNESS).apply(
                np.real
            )

        triangles = np.concatenate([chord.triangles for chord in self.chords])
        lengths = np.concatenate([np.diff(chord.distances) for chord in self.chords])
        # The three measures of a chord share their heat alike, for each alone may be negative.
        sums = 3 * np.arange(len(self.chords)).repeat(3) + 2
        spread = sparse.diags_array(lengths) @ rims.weights[sums].T
        owners = owned_by(triangles, len(self.space.metal)) @ (spread / spread.sum(axis=0))
        pairs = zip(self._crossings, (of_currents, of_charges), strict=True)
        return [SparseForm(rims.weights @ rows, z, owners.tocsr()) for rows, z in pairs]


def _reactive(z: Dual) -> Dual:
    """Return the imaginary part: what a body dissipates is left as its mesh has it."""
    return 1j * z.apply(np.imag)
