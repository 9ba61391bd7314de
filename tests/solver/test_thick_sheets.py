"""Sheets with a thickness against closed forms, finite elements and the filaments of scripts/."""

import importlib
from itertools import product

import numpy as np
import pytest
from scipy import special
from support import ROOT

import fieldq
from fieldq.constants import C0, MU0
from fieldq.dual import Dual
from fieldq.errors import InputError
from fieldq.jobs.solving import system_of
from fieldq.mesh.surface.base import base_mesh
from fieldq.mesh.surface.job import Job
from fieldq.operators.foil.bar import PERFECT, bar_response
from fieldq.operators.foil.term import FoilTerm
from fieldq.operators.terms import assemble, block

COPPER, T = 5.8e7, 35e-6


@pytest.fixture
def rings(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "scripts")
    return importlib.import_module("sheet_loss")


def frequency_at(depths, thickness=T):
    """Return the frequency at which copper is so many skin depths thick."""
    return (depths / thickness) ** 2 / (np.pi * MU0 * COPPER)


def loss(solution):
    return 2 * sum(part.power for part in solution.lumped)


def square(z=0.0, frequency=1e8, sheet=None, **tables):
    """A loop of track, 10 mm square, with 1 A in it."""
    corners = [[x * 5e-3, y * 5e-3, z] for x, y in ((1, -1), (1, 1), (-1, 1), (-1, -1), (1, -1))]
    track = {"shape": "strip", "points": corners, "width": 1.5e-3, "element_size": 4e-3}
    track |= {"thickness": 2 * T, "conductivity": COPPER} | (sheet or {})
    port = {"feed": {"at": [5e-3, 0, z], "current": 1}}
    return fieldq.Case(frequency=frequency, surface={"track": track}, port=port, **tables)


def board(**keys):
    box = {"shape": "box", "size": [0.016, 0.016, 1e-3], "center": [0, 0, 5e-4]}
    return {"board": box | {"element_size": 5e-3} | keys}


def test_a_square_bar_has_its_known_radii():
    # Perfect: the capacity of a square. At DC: Maxwell's geometric mean distance, 0.44705.
    perfect = bar_response(np.ones(1), Dual(PERFECT))
    radius = special.gamma(0.25) ** 2 / (4 * np.pi**1.5)
    assert np.exp(-2 * np.pi / perfect.along.value) == pytest.approx(radius, rel=3e-4)
    assert perfect.sideways.value == pytest.approx(2 * np.pi * radius**2, rel=1e-3)
    slow = 1 / bar_response(np.ones(1), Dual(1e-3j)).along.value
    assert slow.imag == pytest.approx(-1e3, rel=1e-8)
    assert np.exp(-2 * np.pi * slow.real) == pytest.approx(0.44705, rel=3e-4)


def test_interpolated_bars_are_those_that_are_solved():
    widths, s = np.linspace(17, 31, 9), Dual(5j, 1.0)
    for many, one in zip(bar_response(widths, s), bar_response(widths[3:4], s), strict=True):
        assert many.value[3] == pytest.approx(one.value[0], rel=3e-3)


@pytest.mark.parametrize(
    ("frequency", "inductance", "resistance", "radiation"),
    [(13.56e6, 1.1866e-6, 0.80114, 2.4208e-6), (125e3, 1.2015e-6, 0.45889, 1.7539e-14)],
)
def test_four_tracks_match_finite_elements(rings, frequency, inductance, resistance, radiation):
    # Axisymmetric quadratic elements, converged to 0.06 %.
    tracks = [rings.Section(r * 1e-3, 0, 5e-4, T) for r in (17, 18, 19, 20)]
    expected = resistance + 2j * np.pi * frequency * inductance
    filaments = rings.impedance(tracks, COPPER, frequency, growth=1.6)
    assert (filaments.real, filaments.imag) == pytest.approx((resistance, expected.imag), rel=4e-3)
    solution = fieldq.solve(rings.coil(tracks, frequency, sides=36))
    Z = solution.impedance.sum()
    assert Z.real == pytest.approx(resistance, rel=0.01)
    assert Z.imag == pytest.approx(expected.imag, rel=0.003)
    assert 2 * solution.radiated_power == pytest.approx(radiation, rel=0.003)
    assert loss(solution) + 2 * solution.radiated_power == pytest.approx(Z.real, rel=1e-9)


