"""The optimisation behind the limits, on small matrices whose answers are known."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fieldq.quality.limits.pencil import Pencil, balanced


def solve(A, B, C, low, high):
    pencil = Pencil(A, B, np.eye(len(A)))
    return pencil.best(C @ pencil.waves, low, high)


def form(matrix, x, y=None):
    return np.vdot(x, matrix @ (x if y is None else y))


def test_crossing_eigenvalues_are_combined_into_a_resonant_current():
    # Dipoles with Q_e = 3 and Q_m = 6, each twice over: the pair has 1/Q = 1/3 + 1/6.
    X_e, X_m = np.diag([3.0, 3, 0, 0]), np.diag([0.0, 0, 6, 6])
    best = solve((X_e + X_m) / 2, X_m - X_e, np.eye(4), -0.5, 0.5)
    I = best.current / np.linalg.norm(best.current)
    assert [1 / best.bound, form(X_e, I), form(X_m, I)] == pytest.approx([2, 2, 2], rel=1e-11)


def test_a_current_that_does_not_radiate_tunes_the_best_one():
    # Resonance needs |I₂|² = |I₁|²/4, which adds a quarter to the loss.
    X = np.diag([2.0, -8])
    best = solve(np.eye(2), X, np.array([[1.0, 0]]), -np.inf, np.inf)
    assert best.bound == pytest.approx(0.8)
    assert np.abs(best.current[1] / best.current[0]) == pytest.approx(0.5)


@given(st.integers(0, 10_000), st.integers(1, 4))
def test_the_bound_is_reached_and_no_current_beats_it(seed, rank):
    rng = np.random.default_rng(seed)
    # Both energies are singular, as they are for loops and for charges.
    X_e, X_m = (root @ root.T for root in rng.normal(size=(2, 7, 5)))
    C = rng.normal(size=(rank, 7, 2)) @ [1, 1j]

    def ratio(I):
        return np.linalg.norm(C @ I) ** 2 / max(form(X_e, I).real, form(X_m, I).real)

    best = solve((X_e + X_m) / 2, X_m - X_e, C, -0.5, 0.5)
    assert ratio(best.current) == pytest.approx(best.bound, rel=1e-8)
    assert all(ratio(best.current + 0.1 * step) < best.bound for step in rng.normal(size=(20, 7)))


def test_balancing_one_form_keeps_another_at_zero():
    kept, changed = np.array([[0.0, 1, 2], [1, 0, 0], [2, 0, 0]]), np.diag([1.0, -2, -1]) + 0.3
    x, y = np.array([1, 0, 0j]), np.array([0, 1, 1j])
    z = balanced(x, y, form=lambda *v: form(changed, *v), keeping=lambda *v: form(kept, *v))
    assert np.linalg.norm(z) > 0.5
    assert [form(kept, z), form(changed, z)] == pytest.approx([0, 0], abs=1e-12)
