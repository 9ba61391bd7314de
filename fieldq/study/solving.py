"""From a case to its system and its currents."""

import numpy as np

from fieldq import progress
from fieldq.errors import InputError
from fieldq.solver.currents import Currents, solve_currents
from fieldq.solver.discretize import discretize
from fieldq.solver.system import System
from fieldq.study.case import Case
from fieldq.study.mesh_steps import mesh_frequency


def system_of(case: Case, frequency: float | None = None, like: System | None = None) -> System:
    """Mesh a case for its own frequency or another (Hz), keeping the element counts of `like`."""
    frequency = mesh_frequency(case, frequency or case.frequency)
    if not case.port:
        raise InputError(
            "port: there is no source; add a [port.NAME] table with `at`, or to a deck an EX card"
        )
    return discretize(case, frequency, case.solver.refine, case.solver.engine, like)


def currents_of(case: Case) -> Currents:
    """Solve a case as it stands, without tuning it."""
    system = system_of(case)
    progress.report(f"Solving for {system.unknowns:,} unknowns")
    return solve_currents(system, 2 * np.pi * case.frequency)
