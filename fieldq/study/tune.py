"""Vary one key until the first port is series resonant.

Resonances come in clusters, and a narrow one can hide between samples. So Z is first fitted by a
rational function, sampled wherever two successive fits disagree; then each zero of its reactance
is refined by real solves.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fieldq import progress
from fieldq.arrays import Array
from fieldq.errors import ConvergenceError, InputError
from fieldq.quality.port_q import q_impedance
from fieldq.solver.currents import Currents, solve_currents
from fieldq.study.case import Case
from fieldq.study.keys import value_at
from fieldq.study.result import OtherResonance
from fieldq.study.settings import Tune
from fieldq.study.solving import system_of

_FIRST_SAMPLES = 7
_MOST_SAMPLES = 120
_FIT_TOLERANCE = 2e-3
_PHASE_TOLERANCE = 1e-4  # |X|/R

Fit = Callable[[Array], Array]


class Tuned(NamedTuple):
    """The tuned case, without its [tune] table, with its currents and the values found."""

    case: Case
    currents: Currents
    values: dict[str, float]
    others: list[OtherResonance]


@dataclass
class _Trials:
    """Solves of one case at values of one key, all with the same element counts."""

    case: Case
    key: str
    low: float
    high: float

    def __post_init__(self) -> None:
        self.solved: dict[float, Currents] = {}
        self._by_frequency = self.key.strip().lower() == "frequency"
        ends = (self.high,) if self._by_frequency else (self.low, self.high)
        self._system = max((system_of(self.case_at(x)) for x in ends), key=lambda s: s.unknowns)

    def case_at(self, value: float) -> Case:
        return self.case.with_values({self.key: value})

    def impedance(self, value: float) -> complex:
        if value not in self.solved:
            progress.report(f"Tuning {self.key}: solve {len(self.solved) + 1}, at {value:.6g}")
            case = self.case_at(value)
            system = self._system if self._by_frequency else system_of(case, like=self._system)
            self.solved[value] = solve_currents(system, 2 * np.pi * case.frequency)
        return complex(self.solved[value].circuit.impedance.value[0])

    def fit(self) -> Fit:
        from scipy.interpolate import AAA

        values = np.array(list(self.solved))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)
            Z = np.array([self.impedance(x) for x in values])
            return AAA(values, Z, rtol=1e-7, max_terms=len(values) // 2 + 1, clean_up=False)

    def grid(self, fit: Fit) -> Array:
        """Return values that resolve the fit, however near the axis its poles and zeros are."""
        features = np.concatenate([fit.poles(), fit.roots()])  # type: ignore[attr-defined]
        around = features.real + np.abs(features.imag) * np.sinh(np.linspace(-6, 6, 48))[:, None]
        grid = np.union1d(np.linspace(self.low, self.high, 1001), around)
        return grid[(grid >= self.low) & (grid <= self.high)]


def tune(case: Case) -> Tuned:
    """Return the series resonance of lowest Q in the range of the case's [tune] table."""
    assert case.tune is not None
    settings, case = case.tune, case.with_values({"tune": None})
    trials = _Trials(case, settings.vary, *_checked_range(case, settings))
    fit = _scan(trials)
    grid = trials.grid(fit)
    reactance = fit(grid).imag
    crossings = np.flatnonzero(reactance[:-1] * reactance[1:] <= 0)
    found = {_refine(trials, grid[i], grid[i + 1], fit) for i in crossings} - {None}
    ranked = sorted(
        (q_impedance(trials.solved[x].circuit, trials.solved[x].omega), x) for x in found
    )
    if not ranked:
        raise ConvergenceError(_no_resonance(trials))
    others = [OtherResonance({trials.key: x}, trials.impedance(x).real, q) for q, x in ranked[1:]]
    best = ranked[0][1]
    return Tuned(trials.case_at(best), trials.solved[best], {trials.key: best}, others)


def _checked_range(case: Case, settings: Tune) -> list[float]:
    try:
        value_at(case, settings.vary)
    except InputError as error:
        raise InputError(f"tune.vary: {error}") from None
    try:
        ends = [
            value_at(case.with_values({settings.vary: x}), settings.vary) for x in settings.between
        ]
    except InputError as error:
        raise InputError(f"tune.between: {error}") from None
    if not all(isinstance(end, float) for end in ends):
        raise InputError(f"tune.vary: {settings.vary} is not a number that can vary continuously")
    if not ends[0] < ends[1]:
        raise InputError("tune.between: the second value must be greater than the first")
    return ends


def _scan(trials: _Trials) -> Fit:
    """Sample until the fit predicts two new samples in a row."""
    first = (
        trials.low
        + (trials.high - trials.low) * np.sin(np.linspace(0, np.pi / 2, _FIRST_SAMPLES)) ** 2
    )
    first[-1] = trials.high
    for value in np.delete(first, 2):
        trials.impedance(float(value))
    value, fit, hits = float(first[2]), trials.fit(), 0
    while hits < 2 and len(trials.solved) < _MOST_SAMPLES:
        hits = (
            hits + 1
            if _apart(trials.impedance(value), fit(np.array(value))) < _FIT_TOLERANCE
            else 0
        )
        previous, fit = fit, trials.fit()
        grid = trials.grid(fit)
        room = np.abs(grid[:, None] - list(trials.solved)).min(axis=1) / (trials.high - trials.low)
        value = float(grid[np.argmax((_apart(fit(grid), previous(grid)) + 1e-6) * room**0.25)])
    return fit


def _apart(a: Array | complex, b: Array) -> Array:
    return np.abs(a - b) / (np.abs(a) + np.abs(b))


def _refine(trials: _Trials, left: float, right: float, fit: Fit) -> float | None:
    """Return the series resonance that the fit has between two values, or None if it is not one."""
    X_left, X_right = fit(np.array([left, right])).imag
    slope = (X_right - X_left) / (right - left)
    value = float(left - X_left / slope)
    Z = trials.impedance(value)
    for _ in range(12):
        if trials.solved[value].circuit.impedance.slope[0].imag <= 0:
            return None
        if abs(Z.imag) <= _PHASE_TOLERANCE * abs(Z.real):
            break
        moved = float(np.clip(value - Z.imag / slope, trials.low, trials.high))
        Z_moved = trials.impedance(moved)
        if abs(Z_moved.imag) >= abs(Z.imag):
            break
        value, Z, slope = moved, Z_moved, (Z_moved.imag - Z.imag) / (moved - value)
    # Rounding can stop a very sharp resonance short; it must then be within 1e-7 in frequency.
    currents = trials.solved[value]
    steepness = currents.omega * currents.circuit.impedance.slope[0].imag
    return value if abs(Z.imag) <= max(0.01 * Z.real, 1e-7 * steepness) else None


def _no_resonance(trials: _Trials) -> str:
    values = sorted(trials.solved)
    shown = [values[i] for i in np.unique(np.linspace(0, len(values) - 1, 12).round().astype(int))]
    rows = (f"  {trials.key} = {x:<12.6g} X = {trials.impedance(x).imag:+.5g} Ω" for x in shown)
    return "\n".join(
        [
            f"tune: no series resonance for {trials.key} between {trials.low:.6g} and "
            f"{trials.high:.6g}. The reactances seen were",
            *rows,
        ]
    )
