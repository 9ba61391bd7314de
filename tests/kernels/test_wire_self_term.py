"""A straight element with itself, against the elliptic integral for coaxial rings."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import ellipkm1

from fieldq.kernels.gauss import gauss
from fieldq.operators.wires import near_blocks
from fieldq.spaces.wires import Segments


@pytest.mark.parametrize("radius", [3, 0.2, 0.02, 1e-5])
def test_a_uniform_charge_has_the_energy_of_its_tube(radius):
    def integrand(log_z):
        z = np.exp(log_z)
        across = np.hypot(z, 2 * radius)
        return 2 * (2 - z) * z * 2 / np.pi * ellipkm1((z / across) ** 2) / across

    powers, zero = np.zeros((1, 5, 3)), np.zeros(1, int)
    powers[0, 1, 2] = 1
    element = Segments(powers, np.full(1, radius, float), zero, np.ones(1, bool), zero)
    u, weights = gauss(3)
    plain = weights @ (1 / (np.abs(u[:, None] - u) + np.diag([np.inf] * 3))) @ weights
    # The block is halved, and each of its two slopes is ½.
    found = 8 * near_blocks(element, element, zero, zero)[0, 1, 0, 0] + plain
    assert found == pytest.approx(quad(integrand, -40, np.log(2), limit=200)[0], rel=5e-5)
