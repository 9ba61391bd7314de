"""The terms of Z of a sheet with a thickness."""

from dataclasses import dataclass, replace

import numpy as np

from fieldq.arrays import Complex, Index, Mask
from fieldq.dual import Dual
from fieldq.errors import InputError
from fieldq.geometry.chords import Chord, chords_of, rims_of
from fieldq.geometry.vectors import first
from fieldq.memory import require_memory
from fieldq.mesh.surface.triangulation import Triangulation
from fieldq.model.antenna import Antenna
from fieldq.operators.environment import environment_of
from fieldq.operators.foil.forms import Form
from fieldq.operators.foil.mean_field import MeanFieldForm
from fieldq.operators.foil.sheet import Foil
from fieldq.operators.foil.slab import Slab
from fieldq.operators.losses import Heat, LocalTerm, Lumped
from fieldq.operators.terms import Term
from fieldq.spaces.antenna import AntennaSpace
from fieldq.units import format_quantity

_END_OF_STRIP = 4.0  # a chord so many times as long as one that it crosses runs along a strip
_NARROWEST = 0.05  # in thicknesses: a shorter chord only clips a corner


@dataclass(frozen=True)
class FoilTerm:
    """What the faces and rims of the sheet `part` add to its `even` term, if it has one."""

    part: str
    foils: list[Foil]
    forms: list[Form]
    even: LocalTerm | None

    def add_to(self, half: Dual, omega: float) -> None:
        for form in self.forms:
            form.add_to(half, omega)

    def restricted(self, unknowns: Index) -> Term:
        return replace(self, forms=[form.restricted(unknowns) for form in self.forms])

    def lumped(self, I: Dual, omega: float) -> list[Lumped]:
        """Return its power and energies. `proximity` is a share of the two terms' power."""
        accounts = [form.account(I, omega) for form in self.forms]
        heat, proximity = np.sum([account.heat for account in accounts], axis=0), 0.0
        if self.even:
            whole = heat + self.even.heat(I.value, omega).on_sheets
            proximity = min(sum(x.proximity(I, omega, whole) for x in self.foils), whole.sum())
        q_energy = complex(sum(account.q_energy for account in accounts))
        stored = float(sum(account.stored_energy for account in accounts))
        return [Lumped("conductor", float(heat.sum()), q_energy, stored, self.part, proximity)]

    def heat(self, I: Complex, omega: float) -> Heat:
        return Heat(on_sheets=sum(form.account(Dual(I), omega).heat for form in self.forms))


def foil_term(
    antenna: Antenna, space: AntennaSpace, part: int, slab: Slab, even: LocalTerm | None
) -> FoilTerm:
    """Return the term of the metal part that has this index in the mesh."""
    mesh, materials, foils = space.mesh.surfaces, antenna.materials(), []
    if slab.thickness > (size := mesh.part_extent(part)):
        raise InputError(
            f"{mesh.metal_parts[part]}.thickness: {format_quantity(slab.thickness, 'm', 3)} is "
            f"more than the sheet is across, {format_quantity(size, 'm', 3)}; give its unit, as in "
            '"35 um"'
        )
    chords = sheet_chords(mesh, part, slab.thickness)
    regions = np.sort(np.column_stack([mesh.front, mesh.back]), axis=1)
    for pair in np.unique(regions[mesh.metal == part], axis=0).tolist():
        own: Mask = (mesh.metal == part) & np.all(regions == pair, axis=1)
        if sides := {region: materials[region] for region in pair if region in space.electric}:
            begun = [chord for chord in chords if own[chord.triangles[0]]]
            foils.append(
                Foil(space, environment_of(antenna), slab, np.flatnonzero(own), begun, sides)
            )
    forms = [form for foil in foils for form in foil.forms()]
    for form in forms:
        if isinstance(form, MeanFieldForm):
            # Its sums take as much memory as a matrix between its unknowns, or two if printed.
            sums = len(form.unknowns) ** 2 * (1 if form.outward is None else 2)
            require_memory(np.sqrt(space.size**2 + sums), mesh.metal_parts[part])
    return FoilTerm(mesh.metal_parts[part], foils, forms, even)


def sheet_chords(mesh: Triangulation, part: int, thickness: float) -> list[Chord]:
    """Return the chords from the rims of a metal part across which it is like a long bar."""
    metal = np.flatnonzero(mesh.metal >= 0)
    rims = rims_of(mesh.vertices, mesh.triangles[metal], mesh.anchored)
    chosen = mesh.metal[metal[rims.sides // 3]] == part
    chords, shortest = [], np.full(len(mesh), np.inf)
    for chord in chords_of(mesh.vertices, mesh.triangles[metal], rims, chosen):
        triangles = metal[chord.triangles]
        parallel = chord.parallel and mesh.metal[triangles[-1]] == part
        if chord.width > _NARROWEST * thickness:
            chords.append(chord._replace(triangles=triangles, parallel=parallel))
            np.minimum.at(shortest, triangles, chord.width)
    ended = (_before(x, x.width >= _END_OF_STRIP * shortest[x.triangles]) for x in chords)
    return [x for x in ended if len(x.triangles)]


def _before(chord: Chord, in_strip: Mask) -> Chord:
    """Return a chord up to where it starts to run along a strip, as it does from a bend."""
    if (k := first(in_strip)) is None:
        return chord
    end = chord.distances[k]
    return chord._replace(
        triangles=chord.triangles[:k],
        points=chord.points[: k + 1],
        distances=chord.distances[: k + 1],
        rows=np.append(chord.rows[chord.rows < 0.999 * end], end),
        on_rim=False,
        parallel=False,
    )
