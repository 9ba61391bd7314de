"""Vary one key until the first port is resonant, or two until it has a wanted impedance."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from fieldq.errors import ConvergenceError, InputError
from fieldq.jobs.solving import MetalMemory, solve_case
from fieldq.jobs.tune.frequency import FrequencyScan
from fieldq.jobs.tune.match import match_dip, match_series
from fieldq.jobs.tune.search import (
    Root,
    follow,
    is_resonant,
    parallel_resonances,
    series_resonances,
)
from fieldq.jobs.tune.trials import Knob, Scan, Trials, checked_knob, sample_of
from fieldq.mesh.core import exact_core
from fieldq.model.case import Case
from fieldq.model.settings import Tune
from fieldq.quality.reflection import vswr
from fieldq.results.run import OtherResonance
from fieldq.solver.solve import Solved

_ROWS_SHOWN = 12
_MATCHED = 1.005
_DRAFT = 0.45  # the `refine` of a first search


class Tuned(NamedTuple):
    """The tuned case, without its [tune] table, with its solution and the values found.

    `slope` is the change of X with the first key at a series resonance, in ohms per unit.
    """

    case: Case
    solved: Solved
    values: dict[str, float]
    others: Sequence[OtherResonance] = ()
    slope: float | None = None


class Guess(NamedTuple):
    """Where similar ones resonate: the first key's `value`, the `slope` there, and Q's range."""

    value: float
    slope: float
    least_q: float
    greatest_q: float


def tune(case: Case, guess: Guess | None = None, metal: MetalMemory | None = None) -> Tuned:
    """Return the resonance of lowest Q in the range of the case's [tune] table, if any.

    With a `guess`, the resonance next to it is taken without a search if its Q is as expected.
    `metal` may remember a case that differs from this one only in its circuit.
    """
    knobs, settings = tuned_knobs(case), case.tune
    if settings is None:
        return Tuned(case, metal.solve(case) if metal else solve_case(case), {})
    case = (case.with_q_stated() if knobs[0].is_frequency else case).with_values({"tune": None})
    if settings.match is None and knobs[0].is_frequency:
        return _tune_frequency(case, knobs[0], settings.kind)
    trials = Trials(case, knobs, metal or MetalMemory())
    if settings.match:
        return _match(trials, settings, guess)
    drafted = None if guess else _from_draft(trials, settings.kind)
    if drafted:
        scan, (root, *others) = drafted
    else:
        scan = Scan(trials)
        root, *others = _search(scan, guess, settings.kind)
    return _tuned(case, scan.solved(root.value), trials.named((root.value,)), root, others)


def _from_draft(trials: Trials, kind: str | None) -> tuple[Scan, list[Root]] | None:
    """Search a large model in a cheaper form, and follow its best resonance in the true one."""
    draft = None if kind == "parallel" else _draft_of(trials)
    if draft is None:
        return None
    try:
        best, *others = _search(Scan(Trials(draft, trials.knobs, MetalMemory())), None, "series")
    except (ConvergenceError, InputError):
        return None
    scan = Scan(Trials(trials.case, trials.knobs, MetalMemory(), polish=True))
    root = follow(scan, best.value, best.slope)
    return (scan, [root, *others]) if root else None


def _draft_of(trials: Trials) -> Case | None:
    """Return the case with an exact core in place of a meshed one, or else on a coarse mesh."""
    case = trials.case
    if meshed := [name for name, body in case.body.items() if body.method == "surface"]:
        exact = case.with_values({f"body.{name}.method": None for name in meshed})
        if exact_core(exact):
            return exact
    return case.with_values({"solver.refine": _DRAFT}) if trials.is_costly else None


def _match(trials: Trials, settings: Tune, guess: Guess | None) -> Tuned:
    """Follow the series resonance of lowest Q; failing that, a dip along one key or the other."""
    assert settings.match
    case, target = trials.case, complex(settings.match.resistance, settings.match.reactance)
    failures = []
    if settings.kind != "parallel" and not target.imag:
        try:
            scan, root = match_series(trials, target.real, lambda x: _search(x, guess, "series")[0])
        except ConvergenceError as error:
            if settings.kind:
                raise
            failures.append(error)
        else:
            values = trials.named((root.value, *scan.others))
            return _tuned(case, scan.solved(root.value), values, root, [])
    for is_swapped in (False, True):
        ordered = Trials(case, trials.knobs[::-1], MetalMemory()) if is_swapped else trials
        try:
            scan, dip = match_dip(ordered, target)
        except ConvergenceError as error:
            failures.append(error)
            continue
        if settings.kind and settings.kind != ("parallel", "series")[dip.sample.steepness.imag > 0]:
            failures.append(ConvergenceError(f"tune.kind: the match found is not {settings.kind}"))
            continue
        found = ordered.named((dip.value, *scan.others))
        values = {knob.key: found[knob.key] for knob in trials.knobs}
        warnings = case.warnings
        if (left := float(vswr(dip.sample.Z, target))) > _MATCHED:
            warnings += (f"tune.match: a VSWR of {left:.3f} remains, as the mesh changes in steps",)
        tuned = case.with_values({**values, "warnings": warnings})
        return Tuned(tuned, scan.solved(dip.value), values)
    first, *rest = failures
    raise ConvergenceError(first.summary, "\n".join(_details(first, rest)))


def _details(first: ConvergenceError, rest: list[ConvergenceError]) -> list[str]:
    return [str(first).removeprefix(first.summary).removeprefix(". "), *map(str, rest[:1])]


def tuned_knobs(case: Case) -> list[Knob]:
    """Return the keys that the case's [tune] table varies, with their ranges."""
    if case.tune is None:
        return []
    knobs = [checked_knob(case, case.tune.vary, case.tune.between, ("tune.vary", "tune.between"))]
    if second := case.tune.match:
        places = ("tune.match.vary", "tune.match.between")
        knobs.append(checked_knob(case, second.vary, second.between, places))
        if knobs[1].key.lower() == knobs[0].key.lower():
            raise InputError("tune.match.vary: must be another key than tune.vary")
        if knobs[1].is_frequency:
            raise InputError("tune.match.vary: the frequency can only be the key of tune.vary")
    return knobs