@pytest.mark.parametrize(
    ("aspect", "depths", "layout"),
    [
        (5, 6, "three turns, gap w"),
        (14, 4, "opposed, gap 0.3 w"),
        (14, 4, "stacked, 0.5 w"),
        (14, 4, "band, radius 2 w"),
        (60, 1.5, "over ground, 0.2 w"),
    ],
)
def test_rings_match_filaments(rings, aspect, depths, layout):
    sections, ground = rings.layouts(aspect * T)[layout]
    R, X = rings.errors(sections, ground, frequency_at(depths))[:2]
    assert abs(R) < 0.03
    assert abs(X) < 0.003


def test_loss_converges_on_refinement(rings):
    track, frequency = [rings.Section(6e-3, 0, 1e-3, T)], frequency_at(3)
    found = [loss(fieldq.solve(rings.coil(track, frequency, refine=x, sides=24))) for x in (2, 2.5)]
    assert found == pytest.approx([rings.impedance(track, COPPER, frequency).real] * 2, rel=0.01)


def framed(frequency, shape, refine=1.0, element_size=None):
    """A square of 2 mm track with sides of 10 mm, as a strip or as a polygon with a hole."""
    keys = {"element_size": element_size, "thickness": T, "conductivity": COPPER}
    case = square(0, frequency, keys | {"width": 2e-3}, solver={"refine": refine})
    if shape == "strip":
        return case
    ring = np.array([(1, -1), (1, 1), (-1, 1), (-1, -1)])
    keys |= {"points": (6e-3 * ring).tolist(), "holes": [(4e-3 * ring).tolist()]}
    return case.with_values({"surface.track": {"shape": "polygon", **keys}})


@pytest.mark.parametrize("shape", ["strip", "polygon"])
def test_a_square_corner_has_its_known_resistance_at_dc(shape):
    # By a conformal map, the corner of a track counts as 1 − (2/π) ln 2 squares.
    exact = 4 * (4 + 1 - 2 * np.log(2) / np.pi) / (COPPER * T)
    assert 1 < loss(fieldq.solve(framed(1e4, shape))) / exact < 1.025


def test_the_loss_at_sharp_bends_settles_with_a_thin_skin():
    default, finer, coarser, polygon = (
        loss(fieldq.solve(framed(1e8, *x)))
        for x in (("strip",), ("strip", 1.4), ("strip", 1, 4e-3), ("polygon", 1, 4e-3))
    )
    assert default == pytest.approx(finer, rel=0.01)
    assert [coarser, polygon] == pytest.approx([finer] * 2, rel=0.03)


def test_a_finer_strip_keeps_its_regular_mesh():
    # Its slivers must not be taken to clash; each cell of a grid becomes four.
    corners = [[x / 10, y / 10, 0] for x, y in ((1, -1), (1, 1), (-1, 1), (-1, -1), (1, -1))]
    loop = {"shape": "strip", "points": corners, "width": 0.01}
    case = fieldq.Case(frequency=1e8, surface={"loop": loop})
    counts = [len(base_mesh(Job(case, 1e8, refine)).triangles) for refine in (2.0, 4.0)]
    assert 3.5 < counts[1] / counts[0] < 4.5


def test_resistance_falls_to_that_at_dc_and_no_lower(rings):
    track = [rings.Section(0.02, 0, 4e-3, T)]
    at_dc = 2 * np.pi / (COPPER * T * np.log(22 / 18))
    found = [loss(fieldq.solve(rings.coil(track, f))) / at_dc for f in (3e3, 1e5, 1e6)]
    assert 1 <= found[0] < 1.005
    assert found == sorted(found)


def test_proximity_loss_is_what_the_neighbours_add(rings):
    sections, frequency = rings.layouts(14 * T)["opposed, gap 0.3 w"][0], frequency_at(4)
    solution = fieldq.solve(rings.coil(sections, frequency))
    bar = rings.impedance(sections[:1], COPPER, frequency, rings=False).real
    lone = bar * sum(2 * np.pi * section.x for section in sections)
    proximity = 2 * sum(part.proximity for part in solution.lumped)
    assert proximity > 0.1 * lone
    assert loss(solution) - proximity == pytest.approx(lone, rel=0.01)
    heat = solution.radiator.heat().on_sheets
    assert heat.min() > 0
    assert 2 * heat.sum() == pytest.approx(loss(solution))


