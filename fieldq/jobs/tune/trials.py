"""Solves of one case at trial values of its tuned keys."""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from fieldq import progress
from fieldq.errors import InputError
from fieldq.jobs.solving import MetalMemory, is_circuit_key, system_of
from fieldq.model.case import Case
from fieldq.model.keys import value_at
from fieldq.quality.port_q import q_z
from fieldq.solver.ports import first_driven
from fieldq.solver.reduced.nodes import GapResponse
from fieldq.solver.solve import Solved, solve_system
from fieldq.solver.system import System

_MANY_UNKNOWNS = 3000
_CLOSING_IN = 0.005  # of the range


class Knob(NamedTuple):
    """A dotted key and its range, in SI units."""

    key: str
    low: float
    high: float

    @property
    def is_frequency(self) -> bool:
        """Whether the key is the case's frequency."""
        return self.key.lower() == "frequency"


class PortSample(NamedTuple):
    """The tuned port's impedance Z and ωZ′, both in ohms, and Q_Z."""

    Z: complex
    steepness: complex
    q: float

    def inverse(self) -> "PortSample":
        """Return the same for the admittance."""
        return PortSample(1 / self.Z, -self.steepness / self.Z**2, self.q)


def checked_knob(case: Case, key: str, between: tuple[Any, Any], places: tuple[str, str]) -> Knob:
    """Return a key and its range, or raise InputError at the place of the one or the other."""
    key = key.strip()
    try:
        value_at(case, key)
    except InputError as error:
        raise InputError(f"{places[0]}: {error}") from None
    try:
        low, high = (value_at(case.with_values({key: x}), key) for x in between)
    except InputError as error:
        raise InputError(f"{places[1]}: {error}") from None
    if not (isinstance(low, float) and isinstance(high, float)) or key.lower().startswith("solver"):
        raise InputError(f"{places[0]}: {key} is not a number that can vary continuously")
    if not low < high:
        raise InputError(f"{places[1]}: the second value must be greater than the first")
    return Knob(key, low, high)


def leaves_metal(case: Case, key: str) -> bool:
    """Whether a key or a parameter sets nothing but values in the circuit."""
    return all(map(is_circuit_key, case.keys_set_by(key)))


def sample_of(solved: Solved) -> PortSample:
    """Return what tuning needs to know of a solve."""
    circuit, omega = solved.circuit, solved.omega
    Z = circuit.impedance[first_driven(solved.system.antenna)]
    return PortSample(complex(Z.value), complex(omega * Z.slope), float(q_z(circuit)))


class Trials:
    """Solves a case at values of its knobs, with the wires' element counts held fixed.

    The counts are those of the corner of the ranges that needs the most, so that they do not
    depend on where a search begins. If the trials only `polish` a draft's result, they are those
    of the first.
    """

    def __init__(
        self, case: Case, knobs: list[Knob], metal: MetalMemory, polish: bool = False
    ) -> None:
        self._metal, self.polish = metal, polish
        self.case, self.knobs, self.count = case, knobs, 0
        self.sizes: set[int] = set()
        self._circuit_only = all(leaves_metal(case, knob.key) for knob in knobs)
        self._mesh_frequency = next((knob.high for knob in knobs if knob.is_frequency), None)
        self._like: System | None = None
        self._response: tuple[tuple[float, ...], GapResponse] | None = None
        self._tried: list[float] = []

    @cached_property
    def _corners(self) -> list[tuple[float, ...]]:
        if not self.case.wire or self._circuit_only or self.polish:
            return []
        return list(product(*((knob.low, knob.high) for knob in self.knobs)))

    @cached_property
    def _first_corner(self) -> System:
        return self._system(self._corners[0])

    @property
    def is_costly(self) -> bool:
        """Whether every trial solves anew for many triangles."""
        first = self._first_corner if self._corners else None
        return first is not None and first.unknowns - first.space.wire_unknowns > _MANY_UNKNOWNS

    def named(self, values: tuple[float, ...]) -> dict[str, float]:
        """Return values by their keys."""
        return {knob.key: float(x) for knob, x in zip(self.knobs, values, strict=True)}

    def case_at(self, values: tuple[float, ...]) -> Case:
        """Return the case with its knobs set."""
        return self.case.with_values(self.named(values))

    def solve(self, values: tuple[float, ...]) -> Solved:
        """Return the solution with the knobs set."""
        self.count += 1
        progress.report(f"Tuning: solve {self.count}, at {self._place(values)}")
        case = self.case_at(values)
        if self._circuit_only:
            return self._metal.solve(case)
        if self._response and self._response[0] == values[1:]:
            return self._response[1].solved(case.with_q_stated())
        if self._like is None and self._corners:
            systems = self._first_corner, *map(self._system, self._corners[1:])
            self._like = max(systems, key=lambda system: system.unknowns)
        system, omega = self._system(values), 2 * np.pi * case.frequency
        self._like = system
        self.sizes.add(system.unknowns)
        if not leaves_metal(case, self.knobs[0].key):
            return solve_system(system, omega, self._may_be_last(values[0], system))
        self._response = values[1:], GapResponse.solve(system, omega, system.operator(omega))[0]
        return self._response[1].solved()

    def _may_be_last(self, value: float, system: System) -> bool:
        """Whether a trial closes in, and so should keep what the analysis would solve it again for.

        That takes a whole solve, which is not worth while beside the kept factors of a body.
        """
        nearest = min((abs(value - x) for x in self._tried), default=np.inf)
        self._tried.append(value)
        is_close = nearest < _CLOSING_IN * (self.knobs[0].high - self.knobs[0].low)
        return is_close and not (system.bodies and system.bodies.kept)

    def _system(self, values: tuple[float, ...]) -> System:
        try:
            return system_of(self.case_at(values), self._mesh_frequency, self._like)
        except InputError as error:
            raise InputError(f"{error} (while tuning, at {self._place(values)})") from None

    def _place(self, values: tuple[float, ...]) -> str:
        return ", ".join(f"{key} = {x:.6g}" for key, x in self.named(values).items())


@dataclass
class Scan:
    """The trials along the first knob, with any second one held at the value in `others`."""

    trials: Trials
    others: tuple[float, ...] = ()
    samples: dict[float, PortSample] = field(default_factory=dict)
    _recent: dict[float, Solved] = field(default_factory=dict)

    @property
    def knob(self) -> Knob:
        """The knob that varies."""
        return self.trials.knobs[0]

    @property
    def is_rough(self) -> bool:
        """Whether the mesh may change from trial to trial, so that the impedance jumps a little."""
        return self.trials.polish or len(self.trials.sizes) > 1

    def at(self, value: float) -> PortSample:
        """Return the sample at a value, solving for it once."""
        if value not in self.samples:
            self.samples[value] = sample_of(self.solved(value))
        return self.samples[value]

    def solved(self, value: float) -> Solved:
        """Return the solution at a value. Only the latest few are kept, for the memory's sake."""
        if value not in self._recent:
            self._recent = dict(list(self._recent.items())[-7:])
            self._recent[value] = self.trials.solve((value, *self.others))
        return self._recent[value]
