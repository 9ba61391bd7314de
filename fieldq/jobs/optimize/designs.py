"""The numbers of a problem's designs, and their gradients, on a mesh that deforms with them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, zip_longest
from typing import NamedTuple

import numpy as np

from fieldq import progress
from fieldq.arrays import Real
from fieldq.dual import Dual
from fieldq.errors import InputError
from fieldq.io.stored.journal import Journal
from fieldq.jobs.optimize.figures import FieldFigures, UnknownFigure, port_figure
from fieldq.jobs.optimize.problem import Problem
from fieldq.jobs.solving import system_of
from fieldq.jobs.tune.trials import PortSample
from fieldq.memory import most_unknowns
from fieldq.model.case import Case
from fieldq.operators.crowding.term import CrowdingTerm
from fieldq.quality import reflection
from fieldq.quality.port_q import q_z
from fieldq.solver.circuit import solve_circuit
from fieldq.solver.ports import Ports, first_driven
from fieldq.solver.reduced.nodes import GapResponse
from fieldq.solver.sensitivity import Change, Linearized, deformed, is_deformed
from fieldq.solver.solve import Solved
from fieldq.solver.system import System

# Steps, as shares of a variable's range. The matrix is smooth, but the circuit may be a needle.
_MATRIX_STEP, _CIRCUIT_STEP, _REMESHED_STEP = 1e-6, 1e-7, 1e-2
_ROUGH_STEP = 1e-5  # the rules for close triangles are a little less smooth
_KEPT = 6

# A design's numbers begin with these, of the first driven port at the middle frequency. Then come
# those of each figure at each frequency.
MISMATCH, DETUNING, PHASE, QUALITY = range(4)
IMPEDANCE, _IMPEDANCES = slice(4, 6), slice(4, 8)
FIGURES = 8


@dataclass
class Effort:
    """How many matrices were factored, and how many changes of one were taken without factors."""

    solves: int = 0
    fills: int = 0


class _Base(NamedTuple):
    """The design at which a gradient is taken. `of_ports` is a part of its `numbers`."""

    x: Real
    case: Case
    solves: list[Linearized]
    fields: list[FieldFigures]
    of_ports: Real
    numbers: Real


def port_sample(numbers: Real) -> PortSample:
    """Return Z, ωZ′ and Q_Z from the numbers of a design."""
    Z, steepness = np.ascontiguousarray(numbers[_IMPEDANCES]).view(complex)
    return PortSample(complex(Z), complex(steepness), float(numbers[QUALITY]))


class Designs:
    """Solves a problem's designs with the wires' element counts of the design at `anchor`.

    Without `adjoint`, every gradient is a plain difference of full solves.
    """

    def __init__(
        self, problem: Problem, anchor: Real, journal: Journal, effort: Effort, adjoint: bool = True
    ) -> None:
        self.problem, self.effort = problem, effort
        self._anchor, self._journal, self._adjoint = anchor.copy(), journal, adjoint
        self._on_metal = np.array(problem.on_metal)
        self._recent: dict[bytes, list[Linearized]] = {}
        self._has_fields = any(not figure.is_of_ports for figure in problem.figures)
        self._needs_currents = adjoint and self._has_fields and any(problem.on_metal)
        self._count = len(problem.band) or 1
        self.refusal: InputError | None = None

    @property
    def unknowns(self) -> int:
        """The size of the system at the anchor."""
        return self._like.unknowns

    @property
    def is_rough(self) -> bool:
        """Whether there are triangles, which are made anew for each shape."""
        case = self.problem.case
        return bool(self._on_metal.any() and (case.surface or case.body) and self._has_triangles)

    @property
    def is_crowded(self) -> bool:
        """Whether every new shape pays for the crowding of current in its wires."""
        terms = self._like.terms if self._on_metal.any() else []
        return any(isinstance(term, CrowdingTerm) for term in terms)

    def numbers(self, x: Real) -> Real:
        """Return the numbers of the design at `x`: all NaN if it is no valid antenna."""
        return self._remembered("numbers", x, self._numbers, (-1,))

    def gradients(self, x: Real) -> Real:
        """Return the derivatives (numbers, variables); zero where a step is no valid antenna."""
        return np.nan_to_num(self._remembered("gradients", x, self._gradients, (-1, len(x))))

    def by_figure(self, numbers: Real) -> Real:
        """Return numbers or their gradients as (figures, frequencies, ...)."""
        return numbers[FIGURES:].reshape(-1, self._count, *numbers.shape[1:])

    def _remembered(
        self, what: str, x: Real, compute: Callable[[Real], Real], shape: tuple[int, ...]
    ) -> Real:
        def listed() -> list[float]:
            with progress.listening(None):
                return compute(x).ravel().tolist()

        key = (
            f"{what} {self.problem.case.solver.crowding}".encode()
            + self._anchor.tobytes()
            + x.tobytes()
        )
        return np.reshape(self._journal.recalled(key, listed), shape)

    @cached_property
    def _has_triangles(self) -> bool:
        return bool(self._like.mesh.surfaces)

    @cached_property
    def _like(self) -> System:
        return system_of(self.problem.case_at(self._anchor), max(self.problem.band, default=None))

    def _system(self, x: Real, case: Case) -> System:
        if np.array_equal(x[self._on_metal], self._anchor[self._on_metal]):
            return self._like
        return system_of(case, max(self.problem.band, default=None), self._like)

    def _omegas(self, case: Case) -> list[float]:
        return [2 * np.pi * frequency for frequency in self.problem.band or [case.frequency]]

    def _solves(self, x: Real, case: Case, system: System | None = None) -> list[Linearized]:
        """Return the metal's solve at each frequency. Circuits share it."""
        key = x[self._on_metal].tobytes()
        found = self._recent.pop(key, None)
        if found is None:
            for solve in chain(*self._recent.values()):
                solve.release()
            system = system or self._system(x, case)
            keeps = self._needs_currents and self._has_room_for(system)
            found = [Linearized(system, omega, keeps) for omega in self._omegas(case)]
            self.effort.solves += len(found)
        self._recent = dict(list(self._recent.items())[-_KEPT:]) | {key: found}
        return found

    def _has_room_for(self, system: System) -> bool:
        """Whether the matrices of all the frequencies fit in memory, beside one more."""
        return (self._count + 1) * system.unknowns**2 < most_unknowns() ** 2

    def _numbers(self, x: Real, system: System | None = None) -> Real:
        try:
            case = self.problem.case_at(x)
            each = _solved(case, [solve.response for solve in self._solves(x, case, system)])
            of_ports = self._of_ports(case, [solved.circuit for solved in each])
            return of_ports + self._of_fields(self._fields(case, each))
        except UnknownFigure:
            raise
        except InputError as error:
            self.refusal = error
            return np.full(FIGURES + len(self.problem.figures) * self._count, np.nan)

    def _of_ports(self, case: Case, each: list[Ports]) -> Real:
        """Return the part of a design's numbers that needs no field."""
        middle, port = each[len(each) // 2], first_driven(case)
        Z, line = middle.impedance[port], self.problem.target
        steepness = middle.omega * Z.slope
        head = [
            reflection.mismatch(Z.value, line),
            middle.omega * reflection.mismatch_slope(Z, line),
            Z.value.imag / Z.value.real,
            q_z(middle),
            *(Z.value.real, Z.value.imag, steepness.real, steepness.imag),
        ]
        figures = [port_figure(x, case, ports) for x in self.problem.figures for ports in each]
        return np.array(head + figures, float)

    def _fields(
        self, case: Case, each: list[Solved], nearby: list[FieldFigures] | None = None
    ) -> list[FieldFigures]:
        figures = self.problem.figures
        return [FieldFigures(case, x, figures, near) for x, near in zip_longest(each, nearby or [])]

    def _of_fields(self, each: list[FieldFigures]) -> Real:
        """Return the rest of a design's numbers."""
        figures = [fields[figure] for figure in self.problem.figures for fields in each]
        return np.pad(figures, (FIGURES, 0))

    def _gradients(self, x: Real) -> Real:
        here, case = self.numbers(x), self.problem.case_at(x)
        solves = self._solves(x, case)
        if self._needs_currents and not solves[0].has_factors:
            system = solves[0].response.system
            if self._has_room_for(system):
                self._recent.popitem()
                solves = self._solves(x, case, system)
        each = _solved(case, [solve.response for solve in solves])
        of_ports = self._of_ports(case, [solved.circuit for solved in each])
        base, columns = _Base(x, case, solves, self._fields(case, each), of_ports, here), []
        for i in range(len(x)):
            try:
                columns.append(self._slope(base, i))
            except InputError:
                columns.append(np.zeros_like(here))
        return np.transpose(columns)

    def _slope(self, base: _Base, variable: int) -> Real:
        """Return the derivative of the numbers by one variable."""
        x, system = base.x, base.solves[0].response.system
        unit = np.eye(len(x))[variable]
        step = (_ROUGH_STEP if self.is_rough else _MATRIX_STEP) * (1 if x[variable] < 0.5 else -1)
        ahead, changed = x + step * unit, system
        case = self.problem.case_at(ahead)
        if self._on_metal[variable]:
            top = max(self.problem.band, default=None)
            moved = deformed(system, case, top) if self._adjoint else None
            changed = moved or self._system(ahead, case)
        is_solved_anew = not self._adjoint or (
            self._needs_currents and not base.solves[0].has_factors
        )
        if not is_deformed(system, changed) or (is_solved_anew and not system.is_whole):
            low, high = (np.clip(x + side * _REMESHED_STEP * unit, 0, 1) for side in (-1, 1))
            return (self._numbers(high) - self._numbers(low)) / (high - low)[variable]
        if is_solved_anew:
            return (self._numbers(ahead, changed) - base.numbers) / step
        responses, dY, change = [], [], Change(system, changed)
        for solve, omega in zip(base.solves, self._omegas(case), strict=True):
            response, residual = solve.response, solve.response.X * 0
            if changed is not system:
                residual = solve.residual(change, omega)
                self.effort.fills += 1
            if changed is not system and self._needs_currents:
                response = solve.changed_response(changed, omega, residual)
            responses.append(response)
            dY.append(solve.admittance_change(changed, residual) / step)
        slope = self._through_circuit(base, variable, np.sign(step) * _CIRCUIT_STEP, dY)
        if self._has_fields:
            fields = self._of_fields(self._fields(case, _solved(case, responses), base.fields))
            slope += (fields - (base.numbers - base.of_ports)) / step
        return slope

    def _through_circuit(self, base: _Base, variable: int, step: float, dY: list[Dual]) -> Real:
        """Return the derivative of `of_ports` from that of Y, by a rule of second order."""
        gaps = base.solves[0].response.system.gaps

        def at(shift: float) -> Real:
            case = base.case
            if self._is_felt_at_ports[variable]:
                case = self.problem.case_at(base.x + shift * np.eye(len(base.x))[variable])
            stated, rows = (
                case.with_q_stated(),
                zip(base.solves, dY, self._omegas(case), strict=True),
            )
            each: list[Ports] = [
                solve_circuit(stated, gaps, solve.admittance + slope * shift, omega)
                for solve, slope, omega in rows
            ]
            return self._of_ports(case, each)

        return (4 * at(step) - 3 * base.of_ports - at(2 * step)) / (2 * step)

    @cached_property
    def _is_felt_at_ports(self) -> list[bool]:
        """Whether each variable changes `_of_ports` by more than the metal's admittance."""
        problem = self.problem
        has_size = any(figure.is_of_size for figure in problem.figures)
        each = (problem.case.keys_set_by(knob.key) for knob in problem.knobs)
        return [has_size or not all(map(_is_in_parts, keys)) for keys in each]


def _is_in_parts(key: str) -> bool:
    return key.lower().startswith(("wire.", "surface.", "body."))


def _solved(case: Case, responses: list[GapResponse]) -> list[Solved]:
    stated = case.with_q_stated()
    return [response.solved(stated) for response in responses]
