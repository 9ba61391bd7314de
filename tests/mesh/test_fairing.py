"""Polylines of many short chords, on smooth elements."""

from unittest import mock

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.spatial import KDTree

import fieldq
from fieldq.constants import MU0
from fieldq.geometry.vectors import norm
from fieldq.jobs.solving import solve_case, system_of
from fieldq.operators.ripple import ripple_factors
from fieldq.quality.mesh_error import mesh_error
from fieldq.solver.sensitivity import deformed
from fieldq.solver.solve import solve_system


def case_of(points, radius, frequency, feed=None, wire=(), **keys):
    """Return one plain thin polyline whose gap is a whole chord, by default the middle one."""
    feed = (len(points) - 1) // 2 if feed is None else feed
    a, b = points[feed : feed + 2]
    return fieldq.Case(
        frequency=frequency,
        wire={"a": fieldq.Polyline(points=points.tolist(), radius=radius, **dict(wire))},
        port={"feed": fieldq.Port(at=(a + b) / 2, gap=norm(b - a))},
        solver={"crowding": False},
        **keys,
    )


def polygon(sides):
    phi = 2 * np.pi * (np.arange(sides + 1) % sides) / sides
    return np.c_[np.cos(phi), np.sin(phi), 0 * phi]


def helix(per_turn, pitch=0.8, turns=2, noise=0.0, uneven=0.0):
    rng, count = np.random.default_rng(1), per_turn * turns + 2
    phi = 2 * np.pi / per_turn * (np.arange(count) - (count - 1) / 2)
    phi += 2 * np.pi / per_turn * uneven * rng.uniform(-0.5, 0.5, count)
    points = np.c_[np.cos(phi), np.sin(phi), pitch * phi / (2 * np.pi)]
    return points + noise * rng.normal(size=points.shape)


def dipole(sideways):
    """Return 81 chords over 6 m, whose corners are off the axis by `sideways` chords."""
    z = np.linspace(-3, 3, 82)
    return np.c_[sideways(np.arange(82)) * (z[1] - z[0]), 0 * z, z]


def on_chords(case, refine):
    def none(graph, *_):
        return np.zeros(len(graph.run), bool)

    with mock.patch("fieldq.mesh.wire.build.gentle_corners", none):
        return solve_case(case.with_values({"solver.refine": refine}))


def rounded(case):
    return system_of(case).mesh.layout.plan.rounded


def polygon_inductance(sides, radius):
    """Neumann's integral over straight filaments in a unit circle, with a thin tube's self term."""
    corners = polygon(sides)
    ways, side = np.diff(corners, axis=0), 2 * np.sin(np.pi / sides)

    def potential(t, j):
        total = norm(corners[0] + t * ways[0] - corners[j : j + 2]).sum()
        return np.log((total + side) / max(total - side, 1e-300))

    mutual = sum(ways[0] @ ways[j] / side * quad(potential, 0, 1, (j,))[0] for j in range(1, sides))
    own = 2 * side * (np.log(2 * side / radius) - 1)
    return MU0 / (4 * np.pi) * sides * (own + mutual)


@pytest.mark.parametrize(("sides", "radius"), [(12, 1e-4), (40, 2.5e-3), (200, 2.5e-3)])
def test_a_polygon_keeps_its_inductance(sides, radius):
    """The circle through the corners of 40 sides has 0.2 % more."""
    case = case_of(polygon(sides), radius, 1e4)
    assert rounded(case).any() == (sides > 12)
    L = fieldq.solve(case).impedance[0].imag / (2 * np.pi * 1e4)
    assert L == pytest.approx(polygon_inductance(sides, radius), rel=1e-4)


def test_the_ripple_of_a_thin_polygon_is_what_it_has_over_the_circle_of_its_area():
    """That circle's inductance is μ₀r (ln 8r/a − 2)."""
    sides, radius = 60, 1e-6
    angle = 2 * np.pi / sides
    r, side = np.sqrt(np.sin(angle) / angle), 2 * np.sin(angle / 2)
    more = polygon_inductance(sides, radius) - MU0 * r * (np.log(8 * r / radius) - 2)
    factor = ripple_factors(np.array([radius]), np.array([side]))[0]
    assert MU0 * r * (side / (r * angle) - 1) * factor == pytest.approx(more, rel=2e-3)


def test_a_polygon_radiates_by_its_area_and_dissipates_by_its_length():
    """R_rad = η k⁴A²/6π for a small loop, and R = l/σπa² at DC."""
    case = case_of(polygon(40), 3e-3, 1e4)
    k, area = 2 * np.pi * 1e4 / 299_792_458, 20 * np.sin(2 * np.pi / 40)
    expected = 376.730313 * k**4 * area**2 / (6 * np.pi)
    assert fieldq.solve(case).impedance[0].real / expected == pytest.approx(1, rel=2e-5)
    lossy = case_of(polygon(40), 3e-3, 1e4, wire={"conductivity": 1e3})
    expected = 80 * np.sin(np.pi / 40) / (1e3 * np.pi * 3e-3**2)
    assert fieldq.solve(lossy).impedance[0].real == pytest.approx(expected, rel=1e-6)


