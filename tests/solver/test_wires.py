"""The wire solver against closed forms, symmetries and its own refinement."""

import mpmath
import numpy as np
import pytest
from antennas import bent_wire_by_sphere, dipole, impedance, loop, monopole, rod
from scipy.spatial.transform import Rotation
from scipy.special import sici

import fieldq
from fieldq import Arc, Case, Port
from fieldq.constants import C0, EPS0, ETA0, MU0
from fieldq.dual import Dual
from fieldq.kernels.phase import cos_sin, decay
from fieldq.kernels.threads import set_thread_count, thread_count
from fieldq.operators.round_wire import skin_impedance
from fieldq.solver.discretize import discretize

OMEGA = 2 * np.pi * 3e8


def test_polynomial_phase_matches_the_library():
    for x in np.concatenate([np.geomspace(1e-9, 300, 60), -np.geomspace(1e-3, 30, 9)]):
        cos, sin, excess = cos_sin(x)
        assert (cos, sin) == pytest.approx((np.cos(x), np.sin(x)), abs=1e-13)
        with mpmath.workdps(50):
            assert excess == pytest.approx(float(mpmath.sin(x) - x), rel=1e-12, abs=0)
    assert [decay(-x) for x in (0.0, 0.3, 20.0)] == pytest.approx(np.exp([0, -0.3, -20]), 1e-11)


@pytest.mark.parametrize("kb", [1e-2, 1e-3, 1e-4])
@pytest.mark.parametrize("radius", [1e-3, 2e-5])
def test_small_loop_has_the_closed_form_resistance_and_inductance(kb, radius):
    # R = ηπ(kb)⁴/6 and L = μ₀b(ln(8b/a) − 2); the next terms are of relative order 12(kb)².
    Z = impedance(loop(kb, radius=radius))
    assert Z.real / (ETA0 * np.pi / 6 * kb**4) == pytest.approx(1, abs=1e-5 + 13 * kb**2)
    assert Z.imag / (ETA0 * kb * (np.log(0.8 / radius) - 2)) == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize("wire", [{}, {"conductivity": 5.8e7}])
@pytest.mark.parametrize("kb", [1e-5, 1e-6, 3e-7, 1e-7, 1e-9, 1e-11])
def test_a_tiny_loop_is_right_or_warns(kb, wire):
    result = fieldq.run(loop(kb, wire=wire), field_q=False)
    if not result.warnings:
        internal = 0.2 * np.pi * skin_impedance(1e-3, 5.8e7, kb * C0 / 0.1).value if wire else 0
        Z = result.ports[0].z_ohm
        assert Z.real / (ETA0 * np.pi / 6 * kb**4 + internal.real) == pytest.approx(1, abs=0.01)
        expected = ETA0 * kb * (np.log(800) - 2) + internal.imag
        assert Z.imag / expected == pytest.approx(1, abs=0.01)
    assert kb < 1e-5 or not result.warnings


def test_matrix_gives_the_induced_emf_impedance_of_a_sinusoidal_current():
    # A thin half-wave dipole: Z = (η/4π)(γ + ln 2π − Ci 2π + j Si 2π) = 73.08 + j42.52 Ω.
    system = discretize(dipole(C0 / 3e8 / 2, radius=1e-6), 3e8)
    z = system.mesh.wires.geometry(np.array([-1.0, 1.0, 0.0]))[0][..., 2]
    amplitudes = np.cos(OMEGA / C0 * z)
    amplitudes[:, 2] -= amplitudes[:, :2].mean(axis=1)
    I = np.linalg.lstsq(system.space.on_wires.toarray(), amplitudes.ravel())[0]
    si, ci = sici(2 * np.pi)
    expected = ETA0 / (4 * np.pi) * (np.euler_gamma + np.log(2 * np.pi) - ci + 1j * si)
    assert I @ system.matrices(OMEGA).value @ I == pytest.approx(expected, rel=5e-4)


@pytest.mark.parametrize("spacing", [3.0, 4.0, 30.0])
def test_two_wire_line_has_the_inductance_of_two_uniform_tubes(spacing):
    # The difference of two shorted lines removes their ends: L = (μ₀/π) ln(d/a) per metre.
    def reactance(length, d=spacing * 1e-3):
        line = rod([0, 0, 0], [length, 0, 0], [length, d, 0], [0, d, 0], [0, 0, 0], radius=1e-3)
        case = Case(frequency=1e5, wire={"w": line}, port={"p": Port(at=[0.2, 0, 0])})
        return impedance(case.with_values({"solver.crowding": False}))

    per_metre = (reactance(2) - reactance(1)).imag / (2e5 * np.pi)
    assert per_metre == pytest.approx(MU0 / np.pi * np.log(spacing), rel=4e-3)


