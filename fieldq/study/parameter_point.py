"""One point of a parameter study: what a worker is sent, and what it sends back."""

from typing import Any, NamedTuple

from threadpoolctl import threadpool_limits

from fieldq import __version__, progress
from fieldq.errors import ConvergenceError, InputError
from fieldq.fields.solution import Solution
from fieldq.kernels.threads import set_thread_count
from fieldq.study.case import Case
from fieldq.study.plain import plain
from fieldq.study.run import analyze, run
from fieldq.study.tune import Guess, tune
from fieldq.study.tune_trials import circuit_currents


class Task(NamedTuple):
    """A case, which holds its meshes. With `shares_metal`, other points differ only in circuit."""

    case: Case
    field_q: bool
    shares_metal: bool
    guess: Guess | None = None
    version: str = __version__


class Outcome(NamedTuple):
    """The JSON object of a run, or else an `error`; `slope` is that of `Tuned`."""

    result: dict[str, Any] | None = None
    slope: float | None = None
    error: str | None = None


def solve_point(task: Task) -> Outcome:
    """Run a task on one thread, so that its digits do not depend on the machine's cores."""
    if task.version != __version__:
        return Outcome(error=f"the worker has fieldq {__version__}, not {task.version}")
    # Never undone here, since a Dask worker may have other tasks under way.
    set_thread_count(1)
    threadpool_limits(1)
    try:
        with progress.listening(None):
            return _solved(task)
    except Exception as error:  # whatever befalls one point, the others go on
        return failed(error)


def failed(error: Exception) -> Outcome:
    """Return the outcome of a point that raised an exception."""
    is_explained = isinstance(error, InputError | ConvergenceError)
    return Outcome(error=str(error) if is_explained else f"{type(error).__name__}: {error}")


def _solved(task: Task) -> Outcome:
    case = task.case
    if case.solver.tolerance or not (case.tune or task.shares_metal):
        return Outcome(run(case, field_q=task.field_q).to_dict())
    if case.tune is None:
        return Outcome(analyze(case, Solution(circuit_currents(case)), task.field_q).to_dict())
    found = tune(case, task.guess)
    result = analyze(found.case, Solution(found.currents), task.field_q).to_dict()
    return Outcome(
        result | plain({"tuned": found.values, "other_resonances": found.others}), found.slope
    )
