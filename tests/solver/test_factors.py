import numpy as np
import pytest
from antennas import loop

from fieldq import InputError
from fieldq.solver.discretize import discretize
from fieldq.solver.linear import factors
from fieldq.solver.linear.factors import Factors


@pytest.mark.parametrize(("kb", "stays_single"), [(1, True), (0.3, True), (1e-4, False)])
def test_mixed_precision_gives_the_double_precision_impedance(monkeypatch, kb, stays_single):
    monkeypatch.setattr(factors, "_MIXED", range(1000))
    case = loop(kb)
    system = discretize(case, case.frequency)
    Z, gap = system.matrices(2 * np.pi * case.frequency).value, system.gap_vectors[:, 0]
    mixed = Factors(Z.copy(), columns=1)
    found, expected = (1 / (gap @ f.solve(gap)) for f in (mixed, Factors(Z)))
    assert (found.real / expected.real, found.imag / expected.imag) == pytest.approx((1, 1), 1e-9)
    assert (mixed._matrix is not None) == stays_single


def test_a_singular_matrix_is_reported():
    with pytest.raises(InputError, match="singular"):
        Factors(np.ones((3, 3), complex))
