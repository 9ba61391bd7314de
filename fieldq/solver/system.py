"""The linear system Z·I = V of a meshed antenna, whatever its parts are."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fieldq.arrays import Complex, Real
from fieldq.dual import Dual
from fieldq.geometry.enclosure import Ball
from fieldq.memory import require_memory
from fieldq.mesh.antenna import AntennaMesh
from fieldq.model.antenna import Antenna
from fieldq.operators.crowding.term import CrowdingTerm
from fieldq.operators.environment import Environment, environment_of
from fieldq.operators.excitations import Excitation, Gap
from fieldq.operators.losses import Heat, LocalTerm, LossyTerm, Lumped
from fieldq.operators.terms import Reaction, Term, assemble, blank
from fieldq.solver.linear.blas import blas_for
from fieldq.solver.linear.compressed.choice import TOLERANCE, Method, compresses
from fieldq.solver.linear.elimination import BodyFactors
from fieldq.solver.linear.matrices import Dense, Matrices, add_terms
from fieldq.solver.linear.symmetric.classes import find_symmetry
from fieldq.solver.linear.symmetric.fill import ClassFill
from fieldq.solver.linear.symmetric.matrices import Symmetric
from fieldq.spaces.antenna import AntennaSpace
from fieldq.spaces.currents import Currents

_WORTH_SYMMETRY = 800  # unknowns


@dataclass(eq=False)
class System:
    """Z is the sum of `terms`, between the unknowns of `space`.

    A system that is one of a series with the same bodies may keep their factors in `bodies`.
    `matrix` is the solver's key of that name.
    """

    antenna: Antenna
    space: AntennaSpace
    terms: list[Term]
    gaps: list[Gap]
    warnings: list[str]
    bodies: BodyFactors | None = None
    matrix: str = "auto"

    @property
    def mesh(self) -> AntennaMesh:
        """The elements."""
        return self.space.mesh

    @property
    def unknowns(self) -> int:
        """The number of unknowns."""
        return self.space.size

    @property
    def environment(self) -> Environment:
        """What surrounds the antenna."""
        return environment_of(self.antenna)

    @property
    def local_terms(self) -> list[LocalTerm]:
        """The impedances that are spread over the metal."""
        return [term for term in self.terms if isinstance(term, LocalTerm)]

    @property
    def lossy_terms(self) -> list[LossyTerm]:
        """The terms that dissipate or store energy within the metal."""
        return [term for term in self.terms if isinstance(term, LossyTerm)]

    @cached_property
    def sphere(self) -> Ball:
        """The antenna's enclosing sphere."""
        return self.antenna.enclosing_sphere()

    @cached_property
    def gap_vectors(self) -> Real:
        """The gaps' vectors as columns, (unknowns, gaps)."""
        return np.reshape([gap.vector for gap in self.gaps], (-1, self.unknowns)).T.copy()

    def matrices(self, omega: float) -> Dual:
        """Return the complex symmetric Z (Ω) and Z′ at `omega` (rad/s), without lumped parts."""
        require_memory(self.unknowns, "this job takes the whole matrix")
        return assemble(self.terms, self.unknowns, omega)

    def operator(self, omega: float) -> Matrices:
        """Return the same in the form that is quickest to solve with."""
        if self.is_compressed:
            return self._compressed(self.terms, omega)
        if self.by_classes:
            return Symmetric(self.by_classes, omega, self.gap_vectors)
        half = blank(self.unknowns)
        with blas_for(self.unknowns):
            return Dense.of_half(half, add_terms(self.terms, half, omega))

    @cached_property
    def by_classes(self) -> ClassFill | None:
        """The fill of each class of currents, if the antenna is symmetric and that pays."""
        reactions = (term for term in self.terms if isinstance(term, Reaction))
        if self.unknowns < _WORTH_SYMMETRY or not all(term.takes_images for term in reactions):
            return None
        symmetry = find_symmetry(self.antenna, self.space)
        return ClassFill(symmetry, self.space, self.terms) if symmetry else None

    @property
    def is_compressed(self) -> bool:
        """Whether `operator` compresses, rather than let a symmetry make the model small enough."""
        if not compresses(self.matrix, self.terms, self.unknowns):
            return False
        if self.matrix == "compressed" or not self.by_classes:
            return True
        # All classes together, and one member's reactions, take about 1.5/members of the whole.
        return compresses(self.matrix, self.terms, self.unknowns * (1.5 / self.members) ** 0.5)

    @property
    def is_whole(self) -> bool:
        """Whether `operator` is the matrix itself, to rounding."""
        return not (self.is_compressed or self.by_classes)

    @property
    def members(self) -> int:
        """How many mirrors and rotations the solve uses, with the identity."""
        return len(self.by_classes.symmetry.group.powers) if self.by_classes else 1

    @property
    def method(self) -> Method:
        """How the matrix is held."""
        return Method("compressed", TOLERANCE) if self.is_compressed else Method()

    def _compressed(self, terms: list[Term], omega: float) -> Matrices:
        from fieldq.solver.linear.compressed.matrices import Compressed

        return Compressed(terms, self.space, omega)

    def voltages(self, excitations: Sequence[Excitation], omega: float) -> Dual:
        """Return V and V′, (unknowns, excitations), at `omega` (rad/s)."""
        each = [excitation.voltages(self.space, omega) for excitation in excitations]
        return Dual(np.transpose([V.value for V in each]), np.transpose([V.slope for V in each]))

    def currents(self, unknowns: Dual, omega: float) -> Currents:
        """Return the currents that values of the unknowns stand for at `omega` (rad/s)."""
        crowded = (term for term in self.terms if isinstance(term, CrowdingTerm))
        harmonics = {term.region: term.current(unknowns, omega) for term in crowded}
        return replace(self.space.currents(unknowns), harmonics=harmonics)

    def lumped(self, unknowns: Dual, omega: float) -> list[Lumped]:
        """Return what the metal, its insulation and distributed loads dissipate and store."""
        return [part for term in self.lossy_terms for part in term.lumped(unknowns, omega)]

    def heat(self, unknowns: Complex, omega: float) -> Heat:
        """Return the watts that each wire element and each triangle dissipates."""
        on_wires, on_sheets = np.zeros(len(self.mesh.wires)), np.zeros(len(self.mesh.surfaces))
        for term in self.lossy_terms:
            own = term.heat(unknowns, omega)
            on_wires += own.on_wires
            on_sheets += own.on_sheets
        return Heat(on_wires, on_sheets)

    def absorbed_power(self, unknowns: Complex, omega: float) -> float:
        """Return −½ Re ∫(E·J* + H*·M) of the currents in and around lossy meshed bodies, in watts.

        These currents have no field outside their body, so all that they deliver is lost in it.
        """
        reactions = (term for term in self.terms if isinstance(term, Reaction))
        lossy: list[Term] = [term for term in reactions if term.material.medium(omega).is_lossy]
        if not lossy:
            return 0.0
        signs = np.ones(self.unknowns)
        signs[self.space.magnetic_unknowns] = -1
        if self.is_compressed:
            volts = self._compressed(lossy, omega).value @ unknowns
        elif self.by_classes:
            fill = ClassFill(self.by_classes.symmetry, self.space, lossy)
            volts = Symmetric(fill, omega, self.gap_vectors[:, :0]).value @ unknowns
        else:
            half = blank(self.unknowns)
            add_terms(lossy, half, omega)
            volts = half.value @ unknowns + unknowns @ half.value
        return np.vdot(signs * unknowns, volts).real / 2