def test_short_dipole_resistance_tends_to_that_of_a_triangular_current():
    # R = η(kl)²/24π, approached logarithmically as the wire gets thinner.
    ratios = [
        impedance(dipole(0.01, a)).real / (ETA0 * (OMEGA / C0 * 0.01) ** 2 / (24 * np.pi))
        for a in (1e-5, 1e-8)
    ]
    assert 0.88 < ratios[0] < ratios[1] < 1
    assert ratios[1] > 0.95


@pytest.mark.parametrize("radius", [1e-5, 5e-4, 8e-3])
def test_impedance_converges_even_with_elements_shorter_than_the_radius(radius):
    Z = [impedance(dipole(0.46, radius, solver={"refine": r})) for r in (1, 2, 4, 8)]
    errors = np.abs(np.array(Z[:3]) - Z[3])
    assert errors[0] < 0.005 * abs(Z[3])
    assert errors[2] < 0.6 * errors[1] < 0.36 * errors[0]


@pytest.mark.parametrize(
    "case",
    [
        dipole(0.7, wire={"conductivity": 1e4}),
        dipole(wire={"insulation": {"radius": 2e-3, "eps_r": 3, "electric_loss_tangent": 0.1}}),
        dipole(wire={"distributed": {"resistance": 20, "inductance": 1e-7}}),
        monopole(),
        bent_wire_by_sphere(eps_r=5, mu_r={"model": "debye", "static": 9, "relaxation": 4e8}),
    ],
)
def test_analytic_slope_matches_a_difference_of_matrices(case):
    system = discretize(case, 3e8)
    below, here, above = (system.matrices(OMEGA * x) for x in (1 - 1e-5, 1, 1 + 1e-5))
    difference = (above.value - below.value) / 2e-5
    assert np.abs(OMEGA * here.slope - difference).max() < 1e-8 * np.abs(difference).max()


def test_matrix_does_not_depend_on_the_number_of_threads():
    system, usual = discretize(bent_wire_by_sphere(mu_r=9), 3e8, refine=3), thread_count()
    try:
        matrices = [set_thread_count(n) or system.matrices(OMEGA).value for n in (1, 3)]
    finally:
        set_thread_count(usual)
    assert np.array_equal(*matrices)


def test_turning_moving_and_scaling_change_nothing():
    points = np.array([[0, 0, -0.2], [0, 0, 0.1], [0.1, 0.02, 0.2], [0, 0, 0]])

    def solved(points, scale):
        wires, ports = {"w": rod(*points[:3], radius=1e-3 * scale)}, {"p": Port(at=points[3])}
        return impedance(Case(frequency=3e8 / scale, wire=wires, port=ports))

    moved = Rotation.from_rotvec([0.3, -1, 2]).apply(points) * 1024 + [5e3, -2e4, 300]
    assert solved(moved, 1024) == pytest.approx(solved(points, 1), rel=1e-5)


def test_a_monopole_has_half_the_impedance_of_its_dipole():
    assert 2 * impedance(monopole()) == pytest.approx(impedance(dipole()), rel=2e-3)


def test_a_horizontal_wire_over_ground_equals_the_wire_and_its_opposed_image():
    ends = np.array([[-0.24, 0, 0.05], [0.24, 0.02, 0.09]])
    wires = {"w": rod(*ends), "image": rod(*ends * [1, 1, -1])}
    ports = {"p": Port(at=[0, 0.01, 0.07]), "q": Port(at=[0, 0.01, -0.07], voltage=-1)}
    pair = Case(frequency=3e8, wire=wires, port=ports)
    grounded = pair.with_values({"wire.image": None, "port.q": None, "ground": "perfect"})
    assert impedance(grounded) == pytest.approx(impedance(pair), rel=1e-6)


def test_how_a_wire_is_divided_or_directed_does_not_matter():
    halves = {"a": rod([0, 0, 0.24], [0, 0, 0]), "b": rod([0, 0, -0.24], [0, 0, 1e-5])}
    assert impedance(dipole().with_values({"wire": halves})) == pytest.approx(
        impedance(dipole()), 2e-4
    )
    arcs = {
        name: Arc(arc_radius=0.1, radius=1e-3, start=0, stop=s)
        for name, s in (("a", 200), ("b", -160))
    }
    assert impedance(loop(1).with_values({"wire": arcs})) == pytest.approx(impedance(loop(1)), 2e-4)


