"""From a case to its system and its solution."""

from dataclasses import replace
from typing import Any

import numpy as np

from fieldq import progress
from fieldq.errors import InputError
from fieldq.jobs.effort import announce
from fieldq.mesh.steps import mesh_frequency
from fieldq.model.case import Case
from fieldq.solver.discretize import discretize
from fieldq.solver.nearby import Nearby
from fieldq.solver.reduced.nodes import GapResponse
from fieldq.solver.solve import Solved, solve_system
from fieldq.solver.system import System

_PLACE_KEYS = ("at", "gap", "on", "direction", "node")


def system_of(case: Case, frequency: float | None = None, like: System | None = None) -> System:
    """Mesh a case for its own frequency or another (Hz), keeping the element counts of `like`."""
    if case.wave and not case.port:
        raise InputError(
            "port: without one there is no impedance to tune, sweep or refine; `run` and `study` "
            "solve a case that has only a wave"
        )
    if not case.port:
        raise InputError(
            "port: there is no source; add a [port.NAME] table with `at`, or to a deck an EX card"
        )
    return meshed(case, frequency, like)


def meshed(case: Case, frequency: float | None = None, like: System | None = None) -> System:
    """Return what `system_of` does, whether or not the case has a port."""
    frequency, settings = mesh_frequency(case, frequency or case.frequency), case.solver
    choices = settings.refine, settings.engine, like, settings.crowding, settings.matrix
    system = discretize(case.with_q_stated(), frequency, *choices)
    announce(system)
    return system


def solve_case(case: Case, with_nearby: bool = False) -> Solved:
    """Solve a case as it stands, without tuning it."""
    system = system_of(case)
    progress.report(f"Solving for {system.unknowns:,} unknowns")
    return solve_system(system, 2 * np.pi * case.frequency, with_nearby)


def is_circuit_key(key: str) -> bool:
    """Whether a key sets the value of a load, network or source, and so leaves the metal alone."""
    kind, *steps = key.strip().lower().replace("[", ".").split(".")
    return kind in ("load", "network", "port") and not set(steps[1:]) & set(_PLACE_KEYS)


class MetalMemory:
    """Solves cases one after another; if only the circuit has changed, it solves only that."""

    _last: tuple[Any, GapResponse, Nearby] | None = None

    def solve(self, case: Case) -> Solved:
        """Solve a case as it stands."""
        places = {key: [getattr(t, x) for x in _PLACE_KEYS] for key, t in case.terminals().items()}
        metal = case.wire, case.surface, case.body, case.ground, case.frequency, case.solver, places
        if self._last is None or self._last[0] != metal:
            system, omega = system_of(case), 2 * np.pi * case.frequency
            Z = system.operator(omega)
            response, factors = GapResponse.solve(system, omega, Z, with_gain=True)
            nearby = Nearby.of(factors, Z.slope, system.gap_vectors, response.X.value)
            self._last = metal, response, nearby
        _, response, nearby = self._last
        return replace(response.solved(case.with_q_stated()), nearby=nearby)