def test_a_wide_line_over_its_ground_uses_one_face(rings):
    # Parallel plates have R_s and μ₀(gap + δ/2) per square, which fringes lower by some per cent.
    # Current shared by the faces would halve R, and leaving out the thickness add a third to L.
    h, t, depth = 2e-4, 2 * T, T / 2
    line, frequency = [rings.Section(0.06, h, 0.02, t)], frequency_at(t / depth, t)
    Z = fieldq.solve(rings.coil(line, frequency, True, sides=24)).impedance[0]
    squares = 2 * np.pi / np.log(7 / 5)
    assert 0.93 < Z.real / (squares / (COPPER * depth)) < 1
    assert 0.93 < Z.imag / (2 * np.pi * frequency * squares * MU0 * (h - t / 2 + depth / 2)) < 1
    expected = rings.impedance(line, COPPER, frequency, ground=True, growth=1.7)
    assert (Z.real, Z.imag) == pytest.approx((expected.real, expected.imag), rel=0.015)


def test_a_cavity_loses_on_its_inner_face():
    # A dipole m at the centre of a sphere has H = 3m sin θ/4πa³ on the wall.
    a, b, t, frequency = 0.05, 0.005, 2e-4, 3e6
    wall = {"shape": "sphere", "radius": a + t / 2, "thickness": t, "conductivity": COPPER}
    loop = {"shape": "loop", "loop_radius": b, "radius": 2e-4}
    port = {"feed": {"at": [b, 0, 0], "current": 1}}
    case = fieldq.Case(frequency=frequency, surface={"wall": wall}, wire={"loop": loop}, port=port)
    expected = np.sqrt(np.pi * frequency * MU0 / COPPER) * 3 * np.pi * (b / a) ** 4 / 2
    assert loss(fieldq.solve(case)) == pytest.approx(expected, rel=0.015)


def test_thickness_leaves_a_line_in_air_at_the_speed_of_light(rings):
    # A ring fed at one point has Z = 2jZ₀ tan(kπr), whatever the thickness does to Z₀.
    keys, at = rings.ring(rings.Section(0.05, 1e-3, 5e-3, 3e-4))

    def reactances(thickness):
        surface = {"ring": keys | {"conductivity": None, "thickness": thickness}}
        tables = {
            "ground": "perfect",
            "surface": surface,
            "port": {"feed": {"at": at, "gap": 0.02}},
        }
        cases = (fieldq.Case(frequency=C0 / (np.pi * x), **tables) for x in (0.4, 4))
        return np.array([fieldq.solve(case).impedance[0].imag for case in cases])

    high, low = reactances(3e-4) / reactances(None)
    assert low < 0.85
    assert high == pytest.approx(low, rel=2e-3)


def test_a_thick_strip_is_the_wire_of_the_same_capacity():
    # A rectangle of 5 to 1 has the capacity of a circle of 0.336 times its width.
    def dipole(**tables):
        port = {"feed": {"at": [0, 0, 0], "gap": 0.02}}
        return fieldq.solve(fieldq.Case(frequency=3e8, port=port, **tables)).impedance[0]

    strip = {"shape": "rectangle", "size": [0.47, 0.01], "thickness": 2e-3}
    wire = {"shape": "polyline", "points": [[-0.235, 0, 0], [0.235, 0, 0]], "radius": 3.36e-3}
    expected = dipole(wire={"rod": wire})
    assert dipole(surface={"bar": strip}) == pytest.approx(expected, abs=0.5)
    assert abs(dipole(surface={"bar": strip | {"thickness": None}}) - expected) > 5


def test_printed_metal_stands_on_its_board():
    printed = fieldq.solve(square(1e-3, ground="perfect", body=board(eps_r=1.0001))).impedance[0]
    lifted, finer = (
        fieldq.solve(square(1e-3 + T, ground="perfect", solver={"refine": x})).impedance[0]
        for x in (1, 2)
    )
    assert printed.real == pytest.approx(lifted.real, rel=0.04)
    # The board's lanes and its M of the second order make the printed inductance the finer one.
    assert printed.imag == pytest.approx(finer.imag, rel=0.004)


@pytest.mark.parametrize("z", [1e-3, 2e-3], ids=["printed", "beside a body"])
def test_the_slope_is_exact_and_blocks_are_parts_of_the_whole(z):
    body = board(eps_r=4, conductivity=0.01, element_size=8e-3)
    system = system_of(square(z, 1e9, ground="perfect", body=body, solver={"refine": 0.5}))
    terms, omega = [term for term in system.terms if isinstance(term, FoilTerm)], 2e9 * np.pi
    low, Z, high = (assemble(terms, system.unknowns, omega * x) for x in (0.9999, 1, 1.0001))
    error = (high.value - low.value) / (2e-4 * omega) - Z.slope
    assert np.abs(error).max() < 1e-6 * np.abs(Z.slope).max()
    some = np.arange(0, system.unknowns, 3)
    error = block(terms, some, some, omega).value - Z.value[np.ix_(some, some)]
    assert np.abs(error).max() < 1e-8 * np.abs(Z.value).max()


