"""A symmetric antenna is solved by classes. The expected values are those of the whole matrix."""

import numpy as np
import pytest
from antennas import dipole, loop, reference

import fieldq
from fieldq import Case
from fieldq.jobs.solving import system_of
from fieldq.mesh.surface import finishing
from fieldq.solver import system as systems
from fieldq.solver.linear.matrices import Dense
from fieldq.solver.solve import solve_matrices, solve_system

WIRE, UPRIGHT = {"shape": "polyline", "radius": 1e-3}, np.eye(3)


@pytest.fixture(autouse=True)
def at_every_size(monkeypatch):
    monkeypatch.setattr(systems, "_WORTH_SYMMETRY", 0)
    monkeypatch.setattr(finishing, "_WORTH_MIRRORS", 0)


def fan(arms, twist=0.0, tilt=UPRIGHT, **more):
    """Bent arms on a stem. Each has a gap, so that the mesh has the symmetry of the metal."""
    wires, places = {"stem": {"points": [[0, 0, 0], tilt @ [0, 0, 0.1]], **WIRE}}, {}
    for i in range(arms):
        a, b = 2 * np.pi * i / arms + 0.2, 2 * np.pi * i / arms + 0.2 + twist
        path = np.array([[0, 0, 1], [np.cos(a), np.sin(a), 1], [np.cos(b), np.sin(b), 0.4]]) / 10
        wires[f"arm{i}"] = {"points": path @ tilt.T, "conductivity": 1e6, **WIRE}
        places[f"gap{i}"] = {"at": tilt @ path[:2].mean(axis=0)}
    loads = {name: {**at, "resistance": 10.0} for name, at in list(places.items())[1:]}
    return Case(frequency=3e8, wire=wires, port={"feed": places["gap0"]}, load=loads, **more)


def over_box(frequency=3e8, at=(0, 0, 0), **box):
    """A ring around a bar, whose static residue matters at a low frequency."""
    ring = {"shape": "loop", "loop_radius": 0.02, "conductivity": 5.8e7, "radius": 2e-3}
    bar = {"shape": "box", "size": [0.02, 0.016, 0.03], "center": at, "mu_r": 4, "eps_r": 3, **box}
    return Case(
        frequency=frequency,
        wire={"ring": ring},
        body={"bar": bar | {"element_size": 0.014}},
        port={"feed": {"at": [0.02, 0, 0]}},
    )


def two_plates(**second):
    plate = {"shape": "rectangle", "size": [0.1, 0.08], "element_size": 0.1, "conductivity": 1e5}
    return Case(
        frequency=3e8,
        surface={
            "top": {**plate, "center": [0, 0, 0.05]},
            "bottom": {**plate, "center": [0, 0, -0.05], **second},
        },
        wire={
            "post": {
                "shape": "polyline",
                "points": [[0.02, 0, -0.05], [0.02, 0, 0.05]],
                "radius": 3e-3,
            }
        },
        port={"feed": {"at": [0.02, 0, 0]}},
    )


TILT = np.linalg.qr(np.random.default_rng(0).normal(size=(3, 3)))[0]
CASES = {
    "dipole": (dipole, 2),
    "small loop": (lambda: loop(1e-4), 2),
    "helix on a core": (lambda: reference("te10-wide-gap"), 2),
    "helix of one hand": (
        lambda: reference("folded-air", **{"wire.helix.polarization": "elliptical"}),
        2,
    ),
    "three twisted arms": (lambda: fan(3, 0.5), 3),
    "four twisted arms on the ground": (lambda: fan(4, 0.5, ground="perfect"), 4),
    "six tilted arms": (lambda: fan(6, 0.0, TILT), 6),
    "ring on a bar": (over_box, 4),
    "the same at a low frequency": (lambda: over_box(1e6), 4),
    "plates that change places": (two_plates, 4),
}


@pytest.mark.parametrize("name", CASES)
def test_the_classes_give_what_the_whole_matrix_does(name):
    make, members = CASES[name]
    case = make()
    system, omega = system_of(case), 2 * np.pi * case.frequency
    assert system.members == members
    found = solve_system(system, omega, with_nearby=True)
    whole = solve_matrices(system, omega, Dense(system.matrices(omega)), with_nearby=True)
    Z, expected = found.circuit.impedance[0], whole.circuit.impedance[0]
    # The near integrals of a pair and of its image differ by their own error.
    error = 2e-4 if system.mesh.surfaces else 2e-5
    assert Z.value.real == pytest.approx(expected.value.real, rel=error, abs=0)
    assert Z.value == pytest.approx(
        expected.value, rel=error, abs=error * abs(omega * Z.slope) / 10
    )
    assert Z.slope == pytest.approx(expected.slope, rel=error, abs=0)
    gains = (np.sum(x.order_gain.X.value * x.order_gain.residual.value) for x in (found, whole))
    assert next(gains) == pytest.approx(next(gains), rel=0.02, abs=0)