def frequency_range(case: Case) -> tuple[float, float] | None:
    """Return the range in hertz, if the case is tuned by its frequency."""
    return next(((knob.low, knob.high) for knob in tuned_knobs(case) if knob.is_frequency), None)


def _tune_frequency(case: Case, knob: Knob, kind: str | None) -> Tuned:
    scan = FrequencyScan(case, knob, kind)
    if not scan.roots:
        raise _no_resonance(
            knob, kind, np.linspace(knob.low, knob.high, _ROWS_SHOWN), scan.reactance
        )
    root, *others = scan.roots
    solved = scan.solved(root)
    return _tuned(case, solved, {knob.key: solved.omega / (2 * np.pi)}, root, others)


def _search(scan: Scan, guess: Guess | None, kind: str | None) -> list[Root]:
    """Return a scan's resonances of one kind, lowest Q first; without a kind, series ones first."""
    root = follow(scan, guess.value, guess.slope) if guess and kind != "parallel" else None
    if guess and root and guess.least_q <= root.sample.q <= guess.greatest_q:
        return [root]
    scan.samples.clear()  # so that the search goes as it would without a guess
    if scan.knob.is_frequency:
        sweep = FrequencyScan(scan.trials.case_at((scan.knob.high, *scan.others)), scan.knob)
        root = follow(scan, sweep.roots[0].value, sweep.roots[0].slope) if sweep.roots else None
        roots = [root] if root else []
    else:
        roots = [] if kind == "parallel" else series_resonances(scan)
        roots = roots or ([] if kind == "series" else parallel_resonances(scan))
    if not roots:
        raise _no_resonance(scan.knob, kind, scan.samples, lambda x: scan.at(x).Z.imag)
    return roots


def _tuned(
    case: Case, solved: Solved, values: dict[str, float], root: Root, others: list[Root]
) -> Tuned:
    key, sample, warnings = next(iter(values)), sample_of(solved), case.warnings
    if not is_resonant(sample):
        warnings += (
            f"tune: X = {sample.Z.imag:+.3g} Ω remains, which is a detuning of "
            f"{abs(sample.Z.imag / sample.steepness.imag):.2g} in frequency, because the mesh "
            f"changes in steps with {key}; a higher solver.refine makes the steps smaller",
        )
    listed = [OtherResonance({key: x.value}, x.sample.Z.real, x.sample.q) for x in others]
    tuned = case.with_values({**values, "warnings": warnings})
    return Tuned(tuned, solved, values, listed, root.slope if sample.steepness.imag > 0 else None)


def _no_resonance(
    knob: Knob, kind: str | None, seen: Iterable[float], reactance: Callable[[float], float]
) -> ConvergenceError:
    values = np.sort(list(seen))
    shown = np.unique(np.linspace(0, len(values) - 1, min(_ROWS_SHOWN, len(values))).round())
    rows = (
        f"  {knob.key} = {x:<12.6g} X = {reactance(x):+.5g} Ω" for x in values[shown.astype(int)]
    )
    span = f"{knob.key} between {knob.low:.6g} and {knob.high:.6g}"
    head = (
        f"tune: no {kind or 'series'} resonance for {span}{'' if kind else ', nor a parallel one'}"
    )
    return ConvergenceError(head, "\n".join(["The reactances seen were", *rows]))
