"""The main job: solve a case, and find its Q by every route."""

from dataclasses import replace

from fieldq.fields.solution import DeferredSolution, Solution
from fieldq.jobs.analysis import analyze, require_vswr
from fieldq.jobs.reception import is_scatterer, run_scatterer
from fieldq.jobs.solving import MetalMemory, solve_case
from fieldq.jobs.tune.job import Guess, Tuned, tune
from fieldq.model.case import Case
from fieldq.results.run import Result


def run(
    case: Case, *, field_q: bool = True, vswr: float = 2.0, limit: str | Case | None = None
) -> Result:
    """Tune the case if it asks for that, solve it, and return all that is known about it.

    `field_q` = False skips the volume integral. `vswr` sets the edges of the reported bandwidth.
    `limit` adds the least Q of a region: "box", a part's name, or a case whose parts outline it.
    """
    require_vswr(vswr)
    if limit is not None:
        from fieldq.jobs.limits.region import region_limit, region_name

        region_name(case, limit)  # refuses an unknown name before the solve
        result = run(case, field_q=field_q, vswr=vswr)
        least, warnings = region_limit(result.case, limit, result.q.impedance, result.efficiency)
        return replace(result, limit=least, warnings=result.warnings + warnings)
    if is_scatterer(case):
        return run_scatterer(case)
    if case.solver.tolerance:
        from fieldq.jobs.converge.job import run_to_tolerance

        return run_to_tolerance(case, field_q, vswr)
    return analyze(tuned_for_analysis(case), field_q, vswr)


def tuned_for_analysis(
    case: Case, guess: Guess | None = None, metal: MetalMemory | None = None
) -> Tuned:
    """Return what `tune` does. If that is a single solve, it keeps what the exact band needs."""
    if case.tune or metal:
        return tune(case, guess, metal)
    return Tuned(case, solve_case(case, with_nearby=True), {})


def solve(case: Case) -> Solution:
    """Tune the case if it asks for that, and solve it: impedances and fields, without any Q."""
    if is_scatterer(case):
        return run_scatterer(case).solution
    return DeferredSolution(tune(case).solved)
