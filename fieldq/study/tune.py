"""Vary one key until the first port is series resonant, and a second for its resistance."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from fieldq.errors import ConvergenceError, InputError
from fieldq.solver.currents import Currents
from fieldq.study.case import Case
from fieldq.study.result import OtherResonance
from fieldq.study.tune_frequency import FrequencyScan
from fieldq.study.tune_match import match
from fieldq.study.tune_search import Root, follow, is_resonant, series_resonances
from fieldq.study.tune_trials import Knob, Line, Trials, checked_knob, sample_of

_ROWS_SHOWN = 12


class Tuned(NamedTuple):
    """The tuned case, without its [tune] table, with its currents and the values found.

    `slope` is the change of X with the first key there, in ohms per unit.
    """

    case: Case
    currents: Currents
    values: dict[str, float]
    others: list[OtherResonance]
    slope: float


class Guess(NamedTuple):
    """Where similar ones resonate: the first key's `value`, the `slope` there, and Q's range."""

    value: float
    slope: float
    least_q: float
    greatest_q: float


def tune(case: Case, guess: Guess | None = None) -> Tuned:
    """Return the series resonance of lowest Q in the range of the case's [tune] table.

    With a `guess`, the resonance next to it is taken without a search if its Q is as expected.
    """
    knobs, settings = tuned_knobs(case), case.tune
    assert settings is not None
    case = case.with_values({"tune": None})
    if settings.match is None and knobs[0].is_frequency:
        return _tune_frequency(case, knobs[0])
    trials = Trials(case, knobs)
    if settings.match is None:
        line = Line(trials)
        root, *others = _search(line, guess)
    else:
        line, root = match(trials, settings.match.resistance, lambda x: _search(x, guess)[0])
        others = []
    values = trials.named((root.value, *line.others))
    return _tuned(case, line.currents(root.value), values, root, others)


def tuned_knobs(case: Case) -> list[Knob]:
    """Return the keys that the case's [tune] table varies, with their ranges."""
    if case.tune is None:
        return []
    knobs = [checked_knob(case, case.tune, "tune")]
    if case.tune.match:
        knobs.append(checked_knob(case, case.tune.match, "tune.match"))
        if knobs[1].key.lower() == knobs[0].key.lower():
            raise InputError("tune.match.vary: must be another key than tune.vary")
        if knobs[1].is_frequency:
            raise InputError("tune.match.vary: the frequency can only be the key of tune.vary")
    return knobs


def frequency_range(case: Case) -> tuple[float, float] | None:
    """Return the range in hertz, if the case is tuned by its frequency."""
    return next(((knob.low, knob.high) for knob in tuned_knobs(case) if knob.is_frequency), None)


def _tune_frequency(case: Case, knob: Knob) -> Tuned:
    scan = FrequencyScan(case, knob)
    if not scan.roots:
        raise _no_resonance(knob, np.linspace(knob.low, knob.high, _ROWS_SHOWN), scan.reactance)
    root, *others = scan.roots
    currents = scan.currents(root)
    return _tuned(case, currents, {knob.key: currents.omega / (2 * np.pi)}, root, others)


def _search(line: Line, guess: Guess | None) -> list[Root]:
    """Return the series resonances on a line, lowest Q first."""
    root = follow(line, guess.value, guess.slope) if guess else None
    if guess and root and guess.least_q <= root.sample.q <= guess.greatest_q:
        return [root]
    line.samples.clear()  # so that the search goes as it would without a guess
    if line.knob.is_frequency:
        scan = FrequencyScan(line.trials.case_at((line.knob.high, *line.others)), line.knob)
        roots = [root for x in scan.roots[:1] if (root := follow(line, x.value, x.slope))]
    else:
        roots = series_resonances(line)
    if not roots:
        raise _no_resonance(line.knob, line.samples, lambda x: line.at(x).Z.imag)
    return roots


def _tuned(
    case: Case, currents: Currents, values: dict[str, float], root: Root, others: list[Root]
) -> Tuned:
    key, sample, warnings = next(iter(values)), sample_of(currents), case.warnings
    if not is_resonant(sample):
        warnings += (
            f"tune: X = {sample.Z.imag:+.3g} Ω remains, which is a detuning of "
            f"{abs(sample.Z.imag / sample.steepness.imag):.2g} in frequency, because the mesh "
            f"changes in steps with {key}; a higher solver.refine makes the steps smaller",
        )
    listed = [OtherResonance({key: x.value}, x.sample.Z.real, x.sample.q) for x in others]
    tuned = case.with_values({**values, "warnings": warnings})
    return Tuned(tuned, currents, values, listed, root.slope)


def _no_resonance(
    knob: Knob, seen: Iterable[float], reactance: Callable[[float], float]
) -> ConvergenceError:
    values = np.sort(list(seen))
    shown = np.unique(np.linspace(0, len(values) - 1, min(_ROWS_SHOWN, len(values))).round())
    rows = (
        f"  {knob.key} = {x:<12.6g} X = {reactance(x):+.5g} Ω" for x in values[shown.astype(int)]
    )
    head = (
        f"tune: no series resonance for {knob.key} between {knob.low:.6g} and {knob.high:.6g}. "
        "The reactances seen were"
    )
    return ConvergenceError("\n".join([head, *rows]))