SHAPES = {  # the points, and the least and greatest share of corners that may be rounded
    "coarse helix": (helix(20, pitch=2), 0.85, 1),
    "noisy helix": (helix(60, noise=4e-4), 0.9, 1),
    "very noisy helix": (helix(60, noise=5e-3), 0, 0.05),
    "uneven chords": (helix(60, uneven=0.9), 0.8, 1),
    "close-wound coil": (helix(36, pitch=0.025), 0, 0),
    "slight zigzag": (dipole(lambda k: 0.005 * (-1) ** k), 0.9, 1),
    "zigzag": (dipole(lambda k: 0.015 * (-1) ** k), 0, 0),
    "slight meander": (dipole(lambda k: 0.05 * np.sin(k * np.pi / 5)), 0.9, 1),
    "short meander": (dipole(lambda k: 0.06 * np.sin(k * np.pi / 3)), 0, 0.4),
    "deep meander": (dipole(lambda k: 1.6 * np.sin(k * np.pi / 10)), 0.9, 1),
}


@pytest.mark.parametrize("name", SHAPES)
def test_the_impedance_is_that_of_the_chords_within_the_mesh_error(name):
    points, least, most = SHAPES[name]
    solved = solve_case(case := case_of(points, 0.01, 2e7), with_nearby=True)
    assert least <= solved.system.mesh.layout.plan.rounded.mean() <= most
    Z = on_chords(case, 2).circuit.impedance[0]
    error = abs(solved.circuit.impedance[0].value - Z.value)
    assert error < mesh_error(solved).impedance * abs(Z.value)
    own = abs(on_chords(case, 1).circuit.impedance[0].value - Z.value)
    assert error < own + 1e-4 * abs(solved.omega * Z.slope)  # as a shift in frequency


def test_the_unknowns_follow_the_curve_and_not_the_number_of_its_points():
    few, many = (system_of(case_of(helix(n), 0.01, 2e7)).unknowns for n in (60, 1000))
    assert many < 1.3 * few < 130


def test_refinement_ends_on_the_chords():
    case = case_of(helix(40), 0.01, 2e7)
    assert rounded(case).any()
    assert not rounded(case.with_values({"solver.refine": 2})).any()


def test_corners_gaps_and_junctions_stay_where_they_are():
    points = dipole(lambda k: 0.2 * np.maximum(k - 60, 0))
    case = case_of(points, 0.01, 2e7)
    stub = fieldq.Polyline(
        points=[points[20].tolist(), (points[20] + [0, 1, 0]).tolist()], radius=0.01
    )
    system = system_of(case.model_copy(update={"wire": case.wire | {"stub": stub}}))
    ends = system.mesh.wires.geometry(np.array([-1.0, 1.0]))[0].reshape(-1, 3)
    assert system.mesh.layout.plan.rounded.mean() > 0.8
    assert KDTree(ends).query(points[[0, 20, 40, 41, 60, 81]])[0].max() < 1e-12


def test_a_polygon_close_to_the_ground_or_a_core_keeps_its_corners():
    ring = polygon(40)
    for height, expected in ((0.012, False), (1.0, True)):
        case = case_of(ring + np.array([0, 0, height]), 0.01, 1e7, ground="perfect")
        assert rounded(case).any() == expected
    for radius, expected in ((0.98, False), (0.5, True)):
        core = {"core": fieldq.Sphere(radius=radius, mu_r=10)}
        assert rounded(case_of(ring, 0.01, 1e7, body=core)).any() == expected


def test_the_mesh_has_the_symmetry_of_the_wires_wherever_they_start_and_whichever_way_they_run():
    """Two rings and the gap are symmetric about the plane through the middle of chord 5."""
    ring, other = polygon(60), np.roll(polygon(60)[:-1], 17, axis=0)[::-1] * 1.5
    case = case_of(ring, 0.01, 1e7, feed=5)
    outer = fieldq.Polyline(points=[*other.tolist(), other[0].tolist()], radius=0.01)
    mesh = system_of(case.model_copy(update={"wire": case.wire | {"outer": outer}})).mesh
    assert mesh.layout.plan.rounded.mean() > 0.9
    normal = (ring[6] - ring[5]) / norm(ring[6] - ring[5])
    points = mesh.wires.geometry(np.linspace(-1, 1, 5))[0].reshape(-1, 3)
    images = points - 2 * np.outer(points @ normal, normal)
    assert KDTree(points).query(images)[0].max() < 1e-12


def test_a_deformed_mesh_gives_the_impedance_of_a_scaled_antenna():
    """Perfect metal that is larger by 1 + h has the Z of a frequency that is higher by as much."""
    h, solved = 1e-5, solve_case(case_of(helix(40), 0.01, 2e7))
    larger = deformed(solved.system, case_of(helix(40) * (1 + h), 0.01 * (1 + h), 2e7))
    assert larger.mesh.layout.plan.rounded.any()
    Z, changed = (
        solved.circuit.impedance[0],
        solve_system(larger, solved.omega).circuit.impedance[0],
    )
    assert (changed.value - Z.value) / h == pytest.approx(solved.omega * Z.slope, rel=1e-3)


def test_the_ripple_stores_energy_and_loses_none():
    """Its terms of the Q-energy are its part of −jZ′|I|²/4, and the current is stationary."""
    solved = solve_case(case_of(polygon(40), 3e-3, 1e4))
    parts = solved.system.lumped(solved.unknowns, solved.omega)
    with mock.patch("fieldq.operators.wire_losses.ripple_terms", lambda *_: []):
        without = solve_case(solved.system.antenna)
    gained = (solved.circuit.impedance[0] - without.circuit.impedance[0]).slope
    expected = -0.25j * gained * abs(solved.circuit.current[0]) ** 2
    assert sum(part.q_energy for part in parts) / expected == pytest.approx(1, rel=1e-3)
    assert {(part.kind, part.power) for part in parts} == {("ripple", 0)}