@pytest.mark.parametrize(("thickness", "refine"), [(2e-4, 1), (1e-4, 1.4)])
def test_no_charge_loses_its_energy_on_cells_finer_than_the_thickness(thickness, refine):
    # The electric energy is (ωX′ − X)/4ω. Were it near zero for some charge, that would resonate.
    case = square(sheet={"conductivity": None, "thickness": thickness}, solver={"refine": refine})
    system, omega = system_of(case), 2e8 * np.pi
    bare = [term for term in system.terms if not isinstance(term, FoilTerm)]
    thin, thick = (
        omega * Z.slope.imag - Z.value.imag
        for Z in (assemble(terms, system.unknowns, omega) for terms in (bare, system.terms))
    )
    energies, charges = np.linalg.eigh(thin)
    is_charged = energies > 1e-7 * energies.max()
    charges = charges[:, is_charged] / np.sqrt(energies[is_charged])
    assert np.linalg.eigvalsh(charges.T @ thick @ charges).min() > 0.1


def test_the_field_energy_and_the_power_balance():
    result = fieldq.run(
        square(1e-3, 3e9, {"conductivity": 1e5, "thickness": 2e-4}, ground="perfect")
    )
    energy = result.q_energy_j
    assert energy.field == pytest.approx(energy.impedance, rel=2e-3)
    assert abs(result.power_w.imbalance) < 1e-5
    assert [x for x in result.warnings if not x.startswith("the mesh may")] == []


@pytest.mark.parametrize(
    ("case", "words"),
    [
        (square(sheet={"thickness": None}), "grows with every refinement"),
        (
            square(sheet={"thickness": None, "conductivity": None, "surface_resistance": 1e-3}),
            "rims",
        ),
        (square(sheet={"thickness": 1e-3}), "too much for a sheet"),
        (square(1e-4, ground="perfect"), "less than twice its thickness"),
        (square(1e-3, sheet={"element_size": 1.5e-3}, body=board(mu_r=100)), "magnetic body"),
        (square(1e-3, body=board(eps_r=4)), "sharp bends"),
        (square(3e-3, 1e3, body=board(conductor=True, conductivity=COPPER)), "skin depth"),
        (square(3e-3, body=board(conductor=True, conductivity=COPPER)), None),
        (square(sheet={"thickness": None, "conductivity": None, "surface_resistance": 5}), None),
        (square(sheet={"thickness": None, "conductivity": None}), None),
    ],
)
def test_a_model_outside_its_range_warns(case, words):
    warnings = system_of(case).warnings
    assert [str(words) in text for text in warnings] == ([True] if words else [])


def test_a_thickness_without_its_unit_is_refused():
    with pytest.raises(InputError, match=r"surface\.track\.thickness: 35.* m is more than"):
        fieldq.solve(square(sheet={"thickness": 35}))


def test_the_bundled_coil_has_the_inductance_of_its_rectangles():
    # Neumann's integral between the parallel sides of three concentric rectangles, with a
    # radius of 0.25 (w + t) for the track. The bridge and the steps between turns are left out.
    def parallel(length, other, apart):
        def twice_integrated(x):
            return x * np.arcsinh(x / apart) - np.hypot(x, apart)

        ends = (length + other) / 2, (length - other) / 2
        return MU0 / (2 * np.pi) * (twice_integrated(ends[0]) - twice_integrated(ends[1]))

    turns = [(0.04 - 2e-3 * n, 0.029 - 2e-3 * n) for n in range(3)]
    L = 0.0
    for first, second in product(turns, turns):
        for (a, b), (c, d) in ((first, second), (first[::-1], second[::-1])):
            L += 2 * (parallel(a, c, abs(b - d) / 2 or 1.6e-4) - parallel(a, c, (b + d) / 2))
    case = fieldq.load("nfc-coil")
    X = fieldq.solve(case).impedance[0].imag
    assert X / (2 * np.pi * case.frequency) == pytest.approx(L, rel=0.03)