@pytest.mark.parametrize("name", ["four twisted arms on the ground", "ring on a bar"])
def test_a_class_is_filled_only_when_something_drives_it(name):
    case = CASES[name][0]()
    system, omega = system_of(case), 2 * np.pi * case.frequency
    Z, whole = system.operator(omega), system.matrices(omega)
    before, x = Z.nbytes, np.random.default_rng(1).normal(size=system.unknowns) + 0j
    for found, expected in ((Z.value @ x, whole.value @ x), (Z.slope @ x, whole.slope @ x)):
        assert np.linalg.norm(found - expected) < 1e-3 * np.linalg.norm(expected)
    assert Z.factors(keep=True).solve(Z.value @ x) == pytest.approx(x, abs=1e-6)
    assert Z.nbytes / before == pytest.approx(4 if system.mesh.surfaces else 1, rel=0.2)


@pytest.mark.parametrize(
    ("case", "members"),
    [
        (dipole().with_values({"port.feed.at": [0, 0, 0.1]}), 1),
        (fan(3, 0.5).with_values({"wire.arm1.conductivity": 2e6}), 1),
        (
            fan(
                3,
                0.5,
                body={
                    "ball": {
                        "shape": "sphere",
                        "radius": 0.01,
                        "center": [0.03, 0, 0.05],
                        "mu_r": 9,
                    }
                },
            ),
            1,
        ),
        (over_box(at=(0, 1e-8, 0)), 2),
        (over_box(rotation=1e-3), 2),
        (two_plates(conductivity=1e6), 2),
    ],
)
def test_the_least_departure_takes_a_symmetry_away(case, members):
    assert system_of(case).members == members


@pytest.mark.parametrize(("tip", "is_mirrored"), [(0.0, True), (2e-4, False)])
def test_a_sheet_is_mirrored_only_if_its_holes_are(tip, is_mirrored):
    outline = [[-0.1, -0.05], [0.1, -0.05], [0.1, 0.05], [-0.1, 0.05]]
    hole = [[0.02, -0.01], [0.05, tip], [0.02, 0.01]]
    plate = {"shape": "polygon", "points": outline, "holes": [hole], "element_size": 0.1}
    case = Case(
        frequency=3e8,
        surface={"plate": plate},
        wire={"whip": {"points": [[-0.03, 0, 0], [-0.03, 0, 0.2]], **WIRE}},
        port={"feed": {"at": [-0.03, 0, 0]}},
    )
    system = system_of(case)
    assert bool(system.by_classes) == is_mirrored
    assert system.space.metal.elements.areas.sum() == pytest.approx(0.02 - 3e-4, rel=1e-9)
    assert np.linalg.norm(system.mesh.surfaces.vertices - [0.05, tip, 0], axis=1).min() < 1e-12


def test_a_mirrored_mesh_gives_the_impedance_of_the_plain_one(monkeypatch):
    rod = {"shape": "cylinder", "radius": 0.012, "height": 0.03, "mu_r": 4}
    case = over_box().with_values({"body.bar": rod, "solver.refine": 0.7})
    mirrored = fieldq.solve(case).impedance[0]
    monkeypatch.setattr(finishing, "_WORTH_MIRRORS", np.inf)
    assert mirrored == pytest.approx(fieldq.solve(case).impedance[0], rel=1e-3)


def test_the_loss_in_a_symmetric_body_balances_the_power():
    result = fieldq.run(
        over_box(electric_loss_tangent=0.3, magnetic_loss_tangent=0.1), field_q=False
    )
    assert result.power_w.losses["body"] > 0.9 * result.power_w.accepted
    assert abs(result.power_w.imbalance) < 1e-6


def test_a_fed_arm_spoils_a_rotation_unless_the_others_have_gaps_too():
    case = fan(4, 0.5)
    shorts = case.with_values({f"load.gap{i}.resistance": 0.0 for i in (1, 2, 3)})
    plain = case.with_values({"load": None})
    assert (system_of(plain).members, system_of(shorts).members) == (1, 4)
    assert fieldq.solve(shorts).impedance == pytest.approx(fieldq.solve(plain).impedance, rel=1e-3)