def test_an_end_joins_the_middle_of_another_wire():
    mast, left, top, right = (
        rod([0, 0, -0.1], [0, 0, 0.1]),
        [-0.1, 0, 0.1],
        [0, 0, 0.1],
        [0.07, 0, 0.1],
    )
    tee = dipole().with_values({"wire": {"mast": mast, "hat": rod(left, right)}})
    star = tee.with_values({"wire.hat": rod(top, left), "wire.other": rod(right, top)})
    assert impedance(tee) == pytest.approx(impedance(star), rel=1e-3)
    assert abs(impedance(tee) - impedance(dipole(0.2))) > 100


def test_a_feed_wire_shorter_than_its_neighbours_radius_is_not_shorted():
    z = [-0.24, -0.002, 0.002, 0.24]
    wires = {str(i): rod([0, 0, z[i]], [0, 0, z[i + 1]], radius=0.006) for i in range(3)}
    whole = dipole(radius=0.006, port={"feed": Port(at=[0, 0, 0], gap=0.004)})
    assert impedance(whole.with_values({"wire": wires})) == pytest.approx(impedance(whole), 2e-3)


def test_a_folded_dipole_steps_the_resistance_up_fourfold():
    half = 0.25 * C0 / 3e8  # the line mode then draws no current
    corners = [[0, 0, -half], [0, 0, half], [0.002, 0, half], [0.002, 0, -half], [0, 0, -half]]
    folded = dipole().with_values({"wire.dipole": rod(*corners, radius=1e-4)})
    single = dipole(2 * half, radius=np.sqrt(1e-4 * 0.002))
    assert (1 / impedance(folded)).real == pytest.approx((0.25 / impedance(single)).real, rel=0.02)


@pytest.mark.parametrize("omega", [1.0, 3e4, 1e9, 1e13])
def test_skin_impedance_matches_bessel_functions_at_high_precision(omega):
    def exact(w):
        x = mpmath.sqrt(1j * w * MU0 * 5.8e7) * 1e-3
        return x * mpmath.besseli(0, x) / mpmath.besseli(1, x) / (2 * mpmath.pi * 1e-6 * 5.8e7)

    z = skin_impedance(1e-3, 5.8e7, omega)
    with mpmath.workdps(40):
        assert z.value == pytest.approx(complex(exact(omega)), rel=1e-10)
        assert z.slope == pytest.approx(complex(mpmath.diff(exact, omega)), rel=1e-6, abs=0)


def test_a_copper_loop_at_low_frequency_has_its_direct_current_resistance():
    Z = impedance(loop(1e-5, radius=1e-4, wire={"conductivity": 5.8e7}))
    assert Z.real == pytest.approx(0.2 * np.pi / (5.8e7 * np.pi * 1e-8), rel=1e-3)


def test_insulation_slows_a_line_as_its_coaxial_capacitance_says():
    # A shorted two-wire line: X = √(L/C) tan(ω√(LC) l), with the sleeves in series with the air.
    a, b, d, eps_r, length = 1e-4, 3e-4, 5e-3, 4, 4.0
    L, elastance = (
        MU0 / np.pi * np.log(d / a),
        (np.log(d / b) + np.log(b / a) / eps_r) / (np.pi * EPS0),
    )
    corners = [[0, 0, 0], [length, 0, 0], [length, d, 0], [0, d, 0], [0, 0, 0]]
    line = rod(*corners, radius=a, insulation={"radius": b, "eps_r": eps_r})
    case = Case(frequency=1e7, wire={"w": line}, port={"p": Port(at=[0, d / 2, 0])})
    expected = np.sqrt(L * elastance) * np.tan(2e7 * np.pi * np.sqrt(L / elastance) * length)
    assert impedance(case).imag == pytest.approx(expected, rel=5e-3)


def test_dual_numbers_follow_the_rules_of_differentiation():
    x = Dual(2.0, 1.0)
    y = (3 - x * x) / (1 / x + x.sqrt())
    assert y.slope == pytest.approx(float(mpmath.diff(lambda t: (3 - t * t) / (1 / t + t**0.5), 2)))
